"""What to say when no set reaches some elements."""

import decimal

from wsc._support.numbers import plain
from wsc._support.wording import listing
from wsc.arrays import Labels

_DIGITS = 7
SKIP_ADVICE = "To go on without such elements, add --skip-uncoverable (in Python, skip_uncoverable=True)"


def rounded_up(radius: float) -> float:
    """A radius that is short to type, and no smaller."""
    context = decimal.Context(_DIGITS, decimal.ROUND_CEILING)
    return plain(float(context.create_decimal(repr(float(radius)))))


def out_of_reach(elements: Labels, radius: float, least: float) -> str:
    """Name the elements that no set reaches, and the least radius at which all are reached."""
    return (
        f"there is no cover: no set lies within {plain(radius)} of {listing(elements)}; "
        f"the least radius that covers everything is {rounded_up(least)}\n{SKIP_ADVICE}"
    )


def held_by_none(elements: Labels) -> str:
    """Name the elements that are in no set."""
    noun = "element" if len(elements) == 1 else "elements"
    return f"there is no cover: no set holds {noun} {listing(elements)}\n{SKIP_ADVICE}"
