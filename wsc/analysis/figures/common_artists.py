"""The marks that several figures draw in the same way."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wsc.analysis.figures.palette import GREY, Look
from wsc.analysis.figures.panel import Panel

_MOST_VECTOR_DOTS = 500  # more of one setting become an image, or a PDF file would be slow to write and to open
_LINE_WIDTH = 1.1
_MARKERS_ON_A_LINE = 3


def dots(panel: Panel, x: Any, y: Any, look: Look, scale: float = 0.85, alpha: float = 0.85) -> Any:
    is_dense = len(x) > _MOST_VECTOR_DOTS
    size = panel.marker * scale * (0.6 if is_dense else 1)
    options = look._replace(linestyle="")._asdict() | {"markersize": size, "markeredgewidth": 0, "alpha": alpha}
    return panel.ax.plot(x, y, rasterized=is_dense, **options)[0]


def line(panel: Panel, x: Any, y: Any, look: Look, **options: Any) -> Any:
    usual = {"linewidth": _LINE_WIDTH, "markersize": panel.marker, "markeredgewidth": 0}
    return panel.ax.plot(x, y, **(look._asdict() | usual | options))[0]


def steps(panel: Panel, x: np.ndarray, y: np.ndarray, look: Look, phase: float, is_log: bool = True) -> Any:
    """A step function with a few markers. Their `phase`, from 0 to 1, keeps them off those of lines that coincide."""
    shares = (np.arange(_MARKERS_ON_A_LINE) + 0.99 - phase) / _MARKERS_ON_A_LINE
    marked = x[0] * (x[-1] / x[0]) ** shares if is_log else x[0] + (x[-1] - x[0]) * shares
    at = np.searchsorted(x, marked, "right")
    x, y = np.insert(np.asarray(x, float), at, marked), np.insert(y, at, y[at - 1])
    return line(panel, x, y, look, drawstyle="steps-post", markevery=(at + np.arange(len(at))).tolist())


def zero_line(ax: Axes) -> None:
    ax.axhline(0, color=GREY, linewidth=0.6, zorder=1)
