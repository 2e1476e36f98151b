import collections
import random

import numpy as np
import pytest
from scipy import stats

import wsc
from tests import oracles
from tests.oracles import assert_cover
from wsc.annealing.chain import Landscape
from wsc.annealing.parameters import TemperingParameters
from wsc.annealing.schedules import REPORT_STAGES, SCHEDULES
from wsc.datasets import generators
from wsc.search.subproblem import Subproblem
from wsc.solvers.tempering import Ladder
from wsc.solvers.tracker import Limits, Tracker

INSTANCE = generators.random_instance(60, 300, 0.08, seed=1)
NEIGHBOURHOODS = ["report", "repair", "flip", "mixed"]


def test_sa_gives_the_costs_of_a_plain_python_version():
    instance, draw = generators.random_instance(40, 60, 0.12, (5, 15), seed=1), random.Random(0)
    theirs = [instance.costs[oracles.report_annealer(instance, draw)].sum() for _ in range(150)]
    ours = [wsc.solve(instance, "sa", seed=seed).cost for seed in range(1500)]
    assert len(set(theirs)) > 1
    assert stats.mannwhitneyu(ours, theirs).pvalue > 0.01


def test_sa_follows_the_reports_schedule_and_returns_the_last_state():
    results = [wsc.solve(INSTANCE, "sa", seed=seed, diagnostics=True) for seed in range(30)]
    records = [result.details["diagnostics"] for result in results]
    first = INSTANCE.costs.mean() * np.log2(INSTANCE.nonzeros)
    assert len(REPORT_STAGES) == results[0].iterations == 40
    assert records[0]["temperature"] == pytest.approx(first * REPORT_STAGES)
    assert [result.cost for result in results] == [record["cost"][-1] for record in records]
    assert any(record["best"][-1] < record["cost"][-1] for record in records)


@pytest.mark.parametrize("name", SCHEDULES)
def test_each_schedule_falls_from_start_to_end(name):
    levels = SCHEDULES[name](np.linspace(0, 1, 50), 8.0, 0.5, 50)
    assert levels[[0, -1]] == pytest.approx([8, 8 if name == "constant" else 0.5])
    assert (np.diff(levels) <= 0).all()


def test_the_schedules_obey_their_recurrences():
    geometric, linear, logarithmic, lundy = (
        SCHEDULES[name](np.linspace(0, 1, 9), 8.0, 0.5, 9)
        for name in ("geometric", "linear", "logarithmic", "lundy_mees")
    )
    for steps in (
        np.diff(np.log(geometric)),
        np.diff(linear),
        np.diff(1 / lundy),
        (8 / logarithmic[1:] - 1) / np.log(np.arange(2, 10)),
    ):
        assert steps == pytest.approx(steps[0])


@pytest.mark.parametrize("solver", ["sa", "anneal"])
@pytest.mark.parametrize("neighbourhood", NEIGHBOURHOODS)
@pytest.mark.parametrize("start", ["heuristic", "greedy", list(range(300))])
def test_every_part_works_with_both_presets(solver, neighbourhood, start):
    for schedule, core in zip(SCHEDULES, [0, 3, None] * 2, strict=True):
        parameters = {"neighbourhood": neighbourhood, "start": start, "schedule": schedule, "core": core}
        result = wsc.solve(INSTANCE, solver, steps=601, restarts=1, reheats=2, **parameters)
        assert_cover(INSTANCE, result)
        assert result.iterations == 601


@pytest.mark.parametrize("solver", ["sa", "anneal", "tempering"])
@pytest.mark.parametrize("rates", [{}, {"accept_start": 0.4, "accept_end": 0.01}])
@pytest.mark.parametrize("shift", [0, 0.1, np.pi])
def test_multiplying_the_costs_changes_nothing(solver, rates, shift):
    instance = INSTANCE.with_costs(INSTANCE.costs + shift)
    covers = [
        wsc.solve(i, solver, seed=3, steps=3000, **rates).sets
        for i in (instance, instance.with_costs(instance.costs * 1000))
    ]
    assert covers[0] == covers[1]


def test_an_acceptance_rate_sets_the_temperature():
    def first_temperature(rate):
        result = wsc.solve(INSTANCE, "anneal", steps=1000, accept_start=rate, diagnostics=True)
        return result.details["diagnostics"]["temperature"][0]

    assert first_temperature(0.01) < first_temperature(0.3) < first_temperature(0.9)


def test_reheats_show_in_the_diagnostics_which_change_nothing():
    plain, watched = (wsc.solve(INSTANCE, "anneal", steps=90_000, reheats=2, diagnostics=on) for on in (False, True))
    record = watched.details["diagnostics"]
    assert plain.sets == watched.sets
    assert (np.diff(record["temperature"]) > 0).sum() == 2
    assert (np.diff(record["best"]) <= 0).all()
    assert 0 <= min(record["acceptance"]) < max(record["acceptance"]) <= 1


def test_a_given_start_is_never_made_worse_and_the_defaults_find_the_optimum():
    best = wsc.solve(INSTANCE)
    assert wsc.solve(INSTANCE, "anneal", start=best.sets, steps=50, t_start=1000).cost == best.cost
    assert wsc.solve(INSTANCE, "anneal").cost == best.cost


def test_a_schedule_can_span_a_time_limit():
    result = wsc.solve(INSTANCE, "sa", steps=None, time_limit=0.2, diagnostics=True)
    assert (np.diff(result.details["diagnostics"]["temperature"]) <= 0).all()
    assert result.seconds >= 0.19


@pytest.mark.parametrize("swapping", [False, True])
def test_flips_and_tempering_sample_the_boltzmann_distribution(swapping):
    instance = wsc.Instance.from_sets([[0, 1], [1, 2], [2, 3], [0, 3], [1]], [2, 3, 4, 3, 1])
    parameters = TemperingParameters(neighbourhood="flip", core=0, t_start=4, t_end=0.8, replicas=3)
    subproblem = Subproblem.of(Tracker(instance, 0, Limits()), coarse=True)
    ladder, rounds = Ladder(Landscape(subproblem, parameters, 0, instance.cheapest_sets, publish=True), 3), 12_000
    seen = [collections.Counter() for _ in range(3)]
    for _ in range(rounds):
        ladder.advance(3 * 15)
        if swapping:
            ladder.swap()
        for counter, chain in zip(seen, ladder.chains, strict=True):
            counter[tuple(chain.cover.chosen.tolist())] += 1
    for counter, temperature in zip(seen, ladder.temperatures, strict=True):
        exact = oracles.boltzmann(instance, temperature)
        assert sum(abs(counter[state] / rounds - chance) for state, chance in exact.items()) / 2 < 0.035
    assert ladder.swaps.all() == swapping


def test_tempering_gives_one_result_on_any_number_of_threads():
    instance = wsc.load("scpcyc08")
    results = [wsc.solve(instance, "tempering", seed=5, iterations=2_000_003, threads=threads) for threads in (1, 2, 5)]
    assert len({(tuple(r.sets), r.iterations, tuple(r.details["swap_rates"])) for r in results}) == 1
    assert len(results[0].details["swap_rates"]) == 5
    assert results[0].iterations == 2_000_003
