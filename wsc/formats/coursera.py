"""The Discrete Optimization course: `E S`, then one line a set, its cost and its elements. Ids from 0."""

from collections.abc import Iterator

from wsc.formats.tokens import Reading, Tokens, line, numbered_sets
from wsc.instance import Instance

LAYOUT = "each line is a cost and a set's elements, from 0"


def parse(tokens: Tokens) -> Reading:
    m, n = tokens.header("elements", "sets")
    return numbered_sets(tokens, tokens.line_lists(n, 1, "set", m, 0), m, 0, has_costs=True)


def write(instance: Instance) -> Iterator[str]:
    yield line(instance.n_elements, instance.n_sets)
    yield from (line(cost, instance.elements_of(j)) for j, cost in enumerate(instance.costs))
