"""A search of one's own reports covers, counts iterations and stops, through its `Cover`."""

import runpy
import shutil

import pytest

import wsc
from tests.conftest import ROOT
from tests.oracles import assert_cover
from wsc.datasets import generators
from wsc.toolkit import Cover

EXAMPLE = ROOT / "docs" / "examples" / "tabu_search.py"
INSTANCE = generators.random_instance(60, 300, 0.08, seed=1)
tabu = runpy.run_path(str(EXAMPLE))["tabu"]


def test_it_makes_exactly_its_iterations_and_finds_the_optimum():
    result = wsc.solve(INSTANCE, tabu, iterations=20_001)
    assert_cover(INSTANCE, result)
    assert (result.iterations, result.cost) == (20_001, wsc.solve(INSTANCE, "exact").cost)
    stopped = wsc.solve(INSTANCE, tabu, iterations=10**9, target=result.cost)
    assert 0 < stopped.iterations == stopped.trace_iterations[-1] == result.trace_iterations[-1]


def test_it_stops_at_its_time_limit_and_needs_some_limit():
    assert wsc.solve(INSTANCE, tabu, time_limit=0.02).iterations > 0
    with pytest.raises(wsc.WscError, match="give it a time_limit or iterations"):
        wsc.solve(INSTANCE, tabu)
    with pytest.raises(wsc.ConfigError, match="tracker=tracker"):
        Cover(INSTANCE).running()


def test_ctrl_c_gets_through_compiled_code_and_leaves_the_best_cover():
    heard = []

    def interrupt_once(progress):
        heard.append(progress.cost)
        if len(heard) == 2:
            raise KeyboardInterrupt

    with pytest.raises(wsc.Interrupted) as caught:
        wsc.solve(INSTANCE, tabu, time_limit=100, on_progress=interrupt_once)
    assert caught.value.result.cost == heard[1] < heard[0]


def test_plain_python_may_stop_early_and_sees_its_progress_and_its_seed():
    seen = []

    def restarts(instance, tracker):
        cover = Cover(instance, tracker=tracker)
        while cover.running() and cover.iterations < 5:
            seen.append((cover.progress, cover.uniform()))
            cover.complete()
            cover.keep()

    assert wsc.solve(INSTANCE, restarts, seed=9, iterations=8).iterations == 5
    twin = Cover(INSTANCE, seed=9)
    assert seen == [(k / 8, twin.uniform()) for k in range(1, 5)]


def test_a_sweep_stores_its_iterations_and_covers():
    shutil.copy(EXAMPLE, "mine.py")
    entry = {"name": "tabu", "function": "mine.py:tabu", "sweep": {"tenure": [2, 4]}}
    wsc.run({"instances": [INSTANCE], "iterations": 500, "solvers": [entry]}, "out", jobs=1)
    runs = wsc.load_runs("out")
    assert list(runs["iterations"]) == [500, 500]
    assert list(runs["cost"]) == [wsc.solve(INSTANCE, tabu, iterations=500, tenure=tenure).cost for tenure in (2, 4)]
