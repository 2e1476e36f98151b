"""Cooling schedules whose temperatures are known before the run.

A schedule is a function `schedule(p, start, end, steps)`, where

- `p` is an array of points of progress through one cooling, from 0 to 1;
- `start` and `end` are the first and the last temperature;
- `steps` is the number of proposals in the cooling.

It returns the temperature T at each point. To add one, write the function and list it in `SCHEDULES`. It must
scale with its temperatures, as these do: doubling `start` and `end` doubles T.
"""

from collections.abc import Callable

import numpy as np

from wsc.arrays import Array

Schedule = Callable[[Array, float, float, int], Array]


def _report_stages() -> Array:
    shares, share = [], 1.0
    while share > 0.01:
        shares.append(share)
        if share > 0.5:
            share *= 0.95
        elif share > 0.1:
            share *= 0.9
        else:
            share *= 0.8
    return np.array(shares)


REPORT_STAGES = _report_stages()  # the report's 40 temperatures, as shares of the first


def stages(p: Array, start: float, end: float, steps: int) -> Array:
    """The 2016 report's: T falls by 5% a step to half of the start, by 10% to a tenth, then by 20%.

    Its logarithm is stretched to fit other numbers of steps and other last temperatures.
    """
    fall = np.log(REPORT_STAGES)
    return start * (end / start) ** np.interp(p, np.linspace(0, 1, len(fall)), fall / fall[-1])


def geometric(p: Array, start: float, end: float, steps: int) -> Array:
    """T is multiplied by the same factor at each step."""
    return start * (end / start) ** p


def linear(p: Array, start: float, end: float, steps: int) -> Array:
    """T falls by the same amount at each step."""
    return start * (1 - p) + end * p


def logarithmic(p: Array, start: float, end: float, steps: int) -> Array:
    """T = start / (1 + a log(1 + k)) at step k, where a makes the last step reach `end`."""
    return start / (1 + (start / end - 1) * np.log1p(p * max(steps - 1, 1)) / np.log(max(steps, 2)))


def lundy_mees(p: Array, start: float, end: float, steps: int) -> Array:
    """T becomes T / (1 + bT) at each step, so that 1 / T rises evenly (Lundy and Mees 1986)."""
    return 1 / ((1 - p) / start + p / end)


def constant(p: Array, start: float, end: float, steps: int) -> Array:
    """T stays at `start`."""
    return np.full(len(p), start)


SCHEDULES: dict[str, Schedule] = {
    schedule.__name__: schedule for schedule in (stages, geometric, linear, logarithmic, lundy_mees, constant)
}
LAM = "lam"  # it has no formula, since it reacts to the run; see `wsc.annealing.lam`
SCHEDULE_NAMES = (*SCHEDULES, LAM)
