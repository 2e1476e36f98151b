"""Finding the columns and the type size with which a legend fits its room. Lengths are in points."""

import math
from typing import Any, NamedTuple

import numpy as np

from wsc.analysis.figures.context import SMALLEST_POINTS
from wsc.analysis.figures.lettering import LINE, Lettering

# As multiples of the type size. A handle must be long enough to show its dashes beside its marker.
_LINE_HANDLE, _MARKER_HANDLE = 2.5, 1.0
_TEXT_PAD, _COLUMN_PAD, _ROW_PAD = 0.4, 1.0, 0.2
_WORTH_OF_SIZE = 3  # type that is a tenth smaller must save about a fifth of the rows
_MOST_LINES = 3  # of one label


class Arrangement(NamedTuple):
    title: str
    labels: list[str]
    options: dict[str, Any]  # for Axes.legend
    width: float
    height: float


class Legend(NamedTuple):
    title: str
    labels: list[str]
    has_lines: bool
    lettering: Lettering

    def arranged(self, size: float, width: float, height: float, most_columns: int) -> Arrangement:
        """In large type and few rows. If nothing fits, the labels are wrapped, and then shortened."""
        counts = range(1, min(most_columns, len(self.labels)) + 1)
        sizes = [*np.arange(size, SMALLEST_POINTS, -0.5).tolist(), SMALLEST_POINTS]
        whole = [self._in_columns(count, points, width) for points in sizes for count in counts]
        if fitting := [each for each in whole if each.width <= width and each.height <= height]:
            return min(fitting, key=lambda each: each.height / each.options["fontsize"] ** _WORTH_OF_SIZE)

        def room(count: int) -> tuple[float, int]:
            title = LINE * (self._title(SMALLEST_POINTS, width).count("\n") + 1) + _ROW_PAD
            lines = ((height / SMALLEST_POINTS - title) / math.ceil(len(self.labels) / count) - _ROW_PAD) // LINE
            return (width - self._padding(count) * SMALLEST_POINTS) / count, min(int(lines), _MOST_LINES)

        count = max(counts, key=lambda count: (max(math.prod(room(count)), 0) * (room(count)[0] > 0), -abs(count - 2)))
        across, lines = room(count)
        labels = self.lettering.all_fitted(self.labels, SMALLEST_POINTS, across, max(lines, 1))
        return self._in_columns(count, SMALLEST_POINTS, width, labels)

    def _in_columns(self, count: int, size: float, width: float, labels: list[str] | None = None) -> Arrangement:
        labels = labels or [self.lettering.escaped(label) for label in self.labels]
        title = self._title(size, width)
        widths = np.array_split([self.lettering.fitted_width(label, size) for label in labels], count)
        heights = np.array_split([LINE * (label.count("\n") + 1) + _ROW_PAD for label in labels], count)
        options = {
            "ncols": count,
            "fontsize": size,
            "title_fontsize": size,
            "handlelength": self._handle,
            "handletextpad": _TEXT_PAD,
            "columnspacing": _COLUMN_PAD,
            "labelspacing": _ROW_PAD,
            "borderpad": 0,
            "borderaxespad": 0,
        }
        across = max(sum(map(max, widths)) + size * self._padding(count), self.lettering.fitted_width(title, size))
        down = size * (max(map(sum, heights)) + LINE * (title.count("\n") + 1))
        return Arrangement(title, labels, options, across, down)

    def _title(self, size: float, width: float) -> str:
        return self.lettering.fitted(self.title, size, width, lines=2)

    @property
    def _handle(self) -> float:
        return _LINE_HANDLE if self.has_lines else _MARKER_HANDLE

    def _padding(self, count: int) -> float:
        return count * (self._handle + _TEXT_PAD) + (count - 1) * _COLUMN_PAD
