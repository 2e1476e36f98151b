"""Which figures a report tries to draw."""

import functools
import itertools
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wsc.analysis.figures import anytime, quality, ranks, speed, sweeps
from wsc.analysis.figures.context import report_style
from wsc.analysis.figures.style import save
from wsc.analysis.forking import in_parallel
from wsc.analysis.summaries import TooLittleDataError
from wsc.store.frames import swept_parameters

_MOST_PARAMETERS = 4  # with a figure of their own
_MOST_CROSSED = 3  # parameters in heat maps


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
        "critical_difference",
        ranks.plot_critical_difference,
        "Mean ranks, the best on the left. A bar joins settings that Nemenyi's test cannot tell apart. That test "
        "ignores the sizes of the gaps and allows for all pairs, so it may differ from those of the finding.",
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


def draw_all(runs: pd.DataFrame, folder: Path, by_importance: Sequence[str] = ()) -> list[Plot]:
    """Save each figure that the runs support, remove those that they no longer do, and list them.

    The parameters named in `by_importance` come first, in that order.
    """
    effects, heat_maps = _sweep_plots(swept_parameters(runs), by_importance)
    plots = [*effects, *PLOTS[:2], *heat_maps, *PLOTS[2:]]
    # Figures take two thirds of a report's time.
    drawn = list(itertools.compress(plots, in_parallel(functools.partial(_draw, runs, folder), plots)))
    ours = re.compile("|".join([*(plot.name for plot in PLOTS), r"(parameter|heat_map)_\d+_.*"]))
    for path in [*folder.glob("*.png"), *folder.glob("*.pdf")]:
        if ours.fullmatch(path.stem) and path.stem not in [plot.name for plot in drawn]:
            path.unlink()
    return drawn


def _draw(runs: pd.DataFrame, folder: Path, plot: Plot) -> bool:
    try:
        with report_style():
            axes = plot.draw(runs)
    except TooLittleDataError:
        return False
    save(np.ravel(axes)[0].figure, folder / plot.name)
    return True


def _sweep_plots(swept: list[str], by_importance: Sequence[str]) -> tuple[list[Plot], list[Plot]]:
    """Files are numbered in the config's order, so that their names do not change as runs are added."""
    swept, names = list(dict.fromkeys([*swept, *by_importance])), list(dict.fromkeys([*by_importance, *swept]))
    effects, heat_maps = [], []
    for name in names[:_MOST_PARAMETERS]:
        caption = (
            f"The effect of {name}, as differences within each instance: their mean, and its 95% interval where the "
            "data supports one. Lower is better."
        )
        draw = functools.partial(sweeps.plot_parameter, parameter=name)
        effects.append(Plot(_file_name("parameter", swept.index(name) + 1, name), draw, caption))
    for k, (x, y) in enumerate(itertools.combinations(sorted(names[:_MOST_CROSSED], key=swept.index), 2), 1):
        caption = f"The mean gap for each {x} and {y}. The least is framed."
        draw = functools.partial(sweeps.plot_heat_map, x=x, y=y)
        heat_maps.append(Plot(_file_name("heat_map", k, x, y), draw, caption))
    return effects, heat_maps


def _file_name(kind: str, number: int, *parameters: str) -> str:
    return re.sub(r"\W+", "_", "_".join([kind, str(number), *parameters]), flags=re.ASCII)[:80]
