"""How good the covers are."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from wsc.analysis.figures.context import figure_function
from wsc.analysis.figures.style import GAP, GREY, Look, canvas, legend, log_scale, looks, slant, text
from wsc.analysis.scores import grids_of
from wsc.analysis.summaries import TooLittleDataError, by_instance, mean_grid, succeeded

_MOST_FAMILIES = 24


@figure_function
def plot_gaps(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the gap by family.

    A mark is the mean, a thick line the middle half of the runs, and a thin one their range.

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
        If no run has succeeded.
    """
    ok, styles = succeeded(runs), looks(runs)
    names = list(ok["family"].unique())
    if len(names) > _MOST_FAMILIES:
        rest = f"{len(names) - _MOST_FAMILIES + 1} others"
        names = [*names[: _MOST_FAMILIES - 1], rest]
        ok = ok.assign(family=ok["family"].where(ok["family"].isin(names), rest))
    ax = canvas(ax, "Family", GAP, width=float(np.clip(4 + 0.11 * len(names) * (len(styles) + 1), 6, 12)))
    rows = ok.groupby("setting").indices
    for k, (setting, look) in enumerate(styles.items()):
        own = ok[["family", "instance", "gap_percent"]].iloc[rows[setting]]
        means = own.groupby(["family", "instance"])["gap_percent"].mean().groupby("family").mean().reindex(names)
        spread = own.groupby("family")["gap_percent"].quantile([0, 0.25, 0.75, 1]).unstack().reindex(names)
        x = np.arange(len(names)) + 0.8 * ((k + 0.5) / len(styles) - 0.5)
        ax.vlines(x, spread[0], spread[1], color=look.color, linewidth=0.8)
        ax.vlines(x, spread[0.25], spread[0.75], color=look.color, linewidth=3.5, alpha=0.55)
        ax.plot(
            x, means, color=look.color, marker=look.marker, linestyle="", markeredgecolor="white", markeredgewidth=0.6
        )
    ax.set_xticks(
        range(len(names)),
        [text(name, 26) for name in names],
        fontsize=9,
        **slant(max(map(len, names)) * len(names) > 70),
    )
    ax.set_xlim(-0.5, len(names) - 0.5)
    ax.xaxis.grid(False)
    for k in range(1, len(names), 2):
        ax.axvspan(k - 0.5, k + 0.5, color="#f5f5f5", zorder=0, linewidth=0)
    ax.axhline(0, color=GREY, linewidth=0.8, zorder=1)
    legend(ax, styles, runs, linestyle="")
    return ax


@figure_function
def plot_cost_against_optimum(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw each instance's mean cost against its optimum or best known value, with greedy's harmonic guarantee.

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
        If fewer than two instances have a result.
    """
    table, styles = by_instance(succeeded(runs)), looks(runs)
    table = table[(table["reference"] > 0) & (table["mean"] > 0)]
    if table["instance"].nunique() < 2:
        raise TooLittleDataError("cost against the optimum needs two instances")
    ax = canvas(ax, "Optimum, or best known value", "Mean cost")
    ends = table["reference"].min() / 1.1, table["reference"].max() * 1.1
    guides = {"harmonic guarantee": Look(GREY, "_", ""), "optimum": Look(GREY, "", "-")}
    ax.plot(ends, ends, linewidth=0.8, **guides["optimum"]._asdict())
    each = table.drop_duplicates("instance")
    ax.plot(each["reference"], each["harmonic"], **guides["harmonic guarantee"]._asdict())
    styles = {setting: look._replace(linestyle="") for setting, look in styles.items()}
    for setting, look in styles.items():
        own = table[table["setting"] == setting]
        ax.plot(own["reference"], own["mean"], markersize=4, alpha=0.8, markeredgewidth=0, **look._asdict())
    log_scale(ax, "xy")
    legend(ax, styles | guides, runs)
    return ax


@figure_function
def plot_performance_profile(runs: pd.DataFrame, ax: Axes | None = None, metric: str = "cost") -> Axes:
    """Draw the share of instances on which a setting is within a factor of the best (Dolan and Moré 2002).

    A setting that has a failed run on an instance is within no factor there.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs, as `wsc.load_runs` or `wsc.run` returns them.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default it is a new figure, which a notebook shows.
    metric : str, default "cost"
        The column to compare, such as "seconds".

    Returns
    -------
    matplotlib.axes.Axes
        The axes; their `figure` can be saved.

    Raises
    ------
    TooLittleDataError
        If fewer than two settings or two instances have a result.
    """
    grid, styles = mean_grid(runs, metric), looks(runs)
    failed = grids_of(runs).failed.dropna()  # on the instances that every setting has tried
    grid = grid.reindex(failed.index).where(failed == 0)
    if min(grid.shape) < 2 or grid.isna().all(axis=None):
        raise TooLittleDataError("a performance profile needs two settings and two instances")
    ratios = grid.div(grid.min(axis=1), axis=0).mask(grid == 0, 1.0)[list(styles)].replace(np.inf, np.nan)
    end = 1 + 1.05 * max(ratios.fillna(1).max(axis=None) - 1, 0.001)
    ax = canvas(ax, f"Mean {metric}, as a multiple of the best setting's", "Share of instances (%)")
    for setting, look in styles.items():
        reached = np.sort(ratios[setting].dropna())
        shares = 100 * np.append(np.arange(len(reached) + 1), len(reached)) / len(grid)
        ax.step([1, *reached, end], shares, where="post", color=look.color, linestyle=look.linestyle)
    ax.set_ylim(-2, 102)
    ax.ticklabel_format(axis="x", useOffset=False)
    if end > 5:
        log_scale(ax, "x")
    legend(ax, styles, runs, marker="")
    return ax
