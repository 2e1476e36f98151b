"""Phrases that messages share: suggestions, lists and counts."""

import difflib
from collections.abc import Iterable, Sequence


def suggestion(word: object, choices: Iterable[str]) -> str:
    """Return '; did you mean x?' for the nearest choice, or nothing if none is near."""
    by_lower = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(str(word).lower(), by_lower, n=1)
    return f"; did you mean {by_lower[near[0]]}?" if near else ""


def unknown(kind: str, word: object, choices: Iterable[str]) -> str:
    """Say that a word is none of the choices, and point to the nearest or list them all."""
    names = list(choices)
    return f"unknown {kind} {word!r}" + (suggestion(word, names) or f"; choose from {listing(names, 30)}")


def listing(items: Sequence[object], most: int = 8) -> str:
    """Join the first few items, and count the rest."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(count: int, noun: str) -> str:
    """Return '1 set' or '1,000 sets'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
