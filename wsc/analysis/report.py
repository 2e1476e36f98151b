"""`wsc.report`: from a run's folder to tables, figures and two HTML pages."""

import html
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from wsc._support.files import write_text
from wsc._support.tables.table import Table
from wsc.analysis import gallery, layouts
from wsc.analysis.finding import gather_evidence, paragraphs, qualifications
from wsc.analysis.importance import all_effects
from wsc.analysis.naming import Naming
from wsc.analysis.pages.explore import explore_page
from wsc.analysis.pages.summary import summary_page
from wsc.analysis.sheets import write_sheets
from wsc.analysis.summaries import families_of
from wsc.errors import InputError
from wsc.store import contents
from wsc.store.export import export_csv, is_current
from wsc.store.frames import load_runs
from wsc.store.merge import merge_folders

Folder = str | os.PathLike[str]


@dataclass(frozen=True)
class Report:
    """What `wsc.report` made. A notebook shows its finding.

    Attributes
    ----------
    path : pathlib.Path
        The file report.html. The other files are beside it.
    finding : list of str
        What the runs show, as `wsc.analysis.finding` says it.
    tables : list
        The tables that fit a terminal.
    failed, missing : int
        The numbers of runs that failed, and that are not made yet.
    caveats : list of str
        The last paragraphs of the finding, which qualify the others.
    """

    path: Path
    finding: list[str]
    tables: list[Table]
    failed: int
    missing: int
    caveats: list[str] = field(default_factory=list)

    def _repr_html_(self) -> str:
        said = [*self.finding, f"The full report is {self.path}"]
        return "".join(f'<p class="tex2jax_ignore mathjax_ignore">{html.escape(text)}</p>' for text in said)


def report(folder: Folder | Sequence[Folder], *others: Folder, out: Folder | None = None) -> Report:
    """Write report.html, explore.html, tables/ and figures/ for a sweep, whether it is finished or not.

    Parameters
    ----------
    folder : path or list of paths
        A folder that `wsc.run` or ``wsc run`` wrote, or several.
    *others : path
        More such folders, as of the shards of a sweep or of collaborators.
    out : path, optional
        A folder into which to merge them all, and to write the report. A run that several hold counts once, and the
        sources are never changed. Without it, the report goes into the one folder given.

    Returns
    -------
    Report
        The `path` of report.html, the `finding`, and the numbers of runs that `failed` or are `missing`.

    Raises
    ------
    InputError
        If there are several folders and no `out`.
    StoreError
        If a folder holds no runs, if different instances have one name, or if a file cannot be written.

    Examples
    --------
    >>> import tempfile, wsc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = wsc.run({"instances": ["example"], "solvers": ["greedy"]}, folder, jobs=1)
    ...     made = wsc.report(folder)
    >>> made.path.name, made.failed
    ('report.html', 0)
    """
    given = [folder] if isinstance(folder, str | os.PathLike) else folder
    folders = [Path(each) for each in (*given, *others)]
    if out is None and len(folders) != 1:
        raise InputError(f"to report on {len(folders)} folders, name a new one to merge them into, with --out or out=")
    if out is None or [each.resolve() for each in folders] == [Path(out).resolve()]:
        target = folders[0]
    else:
        target = merge_folders(folders, out)
    return report_on(load_runs(target, missing=True), target)


def report_on(runs: pd.DataFrame, folder: Path) -> Report:
    """The same for a folder whose runs are loaded already."""
    if not is_current(folder / "runs.csv"):
        export_csv(folder)
    runs = runs.copy(deep=False)
    runs.attrs = {}  # pandas copies them at every step, which takes seconds for a large grid
    evidence = gather_evidence(runs, contents.contradictions(folder))
    finding, tables = paragraphs(runs, evidence), write_sheets(runs, evidence, Naming(), folder / "tables")
    _write_covers(folder)
    parameters = [name for effect in all_effects(evidence.importances) for name in effect.factor.parameters]
    plots = gallery.draw_all(runs, folder / "figures", parameters)
    origin, instances = contents.provenance(folder), evidence.instances
    write_text(folder / "explore.html", explore_page(runs, origin, parameters))
    # Written last, since its time tells `wsc run` that the report is up to date.
    write_text(folder / "report.html", summary_page(origin, finding, instances, tables, plots, folder / "figures"))
    if evidence.ranks is None:
        brief = layouts.brief_family_table(families_of(instances))
    else:
        brief = layouts.brief_ranking_table(evidence.ranks)
    failed, missing = int(instances["failed"].sum()), int(instances["missing"].sum())
    return Report(folder / "report.html", finding, [brief], failed, missing, qualifications(runs, evidence))


def _write_covers(folder: Path) -> None:
    """Each instance's best cover, and apart from them those that beat the value on record."""
    covers = list(contents.best_covers(folder).values())
    write_text(folder / "covers.json", _json_lines(covers))
    better = [cover for cover in covers if cover["best_known"] is not None and cover["cost"] < cover["best_known"]]
    if better:
        write_text(folder / "improvements.json", _json_lines(better))
    else:
        (folder / "improvements.json").unlink(missing_ok=True)


def _json_lines(covers: list[dict[str, Any]]) -> str:
    lines = ",\n".join(json.dumps(cover, ensure_ascii=False) for cover in covers)
    return f"[\n{lines}\n]\n"
