"""The checker's refusals, which keep a wrong cover out of every result."""

import pytest

import wsc
from wsc.check import checked_choice, checked_cover

INSTANCE = wsc.Instance.from_sets({"a": ["x", "y"], "b": ["y", "z"], "c": ["x"], "d": ["z"]}, costs=[1, 2, 3, 4])


@pytest.mark.parametrize(
    ("rules", "sets", "cause"),
    [
        ({}, [0], "it leaves element z uncovered"),
        ({"demand": {"x": 2}}, [0, 1], "it leaves element x uncovered"),
        ({"require": "c"}, [0, 1], "it lacks the required c"),
        ({"forbid": ["c", "d"]}, [0, 1, 3], "it holds the forbidden d"),
        ({"share": 0.7}, [0], "less than a share of 0.7"),
        ({"budget": 2.5}, [0, 1], "it costs 3, above the budget of 2.5"),
        ({}, [0, 4], "there is no set at position 4"),
    ],
)
def test_each_broken_rule_is_refused_with_its_cause(rules, sets, cause):
    with pytest.raises(wsc.InputError, match=cause):
        checked_choice(wsc.Problem(INSTANCE, **rules), sets)


def test_a_set_that_is_given_twice_counts_once():
    assert checked_cover(INSTANCE, [1, 0, 1])[1] == 3
    with pytest.raises(wsc.InputError, match="element x uncovered"):
        checked_choice(wsc.Problem(INSTANCE, demand={"x": 2}), [0, 0, 1])
