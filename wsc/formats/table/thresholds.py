"""Distances in cells: a set covers the elements that lie within the radius, inclusive."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from wsc._support.numbers import plain
from wsc._support.wording import listing
from wsc.arrays import Array, Labels
from wsc.builders.reach import SKIP_ADVICE, out_of_reach, rounded_up
from wsc.errors import InputError
from wsc.formats.questions import Choice
from wsc.formats.table.grid import Grid
from wsc.formats.table.numbers import numbers

NO_WAY = {"", "-", "\u2013", "\u2014", "inf", "+inf", "infinity", "∞", "nan", "na", "n/a", "none", "null"}
WITH_UNIT = re.compile(r"([\d.,]+) ?(km|m|mi|miles?|mins?|minutes|h|s|ms)", re.IGNORECASE)


def distances_in(grid: Grid, cells: Array, decimal: str | None, place: Callable[[int], str]) -> Array:
    """The cells' distances, with infinity where there is no way. `place` words where a cell is."""
    numbering, texts = grid.numbered(cells)
    values = numbers(texts, decimal, grid.usual_decimal)
    words = np.flatnonzero(np.isnan(values)).tolist()
    with_unit = {k: match for k in words if (match := WITH_UNIT.fullmatch(texts[k]))}
    if len({match[2].lower().removesuffix("s") for match in with_unit.values()}) == 1:
        values[list(with_unit)] = numbers([match[1] for match in with_unit.values()], decimal, grid.usual_decimal)
    values[[k for k in words if texts[k].casefold() in NO_WAY]] = np.inf
    distances = values[numbering]
    if not (values >= 0).all():
        bad = int(np.argmax(~(distances >= 0)))
        raise InputError(f"{place(bad)} holds {grid.texts[cells[bad]]!r:.40}, but a distance is a number from 0")
    return distances


def within(radius: float, distances: Array, elements: Array, labels: Labels, may_skip: bool) -> Array:
    """Which pairs cover. It is an error if that leaves an element out, unless it may be skipped."""
    if may_skip:
        return distances <= radius
    nearest = _nearest(distances, elements, len(labels))
    if np.isinf(nearest).any():
        names = [labels[e] for e in np.flatnonzero(np.isinf(nearest)).tolist()]
        raise InputError(f"there is no cover at any radius: no set has a distance to {listing(names)}\n{SKIP_ADVICE}")
    if (nearest > radius).any():
        names = [labels[e] for e in np.flatnonzero(nearest > radius).tolist()]
        raise InputError(out_of_reach(names, radius, nearest.max()))
    return distances <= radius


def radius_choice(distances: Array, elements: Array, labels: Sequence[object], what: str) -> Choice:
    """Only the user knows the radius. The least that gives a cover is shown, so that the hint works as it stands."""
    nearest = _nearest(distances, elements, len(labels))
    least = rounded_up(nearest[np.isfinite(nearest)].max(initial=0))
    return Choice({"radius": least}, f"{what} distances (give your own radius, {plain(least)} or more)", True)


def _nearest(distances: Array, elements: Array, count: int) -> Array:
    nearest = np.full(count, np.inf)
    np.minimum.at(nearest, elements, distances)
    return nearest
