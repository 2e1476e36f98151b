"""How the settings rank over the instances."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from wsc.analysis.figures.context import figure_function
from wsc.analysis.figures.style import canvas, colouring_factor, level_colours, solver_colours, text
from wsc.analysis.labels import short_labels
from wsc.analysis.scores import grids_of
from wsc.analysis.significance import LEVEL, critical_difference, friedman_test
from wsc.analysis.summaries import TooLittleDataError, comparable

_MOST_SETTINGS = 30
_ROW_INCHES = 0.22
_BAR_ROWS = 0.4  # the room of one bar, in rows of labels


@figure_function
def plot_critical_difference(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the settings' mean ranks as a critical-difference diagram (Demšar 2006).

    A bar joins settings that Nemenyi's test cannot tell apart at the 5% level. If the Friedman test finds no difference
    at all, one bar joins them all. Of many settings, the best thirty are drawn.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs, as `wsc.load_runs` or `wsc.run` returns them.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default it is a new figure, which a notebook shows.

    Returns
    -------
    matplotlib.axes.Axes
        The axes; their `figure` can be saved.

    Raises
    ------
    TooLittleDataError
        If there are fewer than two settings, or two instances that all of them have tried.
    """
    grids = grids_of(runs)
    comparable(grids.gaps)
    scores = grids.scores.dropna()
    if min(scores.shape) < 2:
        raise TooLittleDataError("a critical-difference diagram needs two settings and two instances")
    instances, total = scores.shape
    ranks = scores.rank(axis=1).mean().sort_values(kind="stable").iloc[:_MOST_SETTINGS]
    difference, differ = critical_difference(total, instances), friedman_test(scores.to_numpy()).p < LEVEL
    bars = _cliques(ranks.to_numpy(), difference if differ else math.inf)
    labels, shared = short_labels(ranks.index)
    names = {setting: text(label, 48) for setting, label in labels.items()}
    lines = max(name.count("\n") + 1 for name in names.values())
    first_row, half = 1 + _BAR_ROWS * len(bars), math.ceil(len(ranks) / 2)
    depth = first_row + lines * half
    width = 4.5 + 0.13 * max(len(line) for name in names.values() for line in name.split("\n"))
    ax = canvas(ax, "", "", width=max(width, 6), height=1.3 + _ROW_INCHES * depth)
    left, right = 1, total if total == len(ranks) else math.ceil(ranks.iloc[-1]) + 1
    colours = _colours(runs)
    for position, (setting, rank) in enumerate(ranks.items()):
        is_left = position < half
        row = first_row + lines * (position if is_left else len(ranks) - 1 - position)
        end = left if is_left else right
        ax.plot([rank, rank, end], [0, row, row], color=colours[setting], linewidth=1.1, clip_on=False)
        offset, align = ((-4, 0), "right") if is_left else ((4, 0), "left")
        ax.annotate(names[setting], (end, row), offset, textcoords="offset points", ha=align, va="center", fontsize=8)
    for k, ends in enumerate(bars):
        ax.plot(ends, [0.6 + _BAR_ROWS * k] * 2, color="black", linewidth=2.5, solid_capstyle="round", clip_on=False)
    ax.set(xlim=(left, right), ylim=(depth, 0), yticks=[])
    ax.grid(False)
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.spines["top"].set_visible(True)
    ax.xaxis.tick_top()
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    title = [f"Mean rank over {instances:,} instances; the critical difference is {difference:.2f}"]
    if not differ:
        title.append("The Friedman test finds no difference")
    if len(ranks) < total:
        title.append(f"The best {len(ranks)} of {total:,} settings")
    ax.set_title("\n".join(title), fontsize=9)
    if shared:
        ax.set_xlabel(text(f"Settings of {shared}", 70), fontsize=8.5)
    return ax


def _cliques(ranks: np.ndarray, difference: float) -> list[tuple[float, float]]:
    """The ends of each longest run of sorted ranks that lie within the critical difference of each other."""
    lasts = np.searchsorted(ranks, ranks + difference) - 1
    return [
        (ranks[first], ranks[last])
        for first, last in enumerate(lasts)
        if last > first and (first == 0 or last > lasts[first - 1])
    ]


def _colours(runs: pd.DataFrame) -> dict[str, object]:
    colours = runs.groupby("setting")["solver"].first().map(solver_colours(runs)).to_dict()
    if factor := colouring_factor(runs):
        palette = level_colours(factor)
        colours |= {setting: palette[level] for setting, level in factor.levels.items()}
    return colours
