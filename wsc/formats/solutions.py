"""Covers in files: writing ours, and reading anyone's."""

import csv
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from wsc._support.files import write_text
from wsc._support.numbers import plain
from wsc._support.spreadsheet import csv_text, unguarded
from wsc._support.wording import suggestion
from wsc.errors import InputError
from wsc.formats import json_sets
from wsc.formats.names import Positions
from wsc.formats.source import Source, opened
from wsc.formats.table.grid import HEAD_ROWS
from wsc.formats.table.headings import columns_for, totals
from wsc.formats.table.numbers import number
from wsc.formats.table.opening import read_grid
from wsc.instance import Instance
from wsc.result import Result

SUFFIXES = (".json", ".csv", ".tsv", ".txt")


def result_json(instance: Instance, result: Result) -> str:
    return json.dumps({"instance": instance.name, **result.to_dict()}, default=str)


def write_solution(instance: Instance, result: Result, path: Path) -> None:
    """JSON holds the whole result, CSV a row for each set, and .txt a name on each line."""
    suffix = path.suffix.lower()
    if suffix == ".json":
        text = result_json(instance, result) + "\n"
    elif suffix == ".txt":
        text = "".join(f"{label}\n" for label in result.labels)
    else:
        rows = [
            (str(instance.set_labels[j]), plain(instance.costs[j]), len(instance.elements_of(j))) for j in result.sets
        ]
        text = csv_text([("set", "cost", "size"), *rows], "\t" if suffix == ".tsv" else ",")
        text = text if text.isascii() else "\ufeff" + text  # by which Excel knows UTF-8
    write_text(path, text)


def read_solution(instance: Instance, path: Path, by_position: bool = False) -> tuple[list[int], float | None]:
    """The positions of the sets that a file names, and the cost that it claims, if any.

    Sets go by the input's names, or with `by_position` by their positions from 0.
    """
    labels = range(instance.n_sets) if by_position else instance.set_labels
    with opened(path) as source:
        positions, claimed = Positions(labels), None
        if source.is_workbook or source.suffix in (".csv", ".tsv"):
            names = _from_table(source, positions)
        elif not source.data.strip():
            names = []
        elif source.suffix == ".json" or (json_sets.recognises(source) and _first_line(source) not in positions):
            names, claimed = _from_json(source, instance, labels)
        else:
            names = _from_text(source.text, positions)
        found = set()
        for place, name in names:
            if (position := positions.get(name)) is None:
                numbered = isinstance(labels, range) and f"; they are numbered {labels.start} to {labels.stop - 1}"
                hint = numbered or suggestion(name, list(positions.exact)[:20_000])
                raise InputError(f"{place}: {instance.name} has no set {name!r:.60}{hint}")
            found.add(position)
    return sorted(found), claimed


def _first_line(source: Source) -> str:
    return source.text.strip().split("\n")[0].strip()


def _from_json(source: Source, instance: Instance, labels: Sequence[Any]) -> tuple[list[tuple[str, str]], float | None]:
    document, claimed = json_sets.parse_json(source), None
    if isinstance(document, list) and document and all(isinstance(item, dict) for item in document):
        document = next((item for item in document if item.get("instance") == instance.name), None)  # covers.json
    if isinstance(document, dict):
        claimed = _claim(document.get("cost"), source)
        # In wsc's own answers, `sets` holds positions and `labels` the names.
        key = (
            "sets"
            if labels is not instance.set_labels
            else next((k for k in ("labels", "cover") if k in document), None)
        )
        if key is None and isinstance(sets := document.get("sets"), list):
            if labels != range(len(labels)) and not all(isinstance(item, str) for item in sets):
                raise InputError(
                    'numbers under "sets" can be names or positions; add --positions, or call them "labels"'
                )
            key = "sets"
        document = document.get(key)
    if not isinstance(document, list):
        raise InputError(f'expected a list of the sets of {instance.name}, or an object that has one under "labels"')
    return [(f"item {k}", str(item)) for k, item in enumerate(document, 1)], claimed


def _claim(cost: Any, source: Source) -> float | None:
    if cost is None or type(cost) in (int, float):
        return cost
    if isinstance(cost, str) and math.isfinite(value := number(cost, ".")):
        return plain(value)
    source.warnings.append(f"its cost, {json.dumps(cost):.40}, is no number, and is not checked")
    return None


def _from_table(source: Source, positions: Positions) -> list[tuple[str, str]]:
    if not source.is_workbook and all(line in positions for line in source.text.split("\n") if line.strip()):
        return _from_text(source.text, positions)  # one column, whose names may hold spaces
    grid = read_grid(source, lambda row: len(row) > 1 and bool(columns_for("set", row)))
    rows = [grid.row(r) for r in range(len(grid))]
    headers = [r for r, row in enumerate(rows[:HEAD_ROWS]) if columns_for("set", row)]
    if not headers:
        if len(rows) > 1 and max(map(len, rows)) > 1:
            raise InputError("no column is named set")
        return [(grid.place(r), cell) for r, row in enumerate(rows) for cell in row if cell]
    header = next((r for r in headers if len(rows[r]) == 1), headers[0])  # a title may hold the word too
    if len(rows[header]) == 1 and not source.is_workbook:
        lines = source.text.split("\n")
        top = next((k for k, line in enumerate(lines, 1) if columns_for("set", [line])), 0)
        names = _from_text("\n" * top + "\n".join(lines[top:]), positions)
    else:
        column = columns_for("set", rows[header])[0]
        below = enumerate(rows[header + 1 :], header + 1)
        names = [(grid.place(r), row[column]) for r, row in below if any(row[column : column + 1])]
    has_total = names and names[-1][1] not in positions and totals(source, [names[-1][1]])
    return names[:-1] if has_total else names


def _from_text(text: str, positions: Positions) -> list[tuple[str, str]]:
    """A line is one name if there is such a set, and otherwise a list of them."""
    names = []
    for at, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line in positions:
            pieces = [line]
        elif line.startswith("#") or not line:
            pieces = []
        else:
            delimiter = next((mark for mark in "\t;," if mark in line), " ")
            pieces = [
                unguarded(piece.strip())
                for piece in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            ]
        names += [(f"line {at}", piece) for piece in pieces if piece]
    return names
