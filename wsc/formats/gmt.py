"""Gene sets in GMT: one line a set, with its name, a description and its elements between tabs. Unit costs."""

from wsc.builders.collections import from_groups
from wsc.builders.names import visible
from wsc.errors import InputError
from wsc.formats.source import Source
from wsc.instance import Instance


def read(source: Source) -> Instance:
    sets = {}
    for number, line in enumerate(source.text.split("\n"), 1):
        name, *cells = map(visible, line.split("\t"))
        if name or any(cells):
            if not (name and cells) or name in sets:
                raise InputError(f"line {number:,}: expected a new name, a description and elements, between tabs")
            sets[name] = list(filter(None, cells[1:]))
    return source.build(*from_groups(sets, None, None))
