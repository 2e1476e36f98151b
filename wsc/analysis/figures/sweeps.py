"""What the swept parameters do."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from wsc.analysis.design import Design, Factor, crossed, designs_of
from wsc.analysis.figures.context import figure_function
from wsc.analysis.figures.style import (
    GAP,
    GREY,
    MOST_SETTINGS,
    band,
    canvas,
    colouring_factor,
    legend,
    level_colours,
    log_scale,
    slant,
    solver_colours,
    text,
    variant,
)
from wsc.analysis.labels import is_number, shown
from wsc.analysis.scores import evidence, grids_of
from wsc.analysis.statistics import bootstrap_interval
from wsc.analysis.summaries import TooLittleDataError, comparable, mean_grid
from wsc.analysis.variance import adjusted_runs

_MOST_TICKS = 16
_MOST_MARKED = 30  # values; more are drawn as a line in a band
_MOST_DOTS = 1000
_MOST_WRITTEN_COLUMNS, _MOST_WRITTEN_ROWS = 10, 12  # of a heat map whose cells still have room for their figures
_CATEGORY_DODGE, _NUMBER_DODGE = 0.6, 0.05  # as shares of the step between categories, and of the numbers' range
_INK = "#333333"


@figure_function
def plot_parameter(runs: pd.DataFrame, parameter: str, ax: Axes | None = None) -> Axes:
    """Draw the effect of one swept parameter, as differences within each instance.

    Each instance's mean gap is taken from its gaps, so that differences between instances do not hide the effect. A
    mark is the mean difference, a bar its 95% interval over the instances (or over the seeds, if there is one
    instance), and a grey dash one instance. There is a line for each solver that sweeps the parameter.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs, as `wsc.load_runs` or `wsc.run` returns them.
    parameter : str
        Its column in `runs`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default it is a new figure, which a notebook shows.

    Returns
    -------
    matplotlib.axes.Axes
        The axes; their `figure` can be saved.

    Raises
    ------
    TooLittleDataError
        If the parameter is not swept, or if no instance has a result at each of its values.
    """
    differences = _paired_differences(runs, parameter)
    values = list(dict.fromkeys(value for own in differences.values() for value in own.columns))
    is_numeric = all(map(is_number, values))
    values = sorted(values) if is_numeric else values
    ax = canvas(
        ax, text(parameter), "Gap less the instance's mean gap (points)", width=7.2 if len(differences) > 1 else 6
    )
    ax.axhline(0, color=GREY, linewidth=0.8)
    colours, entries, factor = solver_colours(runs), {}, colouring_factor(runs)
    solvers = [design.solver for design in differences]
    for k, (design, own) in enumerate(differences.items()):
        look = variant(colours[design.solver], solvers[:k].count(design.solver), solvers.count(design.solver), k)
        look = look._replace(
            color=look.color if len(solvers) > 1 else _INK, linestyle=look.linestyle if is_numeric else ""
        )
        x = _positions(own.columns.tolist(), values, is_numeric, (k + 0.5) / len(solvers) - 0.5)
        low, high = np.array([bootstrap_interval(column) for column in own.to_numpy().T]).T
        ax.plot(x, own.mean(), color=look.color, linestyle=look.linestyle, linewidth=1.2)
        entries[design.name] = look
        if is_numeric and len(values) > _MOST_MARKED:
            ax.fill_between(x, low, high, **band(look, len(solvers)))
            continue
        inks = [look.color] * len(x)
        if factor and factor.name == parameter:
            inks = [level_colours(factor)[factor.values.index(value)] for value in own.columns]
        if len(solvers) == 1 and own.size <= _MOST_DOTS:
            ax.scatter(np.tile(x, len(own)), own.to_numpy().ravel(), 70, GREY, marker="_", alpha=0.45, linewidth=0.8)
        ax.vlines(x, low, high, colors=inks, linewidth=2.5, zorder=3)
        ax.scatter(x, own.mean(), 55, color=inks, marker=look.marker, edgecolor="white", linewidth=0.7, zorder=4)
    _value_axis(ax, values, is_numeric)
    means = _setting_means(next(iter(differences)))
    bottom, top = ax.get_ylim()
    ax.set_ylim(min(bottom, means.min() - means.mean()), max(top, means.max() - means.mean()))
    if len(entries) > 1:
        legend(ax, entries)
    else:
        ax.set_title(text(next(iter(entries)), 60), loc="left", fontsize=10)
    return ax


def _paired_differences(runs: pd.DataFrame, parameter: str) -> dict[Design, pd.DataFrame]:
    """For each design, the gap at each value less the mean over all that are drawn, with a row for each instance."""
    found = _designs_with(runs, [parameter])[:MOST_SETTINGS]
    parts, offset = [], 0
    for design, [factor] in found:
        own = adjusted_runs(design, factor)
        parts.append(own.assign(level=own["level"] + offset))
        offset += len(factor.values)
    gaps = comparable(evidence(pd.concat(parts), "level").gaps)
    gaps = gaps.sub(gaps.mean(axis=1), axis=0)
    differences, offset = {}, 0
    for design, [factor] in found:
        own = gaps.reindex(columns=range(offset, offset + len(factor.values)))
        differences[design] = own.set_axis(pd.Index(factor.values, dtype=object), axis=1).dropna(axis=1)
        offset += len(factor.values)
    return differences


def _positions(own: list[Any], values: list[Any], is_numeric: bool, side: float) -> np.ndarray:
    """Where a solver's marks go. `side`, from -0.5 to 0.5, moves them so that two solvers' intervals stand apart."""
    if not is_numeric:
        return np.array([values.index(value) for value in own]) + _CATEGORY_DODGE * side
    if _is_logarithmic(values):
        return np.array(own, float) * (values[-1] / values[0]) ** (_NUMBER_DODGE * side)
    return np.array(own, float) + (values[-1] - values[0]) * _NUMBER_DODGE * side


def _is_logarithmic(values: list[float]) -> bool:
    """A grid that spans a wide range and crowds at its low end was made on a log scale."""
    return bool(values[0] > 0 and values[-1] >= 15 * values[0] and np.median(values) < 0.8 * np.mean(values))


def _setting_means(design: Design) -> pd.Series:
    """Each figure of a sweep spans the range of these, so that a small effect also looks small."""
    gaps = mean_grid(design.runs)
    return (gaps.dropna() if len(gaps.dropna()) else gaps).mean()


def _value_axis(ax: Axes, values: list[Any], is_numeric: bool) -> None:
    if not is_numeric:
        _ticks(ax, "x", values)
        ax.set_xlim(-0.5, len(values) - 0.5)
        return
    if _is_logarithmic(values):
        log_scale(ax, "x")
    places = ax.xaxis.get_transform().transform(np.array(values, float))
    if len(values) > 1 and np.diff(places).min() >= np.ptp(places) / 8:  # there is room for a tick at each value
        ax.set_xticks(values, [f"{value:,}" if value >= 10_000 else shown(value) for value in values])


@figure_function
def plot_heat_map(runs: pd.DataFrame, x: str, y: str, ax: Axes | None = None) -> Axes:
    """Draw the mean gap for each pair of values of two swept parameters, and frame the best.

    The means are over the instances that have a result in every cell, for the first solver that sweeps both.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs, as `wsc.load_runs` or `wsc.run` returns them.
    x, y : str
        The parameters' columns in `runs`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default it is a new figure, which a notebook shows.

    Returns
    -------
    matplotlib.axes.Axes
        The axes; their `figure` can be saved.

    Raises
    ------
    TooLittleDataError
        If no solver sweeps both, if they change only together, or if no instance has a result in every cell.
    """
    design, (across, up) = _designs_with(runs, [x, y])[0]
    xs, ys = across.values, up.values
    grids = grids_of(design.with_levels(cell=crossed(up, across)), "cell")
    means = comparable(grids.gaps).mean()
    if len(means) <= max(len(xs), len(ys)):
        raise TooLittleDataError(f"{x} and {y} change only together")
    grid = means.reindex(range(len(ys) * len(xs))).to_numpy().reshape(len(ys), len(xs))
    ax = canvas(ax, text(x), text(y), width=6.6)
    ax.grid(False)
    spanned = pd.concat([means, _setting_means(design)])
    low, high = spanned.min(), spanned.max()
    image = ax.imshow(
        grid, cmap="viridis_r", vmin=low, vmax=high, aspect="auto", origin="lower", interpolation="nearest"
    )
    ax.figure.colorbar(image, ax=ax, label=GAP).ax.get_yticklabels()  # makes its ticks now, in this style
    _ticks(ax, "x", xs)
    _ticks(ax, "y", ys)
    ax.set_title(text(design.name, 60), loc="left", fontsize=10)
    if len(xs) <= _MOST_WRITTEN_COLUMNS and len(ys) <= _MOST_WRITTEN_ROWS:
        for cell, mean in means.items():
            row, column = divmod(cell, len(xs))
            ink = "white" if mean > (low + high) / 2 else "black"
            failed = grids.failed[cell].mean()
            words = f"{mean:z.2f}\n{100 * failed:.2g}% failed" if failed else f"{mean:z.2f}"
            ax.text(column, row, words, ha="center", va="center", color=ink, fontsize=8)
    row, column = divmod(grids.order()[0], len(xs))
    corners = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]]) / 2
    ax.plot(column + corners[0], row + corners[1], color="black", clip_on=False)
    return ax


def _designs_with(runs: pd.DataFrame, parameters: list[str]) -> list[tuple[Design, list[Factor]]]:
    """The designs with results in which all these parameters vary, each with its factors for them."""
    found = []
    swept: list[str] = []
    for design in designs_of(runs):
        by_name = {factor.name: factor for factor in design.parameters}
        swept += by_name
        if by_name.keys() >= set(parameters) and design.runs["gap_percent"].notna().any():
            found.append((design, [by_name[name] for name in parameters]))
    if not found:
        lack = f"no solver has results for two values of {' and of '.join(parameters)}"
        raise TooLittleDataError(f"{lack}; the swept parameters are {', '.join(dict.fromkeys(swept)) or 'none'}")
    return found


def _ticks(ax: Axes, axis: str, values: list[Any]) -> None:
    at = range(0, len(values), math.ceil(len(values) / _MOST_TICKS))
    labels = [text(shown(values[k]), 22) for k in at]
    is_crowded = axis == "x" and max(map(len, labels)) * len(labels) > 60
    getattr(ax, f"set_{axis}ticks")(at, labels, fontsize=9, **slant(is_crowded))
