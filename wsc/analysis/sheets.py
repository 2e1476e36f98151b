"""The files in a report's tables/ folder."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from wsc._support.files import write_text
from wsc._support.numbers import plain
from wsc._support.spreadsheet import csv_text
from wsc._support.tables.latex import to_latex
from wsc._support.tables.markdown import to_markdown
from wsc._support.tables.table import Table
from wsc.analysis import layouts, wide
from wsc.analysis.finding import Evidence
from wsc.analysis.importance import importance_frame
from wsc.analysis.statistics import friedman
from wsc.analysis.summaries import failures, families_of

_NAMES = ("refuted_bounds", "importance", "ranking", "tests", "by_family", "by_instance", "wide", "failures")
_MOST_CASES = 10_000  # that are laid out for people; they fill 200 pages. The CSV files hold all.


class Sheet(NamedTuple):
    frame: pd.DataFrame  # unrounded
    table: Table


def sheets_of(runs: pd.DataFrame, evidence: Evidence) -> dict[str, Sheet]:
    """The tables that the runs support, by the names of their files."""
    instances, sheets = evidence.instances, {}
    if evidence.refuted:
        refuted = pd.DataFrame(evidence.refuted)
        sheets["refuted_bounds"] = Sheet(refuted, layouts.refuted_table(refuted))
    if evidence.importances:
        sheets["importance"] = Sheet(
            importance_frame(evidence.importances), layouts.importance_table(evidence.importances)
        )
    if evidence.ranks is not None:
        sheets["ranking"] = Sheet(evidence.ranks, layouts.ranking_table(evidence.ranks, friedman(runs)))
    if evidence.tests is not None and len(evidence.tests):
        sheets["tests"] = Sheet(evidence.tests, layouts.tests_table(evidence.tests))
    families, failed = families_of(instances), failures(runs)
    sheets["by_family"] = Sheet(families, _laid_out(layouts.family_table, families, "family"))
    sheets["by_instance"] = Sheet(instances, _laid_out(layouts.instance_table, instances, "instance"))
    sheets["wide"] = Sheet(wide.wide_frame(instances), _laid_out(wide.wide_table, instances, "instance"))
    if len(failed):
        sheets["failures"] = Sheet(failed, _laid_out(layouts.failure_table, failed, "instance"))
    return sheets


def _laid_out(layout: Callable[[pd.DataFrame], Table], frame: pd.DataFrame, key: str) -> Table:
    if len(frame) <= _MOST_CASES:
        return layout(frame)
    names = frame[key].unique()
    kept = names[: math.ceil(len(names) * _MOST_CASES / len(frame))]
    table = layout(frame[frame[key].isin(kept)])
    return replace(
        table, note=f"This is only of the first {len(kept):,} of {len(names):,}; the CSV file has all. {table.note}"
    )


def write_sheets(sheets: dict[str, Sheet], folder: Path) -> None:
    """Also removes those of an earlier report that the runs no longer support."""
    for name, (frame, table) in sheets.items():
        write_text(folder / f"{name}.csv", frame_to_csv(frame))
        write_text(folder / f"{name}.md", to_markdown(table))
        write_text(folder / f"{name}.tex", to_latex(table))
    for name in set(_NAMES) - sheets.keys():
        for suffix in ("csv", "md", "tex"):
            (folder / f"{name}.{suffix}").unlink(missing_ok=True)


def frame_to_csv(frame: pd.DataFrame) -> str:
    """Unrounded, with whole numbers as such and text that no spreadsheet evaluates."""
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return csv_text(
        [frame.columns, *([plain(cell) if isinstance(cell, float) else cell for cell in row] for row in rows)]
    )
