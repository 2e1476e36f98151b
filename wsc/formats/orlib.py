"""OR-Library: `E S`, S costs, then for each element a count and its sets. Ids from 1; lines wrap freely."""

from collections.abc import Iterator

import numpy as np

from wsc.formats.tokens import Misfit, Reading, Tokens, line, numbered_elements
from wsc.instance import Instance

LAYOUT = "all the costs come first, and then each element's sets"
_WRAP = 12  # numbers a line, as in the OR-Library


def parse(tokens: Tokens) -> Reading:
    m, n = tokens.header("elements", "sets")
    if 2 + n > len(tokens):
        raise tokens.misfit(len(tokens), f"the file ends within the {n:,} costs; it may be cut short", 0.5)
    try:
        lists = tokens.counted_lists(2 + n, m, 0, "element", n)
    except Misfit as misfit:
        try:
            tokens.counted_lists(2 + n, n, 0, "set", m)
        except Misfit:
            raise misfit from None
        hint = "the file seems to list the elements of each set, but orlib lists the sets of each element"
        raise Misfit(f"{misfit}; {hint}", 1.0) from None
    return numbered_elements(lists, tokens.costs(np.arange(2, 2 + n), 1), n)


def write(instance: Instance) -> Iterator[str]:
    yield line(instance.n_elements, instance.n_sets)
    for j in range(0, instance.n_sets, _WRAP):
        yield line(*instance.costs[j : j + _WRAP])
    for e in range(instance.n_elements):
        sets = instance.sets_of(e) + 1
        yield line(len(sets))
        yield from (line(sets[k : k + _WRAP]) for k in range(0, len(sets), _WRAP))
