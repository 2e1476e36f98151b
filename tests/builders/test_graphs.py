import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import wsc
from tests.oracles import named, optimum
from wsc import Instance


@pytest.mark.parametrize("seed", range(8))
def test_the_optima_agree_with_networkx(seed):
    graph = nx.gnm_random_graph(7, 8, seed, directed=seed % 2)
    subsets = [set(nodes) for size in range(8) for nodes in itertools.combinations(graph, size)]
    dominating = next(len(nodes) for nodes in subsets if nx.is_dominating_set(graph, nodes))
    covering = next(len(nodes) for nodes in subsets if all(nodes.intersection(edge) for edge in graph.edges))
    assert optimum(Instance.from_graph(graph, "dominating_set")) == dominating
    assert optimum(Instance.from_graph(graph, "vertex_cover")) == covering


@pytest.mark.parametrize(
    "form",
    [
        nx.MultiGraph,
        nx.to_scipy_sparse_array,
        nx.to_numpy_array,
        nx.to_pandas_adjacency,
        nx.to_pandas_edgelist,
        nx.to_dict_of_lists,
        lambda graph: graph.edges(data=True),
        lambda graph: np.array(graph.edges),
        lambda graph: [(3, 2), (1, 2), (2, 1), (0, 1)],
    ],
)
def test_every_form_of_a_graph(form):
    graph = form(nx.path_graph(4))
    expected = {0: (5, {0, 1}), 1: (6, {0, 1, 2}), 2: (7, {1, 2, 3}), 3: (8, {2, 3})}
    assert named(Instance.from_graph(graph, "dominating_set", [5, 6, 7, 8])) == expected
    assert sorted(map(sorted, Instance.from_graph(graph, "vertex-cover").element_labels)) == [[0, 1], [1, 2], [2, 3]]


def test_loops_lonely_vertices_and_costs_from_an_attribute():
    graph = nx.Graph([((0, 0), (0, 0))])
    graph.add_node("far")
    nx.set_node_attributes(graph, {(0, 0): 2, "far": 3}, "rent")
    assert named(Instance.from_graph(graph, "dominating_set", "rent")) == {(0, 0): (2, {(0, 0)}), "far": (3, {"far"})}
    assert optimum(Instance.from_graph(graph, "vertex_cover", "rent")) == 2


@pytest.mark.parametrize(
    ("graph", "problem", "message"),
    [
        ([(1, 2)], "dominating", "did you mean dominating_set"),
        ([(1, 2), (3,)], "vertex_cover", "edge number 2 must be a pair"),
        (["ab"], "vertex_cover", "edge number 1 must be a pair"),
        ([[0, 1, 0], [1, 0, 1], [0, 1, 0]], "vertex_cover", "edge number 1 must be a pair"),
        (np.triu(np.ones((3, 3))), "dominating_set", "not symmetric"),
        (pd.DataFrame({"a": [1], "b": [np.nan]}), "vertex_cover", "edge number 1"),
    ],
)
def test_faults(graph, problem, message):
    with pytest.raises(wsc.InputError, match=message):
        Instance.from_graph(graph, problem)
