import dataclasses
import pickle
import tracemalloc
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import wsc
from tests.oracles import named
from wsc import Instance

DENSE = np.array([[1, 0, 0], [2, 0.5, 0], [0, 1, 0]])


@given(st.lists(st.lists(st.integers(0, 30))))
def test_both_views_are_sorted_and_hold_what_was_given(lists):
    instance = Instance.from_sets(lists)
    assert [elements for _, elements in named(instance).values()] == [set(given) for given in lists]
    for e, label in enumerate(instance.element_labels):
        assert instance.sets_of(e).tolist() == [j for j, given in enumerate(lists) if label in given]
    assert all((np.diff(instance.elements_of(j).astype(int)) > 0).all() for j in range(len(lists)))


def test_it_is_immutable_and_stays_so_through_pickle():
    instance = pickle.loads(pickle.dumps(wsc.load("example"), protocol=4))
    assert not any(array.flags.writeable for array in instance.matrix)
    assert {array.dtype.itemsize for array in instance.matrix[1:]} == {4}
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.name = "other"


def test_the_callers_arrays_stay_theirs():
    costs = np.array([1.0, 2.0])
    instance = Instance.from_sets([[0], [1]], costs)
    costs[0] = 9
    assert instance.costs.tolist() == [1, 2]


def test_names_can_be_anything_hashable():
    instance = Instance.from_sets({("a", 1): {None, 2.5}, None: [frozenset()]}, {None: 3, ("a", 1): 4})
    assert named(instance) == {("a", 1): (4, {None, 2.5}), None: (3, {frozenset()})}


def test_a_universe_says_what_must_be_covered():
    assert Instance.from_sets({"x": ["a", "z"]}, universe=["a"]).element_labels == ("a",)
    with pytest.raises(wsc.InputError, match=r"no set holds element c\n"):
        Instance.from_sets([["a"], ["b"]], universe=["a", "b", "c"])


@pytest.mark.parametrize("cost", [-1, float("nan"), float("inf"), None, "dear", 10**400])
def test_a_bad_cost_names_its_set(cost):
    with pytest.raises(wsc.InputError, match="set b has the cost"):
        Instance.from_sets({"a": [1], "b": [2]}, {"a": 1, "b": cost})


@pytest.mark.parametrize(
    ("sets", "costs", "message"),
    [
        ({"a": [1], "b": [2]}, {"a": 1}, "no cost is given for set b"),
        ({"a": [1], "b": [2]}, [1], "set b has none"),
        ({"a": "text"}, None, "set a must be a collection"),
        ({"a": [[1]]}, None, "set a holds an element that cannot be a name"),
        (5, None, "the sets must be a collection"),
    ],
)
def test_bad_collections(sets, costs, message):
    with pytest.raises(wsc.InputError, match=message):
        Instance.from_sets(sets, costs)


@pytest.mark.parametrize(
    "wrap",
    [
        np.asarray,
        np.ndarray.tolist,
        sparse.csr_array,
        sparse.coo_matrix,
        pd.DataFrame,
        lambda dense: pd.DataFrame.sparse.from_spmatrix(sparse.csc_matrix(dense)),
    ],
)
def test_matrices_of_every_kind(wrap):
    assert named(Instance.from_matrix(wrap(DENSE), [3, 2, 1])) == {0: (3, {0, 1}), 1: (2, {1, 2}), 2: (1, set())}


def test_a_frame_keeps_its_names_and_aligns_its_costs():
    frame = pd.DataFrame(DENSE, index=list("xyz"), columns=list("ABC"))
    assert named(Instance.from_matrix(frame, pd.Series({"C": 1, "A": 3, "B": 2})))["A"] == (3, {"x", "y"})
    with pytest.raises(wsc.InputError, match="column Units"):
        Instance.from_matrix(frame.assign(Units="kg"))
    with pytest.raises(wsc.InputError, match="element x and set B is -1"):
        Instance.from_matrix(frame.assign(B=[-1, 1, 1]))


def test_a_stored_zero_covers_nothing():
    matrix = sparse.csr_array(([1.0, 0.0], [0, 1], [0, 2]), shape=(1, 2))
    assert Instance.from_matrix(matrix).nonzeros == 1


def test_memory_goes_with_the_nonzeros():
    size = 100_000
    matrix = sparse.diags_array([1.0, 1.0, 1.0], offsets=[0, 1, 2], shape=(size, size))
    wsc.solve(wsc.load("example"), "greedy")
    tracemalloc.start()
    result = wsc.solve(Instance.from_matrix(matrix), "greedy")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    assert result.cost == 33_334


def test_the_digest_goes_by_content():
    first, renamed = Instance.from_sets([[1], [2]]), Instance.from_sets({"a": ["x"], "b": ["y"]})
    assert first.digest == renamed.digest != first.with_costs([1, 2]).digest


def test_positions_are_checked_before_a_kernel_sees_them():
    with pytest.raises(wsc.InputError, match="between 0 and 1"):
        Instance.from_lists(np.array([0, 1]), np.array([2]), np.ones(1), range(1), range(2))


def test_verify():
    instance = Instance.from_sets({"a": [1, 2], "b": [2, 3]}, {"a": 0.1, "b": 0.2})
    assert wsc.verify(instance, [1, 0, 1]).is_cover
    assert dataclasses.astuple(wsc.verify(instance, [0])) == (0.1, [3])
    for sets in ([2], [-1], [0.5], "ab", None):
        with pytest.raises(wsc.InputError):
            wsc.verify(instance, sets)


@pytest.mark.parametrize(
    "sets",
    [
        {"a": {"cost": 3, "elements": [1]}, "b": {"cost": 4, "elements": [2]}},
        [{"name": "a", "weight": 3, "items": {1}}, {"name": "b", "weight": 4, "items": {2}}],
        {"universe": [1, 2], "sets": {"a": [1], "b": [2, 9]}, "costs": {"b": 4, "a": 3}},
    ],
)
def test_records_and_wrappers_mean_what_they_do_in_json(sets):
    assert named(Instance.from_sets(sets)) == {"a": (3, {1}), "b": (4, {2})}


@pytest.mark.parametrize(
    ("given", "way"),
    [
        (pd.DataFrame({"set": ["a"], "element": ["x"], "cost": [1]}), r"wsc\.load\(frame\)"),
        (nx.grid_2d_graph(2, 2), "from_graph"),
        (nx.grid_2d_graph(2, 2).nodes, "from_graph"),
        (nx.grid_2d_graph(2, 2).edges, "from_graph"),
        ({"a": {"x": 3, "y": 40}, "b": {"x": 35, "y": 4}}, r"wsc\.load\(pandas"),
        (np.eye(3), "from_matrix"),
        (sparse.eye_array(3), "from_matrix"),
        ({"U": [1, 2], "a": [1], "b": [2]}, r"universe=sets\.pop\('U'\)"),
    ],
)
def test_what_is_no_collection_of_sets_is_pointed_the_right_way(given, way):
    with pytest.raises(wsc.InputError, match=way):
        Instance.from_sets(given)


@pytest.mark.parametrize("convert", [pd.DataFrame.copy, pd.DataFrame.convert_dtypes])
def test_the_gaps_of_a_pivot_cover_nothing(convert):
    pairs = pd.DataFrame({"set": ["A", "A", "B"], "element": ["x", "y", "y"], "on": 1})
    frame = convert(pairs.pivot(index="element", columns="set", values="on"))
    assert named(Instance.from_matrix(frame)) == {"A": (1, {"x", "y"}), "B": (1, {"y"})}


def test_costs_within_a_frame_are_never_a_set():
    with pytest.raises(wsc.InputError, match="column 'cost' seems to hold costs"):
        Instance.from_matrix(pd.DataFrame({"x": [1, 0], "cost": [2, 3]}))


def test_in_a_notebook_names_stay_text():
    page = Instance.from_sets({"<b>": ["<script>", "$1"], **{k: [] for k in range(11)}}, name="a&b")._repr_html_()
    cells = ["".join(cell.itertext()) for cell in ElementTree.fromstring(page).iter("td")]
    assert cells[:4] == ["<b>", "1", "2", "<script>, $1"]
    assert "And 2 more sets" in page
