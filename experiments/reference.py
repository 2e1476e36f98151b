"""Run the appendix and the shipped studies afresh, and refresh results/reference/ from them.

With names as its arguments, such as `appendix` or `schedules`, it runs only those.
"""

import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import wsc
from experiments.common import WSC, quietly, scratch, show_conditions
from wsc import analysis
from wsc.analysis.figures.context import report_style, save
from wsc.analysis.figures.view import View
from wsc.reproduction.appendix import published

REFERENCE = Path(__file__).parents[1] / "results" / "reference"
APPENDIX_FILES = ("appendix.csv", "appendix.md", "appendix.tex", "comparison.csv", "claims.md", "gaps.png")
CONDITIONS = "Each study is its config in configs/, run into an empty folder. Gaps are to the best known values."


def annealer_of(settings: pd.Series) -> pd.Series:
    """A setting's label, without its time limit."""
    return settings.str.split().str[0]


def costs_within(cases: pd.DataFrame, seconds: pd.Series) -> pd.DataFrame:
    """For each instance and annealer, the mean cost of its setting of longest measured time that fits."""
    fitting = cases[(cases["seconds"] <= cases["instance"].map(seconds)) & (cases["solver"] != "greedy")]
    fitting = fitting.assign(annealer=annealer_of(fitting["setting"])).sort_values("seconds")
    longest = fitting.drop_duplicates(["instance", "annealer"], keep="last")
    return longest.pivot(index="instance", columns="annealer", values="mean")


def plot_greedy_race(runs: pd.DataFrame) -> Axes:
    """Draw, and print, on how many instances each annealer beats greedy within greedy's time."""
    cases = analysis.by_instance(runs)
    greedy = cases[cases["solver"] == "greedy"].set_index("instance")
    clocks = {
        "wsc's greedy": greedy["seconds"],
        "the report's greedy": published().set_index("instance")["greedy_seconds"],
    }
    annealers = runs[runs["solver"] != "greedy"]
    view = View(annealers.assign(setting=annealer_of(annealers["setting"])))
    styles = view.looks
    colours = [look.color for look in styles.values()]
    x_label = f"Instances, of {len(greedy)}, on which the mean cost is below greedy's"
    panel = view.panel(None, x_label, "In the time of")
    ax = panel.ax
    for row, (clock, seconds) in enumerate(clocks.items()):
        costs = costs_within(cases, seconds).reindex(index=greedy.index, columns=list(styles))
        wins, ties = costs.lt(greedy["mean"], axis=0).sum(), costs.eq(greedy["mean"], axis=0).sum()
        print(f"In the time of {clock}, whose median is {1000 * seconds.median():.2f} ms:")
        print(pd.DataFrame({"in time": costs.count(), "wins": wins, "ties": ties}))
        bars = ax.barh(row + np.linspace(-0.27, 0.27, len(styles)), wins, 0.25, color=colours)
        ax.bar_label(bars, padding=3, fontsize=9)
    ax.set(xlim=(0, 1.05 * len(greedy)), ylim=(1.5, -0.5))
    ax.yaxis.grid(False)
    panel.name_ticks("y", list(clocks))
    view.legend(panel, {name: ax.plot([], [], "s", color=look.color)[0] for name, look in styles.items()})
    return panel.done()


FIGURES = {
    "schedules": lambda runs: analysis.plot_heat_map(runs, "schedule", "t_start"),
    "temperature": lambda runs: analysis.plot_heat_map(runs, "t_start", "drops"),
    "neighbourhoods": analysis.plot_gaps,
    "acceptance": analysis.plot_gaps,
    "tempering": lambda runs: analysis.plot_parameter(runs, "steps"),
    "greedy-race": plot_greedy_race,
}


def refresh_study(study: str, runs: pd.DataFrame) -> None:
    """Redraw the study's figure, and print what the manual says of it."""
    print(f"\n## {study}\n")
    with report_style():
        save(FIGURES[study](runs).figure, REFERENCE / study, (".png",))
    print(runs.pivot_table("gap_percent", "setting", "family", margins=True).round(2).to_string())
    print(*analysis.finding(runs), sep="\n")


def refresh_appendix(folder: str) -> None:
    quietly(*WSC, "reproduce", "--out", folder)
    for name in APPENDIX_FILES:
        shutil.copy(Path(folder, name), REFERENCE)


def main(names: list[str]) -> None:
    known = ["appendix", *FIGURES]
    if not set(names) <= set(known):
        sys.exit(f"Choose from {', '.join(known)}.")
    show_conditions(CONDITIONS)
    for name in names or known:
        with scratch() as folder:
            if name == "appendix":
                refresh_appendix(folder)
            else:
                refresh_study(name, wsc.run(name, folder))


if __name__ == "__main__":
    main(sys.argv[1:])
