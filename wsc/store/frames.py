"""The runs of a folder as one tidy DataFrame."""

import json
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wsc.store import contents
from wsc.store.contents import CASE_COLUMNS, NAME_COLUMNS, RUN_COLUMNS, Case
from wsc.store.database import reading

_READ = (*RUN_COLUMNS, "trace", "details", "launch_id")
_MISSING = [{"seed": -1, "status": "missing"}.get(column) for column in _READ]
_CHUNK_ROWS = 50_000  # Python's objects take several times a frame's memory, so few are held at once
_NUMBERS = dict.fromkeys(["cost", "lower_bound", "seconds", "seconds_to_best", "iterations"], float)


def load_runs(folder: str | os.PathLike[str], *, missing: bool = False) -> pd.DataFrame:
    """Read a run's folder as a table.

    Parameters
    ----------
    folder
        A folder that `wsc.run` or ``wsc run`` wrote. A sweep may still be adding to it.
    missing
        Give each instance and setting that has no run yet one row, whose status is ``"missing"``.

    Returns
    -------
    pandas.DataFrame
        One row for each run that the folder's present config asks for and that has been made. The columns are those
        of runs.csv, and ``trace`` (an array of seconds and cost at each improvement), ``details`` (a dict),
        ``version``, ``planned`` (the number of runs asked of that instance and setting) and ``whole_costs``
        (whether every set's cost is a whole number; None if wsc 0.1.0 stored the instance). ``attrs["grid"]`` holds,
        for each solver and swept parameter, all the values that the config asks for.

    Raises
    ------
    StoreError
        If the folder holds no store that this version can read.

    Examples
    --------
    >>> import tempfile, wsc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = wsc.run({"instances": ["example"], "solvers": ["greedy"]}, folder)
    ...     wsc.load_runs(folder)["cost"].tolist()
    [3.0]
    """
    with reading(Path(folder)) as connection:
        cases = contents.cases(connection)
        runs = pd.concat(_chunks(connection, cases, missing), ignore_index=True)
        versions = dict(connection.execute("SELECT id, version FROM launches"))
    swept = contents.swept_columns(cases)
    at = runs.pop("case").to_numpy()
    by_case = pd.DataFrame(
        [
            {name: _cell(case.swept.get(name)) for name in swept}
            | case.fields
            | {"planned": len(case.seeds), "whole_costs": case.whole_costs}
            for case in cases
        ],
        columns=list(dict.fromkeys([*NAME_COLUMNS, *swept, *CASE_COLUMNS, "planned", "whole_costs"])),
    ).astype(dict.fromkeys(["best_known", "reference", "time_limit"], float))
    runs = pd.concat([by_case.take(at).reset_index(drop=True), runs], axis=1)
    reference, cost = runs["reference"], runs["cost"]
    runs["gap_percent"] = (100 * (cost - reference) / reference).where(reference != 0, 100 * np.sign(cost))
    runs["optimal"] = (runs["lower_bound"] == cost) & (cost <= np.array([case.ceiling for case in cases])[at])
    runs["version"] = runs.pop("launch_id").map(versions)
    runs["trace"] = _traces(runs)
    runs["details"] = pd.Series([text and json.loads(text) for text in runs["details"]], dtype=object)
    first = [*NAME_COLUMNS, *swept, *RUN_COLUMNS[:3], "best_known", "gap_percent", "seconds"]
    runs = runs[list(dict.fromkeys([*first, *runs.columns]))]
    runs.attrs["grid"] = _grid(cases)
    return runs


def swept_parameters(runs: pd.DataFrame) -> list[str]:
    """The columns of parameters that take more than one value."""
    return [name for name in runs.columns if name not in contents.RESERVED and runs[name].nunique() > 1]


def _grid(cases: list[Case]) -> dict[str, dict[str, list[Any]]]:
    values: dict[str, dict[str, dict[Any, None]]] = {}  # a dict keeps the config's order, as a set would not
    for case in cases:
        for name, value in case.swept.items():
            values.setdefault(case.fields["solver"], {}).setdefault(name, {})[_cell(value)] = None
    return {solver: {name: list(seen) for name, seen in axes.items()} for solver, axes in values.items()}


def _chunks(connection: sqlite3.Connection, cases: list[Case], missing: bool) -> Iterator[pd.DataFrame]:
    rows: list[Any] = []
    owners: list[int] = []
    for position, case in enumerate(cases):
        count = 0
        for chunk in contents.runs_of(connection, case, _READ):
            rows += chunk
            owners += [position] * len(chunk)
            count += len(chunk)
            if len(rows) >= _CHUNK_ROWS:
                yield _frame(rows, owners)
                rows, owners = [], []
        if missing and not count:
            rows.append(_MISSING)
            owners.append(position)
    yield _frame(rows, owners)


def _frame(rows: list[Any], owners: list[int]) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=_READ, dtype=object).astype({"seed": np.int64, **_NUMBERS})
    frame["status"] = frame["status"].astype(str)
    return frame.assign(case=np.array(owners, np.int64))


def _traces(runs: pd.DataFrame) -> pd.Series:
    last = runs[["seconds_to_best", "cost"]].to_numpy()[:, None, :]
    traces = np.empty(len(runs), object)
    for k, (blob, is_ok) in enumerate(zip(runs["trace"].tolist(), (runs["status"] == "ok").tolist(), strict=True)):
        if is_ok:
            traces[k] = np.frombuffer(blob, "<f8").reshape(-1, 2) if blob else last[k]
    return pd.Series(traces)


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, dict | list) else value
