"""Run the appendix and the shipped studies, and refresh results/reference/ from them."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

import wsc
from experiments.common import WSC, quietly
from wsc import analysis
from wsc.analysis.figures.style import canvas, legend, looks, save
from wsc.reproduction.appendix import published

REFERENCE = Path("results/reference")
FIGURES = {
    "schedules": lambda runs: analysis.plot_parameter(runs, "schedule"),
    "temperature": lambda runs: analysis.plot_heat_map(runs, "t_start", "drops"),
    "neighbourhoods": analysis.plot_gaps,
    "tempering": lambda runs: analysis.plot_parameter(runs, "steps"),
}


def within(cases: pd.DataFrame, seconds: pd.Series) -> pd.DataFrame:
    """For each instance and annealer, its setting of longest measured time that fits the instance's."""
    fitting = cases[(cases["seconds"] <= cases["instance"].map(seconds)) & (cases["solver"] != "greedy")]
    fitting = fitting.assign(annealer=fitting["setting"].str.split().str[0]).sort_values("seconds")
    return fitting.drop_duplicates(["instance", "annealer"], keep="last").pivot(
        index="instance", columns="annealer", values="mean"
    )


def greedy_race(runs: pd.DataFrame) -> None:
    cases = analysis.by_instance(runs)
    greedy = cases[cases["solver"] == "greedy"].set_index("instance")
    clocks = {
        "wsc's greedy": greedy["seconds"],
        "the report's greedy": published().set_index("instance")["greedy_seconds"],
    }
    annealers = runs[runs["solver"] != "greedy"].assign(setting=lambda rows: rows["setting"].str.split().str[0])
    styles = looks(annealers)
    ax = canvas(None, "Instances, of 80, on which the mean cost is below greedy's", "In the time of", height=3)
    for row, (clock, seconds) in enumerate(clocks.items()):
        costs = within(cases, seconds).reindex(index=greedy.index, columns=list(styles))
        wins, ties = costs.lt(greedy["mean"], axis=0).sum(), costs.eq(greedy["mean"], axis=0).sum()
        print(
            f"In the time of {clock}:", pd.DataFrame({"in time": costs.count(), "wins": wins, "ties": ties}), sep="\n"
        )
        bars = ax.barh(
            row + np.linspace(-0.27, 0.27, len(styles)), wins, 0.25, color=[look.color for look in styles.values()]
        )
        ax.bar_label(bars, padding=3, fontsize=9)
    ax.set(yticks=range(len(clocks)), yticklabels=list(clocks), xlim=(0, 84), ylim=(1.5, -0.5))
    ax.yaxis.grid(False)
    legend(ax, styles, marker="s", linestyle="")
    save(ax.figure, REFERENCE / "greedy-race", (".png",))


if __name__ == "__main__":
    quietly(*WSC, "reproduce")
    for name in ("appendix.csv", "appendix.md", "appendix.tex", "comparison.csv", "claims.md", "gaps.png"):
        shutil.copy(Path("results/appendix", name), REFERENCE)
    for study, draw in FIGURES.items():
        study_runs = wsc.run(study)
        save(draw(study_runs).figure, REFERENCE / study, (".png",))
        print(study, analysis.ranking(study_runs).round(3).to_string(), *analysis.finding(study_runs), sep="\n")
    greedy_race(wsc.run("greedy-race"))
