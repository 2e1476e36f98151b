"""`wsc.features`, against the same figures from plain Python."""

import random
import statistics

import pytest

import wsc
from wsc.datasets.features import FEATURES


def spread(values):
    return statistics.pstdev(values) / statistics.mean(values)


@pytest.mark.parametrize("seed", range(5))
def test_the_features_are_those_of_the_sets_as_given(seed):
    draw = random.Random(seed)
    sets = [draw.sample(range(30), draw.randint(0, 12)) for _ in range(draw.randint(5, 40))]
    costs = [draw.uniform(0, 50) for _ in sets]
    sizes = [len(each) for each in sets]
    frequencies = [sum(element in each for each in sets) for element in set().union(*sets)]
    expected = {
        "elements": len(frequencies),
        "sets": len(sets),
        "nonzeros": sum(sizes),
        "density": statistics.mean(sizes) / len(frequencies),
        "sets_per_element": len(sets) / len(frequencies),
        "cost_spread": spread(costs),
        "mean_set_size": statistics.mean(sizes),
        "largest_set": max(sizes),
        "set_size_spread": spread(sizes),
        "mean_frequency": statistics.mean(frequencies),
        "largest_frequency": max(frequencies),
        "frequency_spread": spread(frequencies),
    }
    found = wsc.features(wsc.Instance.from_sets(sets, costs))
    assert found == pytest.approx(expected)
    assert list(found) == list(FEATURES)
    assert {type(value) for value in found.values()} == {int, float}


@pytest.mark.parametrize("unit", [1e-200, 0.1, 1e12])
def test_the_spread_of_the_costs_has_no_unit(unit):
    sets = [[1], [2], [3]]
    assert wsc.features(wsc.Instance.from_sets(sets, [unit] * 3))["cost_spread"] == 0
    unequal = wsc.Instance.from_sets(sets, [unit, 2 * unit, 6 * unit])
    assert wsc.features(unequal)["cost_spread"] == pytest.approx(spread([1, 2, 6]))


def test_an_empty_instance_and_free_sets_have_features():
    assert set(wsc.features(wsc.Instance.from_sets([])).values()) == {0}
    assert wsc.features(wsc.Instance.from_sets([[1], [2]], [0, 0]))["cost_spread"] == 0


def test_a_problem_has_the_features_of_its_instance_and_a_name_has_none():
    instance = wsc.load("example")
    assert wsc.features(wsc.Problem(instance)) == wsc.features(instance)
    with pytest.raises(wsc.InputError, match=r"wsc\.load"):
        wsc.features("example")
