"""Pieces that the sentences share."""

from collections.abc import Sequence

from wsc._support.wording import listing

MOST_NAMED = 4  # in one sentence


def in_words(items: Sequence[str], most: int = MOST_NAMED) -> str:
    """Return 'a, b and c', or the first few and a count of the rest."""
    if len(items) < 2 or len(items) > most:
        return listing(items, most)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def share_text(share: float) -> str:
    if 0 < round(share, 12) < 0.001:
        return "under 0.1%"
    return f"{share:.1%}" if 0 < round(share, 12) < 0.1 else f"{share:.0%}"
