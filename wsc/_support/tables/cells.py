"""The text of a cell: numbers rounded for reading, and names made safe to print."""

import math
import re

from wsc._support.numbers import plain

DASH = "\u2013"  # for a figure that does not exist


def number(value: float) -> str:
    """Whole numbers as such, and others to a few digits."""
    if math.isnan(value):
        return DASH
    if value == int(value) and abs(value) < 1e15:
        return str(int(value))
    return f"{value:.1f}" if 100 <= abs(value) < 1e15 else f"{value:.2f}" if 1 <= abs(value) < 100 else f"{value:.3g}"


def exact(value: float) -> str:
    return DASH if math.isnan(value) else f"{value:.12g}" if value % 1 else str(plain(value))


def percent(value: float) -> str:
    return DASH if math.isnan(value) else f"{value:z.2f}"


def seconds(value: float) -> str:
    """Two significant digits or more, with no exponent."""
    if math.isnan(value):
        return DASH
    return f"{value:.{max(1 - math.floor(math.log10(max(value, 1e-6))), 1)}f}"


def p_value(value: float, sign: bool = False) -> str:
    return DASH if math.isnan(value) else "< 0.0001" if value < 1e-4 else f"{'= ' * sign}{value:.2g}"


def printable(text: str) -> str:
    """Control characters could end a row or drive a terminal, so they are spelt out."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], text)
