"""Covers in files: writing ours, and reading anyone's."""

import csv
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from wsc.errors import InputError, suggestion
from wsc.files import write_text
from wsc.formats import json_sets
from wsc.formats.reading import about
from wsc.formats.source import Source
from wsc.formats.table.grid import HEAD_ROWS, read_grid
from wsc.formats.table.headings import columns_for
from wsc.instance import Instance
from wsc.result import Result, plain
from wsc.spreadsheet import csv_text, unguarded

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
    with about(path):
        source, claimed = Source.open(path), None
        positions = {str(label): j for j, label in enumerate(labels)}
        if source.is_workbook or source.suffix in (".csv", ".tsv"):
            names = _from_table(source, positions)
        elif not source.data.strip():
            names = []
        elif source.suffix == ".json" or (json_sets.recognises(source) and _first_line(source) not in positions):
            names, claimed = _from_json(json_sets.parse_json(source), instance, labels)
        else:
            names = _from_text(source.text, positions)
        for place, name in names:
            if name not in positions:
                numbered = isinstance(labels, range) and f"; they are numbered {labels.start} to {labels.stop - 1}"
                hint = numbered or suggestion(name, list(positions)[:20_000])
                raise InputError(f"{place}: {instance.name} has no set {name!r:.60}{hint}")
    return sorted({positions[name] for _, name in names}), claimed


def _first_line(source: Source) -> str:
    return source.text.strip().split("\n")[0].strip()


def _from_json(document: Any, instance: Instance, labels: Sequence[Any]) -> tuple[list[tuple[str, str]], float | None]:
    claimed = None
    if isinstance(document, list) and document and all(isinstance(item, dict) for item in document):
        document = next((item for item in document if item.get("instance") == instance.name), None)  # covers.json
    if isinstance(document, dict):
        claimed = document.get("cost") if type(document.get("cost")) in (int, float) else None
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


def _from_table(source: Source, positions: dict[str, int]) -> list[tuple[str, str]]:
    if not source.is_workbook and all(line.strip() in positions for line in source.text.splitlines() if line.strip()):
        return _from_text(source.text, positions)  # one column, whose names may hold spaces
    grid = read_grid(source, lambda row: len(row) > 1 and bool(columns_for("set", row)))
    rows = [grid.row(r) for r in range(len(grid))]
    header = next((r for r, row in enumerate(rows[:HEAD_ROWS]) if columns_for("set", row)), None)
    if header is None:
        if len(rows) > 1 and max(map(len, rows)) > 1:
            raise InputError("no column is named set")
        return [(f"row {r + 1}", cell) for r, row in enumerate(rows) for cell in row if cell]
    if len(rows[header]) == 1 and not source.is_workbook:
        return _from_text(re.sub(r"(?im)^.*\bsets?\b.*$", "", source.text, count=1), positions)
    column = columns_for("set", rows[header])[0]
    return [(f"row {r + 1}", row[column]) for r, row in enumerate(rows) if r > header and any(row[column : column + 1])]


def _from_text(text: str, positions: dict[str, int]) -> list[tuple[str, str]]:
    """A line is one name if there is such a set, and otherwise a list of them."""
    names = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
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
        names += [(f"line {number}", piece) for piece in pieces if piece]
    return names
