"""Covers in files: writing ours, and reading anyone's."""

import json
import math
import re
from pathlib import Path
from typing import Any

from wsc._support.files import write_text
from wsc._support.numbers import plain
from wsc._support.spreadsheet import csv_text
from wsc.builders.rules import hint_for
from wsc.builders.vocabulary import MAYBE_COST, NAME, normal
from wsc.errors import InputError
from wsc.formats import json_sets
from wsc.formats.names import Positions
from wsc.formats.options import ReadOptions
from wsc.formats.questions import Choice, QuestionError
from wsc.formats.solution_text import Lines, Mention, are_on, chosen_sets, lines_of
from wsc.formats.source import Source, opened
from wsc.formats.table.grid import HEAD_ROWS
from wsc.formats.table.headings import columns_for, totals
from wsc.formats.table.numbers import are_marks, number
from wsc.formats.table.reader import read_grid
from wsc.instance import Instance
from wsc.result import Result

SUFFIXES = (".json", ".csv", ".tsv", ".txt", ".sol")
_CHOSEN = re.compile(r"(is )?(chosen|selected|picked|used|open(ed)?|value|x|in (cover|solution)|solution)")


def result_json(instance: Instance, result: Result, extras: dict[str, Any] | None = None) -> str:
    return json.dumps({"instance": instance.name, **result.to_dict(), **(extras or {})}, default=str)


def extra_fields(instance: Instance, alternatives: list[Result], explanation: Any) -> dict[str, Any]:
    """What an answer in JSON holds besides the result, as far as there is any. `explanation` is a DataFrame."""
    extras: dict[str, Any] = {"skipped": instance.skipped} if instance.skipped else {}
    if alternatives:
        kept = ("cost", "labels", "sets", "covered_value", "uncovered", "optimal")
        extras["alternatives"] = [
            {key: getattr(each, key) for key in kept} | {"rank_proved": each.details["rank_proved"]}
            for each in alternatives
        ]
        extras["no_other_alternatives"] = alternatives[-1].details["no_others"]
    if explanation is not None:
        extras["explanation"] = explanation.to_dict("records")
    return extras


def write_solution(instance: Instance, result: Result, path: Path, extras: dict[str, Any] | None = None) -> None:
    """JSON holds the whole result, CSV a row for each set, .txt a name on each line, and .sol PACE's format."""
    suffix, names = path.suffix.lower(), "".join(f"{label}\n" for label in result.labels)
    if suffix == ".json":
        text = result_json(instance, result, extras) + "\n"
    elif suffix == ".sol":
        text = f"{len(result.labels)}\n{names}"
    elif suffix == ".txt":
        could_be_size = _is_from_pace(instance) and names.startswith(f"{len(result.labels) - 1}\n")
        text = f"# One set a line\n{names}" if could_be_size else names
    else:
        rows = [
            (str(instance.set_labels[j]), plain(instance.costs[j]), len(instance.elements_of(j))) for j in result.sets
        ]
        text = csv_text([("set", "cost", "size"), *rows], "\t" if suffix == ".tsv" else ",")
        text = text if text.isascii() else "\ufeff" + text  # by which Excel knows UTF-8
    write_text(path, text)


def read_solution(
    instance: Instance, path: Path, by_position: bool = False, layout: str | None = None, encoding: str | None = None
) -> tuple[list[int], float | None]:
    """The positions of the sets that a file names, and the cost that it claims, if any.

    Sets go by the input's names, or with `by_position` by their positions from 0. `layout` is one of
    `solution_text.LAYOUTS`, and `encoding` is for a file that is not UTF-8.
    """
    labels = range(instance.n_sets) if by_position else instance.set_labels
    with opened(path, ReadOptions(encoding=encoding) if encoding else None) as source:
        source.shares_options = True
        positions, claimed = Positions(labels), None
        if source.is_workbook or source.suffix in (".csv", ".tsv"):
            mentions = _from_table(source, positions, layout)
        elif not source.data.strip():
            mentions = []
        elif source.suffix == ".json" or (json_sets.recognises(source) and _first_line(source) not in positions):
            lines, evident_layout, claimed = _from_json(source, instance, by_position, positions)
            mentions = chosen_sets(lines, positions, layout or evident_layout, "names")
        else:
            mentions = _from_text(source, instance, positions, layout)
        found = set()
        for place, name in mentions:
            position = positions.get(name)
            if position is None:
                raise InputError(f"{place}: {instance.name} has no set {name!r:.60}{hint_for(name, labels)}")
            found.add(position)
    return sorted(found), claimed


def _is_from_pace(instance: Instance) -> bool:
    return instance.origin.partition(",")[0] in ("pace", "graph")


def _first_line(source: Source) -> str:
    return source.text.strip().split("\n")[0].strip()


def _from_text(source: Source, instance: Instance, positions: Positions, layout: str | None) -> list[Mention]:
    is_sol, is_pace = source.suffix == ".sol", _is_from_pace(instance)
    lines, comments = lines_of(
        source.text, positions, is_sol or layout == "pace" or isinstance(instance.set_labels, range)
    )
    has_size = bool(lines) and lines[0][0].name == str(len(lines) - 1)
    order = [positions.get(line[0].name) or 0 for line in lines]
    preferred = None
    if (is_sol or "c" in comments) and (is_pace or has_size):
        preferred = "pace"
    elif "#" in comments or (not is_pace and order == sorted(order)):  # as wsc writes them
        preferred = "names"
    return chosen_sets(lines, positions, layout, preferred)


def _from_json(
    source: Source, instance: Instance, by_position: bool, positions: Positions
) -> tuple[Lines, str | None, float | None]:
    """The words, their layout where the keys show it, and the cost that is claimed."""
    document, layout, claimed = json_sets.parse_json(source), None, None
    if isinstance(document, list) and document and all(isinstance(item, dict) for item in document):
        document = next((item for item in document if item.get("instance") == instance.name), None)  # covers.json
    if isinstance(document, dict) and document and all(map(positions.__contains__, document)):
        return (
            [[Mention(f"key {key}", str(word)) for word in (key, value)] for key, value in document.items()],
            "values",
            None,
        )
    if isinstance(document, dict):
        claimed = _claim(document.get("cost"), source)
        key = _key_of_cover(document, instance, by_position)
        document, layout = document.get(key), None if key == "cover" else "names"
    if not isinstance(document, list):
        raise InputError(f'expected a list of the sets of {instance.name}, or an object that has one under "labels"')
    return [[Mention(f"item {k}", str(item)) for k, item in enumerate(document, 1)]], layout, claimed


def _key_of_cover(document: dict[str, Any], instance: Instance, by_position: bool) -> str:
    """In wsc's own answers, `sets` holds positions and `labels` the names."""
    if by_position:
        return "sets"
    for key in ("labels", "cover"):
        if key in document:
            return key
    sets = document.get("sets")
    has_numbers = isinstance(sets, list) and not all(isinstance(item, str) for item in sets)
    if has_numbers and instance.set_labels != range(instance.n_sets):
        raise InputError('numbers under "sets" can be names or positions; add --positions, or call them "labels"')
    return "sets"


def _claim(cost: Any, source: Source) -> float | None:
    if cost is None or type(cost) in (int, float):
        return cost
    if isinstance(cost, str) and math.isfinite(value := number(cost, ".")):
        return plain(value)
    source.warnings.append(f"its cost, {json.dumps(cost):.40}, is no number, and is not checked")
    return None


def _from_table(source: Source, positions: Positions, layout: str | None) -> list[Mention]:
    if source.is_text and all(line in positions for line in source.text.split("\n") if line.strip()):
        lines = lines_of(source.text, positions, False)[0]  # one column, whose names may hold spaces
        return chosen_sets(lines, positions, layout, "names")
    grid = read_grid(source, lambda row: len(row) > 1 and bool(columns_for("set", row)))
    rows = [[Mention(grid.place(r), cell) for cell in grid.row(r)] for r in range(len(grid))]
    headers = [r for r in range(min(len(grid), HEAD_ROWS)) if columns_for("set", grid.row(r))]
    if not headers:
        lines = [[cell for cell in row if cell.name] for row in rows]
        is_wide = len(rows) > 1 and max(map(len, rows)) > 1
        if is_wide and not (layout or are_marks(row[-1].name for row in rows)):
            raise InputError("no column is named set")
        return chosen_sets(lines, positions, layout or ("values" if is_wide else None), "names")
    header = next((r for r in headers if len(rows[r]) == 1), headers[0])  # a title may hold the word too
    headings = grid.row(header)
    if len(headings) == 1 and source.is_text:
        texts = source.text.split("\n")
        top = next((k for k, line in enumerate(texts, 1) if columns_for("set", [line])), 0)
        lines = lines_of("\n" * top + "\n".join(texts[top:]), positions, False)[0]
        below, column = [[mention] for line in lines for mention in line], 0
    else:
        column = columns_for("set", headings)[0]
        padded = (row + [Mention(row[0].place, "")] * (len(headings) - len(row)) for row in rows[header + 1 :])
        below = [row for row in padded if row[column].name]
    if below and below[-1][column].name not in positions and totals(source, [below[-1][column].name]):
        below.pop()
    is_chosen = _chosen_rows(headings, below, column, layout)
    return [row[column] for row, is_on in zip(below, is_chosen, strict=True) if is_on]


def _chosen_rows(headings: list[str], rows: Lines, set_column: int, layout: str | None) -> list[bool]:
    """A table may list every set, and say in another column which are chosen."""
    if layout not in (None, "names", "values"):
        raise InputError(f"a table with a set column has 'names' or 'values', not {layout!r}")
    others = [c for c, heading in enumerate(headings) if heading and c != set_column and layout != "names"]
    headed = [
        c for c in others if _CHOSEN.fullmatch(normal(headings[c])) and are_marks(row[c].name for row in rows[:1])
    ]
    if headed:
        return are_on([row[headed[0]] for row in rows])
    for c in others:
        name, cells = normal(headings[c]), [row[c] for row in rows]
        is_described = name == "size" or MAYBE_COST.fullmatch(name) or NAME.fullmatch(name)
        if is_described or not are_marks(cell.name for cell in cells) or not any(are_on(cells)):
            continue
        if layout is None and not all(are_on(cells)):
            choices = [
                Choice({"solution_format": "values"}, f"only the sets for which {headings[c]!r} is on are chosen"),
                Choice({"solution_format": "names"}, "every set in the table is chosen"),
            ]
            raise QuestionError(f"column {headings[c]!r} may say which sets are chosen", choices)
        if not all(are_on(cells)):
            return are_on(cells)
    return [True] * len(rows)
