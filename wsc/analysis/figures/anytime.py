"""What happens during a run."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from wsc.analysis.figures.context import figure_function, new_figure, report_style
from wsc.analysis.figures.style import GAP, Look, band, canvas, legend, log_scale, looks, save, solver_colours, text
from wsc.analysis.summaries import FAILED_STATUSES, TooLittleDataError, succeeded
from wsc.result import Result
from wsc.store.contents import gap_percent

_MOST_RUNS = 1500  # for each setting; a sample of more draws the same lines
_EARLIEST_SECONDS = 1e-7  # a log scale has no zero
_TOLERANCES = (0, 0.5, 1, 2, 5, 10, 25)


@figure_function
def plot_convergence(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the gap of the best cover so far against time.

    The line is the median over the runs, in a band from the first to the third quartile. A failed run counts as one
    that never finds a cover.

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
        If no run recorded more than one cover.
    """
    styles = looks(runs)
    samples = _samples(runs, styles)
    if not any(len(trace) > 1 for own in samples.values() for trace in own["trace"]):
        raise TooLittleDataError("no run recorded more than one cover")
    ax, successes = canvas(ax, "Time (s)", GAP), _success_shares(runs)
    for setting, own in samples.items():
        look, traces = styles[setting], _gap_traces(own)
        # From when three quarters of the runs have a cover, so that the whole band exists.
        first = max(np.quantile([times[0] for times, _ in traces], 0.75, method="higher"), _EARLIEST_SECONDS)
        grid = np.geomspace(first * (1 + 1e-9), max(own["seconds"].max(), first) * 1.001, 120)
        gaps = np.array([np.append(np.inf, gaps)[np.searchsorted(times, grid, "right")] for times, gaps in traces])
        failures = round(len(gaps) * (1 / successes[setting] - 1))
        gaps = np.vstack([gaps, np.full((min(failures, 4 * len(gaps)), len(grid)), np.inf)])  # more move no quartile
        low, median, high = np.quantile(gaps, [0.25, 0.5, 0.75], axis=0, method="nearest")
        ax.plot(grid, median, drawstyle="steps-post", markevery=[-1], markersize=5, **look._asdict())
        ax.fill_between(grid, low, high, step="post", **band(look, len(styles)))
    log_scale(ax, "x")
    legend(ax, styles, runs)
    return ax


@figure_function
def plot_time_to_target(runs: pd.DataFrame, ax: Axes | None = None, tolerance: float | None = None) -> Axes:
    """Draw the share of runs that have come near to the best known value, against time.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs, as `wsc.load_runs` or `wsc.run` returns them.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default it is a new figure, which a notebook shows.
    tolerance : float, optional
        How near, in percent. By default it is the least round one that half of the runs of some setting meet.

    Returns
    -------
    matplotlib.axes.Axes
        The axes; their `figure` can be saved.

    Raises
    ------
    TooLittleDataError
        If a setting has under two runs on average, or if no run meets the tolerance.
    """
    ok, styles = succeeded(runs), looks(runs)
    if tolerance is None:
        best_median = ok.groupby("setting")["gap_percent"].median().min()
        tolerance = next((level for level in _TOLERANCES if best_median <= level + 1e-9), _TOLERANCES[-1])
    if len(ok) < 2 * len(styles) or not (ok["gap_percent"] <= tolerance + 1e-9).any():
        raise TooLittleDataError(f"too few runs come within {tolerance:g}% of the best known value")
    goal = f"within {tolerance:g}% of" if tolerance else "at"
    ax = canvas(ax, "Time (s)", f"Runs {goal} the best known value (%)")
    samples, successes = _samples(runs, styles), _success_shares(runs)
    start = max(min(trace[0, 0] for own in samples.values() for trace in own["trace"]), _EARLIEST_SECONDS)
    end = max(start, *(own["seconds"].max() for own in samples.values()))
    for setting, own in samples.items():
        look = styles[setting]
        hits = [times[gaps <= tolerance + 1e-9][:1] for times, gaps in _gap_traces(own)]
        reached = np.clip(np.sort(np.concatenate(hits)), start, end)
        weight = 100 * successes[setting] / len(own)
        shares = weight * np.append(np.arange(len(reached) + 1), len(reached))
        ax.step([start, *reached, end], shares, where="post", color=look.color, linestyle=look.linestyle)
    ax.set_ylim(-2, 102)
    log_scale(ax, "x")
    legend(ax, styles, runs, marker="")
    return ax


@figure_function
def plot_diagnostics(runs: pd.DataFrame, axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """Draw the temperature, cost and acceptance rate of one annealing run of each setting.

    The faint cost is the current one, and the solid one the best so far.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs, as `wsc.load_runs` or `wsc.run` returns them.
    axes : sequence of three matplotlib.axes.Axes, optional
        Where to draw. By default it is a new figure, which a notebook shows.

    Returns
    -------
    sequence of matplotlib.axes.Axes
        The axes of the temperature, the cost and the acceptance rate.

    Raises
    ------
    TooLittleDataError
        If no run was made with the parameter `diagnostics`.
    """
    ok = succeeded(runs)
    ok = ok[np.array([bool(details and "diagnostics" in details) for details in ok["details"]])]
    if not len(ok):
        raise TooLittleDataError("no run has diagnostics; set the parameter diagnostics to true")
    ok = ok[ok["instance"] == ok["instance"].iloc[0]]
    styles = looks(ok, colours=solver_colours(runs))
    records = {setting: ok[ok["setting"] == setting].iloc[0]["details"]["diagnostics"] for setting in styles}
    return _draw_diagnostics(records, styles, ok["instance"].iloc[0], axes)


def save_diagnostics(result: Result, title: str, path: Path) -> None:
    """The same figure for one result of `wsc.solve`."""
    colour = solver_colours(pd.DataFrame({"solver": [result.solver]}))[result.solver]
    with report_style():
        records = {result.solver: result.details["diagnostics"]}
        axes = _draw_diagnostics(records, {result.solver: Look(colour, "", "-")}, title)
    save(axes[0].figure, path.with_suffix(""), (path.suffix,))


def _draw_diagnostics(
    records: dict[str, dict[str, list[float]]], styles: dict[str, Look], title: str, axes: Sequence[Axes] | None = None
) -> Sequence[Axes]:
    if axes is None:
        axes = new_figure(7.2, 6.4).subplots(3, sharex=True)
    for ax, label in zip(axes, ("Temperature", "Cost", "Accepted (%)"), strict=True):
        canvas(ax, "Proposals" if ax is axes[-1] else "", label)
    for setting, record in records.items():
        line = {"color": styles[setting].color, "linestyle": styles[setting].linestyle}
        axes[0].plot(record["step"], record["temperature"], **line)
        axes[1].plot(record["step"], record["cost"], color=line["color"], alpha=0.35, linewidth=0.8)
        axes[1].plot(record["step"], record["best"], **line)
        axes[2].plot(record["step"], 100 * np.array(record["acceptance"]), linewidth=1, **line)
    log_scale(axes[0], "y")
    axes[0].set_title(text(title, 60), loc="left", fontsize=10)
    legend(axes[0], styles, marker="")
    return axes


def _success_shares(runs: pd.DataFrame) -> pd.Series:
    """By setting, of the runs that are made."""
    is_ok, has_failed = runs["status"] == "ok", runs["status"].isin(FAILED_STATUSES)
    return is_ok.groupby(runs["setting"]).sum() / (is_ok | has_failed).groupby(runs["setting"]).sum()


def _samples(runs: pd.DataFrame, settings: Iterable[str]) -> dict[str, pd.DataFrame]:
    groups = succeeded(runs).groupby("setting")[["trace", "reference", "seconds"]]
    found = {setting: groups.get_group(setting) for setting in settings}
    return {name: own.sample(min(len(own), _MOST_RUNS), random_state=0) for name, own in found.items()}


def _gap_traces(runs: pd.DataFrame) -> list[tuple[np.ndarray, np.ndarray]]:
    pairs = zip(runs["trace"], runs["reference"].tolist(), strict=True)
    return [(trace[:, 0], gap_percent(trace[:, 1], reference)) for trace, reference in pairs]
