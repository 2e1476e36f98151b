"""Whether a cell such as 'New York' or 'a b c' is one element or several."""

import re
from collections import Counter
from collections.abc import Sequence

from wsc.errors import InputError

_BRACKETED = re.compile(r"\[.*\]|\{.*\}|\(.*,.*\)", re.DOTALL)
_PUNCTUATION = ";|,\n"


def elements_in(cells: Sequence[str], separator: str) -> list[list[str]]:
    """The elements in each cell. A list as Python or JSON prints it loses its brackets and quotes."""
    if _all_bracketed(cells):
        pieces = (cell[1:-1].split(None if separator == " " else separator) for cell in cells)
        return [[name for piece in cell if (name := piece.strip().strip("'\""))] for cell in pieces]
    pieces = (cell.split(None if separator == " " else separator) for cell in cells)
    return [[name for piece in cell if (name := piece.strip())] for cell in pieces]


def choose_separator(cells: Sequence[str], given: str | None, plural: bool, one_row_each: bool) -> str | None:
    """What separates the elements in these distinct cells; None if each cell is one element.

    `plural` tells whether the heading is, and `one_row_each` whether no set has a second row.
    """
    if given:
        return {"none": None, "space": " "}.get(given.lower(), given)
    if _all_bracketed(cells) and (plural or one_row_each):
        return "," if any("," in cell for cell in cells) else " "
    everything = "\0".join(cells)
    marks = [mark for mark in _PUNCTUATION if mark in everything] or [" "] * (" " in everything)
    if not marks:
        return None
    separator, pieces = marks[0], elements_in(cells, marks[0])
    uses = Counter(piece for cell in pieces for piece in set(cell))
    # If each cell has a piece of its own, covering the pieces is the same task as covering the cells.
    same_covers = all(any(uses[piece] == 1 for piece in cell) for cell in pieces)
    if separator in ";|\n" or all(map(str.isdigit, uses)):
        return separator
    if one_row_each and (plural or not same_covers or separator == ","):
        return separator
    whole = set(cells)
    overlaps = any(piece in whole for cell in pieces if len(cell) > 1 for piece in cell)
    if same_covers or (separator == " " and not plural and not overlaps):
        return None
    example = next(cell for cell, parts in zip(cells, pieces, strict=True) if parts != [cell])
    option = "space" if separator == " " else repr(separator)
    raise InputError(
        f"the cell {example!r:.60} can be one element or several; add --separator none or --separator {option}"
    )


def _all_bracketed(cells: Sequence[str]) -> bool:
    return all(map(_BRACKETED.fullmatch, cells))
