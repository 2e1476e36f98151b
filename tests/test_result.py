import base64
import dataclasses
import pickle
from xml.etree import ElementTree

import pytest

import wsc

RESULT = wsc.Result("auto", 1, 3, 2.5, False, [0, 2], ["a", "c"], 0.5, 0.25, 7, [(0.25, 3)], {"k": 1})
PICKLED_BY_VERSION_0_1 = (
    "gASVdwAAAAAAAACMCndzYy5yZXN1bHSUjAZSZXN1bHSUk5QpgZRdlCiMBGF1dG+USwFLA0dABAAAAAAAAIldlChLAEsCZV2UKIwBYZSMAWOUZUc/4AAA"
    "AAAAAEc/0AAAAAAAAEsHXZRHP9AAAAAAAABLA4aUYX2UjAFrlEsBc2ViLg=="
)


def displayed(**changes):
    """The rows that a notebook shows. The parser fails on any markup that a name has let in."""
    table = ElementTree.fromstring(dataclasses.replace(RESULT, **changes)._repr_html_())
    return {heading.text: cell.text for heading, cell in table}


def test_a_pickle_of_the_first_release_loads_whole():
    assert pickle.loads(base64.b64decode(PICKLED_BY_VERSION_0_1)).to_dict() == RESULT.to_dict()


def test_an_interruption_keeps_its_result_between_processes():
    assert pickle.loads(pickle.dumps(wsc.Interrupted(RESULT))).result == RESULT


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({}, "3, at most 20.00% above the optimum"),
        ({"cost": 100_001, "lower_bound": 100_000}, "100001, at most 0.01% above the optimum"),
        ({"lower_bound": None}, "3, not proved optimal"),
        ({"lower_bound": 0}, "3, not proved optimal"),
        ({"lower_bound": 1e-320}, "3, not proved optimal"),
        ({"lower_bound": 3, "optimal": True}, "3, optimal"),
    ],
)
def test_a_notebook_shows_no_more_than_is_proved(changes, cost):
    assert displayed(**changes)["Cost"] == cost


def test_names_stay_text_in_a_notebook():
    rows = displayed(solver="<b>mine", labels=["<script>alert(1)</script>", "R&D", (1, "é")])
    assert rows["3 sets"] == "<script>alert(1)</script>, R&D, (1, 'é')"
    assert rows["Solver"].startswith("<b>mine with seed 1")


def test_a_large_cover_is_cut_short_in_a_notebook():
    assert displayed(labels=list(range(10_000)))["10,000 sets"].endswith("48, 49 and 9,950 more")
