"""What the covers cost in time."""

import pandas as pd
from matplotlib.axes import Axes

from wsc.analysis.figures.style import GAP, GREY, Look, canvas, legend, log_scale, looks, solver_colours
from wsc.analysis.summaries import TooLittleDataError, comparable, mean_grid, succeeded

_MOST_NAMED = 10


def plot_gap_against_time(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Each setting's mean gap and runtime. The line is the Pareto front: nothing is both faster and better."""
    gaps = comparable(mean_grid(runs))
    if gaps.shape[1] < 2:
        raise TooLittleDataError("gap against runtime needs two settings")
    points = pd.DataFrame({"gap": gaps.mean(), "seconds": mean_grid(runs, "seconds").loc[gaps.index].mean()})
    points = points.assign(solver=runs.groupby("setting")["solver"].first()).sort_values(["seconds", "gap"])
    front = points[points["gap"] < points["gap"].cummin().shift(fill_value=float("inf"))]
    ax = canvas(ax, "Mean runtime (s)", GAP)
    ax.step(front["seconds"], front["gap"], where="post", color=GREY, linewidth=1)
    colours, entries = solver_colours(runs), {}
    named = runs if len(points) <= _MOST_NAMED else runs[runs["setting"].isin(front.index)]
    styles = {setting: look._replace(linestyle="") for setting, look in looks(named, _MOST_NAMED, colours).items()}
    for solver, own in points.drop(list(styles)).groupby("solver"):
        ax.plot(own["seconds"], own["gap"], ".", color=colours[solver], alpha=0.45, markeredgewidth=0, markersize=8)
        entries[f"other {solver}"] = Look(colours[solver], ".", "")
    for setting, look in styles.items():
        ax.plot(*points.loc[setting, ["seconds", "gap"]], markersize=7, **look._asdict())
    log_scale(ax, "x")
    legend(ax, styles | dict(list(entries.items())[:6]) | {"Pareto front": Look(GREY, "", "-")})
    return ax


def plot_time_against_size(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Each instance's mean runtime against its number of nonzeros."""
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
