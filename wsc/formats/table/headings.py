"""What a column's heading says that it holds."""

import re
from collections.abc import Sequence

from wsc._support.wording import listing, unknown
from wsc.builders.vocabulary import MAYBE_COST, TOTAL, Words, normal
from wsc.errors import InputError
from wsc.formats.questions import Choice, QuestionError, question
from wsc.formats.source import Source

# For each role: the headings that surely mean it, then those that do if no sure one is there.
_HEADINGS = {
    "set": ("sets?|set s", r"(sub)?sets?( ?(name|id|label)s?)?", r"covered by( sets?)?|covering sets", r"sets? ?\d+"),
    "element": (r"elements?|element s", r"elements? ?(name|id|label|covered|\d+)s?|covered elements"),
    **{noun: (f"{noun}s?", f"(.* )?{noun}s?( .*)?") for noun in ("cost", "demand", "value")},
}


def columns_for(role: str, headings: Sequence[str], given: str | None = None) -> list[int]:
    """The columns that fit a role best, or that have the heading which the user gave for it."""
    if given is not None:
        return named(given, headings)
    for pattern in _HEADINGS[role]:
        if found := matching(headings, re.compile(pattern)):
            return found
    return []


def matching(headings: Sequence[str], words: Words) -> list[int]:
    """The columns that have such a heading. Rows of a wide matrix are tried too, so each text is judged once."""
    fitting = {heading for heading in set(headings) if heading and words.fullmatch(normal(heading))}
    return [c for c, heading in enumerate(headings) if heading in fitting] if fitting else []


def named(given: str, names: Sequence[str]) -> list[int]:
    """Where a name stands that the user gave: in that very spelling, or else in one like it."""
    exact = [k for k, name in enumerate(names) if name == given]
    key = normal(given)
    return exact or [k for k, name in enumerate(names) if name and normal(name) == key]


def column_for(role: str, headings: Sequence[str], given: str | None = None) -> int | None:
    found = columns_for(role, headings, given)
    if given is not None and not found:
        raise InputError(unknown("column", given, filter(None, headings)))
    if len(found) > 1:
        names = [headings[c] for c in found]
        if len(set(names)) < len(names):
            raise InputError(f"more than one column is named {names[0]!r}; rename all but the {role}")
        meanings = {name: f"{name!r} is the {role}" for name in names}
        raise question(f"each of {listing(list(map(repr, names)))} can be the {role}", f"{role}_column", meanings, True)
    return found[0] if found else None


def without(headings: Sequence[str], ignored: Sequence[str]) -> list[str]:
    """The headings, with those that the user wants ignored made blank."""
    dropped = {c for name in ignored for c in named(name, headings)}
    return ["" if c in dropped else heading for c, heading in enumerate(headings)]


def totals(source: Source, names: Sequence[str]) -> list[str]:
    """The names of rows or columns that only add up the others. They are to be left out."""
    found = [name for name in names if TOTAL.fullmatch(normal(name))]
    source.warnings += [f"{name!r} is taken for a sum, and left out" for name in dict.fromkeys(found)]
    return found


def check_no_other_cost(headings: Sequence[str]) -> None:
    """With no cost heading, refuse to drop one that probably holds the costs."""
    for heading in headings:
        if MAYBE_COST.fullmatch(normal(heading)):
            raise QuestionError(
                f"there is no cost, but there is {heading!r}", [as_cost(heading), as_ignored(heading, True)]
            )


def as_cost(name: str) -> Choice:
    return Choice({"cost_column": name}, f"{name!r} holds the costs")


def as_ignored(name: str, needs_consent: bool = False) -> Choice:
    return Choice({"ignore": (name,)}, f"{name!r} plays no part", needs_consent)
