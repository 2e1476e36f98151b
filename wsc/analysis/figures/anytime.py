"""What happens during a run."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wsc.analysis.figures.style import GAP, Look, band, canvas, legend, log_scale, looks, save, solver_colours, text
from wsc.analysis.summaries import TooLittleDataError, succeeded
from wsc.result import Result
from wsc.store.contents import gap_percent

_MOST_RUNS = 1500  # for each setting; a sample of more draws the same lines
_TOLERANCES = (0, 0.5, 1, 2, 5, 10, 25)


def plot_convergence(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The gap of the best cover so far: the median over runs, in a band from the first to the third quartile."""
    styles = looks(runs)
    samples = _samples(runs, styles)
    if not any(len(trace) > 1 for own in samples.values() for trace in own["trace"]):
        raise TooLittleDataError("no run recorded more than one cover")
    ax = canvas(ax, "Time (s)", GAP)
    for setting, own in samples.items():
        look, traces = styles[setting], _gap_traces(own)
        # From when three quarters of the runs have a cover, so that the whole band exists.
        first = max(np.quantile([times[0] for times, _ in traces], 0.75, method="higher"), 1e-7)
        grid = np.geomspace(first * (1 + 1e-9), max(own["seconds"].max(), first) * 1.001, 120)
        gaps = np.array([np.append(np.inf, gaps)[np.searchsorted(times, grid, "right")] for times, gaps in traces])
        low, median, high = np.quantile(gaps, [0.25, 0.5, 0.75], axis=0, method="nearest")
        ax.plot(grid, median, drawstyle="steps-post", markevery=[-1], markersize=5, **look._asdict())
        ax.fill_between(grid, low, high, step="post", **band(look, len(styles)))
    log_scale(ax, "x")
    legend(ax, styles, runs)
    return ax


def plot_time_to_target(runs: pd.DataFrame, ax: Axes | None = None, tolerance: float | None = None) -> Axes:
    """The share of runs that have come within `tolerance` percent of the reference, over time.

    By default the tolerance is the least round one that half of the runs of some setting meet.
    """
    ok, styles = succeeded(runs), looks(runs)
    if tolerance is None:
        best_median = ok.groupby("setting")["gap_percent"].median().min()
        tolerance = next((level for level in _TOLERANCES if best_median <= level + 1e-9), _TOLERANCES[-1])
    if len(ok) < 2 * len(styles) or not (ok["gap_percent"] <= tolerance + 1e-9).any():
        raise TooLittleDataError(f"too few runs come within {tolerance:g}% of the best known value")
    goal = f"within {tolerance:g}% of" if tolerance else "at"
    ax = canvas(ax, "Time (s)", f"Runs {goal} the best known value (%)")
    start, end = max(min(trace[0, 0] for trace in ok["trace"].iloc[:: len(ok) // 2000 + 1]), 1e-7), ok["seconds"].max()
    # A run that failed has not reached the target either.
    successes = (runs["status"] == "ok").groupby(runs["setting"]).mean()
    for setting, own in _samples(runs, styles).items():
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


def plot_diagnostics(runs: pd.DataFrame, axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """Temperature, cost (faint: current; solid: best) and acceptance, for one run of each setting with diagnostics."""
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
    axes = _draw_diagnostics(
        {result.solver: result.details["diagnostics"]}, {result.solver: Look(colour, "", "-")}, title
    )
    save(axes[0].figure, path.with_suffix(""), (path.suffix,))


def _draw_diagnostics(
    records: dict[str, dict[str, list[float]]], styles: dict[str, Look], title: str, axes: Sequence[Axes] | None = None
) -> Sequence[Axes]:
    if axes is None:
        axes = Figure(figsize=(7.2, 6.4), layout="constrained").subplots(3, sharex=True)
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


def _samples(runs: pd.DataFrame, settings: Iterable[str]) -> dict[str, pd.DataFrame]:
    groups = succeeded(runs).groupby("setting")[["trace", "reference", "seconds"]]
    found = {setting: groups.get_group(setting) for setting in settings}
    return {name: own.sample(min(len(own), _MOST_RUNS), random_state=0) for name, own in found.items()}


def _gap_traces(runs: pd.DataFrame) -> list[tuple[np.ndarray, np.ndarray]]:
    pairs = zip(runs["trace"], runs["reference"].tolist(), strict=True)
    return [(trace[:, 0], gap_percent(trace[:, 1], reference)) for trace, reference in pairs]
