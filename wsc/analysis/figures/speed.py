"""What the covers cost in time."""

import math

import pandas as pd
from matplotlib.axes import Axes

from wsc.analysis.figures.context import figure_function
from wsc.analysis.figures.style import (
    GAP,
    GREY,
    Look,
    canvas,
    colouring_factor,
    legend,
    level_colours,
    log_scale,
    looks,
    solver_colours,
)
from wsc.analysis.labels import shown
from wsc.analysis.scores import grids_of
from wsc.analysis.summaries import TooLittleDataError, comparable, mean_grid, succeeded

_MOST_NAMED = 10


@figure_function
def plot_gap_against_time(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw each setting's mean gap against its mean runtime.

    The line is the Pareto front: nothing is both faster and better. A setting that fails more often than another is
    never on it.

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
        If fewer than two settings have a result, or if they have no instance in common.
    """
    grids = grids_of(runs)
    gaps = comparable(grids.gaps)
    if gaps.shape[1] < 2:
        raise TooLittleDataError("gap against runtime needs two settings")
    points = pd.DataFrame({"gap": gaps.mean(), "seconds": mean_grid(runs, "seconds").loc[gaps.index].mean()})
    failed = grids.failed.dropna().mean()
    reliable = points[failed == failed.min()].sort_values(["seconds", "gap"])
    front = reliable[reliable["gap"] < reliable["gap"].cummin().shift(fill_value=float("inf"))]
    ax = canvas(ax, "Mean runtime (s)", GAP)
    ax.step(front["seconds"], front["gap"], where="post", color=GREY, linewidth=1)
    is_few = len(points) <= _MOST_NAMED
    if is_few:
        styles = {setting: look._replace(linestyle="") for setting, look in looks(runs, _MOST_NAMED).items()}
        members = {setting: [setting] for setting in styles}
    else:
        styles, members = _groups(runs)
    for name, look in styles.items():
        own = points[points.index.isin(members[name])]
        ax.plot(own["seconds"], own["gap"], markersize=7 if is_few else 6, markeredgewidth=0, **look._asdict())
    if len(styles) > _MOST_NAMED:
        styles = dict(list(styles.items())[:: math.ceil(len(styles) / _MOST_NAMED)])
    log_scale(ax, "x")
    legend(ax, styles | {"Pareto front": Look(GREY, "", "-")}, runs if is_few else None)
    return ax


def _groups(runs: pd.DataFrame) -> tuple[dict[str, Look], dict[str, list[str]]]:
    """Settings too many to name go by the value of the parameter that matters, or else by their solver."""
    solver_of, factor = runs.groupby("setting", sort=False)["solver"].first(), colouring_factor(runs)
    styles, members = {}, {}
    if factor:
        for level, colour in enumerate(level_colours(factor)):
            settings = factor.levels.index[factor.levels == level].tolist()
            name = f"{solver_of[settings[0]]} {factor.name.replace(' ', '')}={shown(factor.values[level])}"
            styles[name], members[name] = Look(colour, "o", ""), settings
        solver_of = solver_of.drop(factor.levels.index)
    colours = solver_colours(runs)
    for solver, own in solver_of.groupby(solver_of, sort=False):
        styles[solver], members[solver] = Look(colours[solver], "s", ""), own.index.tolist()
    return styles, members


@figure_function
def plot_time_against_size(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw each instance's mean runtime against its number of nonzeros.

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
        If all instances with a result are of one size.
    """
    sizes = succeeded(runs).groupby("instance")["nonzeros"].first()
    if sizes[sizes > 0].nunique() < 2:
        raise TooLittleDataError("runtime against size needs instances of two sizes")
    times, styles = mean_grid(runs, "seconds"), looks(runs)
    ax = canvas(ax, "Size (nonzeros)", "Mean runtime (s)")
    for setting, look in styles.items():
        dots = look._replace(linestyle="")._asdict()
        ax.plot(sizes[times.index], times[setting], markersize=4.5, alpha=0.8, markeredgewidth=0, **dots)
    log_scale(ax, "xy")
    legend(ax, styles, runs, linestyle="")
    return ax
