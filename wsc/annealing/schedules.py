"""Cooling schedules. Each maps progress p, from 0 to 1, to a temperature from `start` to `end`."""

from collections.abc import Callable

import numpy as np

from wsc.arrays import Array

Schedule = Callable[[Array, float, float, int], Array]


def _report_stages() -> Array:
    shares = [1.0]
    while shares[-1] > 0.01:
        shares.append(shares[-1] * (0.95 if shares[-1] > 0.5 else 0.9 if shares[-1] > 0.1 else 0.8))
    return np.array(shares[:-1])


REPORT_STAGES = _report_stages()  # the report's 40 temperatures, as shares of the first


def stages(p: Array, start: float, end: float, steps: int) -> Array:
    """The report's: x 0.95 a step to half of the start, x 0.9 to a tenth, then x 0.8; stretched to fit."""
    fall = np.log(REPORT_STAGES)
    return start * (end / start) ** np.interp(p, np.linspace(0, 1, len(fall)), fall / fall[-1])


def geometric(p: Array, start: float, end: float, steps: int) -> Array:
    """T is multiplied by one factor at each step."""
    return start * (end / start) ** p


def linear(p: Array, start: float, end: float, steps: int) -> Array:
    return start * (1 - p) + end * p


def logarithmic(p: Array, start: float, end: float, steps: int) -> Array:
    """T = start / (1 + a log(1 + k)) at step k."""
    return start / (1 + (start / end - 1) * np.log1p(p * max(steps - 1, 1)) / np.log(max(steps, 2)))


def lundy_mees(p: Array, start: float, end: float, steps: int) -> Array:
    """T becomes T / (1 + bT) at each step, so that 1 / T rises evenly (Lundy and Mees 1986)."""
    return 1 / ((1 - p) / start + p / end)


def constant(p: Array, start: float, end: float, steps: int) -> Array:
    return np.full(len(p), start)


SCHEDULES: dict[str, Schedule] = {
    schedule.__name__: schedule for schedule in (stages, geometric, linear, logarithmic, lundy_mees, constant)
}
