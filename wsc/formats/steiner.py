"""Steiner triples: `S E`, then one line an element, its three sets. Ids from 1; unit costs."""

from collections.abc import Iterator

import numpy as np

from wsc.errors import InputError
from wsc.formats.tokens import Reading, Tokens, line, numbered_elements, require_unit_costs
from wsc.instance import Instance

LAYOUT = "each line is an element's three sets"


def parse(tokens: Tokens) -> Reading:
    n, m = tokens.header("sets", "elements")
    sizes = np.diff(tokens.line_starts[1:])
    if (sizes != 3).any():
        e = int(np.argmax(sizes != 3))
        raise tokens.misfit(tokens.line_starts[e + 1], f"element {e + 1} lists {sizes[e]} sets, not three")
    return numbered_elements(tokens.line_lists(m, 0, "element", n, 1), None, n)


def write(instance: Instance) -> Iterator[str]:
    require_unit_costs(instance)
    if (np.diff(instance.matrix.element_start) != 3).any():
        raise InputError("it needs exactly three sets for each element")
    yield line(instance.n_sets, instance.n_elements)
    yield from (line(instance.sets_of(e) + 1) for e in range(instance.n_elements))
