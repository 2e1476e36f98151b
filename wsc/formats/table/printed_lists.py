"""Lists that a program printed into a cell: by Python, NumPy, JSON, R or PostgreSQL."""

import ast
import contextlib
import re
import warnings
from collections.abc import Sequence

_WRAPPED = re.compile(
    r"(?:frozenset|set|list|tuple|dict_keys|dict_values|Index|(?:np\.|numpy\.)?array)\((.*?)(?:,\s*dtype=[^,]*)?\)",
    re.DOTALL,
)
_BRACKETED = re.compile(r"\(.*,.*\)|\(\)|c\(.*\)", re.DOTALL)
_EMPTY = re.compile(r"(character|integer|numeric)\(0\)")
_RANGE = re.compile(r"range\((\d{1,6}), (\d{1,6})\)")
_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")  # as NumPy 2 prints its numbers and strings
_STRING = r"""(?<![\w'"])(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_TOKEN = re.compile(rf"""{_STRING}|\s+|[^\s,;|()\[\]{{}}'"]+|.""", re.DOTALL)
_QUOTED = re.compile(_STRING, re.DOTALL)
_SIMPLE = re.compile(r"""[\[{](?:'[^'\\]+'(?:, '[^'\\]+')*|"[^"\\]+"(?:, "[^"\\]+")*|\d+(?:, \d+)*)[\]}]""")
_NESTS = re.compile(r"""['"()\[\]{}]""")
_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")
_ELLIPSES = ("...", "…")


class PrintedListError(ValueError):
    """Says what is wrong with the cell, to follow its text."""


def any_in(cells: Sequence[str]) -> bool:
    """Whether one of the cells is a printed list."""
    everything = "".join(cells)  # most columns have no bracket at all, which is quick to see
    return any(mark in everything for mark in _CLOSING) and any(inside(cell) is not None for cell in cells)


def inside(cell: str) -> str | None:
    """What stands between the brackets; None if the cell is no printed list."""
    if not cell.endswith(_CLOSING):
        return None
    if cell[0] + cell[-1] in ("[]", "{}"):
        return cell[1:-1] if _is_one_group(cell) else None
    if _EMPTY.fullmatch(cell):
        return ""
    if numbers := _RANGE.fullmatch(cell):
        return ",".join(map(str, range(int(numbers[1]), int(numbers[2]))))
    if wrapped := _WRAPPED.fullmatch(cell):
        return inside(wrapped[1]) if wrapped[1] else ""
    return cell.removeprefix("c")[1:-1] if _BRACKETED.fullmatch(cell) and _is_one_group(cell) else None


def is_cut_short(cell: str) -> bool:
    """Whether a list begins and never ends, or ends in dots."""
    if cell.startswith(("[", "{", "array([")) and "]" not in cell and "}" not in cell:
        return True
    if cell.startswith(("[[", "['", '["', 'c("')) and not cell.endswith(_CLOSING):
        return True
    return cell.endswith(_ELLIPSES) and (cell.startswith(_OPENING) or len(re.findall("[,;|]", cell)) > 1)


def separator_of(cells: list[str]) -> str:
    """What stands between the members of these printed lists. NumPy puts only spaces."""
    insides = [inside(cell) or "" for cell in cells]
    for mark in ",;|":
        with contextlib.suppress(PrintedListError):  # it is reported with its place once the cell is split
            if any(
                text.endswith(mark) or len(split_outside_brackets(text, mark)) > 1 for text in insides if mark in text
            ):
                return mark
    return " "


def members(cell: str, separator: str) -> list[str]:
    """The names in a printed list. Members that are lists themselves, such as edges, stay whole."""
    if _SIMPLE.fullmatch(cell) and separator == ",":  # the usual list, which needs no parser
        quote = cell[1] if cell[1] in "'\"" else ""
        return list(filter(None, map(str.strip, cell[1:-1].strip(quote).split(f"{quote}, {quote}"))))
    pieces = split_outside_brackets(inside(cell) or "", separator)
    pieces = [piece if piece[0] in "'\"" else _SCALAR.sub(r"\1", piece) for piece in pieces]
    if any(piece in _ELLIPSES for piece in pieces):
        raise PrintedListError("was printed cut short; save the whole list")
    if cell[0] == "{" and any(re.match(rf"({_STRING}|\d+): ", piece) for piece in pieces):
        raise PrintedListError("is a dict; give a list of the elements")
    return [name for piece in pieces if piece not in ("nan", "NaN", "<NA>") and (name := _name(piece))]


def _is_one_group(cell: str) -> bool:
    """False for '(0, 1), (1, 2)', whose first bracket closes early."""
    if not any(map(cell[1:-1].__contains__, _CLOSING)):
        return True
    depth, tokens = 0, _TOKEN.findall(cell.removeprefix("c"))
    for token in tokens[:-1]:
        depth += (token in _OPENING) - (token in _CLOSING)
        if depth == 0:
            return False
    return True


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """Split at a separator (a space stands for any white space), but not within brackets or quotes."""
    if not _NESTS.search(text) or separator not in (" ", ",", ";", "|"):
        return [name for piece in text.split(None if separator == " " else separator) if (name := piece.strip())]
    pieces, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth = max(0, depth + (token in _OPENING) - (token in _CLOSING))
        if depth == 0 and (token.isspace() if separator == " " else token == separator):
            pieces.append("")
        else:
            pieces[-1] += token
    if depth:
        raise PrintedListError("has a bracket that is never closed; it may be cut short")
    return [piece.strip() for piece in pieces if piece.strip()]


def _name(piece: str) -> str:
    if _QUOTED.fullmatch(piece):
        if "\\" not in piece:
            return piece[1:-1].strip()
        try:
            with warnings.catch_warnings(action="ignore"):  # about unknown escapes
                return ast.literal_eval(piece).strip().encode("utf-16", "surrogatepass").decode("utf-16")
        except (ValueError, SyntaxError):
            return piece[1:-1].strip()
    if piece.startswith(_OPENING):
        return re.sub(r"\s*,\s*", ", ", piece)
    whole = re.fullmatch(r"(\d+)(\.0*|L)", piece)  # 1.0 from a list of floats, 1. from NumPy, 1L from R
    return whole[1] if whole else piece
