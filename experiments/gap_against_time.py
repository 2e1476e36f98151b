"""The figure of `experiments.modern`: the mean gap against time, beside each peer."""

import numpy as np
import pandas as pd

from experiments.reference import REFERENCE
from wsc.analysis.figures.context import new_figure, report_style, save
from wsc.analysis.figures.panel import Panel
from wsc.analysis.figures.scales import log_scale

_OURS, _THEIRS = "#0072b2", [("#d55e00", "s"), ("#009e73", "^")]
_FIRST_SECONDS = 1


def save_gap_against_time(panels: dict[str, pd.DataFrame]) -> None:
    """`auto` is a curve, from the traces of its runs. The peers answer only at their ends, and are points."""
    with report_style():
        axes = new_figure(8, 3.2).subplots(1, len(panels))
        for ax, (title, runs) in zip(axes, panels.items(), strict=True):
            panel = Panel(ax, "Seconds", "Mean gap to the best cover found (%)" if ax is axes[0] else "")
            runs = runs[runs["status"] == "ok"].assign(best=runs.groupby("instance")["cost"].transform("min"))
            ours = runs[runs["solver"] == "auto"]
            times = np.geomspace(_FIRST_SECONDS, ours["time_limit"].max(), 60)
            curves = [
                trace[(np.searchsorted(trace[:, 0], times, "right") - 1).clip(0), 1] / best
                for trace, best in zip(ours["trace"], ours["best"], strict=True)
            ]
            ax.plot(times, 100 * (np.mean(curves, axis=0) - 1), color=_OURS, label="auto")
            peers = runs[runs["solver"] != "auto"].groupby("solver", sort=False)
            for (solver, own), (colour, marker) in zip(peers, _THEIRS, strict=False):
                gap = 100 * (own["cost"] / own["best"] - 1).mean()
                ax.plot(own["seconds"].mean(), gap, marker, color=colour, label=solver)
            log_scale(ax, "xy")
            ax.set_title(title, loc="left", fontsize=10)
            ax.legend(frameon=False, loc="lower left")
            panel.done()
    save(axes[0].figure, REFERENCE / "modern", (".png",))
