"""Pieces that the sentences share."""

from collections.abc import Mapping, Sequence
from typing import Any

from wsc._support.wording import listing
from wsc.analysis.labels import shown

MOST_NAMED = 4  # in one sentence


def in_words(items: Sequence[str], most: int = MOST_NAMED, last: str = "and") -> str:
    """Return 'a, b and c', or the first few and a count of the rest."""
    if len(items) < 2 or len(items) > most:
        return listing(items, most)
    return f"{', '.join(items[:-1])} {last} {items[-1]}"


def assigned(values: Mapping[str, Any]) -> str:
    """Parameters as a setting's name gives them."""
    return " ".join(f"{name}={shown(value)}" for name, value in values.items())


def rounded(number: float, digits: int = 2) -> str:
    """To a few significant digits, and never with an exponent if it is large."""
    return f"{float(f'{number:.{digits}g}'):,.12g}"


def share_text(share: float) -> str:
    if 0 < round(share, 12) < 0.001:
        return "under 0.1%"
    return f"{share:.1%}" if 0 < round(share, 12) < 0.1 else f"{share:.0%}"
