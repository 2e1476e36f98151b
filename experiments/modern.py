"""`auto` on the benchmarks that the field uses now, beside the peers that are strong on them.

The folder holds the files that are named below, and `best_known.csv`. The winner of PACE 2025's heuristic hitting set
track and NuSC are programs that you build yourself. All parts together take about fifty minutes of two cores.
"""

import argparse
import json
import lzma
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import wsc
from experiments import nusc
from experiments.common import WEIGHTED, plain_copy, scratch, seconds_of, show_conditions
from experiments.gap_against_time import save_gap_against_time
from wsc._support.tables.markdown import to_markdown
from wsc._support.tables.table import text_table

HITTING_SETS = ["hs001", "hs002", "hs005", "hs009", "hs040", "hs086", "hs093", "hsp006", "hsp053"]
PACE = [*HITTING_SETS, "ds081", "ds087"]
WITH_COSTS = ["hs001", "hs086", "hs093", "hsp006", "hsp053"]
EXACT = ["exact004", "exact039", "exact046", "exact081", "exact088"]
BOUNDED = [*EXACT, "seymour", "ex1010-pi", "glass-sc", "iis-bupa-cov", "C500-9", "frb59-26-2"]
SEEDS = [1, 2, 3]
CONDITIONS = "Each run has one thread, with one run on each core at a time. Each figure is the median over the seeds."
_GRACE_SECONDS = 120  # for a peer to stop and print its cover


class Bench(NamedTuple):
    """Where the instances and the peers are, and where covers that beat a best known value go."""

    folder: Path
    winner: Path | None
    nusc: Path | None
    records: Path

    def file(self, name: str) -> Path:
        return next(self.folder.glob(f"{name}.*"))

    def entries(self, names: list[str]) -> list[dict[str, Any]]:
        entries: list[dict[str, Any]] = [{"path": self.file(name), "label": name} for name in names]
        return [entry | ({"problem": "vertex_cover"} if ".gph" in entry["path"].name else {}) for entry in entries]

    def run(self, instances: list[Any], solvers: list[Any], **keys: Any) -> pd.DataFrame:
        config = {"instances": instances, "solvers": solvers, "seeds": SEEDS} | keys
        with scratch() as folder:
            runs = wsc.run(config | {"best_known": self.folder / "best_known.csv"}, folder)
            self._keep_records(runs, Path(folder))
        return runs

    def _keep_records(self, runs: pd.DataFrame, folder: Path) -> None:
        beaten = runs[runs["cost"] < runs["best_known"]].groupby("instance")["cost"].min()
        if len(beaten):
            wsc.report(folder)
            self.records.mkdir(parents=True, exist_ok=True)
            for cover in json.loads((folder / "covers.json").read_text(encoding="utf-8")):
                if beaten.get(cover["instance"]) == cover["cost"]:
                    text = "".join(f"{line}\n" for line in (len(cover["labels"]), *cover["labels"]))
                    path = self.records / f"{cover['instance']}-{cover['cost']:.0f}.sol.xz"
                    path.write_bytes(lzma.compress(text.encode()))


def pace(bench: Bench) -> pd.DataFrame:
    """The winner prints a cover only when it is stopped, so each point of its curve is a run of its own."""
    solvers: list[dict[str, Any]] = [{"name": "auto", "sweep": {"time_limit": [10, 30]}}]
    if bench.winner:
        peer = {"name": "PACE winner", "command": [bench.winner], "format": "pace", "stdin": True, "output": "pace"}
        peer |= {"grace": _GRACE_SECONDS}
        solvers += [peer | {"time_limit": 30}, peer | {"seeds": 1, "sweep": {"time_limit": [3, 10]}}]
    return bench.run(bench.entries(PACE), solvers)


def with_costs(bench: Bench) -> pd.DataFrame:
    """Set j, counted from 1, costs 1 + j mod 200."""
    solvers: list[Any] = ["auto"]
    if bench.nusc:
        words = ["{python}", nusc.__file__, bench.nusc, "{instance}", "{time_limit}", "{seed}"]
        solvers.append({"name": "NuSC", "command": words, "grace": _GRACE_SECONDS})
    instances = [wsc.load(bench.file(name)) for name in WITH_COSTS]
    priced = [each.with_costs(1 + np.arange(1, each.n_sets + 1) % 200) for each in instances]
    entries = [{"name": each, "label": f"{name} with costs"} for name, each in zip(WITH_COSTS, priced, strict=True)]
    return bench.run(entries, solvers, time_limit=20)


def routes(bench: Bench) -> pd.DataFrame:
    return bench.run(bench.entries(["cvrp469", "cvrp573"]), ["auto", {"name": "pycft", "seeds": 1}], time_limit=60)


def hard(bench: Bench) -> pd.DataFrame:
    files = bench.entries(["stn405", "stn729", "ex1010-pi", "frb59-26-2"])
    return bench.run([*files, "scpcyc1*", "rail[24]*"], ["auto"], time_limit=60, stop_at_best_known=True)


def bounds(bench: Bench) -> pd.DataFrame:
    return bench.run(bench.entries(BOUNDED), ["auto", "highs"], time_limit=10, seeds=1)


def proofs(bench: Bench) -> pd.DataFrame:
    return bench.run(["NRE", "NRF", *bench.entries(["exact039", "exact046", "exact088"])], ["auto"], time_limit=30)


def race(bench: Bench) -> None:
    """The 65 weighted OR-Library instances to their best known values, reading included, one run at a time."""
    wsc.solve(wsc.load("scp41"))
    with scratch() as folder:
        files = {plain_copy(entry, folder): entry.best_known for entry in WEIGHTED}
        for seed in SEEDS:
            results: list[wsc.Result] = []

            def solve_all(seed: int = seed, results: list[wsc.Result] = results) -> None:
                results += [wsc.solve(wsc.load(path), seed=seed, target=best) for path, best in files.items()]

            ours = seconds_of(solve_all)
            hits = sum(result.cost <= best for result, best in zip(results, files.values(), strict=True))
            print(f"Seed {seed}: auto reaches {hits} in {ours:.2f} s", end="")
            if bench.nusc:
                times, reached = np.array(
                    [nusc.seconds_to_target(bench.nusc, *case, 10, seed) for case in files.items()]
                ).T
                print(
                    f"; NuSC {reached.sum():.0f} in {times.sum():.1f} s, {times.sum() / ours:.0f} times as long", end=""
                )
            print()


def show_medians(title: str, runs: pd.DataFrame, column: str) -> None:
    """One row for each instance, and a column for each solver and time limit."""
    keys = runs["solver"] + runs["time_limit"].map(", {:g} s".format)
    medians = runs.groupby(["instance", keys], sort=False)[column].median().unstack(sort=False)
    medians.insert(0, "Best known", runs.groupby("instance")["best_known"].first())
    rows = [(str(name), *(f"{value:.10g}" for value in row.round(2))) for name, row in medians.iterrows()]
    print(to_markdown(text_table(title, ("Instance", *medians.columns), rows)))
    print(
        runs.groupby(keys).agg(gap=("gap_percent", "mean"), proved=("optimal", "sum"), seconds=("seconds", "max")), "\n"
    )


PARTS: dict[str, tuple[Callable[[Bench], pd.DataFrame], str]] = {
    "pace": (pace, "cost"),
    "with_costs": (with_costs, "cost"),
    "routes": (routes, "cost"),
    "hard": (hard, "cost"),
    "bounds": (bounds, "lower_bound"),
    "proofs": (proofs, "seconds"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--winner", type=lambda word: Path(shutil.which(word) or word).resolve())
    parser.add_argument("--nusc", type=lambda word: Path(shutil.which(word) or word).resolve())
    parser.add_argument("--records", type=Path, default=Path("results/records"))
    parser.add_argument("--parts", nargs="+", choices=[*PARTS, "race"], default=[*PARTS, "race"])
    given = parser.parse_args()
    bench, found = Bench(given.folder.resolve(), given.winner, given.nusc, given.records), {}
    show_conditions(CONDITIONS)
    for name in given.parts:
        if name == "race":
            race(bench)
        else:
            found[name] = PARTS[name][0](bench)
            show_medians(name, found[name], PARTS[name][1])
    if found.keys() >= {"pace", "with_costs", "routes"}:
        save_gap_against_time(found["pace"], found["with_costs"], found["routes"])


if __name__ == "__main__":
    main()
