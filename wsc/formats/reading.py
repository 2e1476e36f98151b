"""From a file to an Instance: finding the format, and saying where a fault lies."""

import contextlib
import re
from dataclasses import replace
from pathlib import Path

from wsc.errors import InputError
from wsc.formats.names import look_alikes
from wsc.formats.options import ReadOptions
from wsc.formats.registry import NUMERIC, canonical, format_of_suffix, module_of
from wsc.formats.source import Source, opened
from wsc.formats.tokens import Misfit, Reading, Tokens
from wsc.instance import Instance

_TWO_NUMBERS = re.compile(rb"\s*\d+\s+\d+\s")


def read_file(path: Path, options: ReadOptions, cost_path: Path | None = None) -> Instance:
    with opened(path, options) as source:
        source.costs_follow = cost_path is not None
        instance = read_source(source)
        _doubt_look_alikes(source, instance)
    if cost_path is None:
        return instance
    return replace(with_cost_file(instance, cost_path, options), origin=f"{instance.origin}, costs from {cost_path}")


def with_cost_file(instance: Instance, path: Path, options: ReadOptions) -> Instance:
    from wsc.formats.cost_file import with_costs_from

    with opened(path, replace(options, sheet=None, delimiter=None)) as source:
        return with_costs_from(instance, source)


def read_source(source: Source) -> Instance:
    name = canonical(source.options.format) if source.options.format else _evident_format(source)
    if name is None:
        name, instance = _guess_numeric(Tokens(source.utf8))
    elif name in NUMERIC:
        instance = module_of(name).parse(Tokens(source.utf8)).build()
    else:
        instance = module_of(name).read(source)
    return replace(instance, name=source.stem, origin=", ".join([name, *source.notes]))


def _doubt_look_alikes(source: Source, instance: Instance) -> None:
    for kind, labels in (("sets", instance.set_labels), ("elements", instance.element_labels)):
        if not isinstance(labels, range) and (pair := look_alikes(labels)):
            source.warnings.append(f"{pair[0]!r} and {pair[1]!r} look alike, but are read as two {kind}")


def _evident_format(source: Source) -> str | None:
    """The format, unless the file is plain numbers, which several formats are."""
    if source.is_workbook:
        return "table"
    if by_suffix := format_of_suffix(source.suffix):
        return by_suffix
    if _TWO_NUMBERS.match(source.utf8):
        if len(source.utf8[:1000].strip().split(b"\n")[0].split()) > 2 and not _fitting(Tokens(source.utf8))[0]:
            raise InputError(
                "the first line holds more than two counts; "
                "add --format fimi if each line is a set, or --format table if it is a matrix"
            )
        return None
    for name in ("json", "pace", "mps"):
        if module_of(name).recognises(source):
            return name
    if re.search(rb"[,;\t|]|(?i:\bsets?\b.*\belements?\b)", source.utf8[:100_000]) or source.options.delimiter:
        return "table"
    start = source.utf8[:1000].strip().split(b"\n")[0].decode(errors="replace")
    raise InputError(f"no format begins with {start!r:.60}; if each line is a set, add --format fimi")


def _fitting(tokens: Tokens) -> tuple[dict[str, Reading], dict[str, Misfit]]:
    fits, misfits = {}, {}
    for name in NUMERIC:
        try:
            fits[name] = module_of(name).parse(tokens)
        except Misfit as misfit:
            misfits[name] = misfit
    return fits, misfits


def _guess_numeric(tokens: Tokens) -> tuple[str, Instance]:
    fits, misfits = _fitting(tokens)
    if not fits:
        ranked = sorted(misfits, key=lambda name: -misfits[name].share)
        if len({str(misfit) for misfit in misfits.values()}) == 1:
            raise misfits[ranked[0]]
        causes = "".join(f"\n  as {name}, {misfits[name]}" for name in ranked)
        raise InputError(f"no format fits (if each line is a set, add --format fimi); nearest first:{causes}")
    if len(fits) > 1:
        # The same numbers can fit two formats, but people begin each list on a new line.
        fits = {name: fit for name, fit in fits.items() if tokens.begin_lines(fit.heads)} or fits
    if len(fits) == 1:
        return next((name, fit.build()) for name, fit in fits.items())
    with contextlib.suppress(InputError):
        built = {name: fit.build() for name, fit in fits.items()}
        if len({instance.digest for instance in built.values()}) == 1:  # then the choice does not matter
            return next(iter(built.items()))
    raise InputError(f"the file can be read as {' or as '.join(fits)}; choose with --format")
