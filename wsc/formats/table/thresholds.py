"""Numbers that cover up to a radius, as distances do, or from some least value on, as scores do. Both are inclusive."""

import re
from collections.abc import Callable

import numpy as np

from wsc._support.numbers import plain
from wsc._support.wording import listing
from wsc.arrays import Array, Labels
from wsc.builders.uncoverable import SKIP_ADVICE, out_of_reach, rounded_up
from wsc.errors import InputError
from wsc.formats.options import ReadOptions
from wsc.formats.questions import Choice
from wsc.formats.source import Source
from wsc.formats.table.grid import Grid
from wsc.formats.table.numbers import numbers

_ENDLESS = {"inf", "+inf", "infinity", "∞"}
NO_WAY = {"", "-", "\u2013", "\u2014", "nan", "na", "n/a", "none", "null", *_ENDLESS}
WITH_UNIT = re.compile(r"([\d.,]+) ?(km|m|mi|miles?|mins?|minutes|h|s|ms|%)", re.IGNORECASE)
AS_QUANTITIES = Choice({"quantities": True}, "they are quantities, and any positive one means 'covers'")


def measures_in(grid: Grid, cells: Array, options: ReadOptions, place: Callable[[int], str]) -> Array:
    """The cells' numbers, with NaN where there is none. `place` words where a cell is."""
    numbering, texts = grid.numbered(cells)
    values = numbers(texts, options.decimal, grid.usual_decimal)
    words = np.flatnonzero(np.isnan(values)).tolist()
    with_unit = {k: match for k in words if (match := WITH_UNIT.fullmatch(texts[k]))}
    if len({match[2].lower().removesuffix("s") for match in with_unit.values()}) == 1:
        values[list(with_unit)] = numbers([unit[1] for unit in with_unit.values()], options.decimal, grid.usual_decimal)
    values[[k for k in words if texts[k].casefold() in _ENDLESS]] = np.inf
    is_bad = ~(values >= (0 if options.at_least is None else -np.inf))
    is_bad[[k for k in words if texts[k].casefold() in NO_WAY]] = False
    if is_bad.any():
        bad = int(np.argmax(is_bad[numbering]))
        rule = "a distance is a number from 0" if options.at_least is None else "--at-least is for numbers"
        raise InputError(f"{place(bad)} holds {grid.texts[cells[bad]]!r:.40}, but {rule}")
    return values[numbering]


def covering(source: Source, values: Array, elements: Array, labels: Labels, what: str = "a number") -> Array:
    """Which pairs cover. It is an error if that leaves an element out, unless it may be skipped."""
    radius, least = source.options.radius, source.options.at_least
    signed, most = (-values.astype(float), -least) if least is not None else (values, radius or 0)
    source.notes.append(f"only where {what} is at {'most' if least is None else 'least'} {least or radius or 0:.12g}")
    best = _lowest(signed, elements, len(labels))
    if (best > most).any() and not source.options.skip_uncoverable:
        is_hopeless = best.max() == np.inf
        names = [labels[e] for e in np.flatnonzero(best == np.inf if is_hopeless else best > most).tolist()]
        if is_hopeless:
            cause = f"no set has a {'distance to' if least is None else 'number for'} {listing(names)}"
        elif least is None:
            raise InputError(out_of_reach(names, most, best.max()))
        else:
            cause = f"no set reaches {plain(least)} for {listing(names)}; all are covered at {plain(-best.max())}"
        raise InputError(f"there is no cover: {cause}\n{SKIP_ADVICE}")
    return signed <= most


def radius_choice(values: Array, elements: Array, labels: Labels, what: str) -> Choice:
    """Only the user knows the radius. The least that gives a cover is shown, so that the hint works as it stands."""
    nearest, highest = _lowest(values, elements, len(labels)), -_lowest(-values.astype(float), elements, len(labels))
    least = rounded_up(nearest[np.isfinite(nearest)].max(initial=0))
    scores = (
        f"If {what} scores, of which the high ones cover, add --at-least {plain(highest.min(initial=1e15))} or less."
    )
    meaning = f"{what} distances (give your own radius, {plain(least)} or more)"
    return Choice({"radius": least}, meaning, True, (scores,) if np.isfinite(highest).all() else ())


def _lowest(values: Array, elements: Array, count: int) -> Array:
    lowest = np.full(count, np.inf)
    np.fmin.at(lowest, elements, values.astype(float, copy=False))
    return lowest
