"""runs.csv, read by pandas, gives what the store gives."""

import pandas as pd
import pytest

import wsc
from tests.analysis.stores import NAMES, make_store
from wsc import analysis
from wsc.analysis.runs import as_runs, features_of, require
from wsc.store.export import export_csv

TABLES = ["by_instance", "by_family", "failures", "ranking", "pairwise_tests", "parameter_importance"]


def both_ways(instances, values):
    swept = {f"s a={value}": {"a": value} for value in values}
    costs = {
        setting: {name: [101 + 3 * k + j, None if j == k == 1 else 104 + k] for j, name in enumerate(instances)}
        for k, setting in enumerate(swept)
    }
    folder = make_store(costs, swept=swept, solvers=dict.fromkeys(costs, "s"))
    export_csv(folder)
    return wsc.load_runs(folder), pd.read_csv(folder / "runs.csv")


@pytest.mark.parametrize(
    ("instances", "values"),
    [
        (["41", "42", "61"], [0.5, 2, 10]),  # the instances and the families are read as numbers
        (NAMES, ["auto", 10, 2.5]),  # the numbers are read as text
        (["x1", "NA", "y"], ["=a", "-b", True]),
    ],
)
def test_the_file_gives_the_same_tables_and_finding(instances, values):
    stored, read = both_ways(instances, values)
    untouched = read.copy()
    for name in TABLES:
        ours, theirs = (getattr(analysis, name)(runs) for runs in (read, stored))
        # Only the store knows that every cost is whole, which rounds the guarantee down.
        ours, theirs = (table.drop(columns="harmonic", errors="ignore") for table in (ours, theirs))
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, rtol=1e-5)
    assert analysis.friedman(read).p == analysis.friedman(stored).p
    assert analysis.finding(read) == analysis.finding(stored)
    pd.testing.assert_frame_equal(read, untouched)


def test_frames_that_are_joined_need_no_new_index():
    stored, _ = both_ways(["a", "b", "c"], [1, 2, 3])
    parts = [part.reset_index(drop=True) for _, part in stored.groupby("instance")]
    assert analysis.finding(pd.concat(parts)) == analysis.finding(stored)


def test_what_needs_the_traces_says_so():
    stored, read = both_ways(["a"], [1, 2])
    require(as_runs(stored), "trace", "this figure")
    with pytest.raises(analysis.TooLittleDataError, match=r"this figure needs the traces, .* wsc\.load_runs"):
        require(as_runs(read), "trace", "this figure")


@pytest.mark.parametrize(
    ("given", "message"),
    [("out", "not a str; see wsc.load_runs"), (pd.DataFrame({"instance": []}), "no column family")],
)
def test_anything_else_is_refused(given, message):
    with pytest.raises(wsc.InputError, match=message):
        analysis.finding(given)


def test_the_features_that_follow_from_the_sizes_are_known_of_any_store():
    runs = wsc.run({"instances": ["example"], "solvers": ["greedy"]}, "out", jobs=1)
    sizes_only = runs.drop(columns="instance_features", errors="ignore")
    found, expected = features_of(sizes_only).loc["example"], wsc.features(wsc.load("example"))
    assert {"density", "mean_frequency"} <= set(found.index) - {"cost_spread"}
    assert found.to_dict() == pytest.approx({name: expected[name] for name in found.index})


def test_stored_features_are_used_and_a_parameter_of_the_same_name_is_not():
    runs = wsc.load_runs(make_store({"s": {"a": [101], "b": [102]}})).assign(density=7)
    runs["instance_features"] = [{"cost_spread": 0.5}, {"cost_spread": None}]
    found = features_of(runs)
    assert found["density"].tolist() == [10 / 45, 20 / 45]
    assert found["cost_spread"].tolist() == pytest.approx([0.5, float("nan")], nan_ok=True)
