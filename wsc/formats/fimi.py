"""Frequent itemset mining data: no header, one line a set, any names. Unit costs."""

from collections.abc import Iterator

from wsc.builders.collections import from_groups
from wsc.errors import InputError
from wsc.formats.source import Source
from wsc.formats.tokens import require_unit_costs
from wsc.instance import Instance


def read(source: Source) -> Instance:
    """A set is named by the number of its line."""
    sets = {number: names for number, text in enumerate(source.text.split("\n"), 1) if (names := text.split())}
    return source.build(*from_groups(sets, None, None))


def write(instance: Instance) -> Iterator[str]:
    require_unit_costs(instance)
    names = [str(label) for label in instance.element_labels]
    if any(name.split() != [name] for name in names):
        raise InputError("it has no place for element names with spaces")
    for j in range(instance.n_sets):
        if not len(elements := instance.elements_of(j)):
            raise InputError(f"it has no place for the empty set {instance.set_labels[j]}")
        yield " ".join(names[e] for e in elements) + "\n"
