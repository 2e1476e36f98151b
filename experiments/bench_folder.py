"""A folder of benchmark files with their best known values, and sweeps over them."""

import json
import lzma
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import wsc
from experiments.common import scratch


class Bench(NamedTuple):
    """Where the instances and the peers are, and where covers that beat a best known value go."""

    folder: Path
    exact_track: Path | None = None
    root: Path | None = None
    fontan: Path | None = None
    nusc: Path | None = None
    records: Path | None = None
    seeds: int = 3

    def file(self, name: str) -> Path:
        return next(self.folder.glob(f"{name}.*"))

    def family(self, family: str) -> list[str]:
        """The names of the files that `best_known.csv` puts in this family."""
        table = pd.read_csv(self.folder / "best_known.csv")
        return [file.partition(".")[0] for file in table.loc[table["family"] == family, "file"]]

    def entries(self, names: list[str]) -> list[dict[str, Any]]:
        entries: list[dict[str, Any]] = [{"path": self.file(name), "label": name} for name in names]
        return [entry | ({"problem": "vertex_cover"} if ".gph" in entry["path"].name else {}) for entry in entries]

    def load(self, name: str) -> wsc.Instance:
        """A file of the folder or of the catalogue. `NAME-unicost` has unit costs, and `NAME-priced` made-up ones."""
        if name.endswith("-unicost"):
            return self.load(name.removesuffix("-unicost")).with_costs(None)
        if name.endswith("-priced"):
            plain = self.load(name.removesuffix("-priced"))
            return plain.with_costs([1 + j % 200 for j in range(1, plain.n_sets + 1)])
        if name.startswith(("scp", "rail")):
            return wsc.load(name)
        return wsc.load(self.file(name), problem="vertex_cover" if ".gph" in self.file(name).name else None)

    def run(self, instances: list[Any], solvers: list[Any], jobs: int | None = None, **keys: Any) -> pd.DataFrame:
        config = {"instances": instances, "solvers": solvers, "seeds": list(range(1, self.seeds + 1))} | keys
        with scratch() as folder:
            runs = wsc.run(config | {"best_known": self.folder / "best_known.csv"}, folder, jobs=jobs)
            if self.records:
                _keep_records(runs, Path(folder), self.records)
        return runs


def _keep_records(runs: pd.DataFrame, folder: Path, records: Path) -> None:
    best = runs.loc[runs.dropna(subset="cost").groupby("instance")["cost"].idxmin()]
    beaten = best[(best["cost"] < best["best_known"]) & (best["solver"] == "auto")].set_index("instance")["cost"]
    if len(beaten):
        wsc.report(folder)
        records.mkdir(parents=True, exist_ok=True)
        for cover in json.loads((folder / "covers.json").read_text(encoding="utf-8")):
            if beaten.get(cover["instance"]) == cover["cost"]:
                text = "".join(f"{line}\n" for line in (len(cover["labels"]), *cover["labels"]))
                (records / f"{cover['instance']}-{cover['cost']:.0f}.sol.xz").write_bytes(lzma.compress(text.encode()))
