"""Graphs: PACE's `p ds V E` and then one edge a line, or DIMACS's `p edge V E` and then lines `e U V`.

Ids are from 1. A DIMACS line `n V W` gives a vertex its cost.
"""

import re

import numpy as np

from wsc.builders.graphs import Graph, from_graph
from wsc.builders.limits import MAX_UNUSED
from wsc.errors import InputError
from wsc.formats.questions import Choice, QuestionError
from wsc.formats.source import Source
from wsc.formats.tokens import Tokens, without_comments
from wsc.instance import Instance

PROBLEM_CHOICES = (
    Choice({"problem": "dominating-set"}, "a vertex covers itself and its neighbours", needs_consent=True),
    Choice({"problem": "vertex-cover"}, "a vertex covers its edges", needs_consent=True),
)
_FLAGS = re.MULTILINE | re.IGNORECASE
_PROBLEM = re.compile(rb"\s*(p[ \t]+(ds|vc|edges?|col|td|tw))[ \t]", _FLAGS)
_STATED = {b"ds": "dominating-set", b"vc": "vertex-cover"}
_EDGE_MARK = re.compile(rb"^[ \t]*e(?=[ \t])", _FLAGS)
_WEIGHT = re.compile(rb"^[ \t]*[nv][ \t]+(\d{1,12})[ \t]+(\S+)[ \t]*$", _FLAGS)


def recognises(source: Source) -> bool:
    return bool(_PROBLEM.match(without_comments(source.utf8[:100_000])))


def read(source: Source) -> Instance:
    text = without_comments(source.utf8)
    header = _PROBLEM.match(text)
    if not header:
        raise InputError("the first line that is no comment must be 'p ds VERTICES EDGES' or 'p edge VERTICES EDGES'")
    problem = source.options.problem or _STATED.get(header[2].lower())
    if problem is None:
        raise QuestionError("this is a graph, and it does not say which problem to solve", PROBLEM_CHOICES)
    text = text[: header.start(1)] + text[header.end(1) :]
    weights = []
    if re.search(rb"[envENV]", text):
        weights = _WEIGHT.findall(text)
        text = _EDGE_MARK.sub(b"", _WEIGHT.sub(b"", text))
    graph = _graph(Tokens(text))
    source.notes.append(problem.replace("-", " "))
    return source.build(*from_graph(graph, problem, _costs(weights, len(graph.vertices)) if weights else None))


def _graph(tokens: Tokens) -> Graph:
    n_vertices, n_edges = tokens.header("vertices", "edges")
    sizes = np.diff(tokens.line_starts[1:])
    if (sizes != 2).any():
        bad = int(np.argmax(sizes != 2))
        cut = "; the file may be cut short" if bad == len(sizes) - 1 and sizes[bad] < 2 else ""
        raise tokens.misfit(tokens.line_starts[bad + 1], f"an edge has two ends, not {sizes[bad]}{cut}")
    _, _, ends = tokens.line_lists(n_edges, 0, "edge", n_vertices, 1)
    if n_vertices > len(ends) + MAX_UNUSED:
        raise InputError(f"the header promises {n_vertices:,} vertices, but the file lists {len(ends):,} at most")
    return Graph(ends[0::2], ends[1::2], range(1, n_vertices + 1))


def _costs(weights: list[tuple[bytes, bytes]], n_vertices: int) -> list[str]:
    given = {int(vertex): weight.decode() for vertex, weight in weights}
    if strange := [vertex for vertex in given if not 1 <= vertex <= n_vertices]:
        raise InputError(f"vertex {strange[0]} has a weight, but the vertices are numbered 1 to {n_vertices}")
    return [given.get(vertex, "1") for vertex in range(1, n_vertices + 1)]  # 1 is DIMACS's default
