"""The words and signs that stand for 'covers' and 'does not cover'."""

from collections.abc import Iterable, Sequence

import numpy as np

from wsc.arrays import Array
from wsc.formats.table.numbers import any_numbers


def _marks(on: str, off: str) -> dict[str, float]:
    return dict.fromkeys(on.split(","), 1.0) | dict.fromkeys(off.split(","), 0.0)


MARKS = _marks(
    "x,y,yes,true,✓,✔,☑,✅,●,•,ja,wahr,oui,vrai,sí,verdadero,covered",
    ",-,\u2013,\u2014,n,no,false,☐,nein,falsch,non,faux,falso,uncovered,not covered",
)
# In a matrix these could as well be names, but a column beside pairs that has only such words is one of flags.
FLAGS = MARKS | _marks(
    "t,on,in,active,open,include,included,enabled,covers,hit,pass,si,sim,tak,да",
    "f,off,out,inactive,closed,exclude,excluded,disabled,misses,miss,fail,não,nie,нет",
)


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
