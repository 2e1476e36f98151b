"""What the swept parameters do."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from wsc.analysis.figures.style import (
    GAP,
    MOST_SETTINGS,
    band,
    canvas,
    legend,
    log_scale,
    slant,
    solver_colours,
    text,
    variant,
)
from wsc.analysis.statistics import bootstrap_interval
from wsc.analysis.summaries import TooLittleDataError, succeeded
from wsc.store.frames import swept_parameters

_MOST_TICKS = 16


def plot_parameter(runs: pd.DataFrame, parameter: str, ax: Axes | None = None) -> Axes:
    """The mean gap against one parameter, with its 95% bootstrap interval over instances (or seeds, for one).

    There is a line for each solver, or for each value of the only other swept parameter.
    """
    ok = _varying(runs, [parameter])
    values, others = _values(ok[parameter]), [name for name in swept_parameters(ok) if name != parameter]
    is_split = (
        ok["solver"].nunique() == len(others) == 1 and ok[others[0]].nunique() <= 6 and ok[others[0]].notna().all()
    )
    key = others[0] if is_split else "solver"
    is_numeric = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    ax = canvas(ax, text(parameter), GAP)
    lines, colours, entries = _values(ok[key])[:MOST_SETTINGS], solver_colours(runs), {}
    for k, line in enumerate(lines):
        own = ok[ok[key] == line]
        look = variant(colours[own["solver"].iloc[0]], k * is_split, len(lines) if is_split else 1, k)
        look = look._replace(
            marker=look.marker * (len(values) <= 30 or not is_numeric), linestyle=look.linestyle if is_numeric else ""
        )
        samples = (
            own
            if own["instance"].nunique() == 1
            else own.groupby([parameter, "instance"], as_index=False, sort=False)["gap_percent"].mean()
        )
        found = {
            value: (gaps.mean(), *bootstrap_interval(gaps))
            for value, gaps in samples.groupby(parameter, sort=False)["gap_percent"]
        }
        at = [value for value in values if value in found]
        mean, low, high = np.array([found[value] for value in at]).T
        x = np.array(at) if is_numeric else np.array(list(map(values.index, at))) + 0.6 * ((k + 0.5) / len(lines) - 0.5)
        ax.plot(x, mean, markersize=5, **look._asdict())
        if is_numeric:
            ax.fill_between(x, low, high, **band(look, len(lines)))
        else:
            ax.vlines(x, low, high, color=look.color, linewidth=1.2)
        entries[f"{key}={_shown(line)}" if is_split else line] = look
    if not is_numeric:
        _ticks(ax, "x", values)
        ax.set_xlim(-0.5, len(values) - 0.5)
    elif values[0] > 0 and values[-1] >= 15 * values[0] and np.median(values) < 0.8 * np.mean(values):
        log_scale(ax, "x")
    legend(ax, entries)
    return ax


def plot_heat_map(runs: pd.DataFrame, x: str, y: str, ax: Axes | None = None) -> Axes:
    """The mean gap for each pair of values of two parameters. The best is framed."""
    ok = _varying(runs, [x, y])
    xs, ys = _values(ok[x]), _values(ok[y])
    means = ok.groupby([y, x, "instance"], sort=False)["gap_percent"].mean().groupby([y, x], sort=False).mean()
    if len(means) <= max(len(xs), len(ys)):
        raise TooLittleDataError(f"{x} and {y} change only together")
    grid = np.full((len(ys), len(xs)), np.nan)
    for (row, column), mean in means.items():
        grid[ys.index(row), xs.index(column)] = mean
    ax = canvas(ax, text(x), text(y), width=6.6)
    ax.grid(False)
    image = ax.imshow(grid, cmap="viridis_r", aspect="auto", origin="lower", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label=GAP)
    _ticks(ax, "x", xs)
    _ticks(ax, "y", ys)
    ax.set_title(text(", ".join(ok["solver"].unique()), 60), loc="left", fontsize=10)
    if len(xs) <= 10 and len(ys) <= 12:
        for row, column in np.argwhere(~np.isnan(grid)):
            ink = "white" if grid[row, column] > (np.nanmin(grid) + np.nanmax(grid)) / 2 else "black"
            ax.text(column, row, f"{grid[row, column]:z.2f}", ha="center", va="center", color=ink, fontsize=8)
    row, column = np.unravel_index(np.nanargmin(grid), grid.shape)
    ax.plot(
        column + np.array([-1, 1, 1, -1, -1]) / 2, row + np.array([-1, -1, 1, 1, -1]) / 2, color="black", clip_on=False
    )
    return ax


def _varying(runs: pd.DataFrame, parameters: list[str]) -> pd.DataFrame:
    """The runs of the solvers for which all these parameters vary."""
    if not set(parameters) <= set(runs.columns):
        raise TooLittleDataError(f"the swept parameters are {', '.join(swept_parameters(runs)) or 'none'}")
    ok = succeeded(runs).dropna(subset=parameters)
    varies = (ok.groupby("solver")[parameters].nunique() > 1).all(axis=1)
    if not varies.any():
        raise TooLittleDataError(f"no solver has results for two values of {' and of '.join(parameters)}")
    return ok[ok["solver"].isin(varies.index[varies])]


def _values(column: pd.Series) -> list[Any]:
    """Numbers in rising order, and anything else in the config's."""
    values = column.drop_duplicates().tolist()
    return values if any(isinstance(value, str) for value in values) else sorted(values)


def _shown(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _ticks(ax: Axes, axis: str, values: list[Any]) -> None:
    at = range(0, len(values), -(-len(values) // _MOST_TICKS))
    labels = [text(_shown(values[k]), 22) for k in at]
    is_crowded = axis == "x" and max(map(len, labels)) * len(labels) > 60
    getattr(ax, f"set_{axis}ticks")(at, labels, fontsize=9, **slant(is_crowded))
