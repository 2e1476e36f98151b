"""The figure of `experiments.modern`: the mean gap against time, beside each peer."""

import numpy as np
import pandas as pd

from experiments.reference import REFERENCE
from wsc.analysis.figures.context import new_figure, report_style, save
from wsc.analysis.figures.panel import Panel
from wsc.analysis.figures.scales import log_scale

_OURS, _THEIRS = "#0072b2", "#d55e00"
_FIRST_SECONDS = 1


def save_gap_against_time(pace: pd.DataFrame, with_costs: pd.DataFrame, routes: pd.DataFrame) -> None:
    """`auto` is a curve, from the traces of its longest runs. The peers answer only at their ends, and are points."""
    panels = {
        "PACE 2025, 11 files": pace,
        "Hitting set with costs, 5 files": with_costs,
        "Route pools, 2 files": routes,
    }
    with report_style():
        axes = new_figure(10, 3.4).subplots(1, len(panels))
        for ax, (title, runs) in zip(axes, panels.items(), strict=True):
            panel = Panel(ax, "Seconds", "Mean gap to the best cover found (%)" if ax is axes[0] else "")
            runs = runs[runs["status"] == "ok"].assign(best=runs.groupby("instance")["cost"].transform("min"))
            ours = runs[(runs["solver"] == "auto") & (runs["time_limit"] == runs["time_limit"].max())]
            times = np.geomspace(_FIRST_SECONDS, ours["time_limit"].max(), 60)
            curves = [
                trace[(np.searchsorted(trace[:, 0], times, "right") - 1).clip(0), 1] / best
                for trace, best in zip(ours["trace"], ours["best"], strict=True)
            ]
            ax.plot(times, 100 * (np.mean(curves, axis=0) - 1), color=_OURS, label="auto")
            for solver, own in runs[runs["solver"] != "auto"].groupby("solver"):
                points = own.assign(gap=100 * (own["cost"] / own["best"] - 1)).groupby("time_limit")[["seconds", "gap"]]
                ax.plot(*points.mean().to_numpy().T, "s:", color=_THEIRS, label=solver)
            log_scale(ax, "xy")
            ax.set_title(title, loc="left", fontsize=10)
            ax.legend(frameon=False, loc="lower left")
            panel.done()
    save(axes[0].figure, REFERENCE / "modern", (".png",))
