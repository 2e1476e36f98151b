"""OR-Library's rail files: `E S`, then for each set its cost, a count and its elements. Ids from 1."""

from collections.abc import Iterator

from wsc.formats.tokens import Reading, Tokens, line, numbered_sets
from wsc.instance import Instance

LAYOUT = "each set is a cost, a count and its elements"


def parse(tokens: Tokens) -> Reading:
    m, n = tokens.header("elements", "sets")
    return numbered_sets(tokens, tokens.counted_lists(2, n, 1, "set", m), m, 1, has_costs=True)


def write(instance: Instance) -> Iterator[str]:
    yield line(instance.n_elements, instance.n_sets)
    for j, cost in enumerate(instance.costs):
        elements = instance.elements_of(j) + 1
        yield line(cost, len(elements), elements)
