"""`wsc.report`: from a run's folder to tables, figures and one HTML file."""

import base64
import json
import os
from dataclasses import dataclass, replace
from pathlib import Path

import jinja2
import pandas as pd
import yaml

from wsc._support.files import write_text
from wsc._support.numbers import plain
from wsc._support.spreadsheet import csv_text
from wsc._support.tables.latex import to_latex
from wsc._support.tables.markdown import to_markdown
from wsc._support.tables.table import Table
from wsc.analysis import gallery, layouts, statistics
from wsc.analysis.finding import sentences
from wsc.analysis.summaries import by_instance, failures, families_of
from wsc.store import contents
from wsc.store.export import export_csv, is_current
from wsc.store.frames import load_runs

_HTML_ROWS, _HTML_CHARACTERS, _CELL_CHARACTERS = 1200, 100_000, 300


@dataclass(frozen=True)
class Report:
    path: Path  # of report.html
    finding: list[str]
    tables: list[Table]  # those that fit a terminal
    failed: int
    missing: int


def report(folder: str | os.PathLike[str]) -> Report:
    """Write report.html, tables/ and figures/ into a run's folder, whether the sweep is finished or not."""
    folder = Path(folder)
    return report_on(load_runs(folder, missing=True), folder)


def report_on(runs: pd.DataFrame, folder: Path) -> Report:
    if not is_current(folder / "runs.csv"):
        export_csv(folder)
    instances, failed = by_instance(runs), failures(runs)
    families, ranks, tests = families_of(instances), None, None
    sheets: dict[str, tuple[pd.DataFrame, Table]] = {}
    if instances["runs"].any():
        ranks, tests = statistics.ranking(runs), statistics.pairwise_tests(runs)
        sheets["ranking"] = ranks, layouts.ranking_table(ranks, statistics.friedman(runs))
        if len(tests):
            sheets["tests"] = tests, layouts.tests_table(tests)
    sheets["by_family"] = families, layouts.family_table(families)
    sheets["by_instance"] = instances, layouts.instance_table(instances)
    if len(failed):
        sheets["failures"] = failed, layouts.failure_table(failed)
    _write_tables(sheets, folder / "tables")
    _write_covers(folder)
    finding, plots = sentences(instances, ranks, tests), gallery.draw_all(runs, folder / "figures")
    counts = {name: int(instances[name].sum()) for name in ("runs", "failed", "missing")}
    counts |= {name: instances[name].nunique() for name in ("instance", "setting")}
    _write_html(folder, finding, counts, {name: table for name, (_, table) in sheets.items()}, plots)
    brief = [layouts.brief_family_table(families), *(sheets[name][1] for name in ("ranking",) if name in sheets)]
    return Report(folder / "report.html", finding, brief, counts["failed"], counts["missing"])


def frame_to_csv(frame: pd.DataFrame) -> str:
    """Unrounded, with whole numbers as such and text that no spreadsheet evaluates."""

    def cell(value: object) -> object:
        return None if pd.isna(value) else plain(value) if isinstance(value, float) else value

    return csv_text([frame.columns, *(map(cell, row) for row in frame.astype(object).to_numpy().tolist())])


def _write_tables(sheets: dict[str, tuple[pd.DataFrame, Table]], folder: Path) -> None:
    for name, (frame, table) in sheets.items():
        for suffix, text in ((".csv", frame_to_csv(frame)), (".md", to_markdown(table)), (".tex", to_latex(table))):
            write_text(folder / (name + suffix), text)
    for name in {"ranking", "tests", "failures"} - sheets.keys():
        for suffix in (".csv", ".md", ".tex"):
            (folder / (name + suffix)).unlink(missing_ok=True)


def _write_covers(folder: Path) -> None:
    """Each instance's best cover, and apart from them those that beat the value on record."""
    covers = list(contents.best_covers(folder).values())
    better = [cover for cover in covers if cover["best_known"] is not None and cover["cost"] < cover["best_known"]]
    for name, listed in [("covers.json", covers), *[("improvements.json", better)] * bool(better)]:
        lines = ",\n".join(json.dumps(cover, ensure_ascii=False) for cover in listed)
        write_text(folder / name, f"[\n{lines}\n]\n")


def _write_html(
    folder: Path, finding: list[str], counts: dict[str, int], tables: dict[str, Table], plots: list[gallery.Plot]
) -> None:
    origin = contents.provenance(folder)
    images = [
        (plot, base64.b64encode((folder / "figures" / f"{plot.name}.png").read_bytes()).decode()) for plot in plots
    ]
    resolved = {key: value[:200] if isinstance(value, list) else value for key, value in origin.resolved.items()}
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(Path(__file__).with_name("report.html").read_text(encoding="utf-8"))
    page = template.render(
        title=origin.name,
        finding=finding,
        counts=counts,
        images=images,
        tables={name: _shortened(table, name) for name, table in tables.items()},
        config=origin.config[:_HTML_CHARACTERS],
        resolved=yaml.safe_dump(resolved, sort_keys=False, allow_unicode=True, default_flow_style=None)[
            :_HTML_CHARACTERS
        ],
        is_resolved_whole=resolved == origin.resolved,
        launches=origin.launches[-50:],
        cell_characters=_CELL_CHARACTERS,
    )
    write_text(folder / "report.html", page)


def _shortened(table: Table, name: str) -> Table:
    if len(table.rows) <= _HTML_ROWS:
        return table
    note = f"These are the first {_HTML_ROWS:,} of {len(table.rows):,} rows; tables/{name}.csv has all. {table.note}"
    return replace(table, rows=table.rows[:_HTML_ROWS], note=note)
