"""The temperatures of one cooling, from any kind of schedule.

A cooling is cut into levels of equal length, and the temperature is constant on each. A formula gives all of the
levels beforehand, so the kernel runs through them on its own. An adaptive schedule gives one at a time.
"""

import functools
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from wsc.annealing.chain import Chain
from wsc.annealing.lam import LAM_LEVELS, LamThermostat
from wsc.annealing.own_schedule import own_temperatures
from wsc.annealing.schedules import LAM, SCHEDULES
from wsc.annealing.temperatures import COLDEST
from wsc.arrays import Array, frozen

_FORMULA_LEVELS = 2000  # so that neighbouring levels differ by a fraction of a percent


class Thermostat(Protocol):
    def temperatures_from(self, level: int, proposals: int) -> Array:
        """The temperatures that are known from this level on, once the cooling has made so many proposals."""


class FixedThermostat:
    """Temperatures that are all known beforehand."""

    def __init__(self, temperatures: Array) -> None:
        self._temperatures = frozen(temperatures)

    def temperatures_from(self, level: int, proposals: int) -> Array:
        return self._temperatures[level:]


def most_levels(schedule: str | Callable[..., Any]) -> int:
    """The number of levels in a long cooling. A short one has a level for each proposal."""
    return LAM_LEVELS if schedule == LAM else _FORMULA_LEVELS


def new_thermostat(
    schedule: str | Callable[..., Any], chain: Chain, start: float, end: float, n_levels: int, steps: int
) -> Thermostat:
    """Prepare a cooling of `steps` proposals on `n_levels` levels. The temperatures are in the chain's costs."""
    if schedule == LAM:
        return LamThermostat(chain, start, n_levels)
    if isinstance(schedule, str):
        # Rounding makes the shape the same for every multiple of the costs.
        return FixedThermostat(start * _shape(schedule, float(f"{end / start:.14g}"), n_levels, steps))
    unit = chain.subproblem.unit  # the user thinks in the instance's costs
    temperatures = own_temperatures(schedule, np.linspace(0, 1, n_levels), start * unit, end * unit, steps)
    return FixedThermostat(np.maximum(temperatures / unit, COLDEST))


@functools.lru_cache(maxsize=16)
def _shape(schedule: str, fall: float, n_levels: int, steps: int) -> Array:
    """A built-in schedule from 1 to `fall`. Working it out would take a tenth of a small run of `sa`."""
    return SCHEDULES[schedule](np.linspace(0, 1, n_levels), 1.0, fall, steps)
