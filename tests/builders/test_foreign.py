"""The objects of other libraries mean what their owners take them for."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import wsc
from tests.oracles import named, optimum
from wsc import Instance

PATH = nx.path_graph(5)
FRAMES = [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table, pa.record_batch]


@pytest.mark.parametrize(
    "edges",
    [
        PATH.edges,
        PATH.edges(data=True),
        PATH.adj,
        nx.MultiGraph(PATH).edges,
        dict(PATH.edges),
        dict.fromkeys(PATH.edges, 2.5),
        nx.grid_2d_graph(1, 5).adj,
        nx.to_dict_of_lists(nx.grid_2d_graph(1, 5)),
        pl.DataFrame(list(PATH.edges), orient="row"),
    ],
)
def test_a_path_however_its_edges_are_held(edges):
    instance = Instance.from_graph(edges, "vertex_cover")
    assert (instance.n_sets, instance.n_elements, optimum(instance)) == (5, 4, 2)


def test_the_edges_of_a_digraph_keep_their_direction_and_nodes_are_no_edges():
    assert optimum(Instance.from_graph(nx.path_graph(3, nx.DiGraph).edges, "dominating_set")) == 2
    with pytest.raises(wsc.InputError, match="holds no edges"):
        Instance.from_graph(PATH.nodes, "vertex_cover")


@pytest.mark.parametrize("missing", [float("nan"), np.float32("nan"), pd.NA, pd.NaT])
def test_a_missing_value_is_no_element_and_no_vertex(missing, caplog):
    sets = {"a": ["x", missing], "b": ["x", "y"]}
    for universe in (None, ["x", missing, "y"]):
        assert named(Instance.from_sets(sets, [2, 3], universe=universe)) == {"a": (2, {"x"}), "b": (3, {"x", "y"})}
    assert "missing value" in caplog.text
    with pytest.raises(wsc.InputError, match="edge number 2"):
        Instance.from_graph([(1, 2), (2, missing)], "vertex_cover")


@pytest.mark.parametrize("name", ["All", "Total"])
def test_the_margins_of_a_crosstab_are_no_set_and_no_element(name, caplog):
    table = pd.crosstab(pd.Series(["x", "y", "y", "z"]), pd.Series(list("aabb")), margins=True, margins_name=name)
    assert named(Instance.from_matrix(table)) == {"a": (1, {"x", "y"}), "b": (1, {"y", "z"})}
    assert f"{name!r} is taken for a sum" in caplog.text


def test_a_set_may_be_called_all():
    assert Instance.from_matrix(pd.DataFrame({"a": [1, 0], "b": [0, 1], "All": [1, 1]})).n_sets == 3


@pytest.mark.parametrize("frame", FRAMES)
def test_any_frame_keeps_its_headings(frame):
    sets, costs = frame({"set": ["a", "b"], "elements": [[1, 2], [2]]}), frame({"cost": [3, 2], "set": ["b", "a"]})
    assert named(wsc.load(sets, costs=costs)) == {"a": (2, {1, 2}), "b": (3, {2})}
    points = frame({"name": ["p", "q"], "y": [0, 9], "x": [0, 0]})
    assert named(Instance.from_points(points, points, 1)) == {"p": (1, {"p"}), "q": (1, {"q"})}


@pytest.mark.parametrize("frame", FRAMES[1:])
def test_a_matrix_without_an_index_has_its_names_first(frame):
    matrix = frame({"town": ["x", "y"], "a": [1, 1], "b": [0, 1]})
    assert named(Instance.from_matrix(matrix)) == {"a": (1, {"x", "y"}), "b": (1, {"y"})}


@pytest.mark.parametrize("headings", [("lat", "lon"), ("stop_lat", "stop_lon"), ("Latitude (deg)", "Longitude (deg)")])
def test_degrees_are_never_taken_for_lengths_unasked(headings):
    points = pd.DataFrame([(53.8, -1.5), (48.9, 2.3)], columns=headings)
    with pytest.raises(wsc.InputError, match="give the metric: 'haversine'"):
        Instance.from_points(points, points, 40)
    assert [Instance.from_points(points, points, 40, metric=m).nonzeros for m in ("haversine", "euclidean")] == [2, 4]


def test_on_the_globe_x_is_the_longitude():
    points = pd.DataFrame({"x": [10, 11], "y": [80, 80]})  # 19 km apart, and 111 km the other way round
    assert Instance.from_points(points, points, 25, metric="haversine").nonzeros == 4
