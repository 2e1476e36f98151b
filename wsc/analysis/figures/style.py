"""What all figures share: colours, legends, text that stays text, and saving."""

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
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from wsc._support.files import replacing
from wsc._support.tables.cells import printable
from wsc.analysis.summaries import comparable, mean_grid, succeeded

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
_MARKERS = "osD^vPX*"
_DASHES: list[Any] = ["-", "--", ":", "-.", (0, (5, 1)), (0, (1, 2)), (0, (3, 1, 1, 1, 1, 1)), (0, (8, 2))]
_SAVING: Any = {
    "pdf.fonttype": 42,  # publishers ask for TrueType
    "text.usetex": False,
    "figure.autolayout": False,  # either of these two would lay the figure out again for each file
    "figure.constrained_layout.use": False,
}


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
    shift = np.linspace(-0.5, 0.35, count)[number] if count > 1 else 0
    rgb = np.array(to_rgb(colour))
    shade = rgb + shift * (1 - rgb if shift > 0 else rgb)
    return Look(tuple(shade), _MARKERS[marker % len(_MARKERS)], _DASHES[number % len(_DASHES)])


def looks(runs: pd.DataFrame, most: int = MOST_SETTINGS, colours: dict[str, str] | None = None) -> dict[str, Look]:
    """The settings to draw, in the config's order: each solver's best, and then the best of the rest."""
    solver_of = succeeded(runs).drop_duplicates("setting").set_index("setting")["solver"]
    if len(solver_of) > most:
        ranked = solver_of[comparable(mean_grid(runs)).mean().sort_values(kind="stable").index]
        chosen = ranked.index[np.argsort(ranked.duplicated().to_numpy(), kind="stable")[:most]]
        solver_of = solver_of[solver_of.index.isin(chosen)]
    colours, counts, seen = colours or solver_colours(runs), Counter(solver_of), Counter[str]()
    found = {}
    for position, (setting, solver) in enumerate(solver_of.items()):
        found[setting] = variant(colours[solver], seen[solver], counts[solver], position)
        seen[solver] += 1
    return found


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
    ax = ax or Figure(figsize=(width, height), layout="constrained").subplots()
    ax.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e6e6e6", linewidth=0.7)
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
    """Beside the plot. With `runs`, it says so if some of their settings are not drawn."""
    handles = [Line2D([], [], **(look._asdict() | overrides)) for look in entries.values()]
    total = 0 if runs is None else runs["setting"].nunique()
    drawn = 0 if runs is None else int(pd.Index(list(entries)).isin(runs["setting"].unique()).sum())
    title = f"{drawn} of {total} settings" if drawn < total else None
    labels = [text(label, 28) for label in entries]
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0, "alignment": "left"}
    ax.legend(handles, labels, title=title, frameon=False, fontsize=8.5, title_fontsize=8.5, handlelength=2.6, **place)


def save(figure: Any, stem: Path, suffixes: tuple[str, ...] = (".png", ".pdf")) -> None:
    # A glyph that the font lacks is drawn as a box, with no fuss.
    with mpl.rc_context(_SAVING), warnings.catch_warnings(action="ignore"):
        if engine := figure.get_layout_engine():
            engine.execute(figure)  # once for both files
            figure.set_layout_engine(None)  # with "none", saving would still draw it twice
        for suffix in suffixes:
            with replacing(stem.with_name(stem.name + suffix)) as draft:
                figure.savefig(draft, dpi=150)
