import importlib
import time

import pytest

import wsc
from tests.rules.brute_force import COMBINATIONS, feasible_cases, objective_of
from wsc.search import enumeration, ranking


@pytest.mark.parametrize("names", COMBINATIONS[:15] + COMBINATIONS[-3:], ids="-".join)
@pytest.mark.parametrize("enumerated", [0, 10], ids=["by HiGHS", "by enumeration"])
def test_the_order_is_that_of_brute_force(names, enumerated, monkeypatch):
    monkeypatch.setattr(enumeration, "_MOST_SETS_UNDER_RULES", enumerated)
    for costs in ("whole", "zeros", "tenths"):
        for problem, oracle, ranked in feasible_cases(range(2), names, costs=costs):
            results = wsc.alternatives(problem, 4, "exact")
            assert list(map(objective_of, results)) == pytest.approx(ranked[:4])
            assert len({tuple(result.sets) for result in results}) == len(results)
            for rank, result in enumerate(results, 1):
                assert oracle.allows(result.sets) and oracle.is_minimal(result.sets)
                assert result.optimal == (ranked[rank - 1] == ranked[0])
                assert (result.details["rank"], result.details["rank_proved"]) == (rank, True)
            assert results[-1].details["no_others"] or len(ranked) >= 4


@pytest.mark.parametrize("solver", ["auto", "greedy", "sa"])
def test_any_solver_may_give_the_first_cover(solver):
    for problem, _, ranked in feasible_cases(range(3), (), sets=(11, 12)):
        assert [result.cost for result in wsc.alternatives(problem.instance, 3, solver, time_limit=60)] == ranked[:3]


def test_an_order_that_is_not_proved_says_so():
    instance = wsc.load("scpcyc08")
    results = wsc.alternatives(instance, 4, time_limit=0.5)
    assert len({tuple(result.sets) for result in results}) == 4
    assert [result.cost for result in results] == sorted(result.cost for result in results)
    for result in results:
        assert not (result.optimal or result.details["rank_proved"] or result.details["no_others"])
        assert wsc.verify(instance, result.sets).is_cover
        assert all(wsc.explain(instance, result)["only_covers"])


@pytest.mark.parametrize("count", [0, 1.5, "2"])
def test_a_bad_count(count):
    with pytest.raises(wsc.ConfigError, match="the number of alternatives must be a whole number"):
        wsc.alternatives(wsc.load("example"), count)


def test_time_that_a_detour_spends_outside_its_own_clock_counts(monkeypatch):
    """Each detour ends at once, but takes its time to be set up. There is one for each set of the cover."""
    module, calls = importlib.import_module("wsc.solvers.alternatives"), []

    def slow_solve(problem, *arguments, **options):
        calls.append(problem)
        time.sleep(0.1)
        return wsc.solve(problem, "greedy")

    monkeypatch.setattr(module, "solve", slow_solve)
    wsc.alternatives(wsc.load("scpcyc08"), 2, time_limit=0.6)
    assert len(calls) <= 7


def test_many_ties_are_ranked_without_a_model_for_each(monkeypatch):
    monkeypatch.setattr(ranking.Subproblem, "copy", None)
    instance = wsc.Instance.from_sets([[e] for e in range(40) for _ in range(2)])
    results = wsc.alternatives(instance, 200, time_limit=60)
    assert len({tuple(result.sets) for result in results}) == 200
    assert all(result.optimal and result.details["rank_proved"] for result in results)
