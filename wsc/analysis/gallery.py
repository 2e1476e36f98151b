"""Which figures a report tries to draw."""

import contextlib
import functools
import itertools
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wsc.analysis.figures import anytime, quality, speed, sweeps
from wsc.analysis.figures.style import save
from wsc.analysis.summaries import TooLittleDataError
from wsc.store.frames import swept_parameters

_MOST_PARAMETERS = 4


class Plot(NamedTuple):
    name: str  # of its files
    draw: Callable[[pd.DataFrame], Any]
    caption: str


PLOTS = [
    Plot(
        "gaps",
        quality.plot_gaps,
        "The gap by family: the mean, the middle half of the runs (thick) and their range (thin).",
    ),
    Plot(
        "cost_against_optimum",
        quality.plot_cost_against_optimum,
        "Mean cost on each instance, beside the most that greedy can pay.",
    ),
    Plot(
        "gap_against_time",
        speed.plot_gap_against_time,
        "Gap against runtime. Nothing beats a setting on the Pareto front in both.",
    ),
    Plot("time_against_size", speed.plot_time_against_size, "Runtime against the size of the instance."),
    Plot(
        "convergence",
        anytime.plot_convergence,
        "The best cover so far: the median run, and the middle half of the runs.",
    ),
    Plot("time_to_target", anytime.plot_time_to_target, "The share of runs that have reached the target."),
    Plot(
        "performance_profile",
        quality.plot_performance_profile,
        "Performance profile: higher and further left is better.",
    ),
    Plot(
        "diagnostics",
        anytime.plot_diagnostics,
        "One run of each setting. The faint cost is the current one, the solid one the best.",
    ),
]


def draw_all(runs: pd.DataFrame, folder: Path) -> list[Plot]:
    """Save each figure that the runs support, remove those that they no longer do, and list them."""
    plots, drawn = [PLOTS[0], *_sweep_plots(runs), *PLOTS[1:]], []
    for plot in plots:
        with contextlib.suppress(TooLittleDataError):
            save(np.ravel(plot.draw(runs))[0].figure, folder / plot.name)
            drawn.append(plot)
    ours = re.compile("|".join([*(plot.name for plot in PLOTS), r"(parameter|heat_map)_\d+_.*"]))
    for path in [*folder.glob("*.png"), *folder.glob("*.pdf")]:
        if ours.fullmatch(path.stem) and path.stem not in [plot.name for plot in drawn]:
            path.unlink()
    return drawn


def _sweep_plots(runs: pd.DataFrame) -> Iterator[Plot]:
    names = swept_parameters(runs)[:_MOST_PARAMETERS]
    for k, name in enumerate(names, 1):
        caption = f"The mean gap against {name}, with its 95% bootstrap interval."
        yield Plot(_file_name("parameter", k, name), functools.partial(sweeps.plot_parameter, parameter=name), caption)
    for k, (x, y) in enumerate(itertools.combinations(names[:3], 2), 1):
        caption = f"The mean gap for each {x} and {y}. The best is framed."
        yield Plot(_file_name("heat_map", k, x, y), functools.partial(sweeps.plot_heat_map, x=x, y=y), caption)


def _file_name(kind: str, number: int, *parameters: str) -> str:
    return re.sub(r"\W+", "_", "_".join([kind, str(number), *parameters]), flags=re.ASCII)[:80]
