"""The summaries laid out as tables for people."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from wsc._support.tables.cells import exact, number, p_value, percent, seconds
from wsc._support.tables.table import Cell, Column, Table
from wsc.analysis.statistics import Friedman
from wsc.store.contents import BEST_KNOWN, BEST_OF_RUNS

_MARKS = {BEST_KNOWN: "†", BEST_OF_RUNS: "‡"}
_LEGEND = {"†": "† best known, not proved optimal.", "‡": "‡ best of these runs: no value is known."}

Part = tuple[Column, list[Cell]]


def words(heading: str, values: Any) -> Part:
    return Column(heading, is_number=False), [Cell(str(value)) for value in values]


def figures(
    heading: str, values: pd.Series, show: Callable[[float], str] = number, bold: Any = None, group: str = ""
) -> Part:
    marks = [False] * len(values) if bold is None else bold.tolist()
    cells = [
        Cell(show(v), None if v != v else v, mark) for v, mark in zip(values.astype(float).tolist(), marks, strict=True)
    ]
    return Column(heading, group=group), cells


def table_of(title: str, parts: list[Part], note: str = "") -> Table:
    return Table(title, [column for column, _ in parts], list(zip(*(cells for _, cells in parts), strict=True)), note)


def instance_table(frame: pd.DataFrame) -> Table:
    marks = frame["reference_kind"].map(_MARKS).fillna("").where(frame["reference"].notna(), "")
    column, cells = figures("OPT", frame["reference"], exact)
    reference = column, [cell._replace(text=cell.text + mark) for cell, mark in zip(cells, marks, strict=True)]
    parts = [words("Instance", frame["instance"]), words("Setting", frame["setting"]), reference]
    if frame["lower_bound"][marks != ""].notna().any():
        parts.append(figures("Bound", frame["lower_bound"]))
        parts.append(figures("Over bound %", frame["proved_gap_percent"], percent))
    note = " ".join(text for mark, text in _LEGEND.items() if (marks == mark).any())
    return table_of("By instance", parts + _results(frame, "instance", exact), note)


def family_table(frame: pd.DataFrame) -> Table:
    column, cells = figures("OPT", frame["reference"])
    unproved = (frame["optima"] < frame["instances"]) & frame["reference"].notna()
    reference = column, [cell._replace(text=cell.text + "†" * mark) for cell, mark in zip(cells, unproved, strict=True)]
    parts = [words("Family", frame["family"]), words("Setting", frame["setting"]), reference]
    note = "Means over the instances." + " † includes values that are not proved optimal." * bool(unproved.any())
    return table_of("By family", parts + _results(frame, "family", number), note)


def brief_family_table(frame: pd.DataFrame) -> Table:
    """What fits a terminal."""
    parts = [words("Family", frame["family"]), words("Setting", frame["setting"])]
    wanted = ("Mean", "Gap %", "Hits", "Failed", "Missing", "Time s")
    return table_of(
        "By family", parts + [part for part in _results(frame, "family", number) if part[0].heading in wanted]
    )


def ranking_table(frame: pd.DataFrame, test: Friedman) -> Table:
    parts = [
        words("Setting", frame["setting"]),
        figures("Gap %", frame["gap_percent"], percent, frame["gap_percent"] == frame["gap_percent"].min()),
        figures("From", frame["low"], percent),
        figures("To", frame["high"], percent),
        figures("Mean rank", frame["mean_rank"], percent),
        figures("Time s", frame["seconds"], seconds),
    ]
    over = "instances" if frame["instances"].max() > 1 else "seeds"
    p = f" (p {p_value(test.p, sign=True)})" if test.p == test.p else ""
    note = f"From and To give the 95% bootstrap interval over {over}. Friedman test of the ranks: {test.verdict}{p}."
    return table_of("Ranking", parts, note)


def tests_table(frame: pd.DataFrame) -> Table:
    parts = [
        words("Setting", frame["setting"]),
        words("Against", frame["other"]),
        *(figures(name.title(), frame[name]) for name in ("wins", "ties", "losses")),
        figures("Lead, points", frame["lead"], percent),
        figures("p", frame["p"], p_value),
        figures("p, Holm", frame["p_holm"], p_value),
        words("Verdict", frame["verdict"]),
    ]
    return table_of("Paired tests", parts, "Two-sided Wilcoxon signed-rank tests over instances, at the 5% level.")


def failure_table(frame: pd.DataFrame) -> Table:
    names = [words(name.title(), frame[name]) for name in ("instance", "setting", "status")]
    first = Column("First seed"), [Cell(str(seed), seed) for seed in frame["first_seed"].tolist()]
    return table_of("Failures", [*names, figures("Runs", frame["runs"]), first, words("Error", frame["error"])])


def _results(frame: pd.DataFrame, key: str, show_best: Callable[[float], str]) -> list[Part]:
    def is_least(column: str) -> pd.Series:
        groups = frame.groupby(key, sort=False)[column]
        return (frame[column] <= groups.transform("min") + 1e-12) & (groups.transform("size") > 1)

    hits = zip(frame["hits"].tolist(), frame["runs"].tolist(), strict=True)
    return [
        figures("Harmonic", frame["harmonic"]),
        figures("Best", frame["best"], show_best, is_least("best")),
        figures("Mean", frame["mean"], number, is_least("mean")),
        figures("SD", frame["deviation"]),
        figures("Gap %", frame["gap_percent"], percent, is_least("gap_percent")),
        (Column("Hits"), [Cell(f"{hit}/{runs}", hit / runs if runs else None) for hit, runs in hits]),
        *(figures(name.title(), frame[name]) for name in ("proved", "failed", "missing") if frame[name].any()),
        figures("Time s", frame["seconds"], seconds),
        figures("To best s", frame["seconds_to_best"], seconds),
    ]
