"""What the covers cost in time."""

import math

import pandas as pd
from matplotlib.axes import Axes

from wsc.analysis.figures.common_artists import dots
from wsc.analysis.figures.context import figure_function
from wsc.analysis.figures.palette import GREY, Look, looks_of
from wsc.analysis.figures.scales import gap_scale, log_scale
from wsc.analysis.figures.view import MOST_SETTINGS, Names, Settings, View, view_of
from wsc.analysis.summaries import TooLittleDataError, comparable

_MOST_GROUPS = 6  # of the values of a parameter


@figure_function
def plot_gap_against_time(
    runs: pd.DataFrame,
    ax: Axes | None = None,
    *,
    settings: Settings = None,
    names: Names = None,
    mathtext: bool = False,
) -> Axes:
    """Draw each setting's mean gap against its mean runtime.

    The line is the Pareto front: nothing is both faster and better. A setting that fails more often than another is
    never on it.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs, as `wsc.load_runs` or `wsc.run` returns them.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default it is a new figure, which a notebook shows.
    settings, names, mathtext : optional
        Which settings to draw, and what to call things, as in `plot_gaps`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes; their `figure` can be saved.

    Raises
    ------
    TooLittleDataError
        If fewer than two settings have a result, or if they have no instance in common.
    """
    view = view_of(runs, settings, names, mathtext)
    gaps = comparable(view.grids.gaps)
    if gaps.shape[1] < 2:
        raise TooLittleDataError("gap against runtime needs two settings")
    points = pd.DataFrame({"gap": gaps.mean(), "seconds": view.seconds.loc[gaps.index].mean()})
    failed = view.grids.failed.dropna().mean()
    reliable = points[failed == failed.min()].sort_values(["seconds", "gap"])
    best = reliable[reliable["gap"] < reliable["gap"].cummin().shift(fill_value=float("inf"))]
    panel = view.panel(ax, "Mean runtime (s)", view.gap_label)
    [front] = panel.ax.step(best["seconds"], best["gap"], where="post", color=GREY, linewidth=0.8)

    def draw(own: list[str], look: Look, scale: float) -> object:
        return dots(panel, points["seconds"].reindex(own), points["gap"].reindex(own), look, scale)

    if len(points) <= len(view.looks):
        artists = {setting: draw([setting], look, 1.3) for setting, look in view.looks.items()}
        view.legend(panel, artists, [(front, "Pareto front")])
    else:
        title, groups = _groups(view)
        entries = [(draw(own, look, 1), label) for label, own, look in groups]
        panel.legend(title, [*entries, (front, "Pareto front")])
    log_scale(panel.ax, "x")
    gap_scale(panel.ax, points["gap"])
    return panel.done()


def _groups(view: View) -> tuple[str, list[tuple[str, list[str], Look]]]:
    """Settings too many to name go by the value of the parameter that matters, or else by their solver."""
    factor, name, others = view.factor, view.naming, view.solver_of
    title, members = name("solver", "Solver"), []
    if factor:
        others = others.drop(factor.levels.index)
        swept = " + ".join(map(name, factor.parameters))
        title = f"{title}, or {swept} of {name(view.designs[0].name)}" if len(others) else swept
        words, size = name.values(factor.values), math.ceil(len(factor.values) / _MOST_GROUPS)
        for group, own in factor.levels.groupby(factor.levels // size):
            values = words[group * size : (group + 1) * size]
            label = " to ".join(dict.fromkeys([values[0], values[-1]]))
            members.append((label, own.index.tolist()))
    solvers = [(name(solver), own.index.tolist()) for solver, own in others.groupby(others, sort=False)]
    members += solvers[: MOST_SETTINGS - len(members)]
    if rest := [setting for entry in solvers if entry not in members for setting in entry[1]]:
        members[-1] = "others", members[-1][1] + rest
    looks = looks_of(view.solver_of[[own[0] for _, own in members]], view.colours, factor)
    return title, [(label, own, looks[own[0]]) for label, own in members]


@figure_function
def plot_time_against_size(
    runs: pd.DataFrame,
    ax: Axes | None = None,
    *,
    settings: Settings = None,
    names: Names = None,
    mathtext: bool = False,
) -> Axes:
    """Draw each instance's mean runtime against its number of nonzeros.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs, as `wsc.load_runs` or `wsc.run` returns them.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default it is a new figure, which a notebook shows.
    settings, names, mathtext : optional
        Which settings to draw, and what to call things, as in `plot_gaps`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes; their `figure` can be saved.

    Raises
    ------
    TooLittleDataError
        If all instances with a result are of one size.
    """
    view = view_of(runs, settings, names, mathtext)
    sizes = view.instances["nonzeros"]
    if sizes[sizes > 0].nunique() < 2:
        raise TooLittleDataError("runtime against size needs instances of two sizes")
    panel, times = view.panel(ax, "Size (nonzeros)", "Mean runtime (s)"), view.seconds
    artists = {setting: dots(panel, sizes[times.index], times[setting], look) for setting, look in view.looks.items()}
    log_scale(panel.ax, "xy")
    view.legend(panel, artists)
    return panel.done()
