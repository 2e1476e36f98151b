"""What all figures share: colours, legends, text that stays text, and saving."""

import itertools
import textwrap
import warnings
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from wsc._support.files import replacing
from wsc._support.tables.cells import printable
from wsc.analysis.design import Factor, designs_of
from wsc.analysis.figures.context import new_figure, report_style
from wsc.analysis.labels import short_labels
from wsc.analysis.scores import grids_of
from wsc.analysis.summaries import FAILED_STATUSES
from wsc.analysis.variance import WithinInstances

GAP = "Gap to the best known value (%)"
GREY = "#767676"
MOST_SETTINGS = 8
# Okabe and Ito's colour-blind-safe palette, then Paul Tol's muted one.
_OWN_COLOURS = {
    "greedy": "#E69F00",
    "heuristic": "#56B4E9",
    "sa": "#009E73",
    "anneal": "#D55E00",
    "tempering": "#CC79A7",
    "auto": "#0072B2",
    "exact": "#000000",
    "highs": "#882255",
    "pycft": "#999933",
    "ortools": "#44AA99",
}
_SPARE_COLOURS = ["#332288", "#AA4499", "#117733", "#CC6677", "#DDCC77", "#88CCEE"]
_CATEGORY_COLOURS = ["#332288", "#CC6677", "#44AA99", "#882255", "#88CCEE", "#999933", "#117733", "#AA4499"]
_LIGHTEST_VIRIDIS = 0.85  # beyond it, yellow fades into the paper
_DARKEST, _LIGHTEST = -0.5, 0.35  # shades of a solver's colour, as shares of the way to black and to white
_MARKERS = "osD^vPX*"
_DASHES: list[Any] = ["-", "--", ":", "-.", (0, (5, 1)), (0, (1, 2)), (0, (3, 1, 1, 1, 1, 1)), (0, (8, 2))]
_TRUE_TYPE: Any = {"pdf.fonttype": 42}  # as publishers ask


class Look(NamedTuple):
    color: Any
    marker: str
    linestyle: Any


def solver_colours(runs: pd.DataFrame) -> dict[str, str]:
    solvers = sorted(runs["solver"].unique())
    spare = _SPARE_COLOURS + [colour for name, colour in _OWN_COLOURS.items() if name not in solvers]
    others = [name for name in solvers if name not in _OWN_COLOURS]
    return _OWN_COLOURS | {name: spare[k % len(spare)] for k, name in enumerate(others)}


def variant(colour: str, number: int, count: int, marker: int) -> Look:
    """One of `count` lines that share a solver's colour: its shade and its dashes tell it apart."""
    shift = np.linspace(_DARKEST, _LIGHTEST, count)[number] if count > 1 else 0
    rgb = np.array(to_rgb(colour))
    shade = rgb + shift * (1 - rgb if shift > 0 else rgb)
    return Look(tuple(shade), _MARKERS[marker % len(_MARKERS)], _DASHES[number % len(_DASHES)])


def level_colours(factor: Factor) -> list[Any]:
    """A sequential palette for numbers, and distinct colours for anything else."""
    numbers = [to_rgb(c) for c in mpl.colormaps["viridis"](np.linspace(0, _LIGHTEST_VIRIDIS, len(factor.numbers)))]
    return [*numbers, *itertools.islice(itertools.cycle(_CATEGORY_COLOURS), len(factor.values) - len(numbers))]


def colouring_factor(runs: pd.DataFrame) -> Factor | None:
    """The parameter that explains most, if just one solver is swept. Otherwise colour tells the solvers apart."""
    designs = designs_of(runs)
    if len(designs) != 1 or designs[0].runs["gap_percent"].isna().all():
        return None
    factors = designs[0].factors
    if len(factors) == 1:
        return factors[0]
    return factors[int(np.nan_to_num(WithinInstances(designs[0]).main_shares(factors)).argmax())]


def looks(runs: pd.DataFrame, most: int = MOST_SETTINGS, colours: dict[str, str] | None = None) -> dict[str, Look]:
    """The settings to draw, and how. Of more than `most`, a telling few are chosen."""
    solver_of = runs[["setting", "solver"]].drop_duplicates("setting").set_index("setting")["solver"]
    best_first, factor = solver_of[grids_of(runs).order()], colouring_factor(runs)
    chosen = best_first.index if len(best_first) <= most else _telling_settings(best_first, factor, most)
    solver_of = solver_of[solver_of.index.isin(chosen)]
    if factor:
        solver_of = solver_of[factor.levels.reindex(solver_of.index, fill_value=-1).sort_values(kind="stable").index]
    colours, counts, seen = colours or solver_colours(runs), Counter(solver_of), Counter[str]()
    found = {}
    for position, (setting, solver) in enumerate(solver_of.items()):
        found[setting] = variant(colours[solver], seen[solver], counts[solver], position)
        seen[solver] += 1
        if factor and setting in factor.levels:
            found[setting] = found[setting]._replace(color=level_colours(factor)[factor.levels[setting]])
    return found


def _telling_settings(best_first: pd.Series, factor: Factor | None, most: int) -> pd.Index:
    """Each solver's best; then the best at each value of the parameter that matters, or else the best of the rest."""
    chosen = best_first.drop_duplicates().index[:most]
    rest = best_first.index.drop(chosen)
    if factor:
        levels = factor.levels.reindex(best_first.index).dropna().drop_duplicates()
        rest = levels.drop(chosen, errors="ignore").sort_values().index
        room = min(most - len(chosen), len(rest))
        rest = rest[np.linspace(len(rest) - 1, 0, room).round().astype(int)]
    return chosen.append(rest)[:most]


def band(look: Look, count: int) -> dict[str, Any]:
    """Options for one of `count` bands. Together they stay pale, or they would hide the lines."""
    return {"color": look.color, "alpha": min(0.12, 0.3 / count), "linewidth": 0}


def text(words: object, width: int = 40) -> str:
    """Users' text for matplotlib, which would read what lies between dollar signs as mathematics."""
    lines = textwrap.wrap(printable(str(words)), width, max_lines=3, placeholder="…", break_on_hyphens=False)
    return "\n".join(lines).replace("$", r"\$")


def slant(is_crowded: bool) -> dict[str, Any]:
    """Options for tick labels that would otherwise run into each other."""
    return {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}


def canvas(ax: Axes | None, x_label: str, y_label: str, width: float = 7.2, height: float = 4.2) -> Axes:
    ax = ax or new_figure(width, height).subplots()
    ax.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e6e6e6", linewidth=0.7)
    for label in (ax.xaxis.label, ax.yaxis.label, *(axis.majorTicks[0].label1 for axis in (ax.xaxis, ax.yaxis))):
        label.set_usetex(False)  # later ticks copy the first
    return ax


def log_scale(ax: Axes, axes: str) -> None:
    """Call it after plotting. Plain numbers read better than powers of ten, and draw much faster."""
    for name in axes:
        getattr(ax, f"set_{name}scale")("log")
        axis = getattr(ax, f"{name}axis")
        low, high = axis.get_view_interval()
        if high < 2 * low:  # so narrow a range would make noise look like a difference
            low, high = getattr(ax, f"set_{name}lim")(low / 1.3, high * 1.3)
        decades = LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5))
        axis.set_major_locator(decades if high > 5 * low else MaxNLocator(4))
        axis.set_major_formatter(FuncFormatter(lambda x, _: f"{x / 1e6:g}M" if 1e6 <= x < 1e10 else f"{x:g}"))
        axis.set_minor_locator(NullLocator())


def legend(ax: Axes, entries: dict[str, Look], runs: pd.DataFrame | None = None, **overrides: Any) -> None:
    """Beside the plot, with what the settings share as its title.

    With `runs`, it says so if some of their settings are not drawn, and marks those that had failed runs.
    """
    handles = [Line2D([], [], **(look._asdict() | overrides)) for look in entries.values()]
    labels, shared = short_labels(entries)
    title = [f"Parameters of {shared}"] if shared else []
    if runs is not None:
        settings = set(runs["setting"].unique())
        if settings - entries.keys():
            title.append(f"{len(settings & entries.keys())} of {len(settings)} settings")
        for setting, count in runs["setting"][runs["status"].isin(FAILED_STATUSES)].value_counts().items():
            if setting in labels:
                labels[setting] += f" ({count:,} failed)"
    ax.legend(
        handles,
        [text(label, 28) for label in labels.values()],
        title="\n".join(text(line, 32) for line in title) or None,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        borderaxespad=0,
        alignment="left",
        frameon=False,
        fontsize=8.5,
        title_fontsize=8.5,
        handlelength=2.6,
    )


def save(figure: Any, stem: Path, suffixes: tuple[str, ...] = (".png", ".pdf")) -> None:
    # A glyph that the font lacks is drawn as a box, with no fuss.
    with report_style(), mpl.rc_context(_TRUE_TYPE), warnings.catch_warnings(action="ignore"):
        if engine := figure.get_layout_engine():
            engine.execute(figure)  # once for both files, which saves a third of the time
            figure.set_layout_engine(None)
        for suffix in suffixes:
            with replacing(stem.with_name(stem.name + suffix)) as draft:
                figure.savefig(draft, dpi=150)
