"""Numbers as spreadsheets show them: decimal commas, thousands separators, currency signs."""

import re
from collections.abc import Sequence

import numpy as np

from wsc.arrays import Array
from wsc.errors import InputError

_CURRENCY = "$€£¥₹ "


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<gap>[{thousands} '\u2019\u202f\u2009])(\d{{2,3}}(?P=gap))*\d{{3}}"
    return re.compile(rf"[+-]?(({whole})([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def number(text: str, decimal: str) -> float:
    """The value of a cell under one decimal mark, or NaN if it is no number."""
    if text.isascii() and text.isdigit():
        return float(text)
    text = text.strip(_CURRENCY)
    if not (match := _PATTERNS[decimal].fullmatch(text)):
        return np.nan
    return float(text.replace(match["gap"] or " ", "").replace(decimal, "."))


def any_number(text: str) -> float:
    """The value under either mark, for where only its sign matters."""
    value = number(text, ".")
    return number(text, ",") if np.isnan(value) else value


def numbers(texts: Sequence[str], decimal: str | None, usual: str | None) -> Array:
    """Read a column under one decimal mark: the given one, or the only one that fits.

    Where both fit and differ, as for 1,234, `usual` decides; without that the user must.
    """
    readings = {mark: np.array([number(text, mark) for text in texts]) for mark in decimal or ".,"}
    misfits = {mark: int(np.isnan(values).sum()) for mark, values in readings.items()}
    if len(set(misfits.values())) == len(misfits):
        return readings[min(misfits, key=misfits.__getitem__)]
    point, comma = readings["."], readings[","]
    if not misfits["."] and usual is None:
        for k in np.flatnonzero(point != comma)[:1]:
            raise InputError(
                f"the cost {texts[k]} can be {point[k]:g} or {comma[k]:g}; "
                "give the decimal mark with --decimal . or --decimal ,"
            )
    return readings[usual or "."]
