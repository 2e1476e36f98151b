"""The number that a cell stands for: with decimal commas, thousands separators or currency signs, or as yes or no."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from wsc.arrays import Array
from wsc.formats.questions import Choice, QuestionError

_YES = "x,y,yes,true,✓,✔,☑,✅,●,•,ja,wahr,oui,vrai,sí,verdadero,covered"
_NO = ",-,\u2013,\u2014,n,no,false,☐,nein,falsch,non,faux,falso,uncovered,not covered"
MARKS = dict.fromkeys(_YES.split(","), 1.0) | dict.fromkeys(_NO.split(","), 0.0)
# In a matrix these could as well be names, but a column beside pairs that has only such words is one of flags.
_ON = "t,on,in,active,open,include,included,enabled,covers,hit,pass,si,sim,tak,да"
_OFF = "f,off,out,inactive,closed,exclude,excluded,disabled,misses,miss,fail,não,nie,нет"
FLAGS = MARKS | dict.fromkeys(_ON.split(","), 1.0) | dict.fromkeys(_OFF.split(","), 0.0)
_CURRENCY = "$€£¥₹ "
_FULL_WIDTH = {
    code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)
}  # signs and digits, as East Asian keyboards type them
_NOT_PLAIN = re.compile(r"[^0-9.eE+-]")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<gap>[{thousands} '\u2019\u202f\u2009])(\d{{2,3}}(?P=gap))*\d{{3}}"
    return re.compile(rf"[+-]?(({whole})([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def number(text: str, decimal: str) -> float:
    """The value of a cell under one decimal mark, or NaN if it is no number."""
    if text.isascii() and text.isdigit():
        return float(text)
    text = text.translate(_FULL_WIDTH).strip(_CURRENCY)
    if not (match := _PATTERNS[decimal].fullmatch(text)):
        return np.nan
    return float(text.replace(match["gap"] or " ", "").replace(decimal, "."))


def any_number(text: str) -> float:
    """The value under either mark, for where only its sign matters."""
    value = number(text, ".")
    return number(text, ",") if np.isnan(value) else value


def any_numbers(texts: Sequence[str]) -> Array:
    """`any_number` of each text."""
    values = _plain_numbers(texts)
    return np.array([any_number(text) for text in texts], float) if values is None else values


def numbers(texts: Sequence[str], decimal: str | None, usual: str | None) -> Array:
    """Read a column under one decimal mark: the given one, or the only one that fits.

    Where both fit and differ, as for 1,234, `usual` decides; without that the user must.
    """
    if (decimal or usual) == "." and (values := _plain_numbers(texts)) is not None:
        return values
    readings = {mark: np.array([number(text, mark) for text in texts], float) for mark in decimal or ".,"}
    misfits = {mark: int(np.isnan(values).sum()) for mark, values in readings.items()}
    if len(set(misfits.values())) == len(misfits):
        return readings[min(misfits, key=misfits.__getitem__)]
    point, comma = readings["."], readings[","]
    differ = (point < comma) | (point > comma)
    if usual is None and differ.any():
        k = int(np.argmax(differ))
        choices = [Choice({"decimal": mark}, f"{texts[k]} is {readings[mark][k]:g}") for mark in ".,"]
        raise QuestionError(f"the number {texts[k]} can be {point[k]:g} or {comma[k]:g}", choices)
    return readings[usual or "."]


def evident_numbers(texts: Sequence[str], usual: str | None) -> Array:
    """`numbers` for a file that takes no options. Unless commas part its cells, the mark that it uses is decimal."""
    return numbers(texts, None, usual or ("." if any("." in text for text in texts) else ","))


def _plain_numbers(texts: Sequence[str]) -> Array | None:
    """Numbers as programs write them, some ten times as fast; None if there is any other text."""
    if _NOT_PLAIN.search("".join(texts)):
        return None
    try:
        return np.fromiter(map(float, texts if all(texts) else (text or "nan" for text in texts)), float, len(texts))
    except ValueError:
        return None


def values_of(texts: Sequence[str], marks: dict[str, float] = MARKS) -> Array:
    """Each text as a number, with 1 or 0 for a mark and NaN for any other word."""
    values = any_numbers(texts)
    for k in np.flatnonzero(np.isnan(values)).tolist():
        values[k] = marks.get(texts[k].casefold(), np.nan)
    return values


def are_marks(texts: Iterable[str]) -> bool:
    """Whether these cells only say yes or no. Both x and y can say yes, but nobody uses the two together."""
    distinct = list({text.casefold() for text in texts})
    return bool(np.isin(values_of(distinct), (0, 1)).all()) and not {"x", "y"}.issubset(distinct)
