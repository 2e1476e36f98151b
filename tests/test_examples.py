"""The scripts in docs/examples run, and show what they say that they show."""

import runpy
from pathlib import Path

from tests.conftest import ROOT

EXAMPLES = ROOT / "docs" / "examples"


def run(name):
    """Run a script, and give its variables."""
    return runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")


def test_each_script_is_listed_and_has_a_test():
    index = (EXAMPLES / "README.md").read_text(encoding="utf-8")
    for script in EXAMPLES.glob("*.py"):
        assert f"]({script.name})" in index
        assert f"test_{script.stem}" in globals()


def test_reproduce_appendix():
    made = run("reproduce_appendix")
    differences = (made["means"] - made["published"]).abs()
    assert differences["greedy"].tolist() == [0, 0]
    assert (differences <= 1.5).all(axis=None)


def test_sweep_schedule():
    runs = run("sweep_schedule")["runs"]
    assert (runs["status"] == "ok").sum() == 6 * 3 * 6
    assert Path("cooling.png").read_bytes().startswith(b"\x89PNG")


def test_plot_gaps():
    made = run("plot_gaps")
    assert all(ax.has_data() for ax in made["figure"].axes)
    assert Path("gaps.pdf").read_bytes().startswith(b"%PDF")


def test_own_data(capsys):
    run("own_data")
    assert capsys.readouterr().out.splitlines() == [
        "Open North and East, at a cost of 200.",
        "No choice costs less than 200. Proved optimal: True.",
        "North alone leaves out Hull",
        "With Central at 190, open Central.",
    ]


def test_sites_under_budget():
    made = run("sites_under_budget")
    offsets = made["villages"].to_numpy()[:, None] - made["chosen"][["x", "y"]].to_numpy()
    is_reached = ((offsets**2).sum(axis=2) <= made["RADIUS"] ** 2).any(axis=1)
    assert made["result"].covered_value == made["people"][is_reached].sum() > made["people"].sum() / 2
    assert made["chosen"]["cost"].sum() <= made["BUDGET"]
    assert Path("clinics.png").read_bytes().startswith(b"\x89PNG")


def test_own_solver():
    runs = run("own_solver")["runs"]
    assert set(runs["status"]) == {"ok"}
    costs = runs.groupby("setting", observed=True)["cost"].mean()
    assert costs["mine choices=16"] < costs["mine choices=4"] < costs["mine choices=1"]


def test_tabu_search(capsys):
    run("tabu_search")
    assert [line.partition(": cost 1")[0] for line in capsys.readouterr().out.splitlines()] == ["tabu", "anneal"]
