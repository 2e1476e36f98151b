"""The values that a list or a range in a config stands for."""

import math
from typing import Any

from wsc.harness.config.schema import Range, SeedRange

_MOST_STEPS = 1e30  # far past any limit, and yet finite
_ROUNDING = 1e-9  # of a step, so that 0.1 to 0.3 by 0.1 reaches its end


def count_of(values: Any) -> int:
    """How many there are, found without making them."""
    if not isinstance(values, Range):
        return len(values) if isinstance(values, list) else 1
    if values.step is None:
        return values.count or 1
    warp = math.log if values.scale == "log" else float
    steps = abs(warp(values.last) - warp(values.first)) / warp(values.step)
    return int(min(steps, _MOST_STEPS) + _ROUNDING) + 1


def values_of(values: Any, whole: bool = False) -> list[Any]:
    """The values themselves. With `whole`, those of a range are rounded."""
    if not isinstance(values, Range):
        return values if isinstance(values, list) else [values]
    warp, unwarp = (math.log, math.exp) if values.scale == "log" else (float, float)
    first, last, count = warp(values.first), warp(values.last), count_of(values)
    step = math.copysign(warp(values.step), last - first) if values.step else (last - first) / max(count - 1, 1)
    # Twelve digits make 0.1 + 0.2 the 0.3 that the writer meant.
    numbers = [float(f"{unwarp(first + k * step):.12g}") for k in range(count)]
    return list(dict.fromkeys(round(x) if whole or values.whole or x.is_integer() else x for x in numbers))


def seeds_of(seeds: int | list[int] | SeedRange) -> range | list[int]:
    if isinstance(seeds, SeedRange):
        return range(seeds.first, seeds.last + 1)
    return range(seeds) if isinstance(seeds, int) else sorted(set(seeds))
