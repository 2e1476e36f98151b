"""PACE 2025 hitting set: `p hs S E`, then one line an element, its sets. Ids from 1; unit costs."""

import re
from collections.abc import Iterator

from wsc.errors import InputError
from wsc.formats.source import Source
from wsc.formats.tokens import Tokens, line, numbered_elements, require_unit_costs, without_comments
from wsc.instance import Instance

_PROBLEM = re.compile(rb"\s*(p[ \t]+hs)[ \t]", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return bool(_PROBLEM.match(without_comments(source.utf8[:100_000])))


def read(source: Source) -> Instance:
    text = without_comments(source.utf8)
    if not (problem := _PROBLEM.match(text)):
        raise InputError("the first line that is no comment must be 'p hs SETS ELEMENTS'")
    tokens = Tokens(text[: problem.start(1)] + text[problem.end(1) :])
    n, m = tokens.header("sets", "elements")
    return source.build(*numbered_elements(tokens.line_lists(m, 0, "element", n, 1), None, n)[1:])


def write(instance: Instance) -> Iterator[str]:
    require_unit_costs(instance)
    yield "p hs " + line(instance.n_sets, instance.n_elements)
    yield from (line(instance.sets_of(e) + 1) for e in range(instance.n_elements))
