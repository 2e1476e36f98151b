"""From a file or a DataFrame to an Instance, with an account of how it was read."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from wsc._support.wording import counted, listing
from wsc.errors import InputError
from wsc.formats.detection import detect_format, parsed
from wsc.formats.names import look_alikes
from wsc.formats.options import ReadOptions
from wsc.formats.questions import settle
from wsc.formats.registry import NUMERIC, READABLE, canonical, module_of
from wsc.formats.source import Part, Source, about
from wsc.instance import Instance

FRAME = "the DataFrame"  # what messages call one
COST_FILE_OPTIONS = ("encoding", "decimal", "set_column", "cost_column")
_MOST_LISTED = 500


class Account(NamedTuple):
    """An instance, and what each part of the input was taken for."""

    instance: Instance
    parts: tuple[Part, ...] = ()
    left_out: tuple[Part, ...] = ()


def read_file(path: Path, options: ReadOptions, cost_path: Path | None = None) -> Instance:
    return read_input(path, options, cost_path).instance


def read_input(given: Any, options: ReadOptions, cost_table: Any = None, costs_follow: bool = False) -> Account:
    """Read a path or a DataFrame. `cost_table` is a second one, and `costs_follow` promises costs of any kind."""
    with about(_name_of(given)):
        source = _source_of(given, options)
        source.costs_follow = costs_follow or cost_table is not None
        source.shares_options = cost_table is not None
        instance, source = _settled(source)
    _doubt_look_alikes(source, instance)
    if skipped := instance.skipped:
        source.warnings.append(
            f"skipping {counted(len(skipped), 'element')} in no set: {listing(skipped, _MOST_LISTED)}"
        )
    source.warn(_name_of(given))
    if cost_table is not None:
        origin = f"{instance.origin}, costs from {_name_of(cost_table)}"
        instance = replace(with_cost_file(instance, cost_table, options), origin=origin)
    return Account(instance, tuple(source.parts), tuple(source.left_out))


def with_cost_file(instance: Instance, path: Any, options: ReadOptions) -> Instance:
    from wsc.formats.cost_file import with_costs_from

    def read(options: ReadOptions) -> tuple[Instance, Source]:
        attempt = source.under(options)
        return with_costs_from(instance, attempt), attempt

    with about(_name_of(path)):
        source = _source_of(path, ReadOptions(**{name: getattr(options, name) for name in COST_FILE_OPTIONS}))
        source.shares_options = True
        priced, source = settle(read, source.options, _same)
    source.warn(_name_of(path))
    return priced


def read_source(source: Source) -> Instance:
    return _settled(source)[0]


def _name_of(given: Any) -> str:
    return str(given) if isinstance(given, Path) else FRAME


def _source_of(given: Any, options: ReadOptions) -> Source:
    return Source.open(given, options) if isinstance(given, Path) else Source.of_frame(given, options)


def _settled(source: Source) -> tuple[Instance, Source]:
    return settle(lambda options: _read_once(source.under(options)), source.options, _same)


def _read_once(source: Source) -> tuple[Instance, Source]:
    name = canonical(source.options.format) if source.options.format else detect_format(source)
    if source.frame is not None and name != "table":
        raise InputError(f"it is a table, and cannot be read as {name}")
    used = ["format", "member", *READABLE[name].options]
    if source.is_text:
        used.append("encoding")
    if source.shares_options:
        used += COST_FILE_OPTIONS
    if idle := source.options.unused(used):
        raise InputError(f"it is read as {name}, where {idle} would do nothing")
    instance = parsed(source, name).build() if name in NUMERIC else module_of(name).read(source)
    notes = [name, *source.notes]
    if source.left_out:
        notes.append(f"without {listing([part.name for part in source.left_out], 4)}")
    return replace(instance, name=source.stem, origin=", ".join(notes)), source


def _same(one: tuple[Instance, Source], other: tuple[Instance, Source]) -> bool:
    first, second = one[0], other[0]
    same_names = first.set_labels == second.set_labels and first.element_labels == second.element_labels
    return same_names and first.digest == second.digest


def _doubt_look_alikes(source: Source, instance: Instance) -> None:
    for kind, labels in (("sets", instance.set_labels), ("elements", instance.element_labels)):
        if not isinstance(labels, range) and (pair := look_alikes(labels)):
            source.warnings.append(f"{pair[0]!r} and {pair[1]!r} look alike, but are read as two {kind}")
