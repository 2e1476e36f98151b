"""Whether a cell such as 'New York' or 'a b c' is one name or several."""

import re
from collections import Counter
from collections.abc import Sequence

from wsc.builders.names import spelling
from wsc.formats.questions import Choice, QuestionError, question
from wsc.formats.table import printed_lists

_PUNCTUATION = ";|,\n"
_SPELT = {" ": "space", "\n": "newline", None: "none"}
_OTHER_MARKS = ",|/+&"
_DATE_TIME = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4},? \d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m|[+-][\d:]+)?", re.IGNORECASE
)


def elements_in(cells: Sequence[str], separator: str) -> list[list[str]]:
    """The names in each cell. A list that a program printed loses its brackets and quotes."""
    return [names_in(cell, separator) for cell in cells]


def names_in(cell: str, separator: str) -> list[str]:
    if printed_lists.inside(cell) is not None:
        names = printed_lists.members(cell, separator)
    elif _DATE_TIME.fullmatch(cell):
        names = [cell]
    else:
        try:
            names = printed_lists.split_outside_brackets(cell, separator)
        except printed_lists.PrintedListError:  # a stray bracket in a name
            names = [piece.strip() for piece in cell.split(separator) if piece.strip()]
        if "..." in names or "…" in names:
            raise printed_lists.PrintedListError("was cut short; save the whole list")
    return names if cell.isascii() and "\\u" not in cell else list(map(spelling, names))


def choose_separator(cells: Sequence[str], given: str | None, plural: bool, one_row_each: bool) -> str | None:
    """What separates the elements in these distinct cells; None if each cell is one element.

    `plural` tells whether the heading is, and `one_row_each` whether no set has a second row.
    """
    if given or printed_lists.any_in(cells):
        return _stated(cells, given, plural, one_row_each, "separator")
    separator = _mark_in(cells)
    if plural and one_row_each:
        _check_no_other_mark(cells, separator)
    if separator is None or separator in ";|\n" or (plural and one_row_each):
        return separator
    pieces = _pieces(cells, separator)
    uses = Counter(piece for cell in pieces for piece in set(cell))
    # If each cell has a piece of its own, covering the pieces is the same task as covering the cells.
    same_covers = all(any(uses[piece] == 1 for piece in cell) for cell in pieces)
    if all(map(str.isdigit, uses)) or (one_row_each and (not same_covers or separator == ",")):
        return separator
    if same_covers or (separator == " " and not plural and not _overlap(cells, pieces)):
        return None
    raise _question(cells, separator, "separator")


def choose_set_separator(cells: Sequence[str], given: str | None, plural: bool, is_after: bool) -> str | None:
    """The same for cells of sets, in a table with one row for each element.

    Here any split changes the covers, so only a plural heading or a printed list is trusted. `is_after` tells
    whether the sets stand to the right of the elements, as lists usually do, or have a plural heading.
    """
    if given or printed_lists.any_in(cells):
        return _stated(cells, given, plural, True, "set_separator")
    if (separator := _mark_in(cells)) is None:
        return None
    pieces = _pieces(cells, separator)
    moves = _parts_move(pieces) or _overlap(cells, pieces)
    if plural and (separator != " " or moves):
        return separator
    is_doubtful = (moves and is_after) if separator == " " else (moves or is_after)
    if plural or is_doubtful:
        raise _question(cells, separator, "set_separator")
    return None


def _check_no_other_mark(cells: Sequence[str], separator: str | None) -> None:
    """Lists typed by hand may use a rare mark, or two different ones. Parts that other cells share give that away."""
    everything = "".join(cells)
    for mark in _OTHER_MARKS:
        if mark == separator or mark not in everything:
            continue
        names = {name for cell in _pieces(cells, separator) for name in cell} if separator else set(cells)
        parts = _pieces(sorted(names), mark)
        if separator in (None, " ") and (_overlap(sorted(names), parts) or _parts_move(parts)):
            raise _question(cells, mark, "separator")
        if separator and _overlap(sorted(names), parts):
            only = Choice(
                {"separator": _SPELT.get(separator, separator)}, f"{mark!r} is part of a name", needs_consent=True
            )
            raise QuestionError(f"the cells seem to use both {separator!r} and {mark!r} between elements", [only])


def _parts_move(pieces: list[list[str]]) -> bool:
    """Parts of names keep their places, as in 'North Hub' and 'East Hub'. Members of lists move about."""
    places = {(piece, k) for cell in pieces for k, piece in enumerate(dict.fromkeys(cell))}
    return len(places) > len({piece for piece, _ in places})


def _stated(cells: Sequence[str], given: str | None, plural: bool, one_row_each: bool, option: str) -> str | None:
    """The separator that the user gives, or that of the lists which a program printed."""
    if given:
        return {word: mark for mark, word in _SPELT.items()}.get(given.lower(), given)
    lists = [cell for cell in cells if printed_lists.inside(cell) is not None]
    separator = printed_lists.separator_of(lists)
    # Tuples of one length, such as edges or coordinates, are names.
    are_tuples = all(cell[0] == "(" for cell in lists) and len({cell.count(",") for cell in lists}) == 1
    is_from_program = any(cell[1:2] in ("'", '"') for cell in lists)
    if plural or (not are_tuples and (is_from_program or (one_row_each and len(lists) == len(cells)))):
        return separator
    if (are_tuples and not one_row_each) or all(len(names) == 1 for names in _pieces(lists, separator)):
        return None
    raise _question(lists, separator, option)


def _mark_in(cells: Sequence[str]) -> str | None:
    everything = "\0".join(cells)
    if ":" in everything:
        everything = "\0".join(cell for cell in cells if ":" not in cell or not _DATE_TIME.fullmatch(cell))
    return next((mark for mark in _PUNCTUATION + " " if mark in everything), None)


def _pieces(cells: Sequence[str], separator: str) -> list[list[str]]:
    """For weighing a separator; a cell's faults are reported once it is really split."""
    pieces = []
    for cell in cells:
        try:
            pieces.append(names_in(cell, separator))
        except printed_lists.PrintedListError:
            pieces.append(cell.split(separator))
    return pieces


def _overlap(cells: Sequence[str], pieces: list[list[str]]) -> bool:
    """Whether a part of one cell is the whole of another."""
    whole = set(cells)
    return any(piece in whole for cell in pieces if len(cell) > 1 for piece in cell)


def _question(cells: Sequence[str], separator: str, option: str) -> QuestionError:
    kind = "set" if option == "set_separator" else "element"
    example = max(cells[:1000], key=lambda cell: cell.count(separator))
    meanings = {_SPELT.get(separator, separator): f"a cell lists several {kind}s", "none": f"a cell is one {kind}"}
    return question(f"the cell {example!r:.60} can be one {kind} or several", option, meanings)
