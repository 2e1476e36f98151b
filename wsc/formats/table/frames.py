"""A DataFrame as a grid: its index and then its columns, much as `to_csv` would write them."""

import functools
import json
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from wsc.arrays import Array
from wsc.builders.collections import members_of
from wsc.builders.records import is_collection
from wsc.errors import InputError
from wsc.formats.table.grid import HEADINGS, Grid, IsHeader, shown

_MAX_CELLS = 2**31 - 1  # as a grid counts them

# The number of each cell among the texts (-1 for a missing value), the texts, and what gives the objects behind them.
_Column = tuple[Array, list[str], Callable[[], dict[str, Hashable]]]


def frame_grid(frame: Any, decimal: str | None, is_header: IsHeader) -> Grid:
    index, levels = frame.index, frame.index.nlevels
    width = levels + frame.shape[1]
    if (len(frame) + 1) * width > _MAX_CELLS:
        raise InputError(f"it has more than {_MAX_CELLS:,} cells; Instance.from_matrix takes sparse matrices")
    across = frame.columns
    while across.nlevels > 1 and across.get_level_values(0).nunique() == 1:
        across = across.droplevel(0)  # a pivot puts the name of its values over all columns
    headings = [*index.names, *across]
    raw = ["", *map(shown, headings)]
    codes = np.empty((len(frame) + 1, width), np.int32)
    codes[0] = np.arange(1, width + 1)
    originals: dict[int, Callable[[], dict[str, Hashable]]] = {HEADINGS: functools.partial(_by_text, raw[1:], headings)}
    is_plain = levels == 1 and index.name is None and index.dtype.kind in "iu"
    # Pairs have no use for the numbers of their rows, which would take most of the time.
    first = int(is_plain and is_header(raw[1:]))
    codes[:, :first] = 0
    for c in range(first, width):
        values = index.get_level_values(c) if c < levels else frame.iloc[:, c - levels]
        numbers, texts, originals[c] = _column(values, decimal)
        codes[1:, c] = np.where(numbers < 0, 0, numbers + len(raw))
        raw += texts
    widths = np.full(len(codes), width, np.int32)
    grid = Grid(raw, codes.ravel(), widths, lambda row: f"row {index[row - 1]}" if row else "the header")
    grid.note, grid.originals, grid.across, grid.has_plain_index = (
        "a DataFrame",
        originals,
        shown(across.name),
        is_plain,
    )
    return grid


def _column(values: Any, decimal: str | None) -> _Column:
    kinds = set(map(type, np.asarray(values))) if values.dtype.kind == "O" else set()
    # A tuple may be one name, as an edge is, and so is left to the rules for text.
    if any(hasattr(kind, "__iter__") and not issubclass(kind, str | bytes | tuple) for kind in kinds):
        return _column_of_lists(values)
    try:
        numbers, uniques = values.factorize()
    except TypeError as error:
        raise InputError(f"column {values.name!r} holds a value that cannot be a name: {error}") from None
    objects = uniques.tolist()
    texts = list(map(str, objects)) if uniques.dtype.kind in "iu" else [shown(value, decimal) for value in objects]
    return numbers, texts, functools.partial(_by_text, texts, objects)


def _column_of_lists(values: Any) -> _Column:
    """Each cell as JSON, in which the reader of printed lists finds its members whatever they hold."""
    texts: list[str] = []
    originals: dict[str, Any] = {}
    for label, cell, is_missing in zip(getattr(values, "index", values), values, values.isna(), strict=True):
        if isinstance(cell, dict):
            raise InputError(f"row {label}: column {values.name!r} holds a dict; give a list of its keys")
        members = [] if is_missing else members_of(cell, "a cell") if is_collection(cell) else [cell]
        names = members
        if set(map(type, members)) != {str}:
            members = [tuple(member) if isinstance(member, list | np.ndarray) else member for member in members]
            names = list(map(shown, members))
            originals.update(zip(names, members, strict=True))
        texts.append(json.dumps(names, ensure_ascii=False))
    return np.arange(len(texts)), texts, lambda: _by_text(list(originals), list(originals.values()))


def _by_text(texts: list[str], objects: list[Any]) -> dict[str, Hashable]:
    found: dict[str, Hashable] = {}
    for text, value in zip(texts, objects, strict=True):
        if isinstance(value, tuple):  # it may turn out to be a list of names
            found.update(_by_text(list(map(shown, value)), list(value)))
        if isinstance(value, float) and value.is_integer():  # one missing value makes a column of ints float
            found[text] = int(value)
        elif not isinstance(value, str):
            found[text] = value.item() if isinstance(value, np.generic) else value
    return found
