"""What a column's heading says that it holds."""

import re
from collections.abc import Sequence

from wsc._support.wording import listing, unknown
from wsc.errors import InputError
from wsc.formats.source import Source

# For each role: the headings that surely mean it, then those that do if no sure one is there.
_HEADINGS = {
    "set": ("sets?", r"(sub)?sets?( ?(name|id|label))?"),
    "element": (r"elements?|element s", r"elements? ?(name|id|label|covered|\d+)s?|covered elements"),
    "cost": ("costs?", r"(.* )?costs?( .*)?"),
}


def normal(heading: str) -> str:
    """A heading without its letter case, punctuation and stray spaces."""
    return " ".join(re.split(r"[\W_]+", heading.casefold())).strip() or heading.strip()


def columns_for(role: str, headings: Sequence[str], given: str | None = None) -> list[int]:
    """The columns that fit a role best, or that have the heading which the user gave for it."""
    names = [normal(heading) for heading in headings]
    for pattern in _HEADINGS[role] if given is None else [re.escape(normal(given))]:
        if found := [c for c, name in enumerate(names) if re.fullmatch(pattern, name)]:
            return found
    return []


def column_for(role: str, headings: Sequence[str], given: str | None = None) -> int | None:
    found = columns_for(role, headings, given)
    if given is not None and not found:
        raise InputError(unknown("column", given, filter(None, headings)))
    if len(found) > 1:
        names = listing([repr(headings[c]) for c in found])
        raise InputError(f"each of {names} can be the {role}; choose one with --{role}-column, or rename the others")
    return found[0] if found else None


def without(headings: Sequence[str], ignored: Sequence[str]) -> list[str]:
    """The headings, with those that the user wants ignored made blank."""
    dropped = set(map(normal, ignored))
    return ["" if normal(heading) in dropped else heading for heading in headings]


def totals(source: Source, names: Sequence[str]) -> list[str]:
    """The names of rows or columns that only add up the others. They are to be left out."""
    found = [name for name in names if normal(name) in ("total", "totals", "grand total", "sum")]
    source.warnings += [f"{name!r} is taken for a sum, and left out" for name in dict.fromkeys(found)]
    return found


def check_no_other_cost(headings: Sequence[str]) -> None:
    """With no cost heading, refuse to drop one that probably holds the costs."""
    for heading in headings:
        if re.fullmatch(r"(.* )?(weight|price)s?( .*)?", normal(heading)):
            raise InputError(
                f"there is no cost, but there is {heading!r}; "
                f"add --cost-column {heading!r} if those are the costs, or --ignore {heading!r}"
            )
