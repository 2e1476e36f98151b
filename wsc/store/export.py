"""runs.csv."""

import functools
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from wsc._support.files import replacing
from wsc._support.numbers import plain
from wsc._support.spreadsheet import csv_text
from wsc.store import contents
from wsc.store.contents import CASE_COLUMNS, NAME_COLUMNS, RUN_COLUMNS, Case
from wsc.store.database import reading
from wsc.store.schema import FILE_NAME


def is_current(path: Path) -> bool:
    """Whether a file in a run's folder was written after the last change to the store."""
    try:
        return path.stat().st_mtime_ns > path.with_name(FILE_NAME).stat().st_mtime_ns
    except OSError:
        return False


def export_csv(folder: Path) -> None:
    """Write runs.csv, one row for each run that the folder's present config asks for."""
    with reading(folder) as connection, replacing(folder / "runs.csv") as draft:
        cases = contents.cases(connection)
        swept = [name for name in contents.swept_columns(cases) if name not in CASE_COLUMNS]
        run_columns = (*RUN_COLUMNS[:3], "gap_percent", "optimal", *RUN_COLUMNS[3:])
        with draft.open("w", encoding="utf-8", newline="") as file:
            file.write(csv_text([(*NAME_COLUMNS, *swept, *run_columns, *CASE_COLUMNS)]))
            for case in cases:
                for rows in contents.runs_of(connection, case, RUN_COLUMNS):
                    file.writelines(_lines(case, swept, rows))


def _lines(case: Case, swept: list[str], rows: list[Any]) -> Iterator[str]:
    """Written by hand, since most cells repeat and this runs for every run."""
    head = _cells([*(case.fields[name] for name in NAME_COLUMNS), *map(case.swept.get, swept)])
    tail, reference = _cells(case.fields[name] for name in CASE_COLUMNS), case.fields["reference"]
    outcomes: dict[tuple[float, float | None], str] = {}
    for seed, status, cost, bound, seconds, to_best, iterations, error in rows:
        if status != "ok":
            yield f"{head},{seed},{status},,,False,,{_cells([seconds, None, None, error])},{tail}\r\n"
            continue
        if (outcome := outcomes.get((cost, bound))) is None:
            gap = contents.gap_percent(cost, reference)
            is_optimal = bound == cost and bound <= case.ceiling
            outcome = outcomes[cost, bound] = _cells([cost, gap, is_optimal, bound])
        took = f"{seconds:.6g}"
        found = took if to_best == seconds else f"{to_best:.6g}"
        yield f"{head},{seed},ok,{outcome},{took},{found},{iterations},,{tail}\r\n"


def _cells(values: Iterable[Any]) -> str:
    return ",".join([_cell(json.dumps(value) if isinstance(value, dict | list) else value) for value in values])


@functools.lru_cache(maxsize=65_536, typed=True)
def _cell(value: Any) -> str:
    if value is None or value == "":
        return ""
    return csv_text([[plain(value) if isinstance(value, float) else value]]).removesuffix("\r\n")
