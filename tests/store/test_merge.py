import json
import sqlite3
from pathlib import Path

import pandas as pd
import pytest

import wsc
from wsc.store import contents
from wsc.store.database import seeds_to_json, writing
from wsc.store.merge import merge_folders
from wsc.store.schema import BestCover, Facts, Planned, Run


def folder(name, costs, instance="a", digest="one", label="sa", params=None, best_known=None, bounds=None):
    """A store of one case. `costs` and `bounds` go by seed, and a cost of None is a run that failed."""
    identity = json.dumps({"limits": [None] * 3, "parameters": params or {}, "solver": "sa"})
    with writing(Path(name)) as store:
        with store.transaction():
            store.remember(digest, Facts(digest, 5, 9, 10, 3, False))
            case = store.case(digest, identity)
            names = instance, "f", best_known, False, "sa", label, "{}", json.dumps(params or {})
            store.set_plan([Planned(case, *names, None, seeds_to_json(sorted(costs)))], {"name": "n"})
        runs = [
            Run(case, seed, "ok", cost, (bounds or {}).get(seed), 1.0, 1.0, 1) if cost else Run(case, seed, "failed")
            for seed, cost in costs.items()
        ]
        covers = [BestCover(case, seed, cost, f"[{seed}]", f"[{seed}]") for seed, cost in costs.items() if cost]
        store.add(store.launch({}), runs, covers)
    return name


def snapshot(*names):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for name in names for path in Path(name).iterdir()}


def test_a_run_held_twice_counts_once_and_the_sources_do_not_change():
    folder("A", {0: 9, 1: None, 2: 7}, best_known=6)
    folder("B", {1: 5, 2: 8, 4: 6}, instance="copy of a", label="theirs", best_known=4)
    before = snapshot("A", "B")
    for _ in range(2):  # merging again is allowed
        runs = wsc.load_runs(merge_folders(["A", "B", "A"], "C"))
    assert dict(zip(runs["seed"], runs["cost"], strict=True)) == {0: 9, 1: 5, 2: 7, 4: 6}
    assert set(map(tuple, runs[["instance", "setting", "best_known", "planned"]].to_numpy())) == {("a", "sa", 4, 4)}
    assert contents.best_covers(Path("C"))["a"]["sets"] == [1]
    assert len(pd.read_csv("C/runs.csv")) == 4
    assert snapshot("A", "B") == before


def test_the_later_version_wins():
    folder("A", {0: 9}), folder("B", {0: 8})
    for name, version in (("A", "0.9.0"), ("B", "0.10.0")):
        with sqlite3.connect(f"{name}/runs.sqlite") as store:
            store.execute("UPDATE launches SET version = ?", (version,))
    for order in ("AB", "BA"):
        assert wsc.load_runs(merge_folders(list(order), order))["cost"].tolist() == [8]


def test_different_settings_under_one_name_are_kept_apart():
    sources = [folder(f"A{steps}", {0: steps}, params={"steps": steps}) for steps in (10, 20)]
    runs = wsc.load_runs(merge_folders(sources, "C"))
    assert runs[["setting", "steps", "cost"]].to_numpy().tolist() == [["sa steps=10", 10, 10], ["sa steps=20", 20, 20]]


@pytest.mark.parametrize(
    ("sources", "out", "message"),
    [
        (["A", "other"], "C", "A and other hold different instances under the name a"),
        (["A", "B"], "B/../A", "one of the folders to merge"),
        (["A"], "B", "1 run that the folders to merge lack"),
        (["A", "nowhere"], "C", "there is no runs.sqlite"),
    ],
)
def test_a_merge_that_would_mislead_or_lose_runs_is_refused(sources, out, message):
    folder("A", {0: 9}), folder("B", {1: 8}), folder("other", {0: 3}, digest="two")
    with pytest.raises(wsc.StoreError, match=message):
        merge_folders(sources, out)
    assert not Path("C").exists()
    assert [wsc.load_runs(name)["cost"].tolist() for name in "AB"] == [[9], [8]]
