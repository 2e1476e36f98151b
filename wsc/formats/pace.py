"""PACE 2025 hitting set: `p hs S E`, then one line an element, its sets. Ids from 1; unit costs."""

import re
from collections.abc import Iterator

from wsc.errors import InputError
from wsc.formats.source import Source
from wsc.formats.tokens import Tokens, line, numbered_elements, require_unit_costs
from wsc.instance import Instance

_COMMENT = re.compile(rb"^[ \t]*c.*", re.MULTILINE | re.IGNORECASE)
_PROBLEM = re.compile(rb"\s*(p[ \t]+hs)[ \t]", re.IGNORECASE)


def without_comments(text: bytes) -> bytes:
    """Blank the lines that begin with c. Most files have none, and looking for the letter is far quicker."""
    return _COMMENT.sub(b"", text) if b"c" in text or b"C" in text else text


def recognises(source: Source) -> bool:
    return bool(_PROBLEM.match(without_comments(source.utf8[:100_000])))


def read(source: Source) -> Instance:
    text = without_comments(source.utf8)
    if not (problem := _PROBLEM.match(text)):
        raise InputError("the first line that is no comment must be 'p hs SETS ELEMENTS'")
    tokens = Tokens(text[: problem.start(1)] + text[problem.end(1) :])
    n, m = tokens.header("sets", "elements")
    _, start, items = tokens.line_lists(m, 0, "element", n, 1)
    return numbered_elements(start, items, None, n)


def write(instance: Instance) -> Iterator[str]:
    require_unit_costs(instance)
    yield "p hs " + line(instance.n_sets, instance.n_elements)
    yield from (line(instance.sets_of(e) + 1) for e in range(instance.n_elements))
