"""Costs in a unit of their own, so that their size never matters and bounds can be rounded up."""

import math
from typing import NamedTuple

import numpy as np

from wsc.arrays import Array, frozen

_DECIMALS = 9
_EXACT = 2.0**52


class Scale(NamedTuple):
    costs: Array  # in units
    unit: float
    integral_costs: bool  # whether all are whole numbers whose sums are exact


def scale_of(costs: Array, coarse: bool = False) -> Scale:
    """Use the largest unit of which every cost is a whole multiple, if there is one.

    Failing that, `coarse` keeps only ten digits, so that any multiple of the costs scales to the same.
    """
    dearest = float(costs.max(initial=0))
    if dearest == costs.min(initial=dearest):
        return Scale(frozen(np.full(len(costs), float(dearest > 0))), dearest or 1.0, True)
    if dearest * len(costs) < _EXACT and (costs == np.rint(costs)).all() and math.gcd(*map(int, costs[:4])) == 1:
        return Scale(costs, 1.0, True)  # the usual case, which needs no copy
    for decimals in range(_DECIMALS + 1):
        if dearest * 10**decimals >= _EXACT:
            break
        if _has_decimals(costs[:32], decimals) and _has_decimals(costs, decimals):
            wholes = np.rint(costs * 10**decimals)
            divisor = int(np.gcd.reduce(wholes[:32].astype(np.int64)))
            divisor = 1 if divisor == 1 else int(np.gcd.reduce(wholes.astype(np.int64)))
            if wholes.sum() / divisor < _EXACT:
                return Scale(frozen(wholes / divisor), divisor / 10**decimals, True)
    if coarse:
        digits, exponents = np.frexp(costs / dearest)
        return Scale(frozen(np.ldexp(np.rint(digits * 2.0**32), exponents - 32)), dearest, False)
    unit = 2.0 ** np.frexp(dearest)[1]  # dividing by a power of two loses nothing
    return Scale(frozen(costs / unit), float(unit), False)


def _has_decimals(costs: Array, decimals: int) -> bool:
    """Whether the costs are such decimals, but for a rounding error or two."""
    shifted = costs * 10**decimals
    return bool((np.abs(shifted - np.rint(shifted)) <= np.minimum(shifted * 2.0**-51, 1e-6)).all())
