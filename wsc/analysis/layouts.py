"""The summaries laid out as tables for people."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from wsc._support.tables.cells import DASH, exact, lower_bound, number, p_value, percent, percent_at_most, seconds
from wsc._support.tables.table import Cell, Column, Table
from wsc.analysis.importance import Importance, all_effects
from wsc.analysis.labels import short_labels, shown
from wsc.analysis.statistics import Friedman
from wsc.store.contents import BEST_KNOWN, BEST_OF_RUNS

_MARKS = {BEST_KNOWN: "†", BEST_OF_RUNS: "‡"}
_LEGEND = {"†": "† best known, not proved optimal.", "‡": "‡ best of these runs: no value is known."}
_ROUNDING = 1e-12  # means of the same costs in another order
_ERROR_LETTERS = 300  # failures.csv has the whole message

Part = tuple[Column, list[Cell]]


def words(heading: str, values: Any) -> Part:
    return Column(heading, is_number=False), [Cell(str(value)) for value in values]


def figures(
    heading: str, values: pd.Series, show: Callable[[float], str] = number, bold: Any = None, group: str = ""
) -> Part:
    marks = [False] * len(values) if bold is None else bold.tolist()
    pairs = zip(values.astype(float).tolist(), marks, strict=True)
    cells = [Cell(show(value), None if math.isnan(value) else value, mark) for value, mark in pairs]
    return Column(heading, group=group), cells


def table_of(title: str, parts: list[Part], note: str = "", keys: int = 1) -> Table:
    rows = list(zip(*(cells for _, cells in parts), strict=True))
    return Table(title, [column for column, _ in parts], rows, note.strip(), keys)


def setting_names(settings: pd.Series) -> tuple[dict[str, str], str]:
    """Short names, and a note that says what they leave out."""
    short, shared = short_labels(settings.unique())
    return short, f"The settings with parameters are those of {shared}." if shared else ""


def references(frame: pd.DataFrame) -> tuple[Part, str]:
    """The column of the instances' optima, with a mark where one is not proved, and the marks' meaning."""
    marks = frame["reference_kind"].map(_MARKS).fillna("").where(frame["reference"].notna(), "")
    note = " ".join(text for mark, text in _LEGEND.items() if (marks == mark).any())
    return _marked(figures("OPT", frame["reference"], exact), marks), note


def family_references(frame: pd.DataFrame) -> tuple[Part, str]:
    unproved = (frame["optima"] < frame["instances"]) & frame["reference"].notna()
    note = "† includes values that are not proved optimal." if unproved.any() else ""
    return _marked(figures("OPT", frame["reference"]), unproved.map({True: "†", False: ""})), note


def _marked(part: Part, marks: pd.Series) -> Part:
    column, cells = part
    return column, [Cell(cell.text + mark, cell.value) for cell, mark in zip(cells, marks, strict=True)]


def is_least(frame: pd.DataFrame, key: str, column: str) -> pd.Series:
    """Mark the best of each instance's or family's rows. None is best for having failed, or for lacking an instance."""
    failed = frame["failed"] / (frame["failed"] + frame["runs"])
    competes = failed == failed.groupby(frame[key]).transform("min")
    if key == "family":
        competes &= frame["solved"] == frame["instances"]
    groups = frame[column].where(competes).groupby(frame[key])
    return competes & (frame[column] <= groups.transform("min") + _ROUNDING) & (groups.transform("size") > 1)


def instance_table(frame: pd.DataFrame) -> Table:
    (reference, legend), (short, shared) = references(frame), setting_names(frame["setting"])
    parts = [words("Instance", frame["instance"]), words("Setting", frame["setting"].map(short)), reference]
    if frame["lower_bound"][frame["reference_kind"].isin(_MARKS)].notna().any():
        parts.append(figures("Bound", frame["lower_bound"], lower_bound))
        parts.append(figures("Over bound %", frame["proved_gap_percent"], percent_at_most))
    return table_of("By instance", parts + _results(frame, "instance", exact), f"{legend} {shared}", keys=2)


def family_table(frame: pd.DataFrame) -> Table:
    (reference, legend), (short, shared) = family_references(frame), setting_names(frame["setting"])
    parts = [words("Family", frame["family"]), words("Setting", frame["setting"].map(short)), reference]
    note = " ".join(filter(None, ["Means over the instances on which the setting has a result.", legend, shared]))
    return table_of("By family", parts + _results(frame, "family", number), note, keys=2)


def brief_family_table(frame: pd.DataFrame) -> Table:
    """What fits a terminal."""
    short, shared = setting_names(frame["setting"])
    parts = [words("Family", frame["family"]), words("Setting", frame["setting"].map(short))]
    wanted = ("Gap %", "Failed", "Missing", "Time s")
    parts += [part for part in _results(frame, "family", number) if part[0].heading in wanted]
    return table_of("By family", parts, shared, keys=2)


def ranking_table(frame: pd.DataFrame, test: Friedman) -> Table:
    short, shared = setting_names(frame["setting"])
    name, gap, *rest = _ranking_parts(frame, short)
    parts = [
        name,
        gap,
        figures("From", frame["low"], percent),
        figures("To", frame["high"], percent),
        figures("Mean rank", frame["mean_rank"], percent),
        *rest,
    ]
    over = "instances" if frame["instances"].max() > 1 else "seeds"
    p = "" if math.isnan(test.p) else f" (p {p_value(test.p, sign=True)})"
    note = (
        f"A contender cannot be told from the best. From and To give the 95% interval of the mean gap over {over}, "
        f"where the data supports one. Friedman test of the ranks: {test.verdict}{p}. {shared}"
    )
    return table_of("Ranking", parts, note)


def brief_ranking_table(frame: pd.DataFrame) -> Table:
    """What fits a terminal."""
    short, _ = setting_names(frame["setting"])
    return table_of("Ranking", _ranking_parts(frame, short))


def _ranking_parts(frame: pd.DataFrame, short: dict[str, str]) -> list[Part]:
    leader = frame.iloc[0]
    is_first = (frame["gap_percent"] == leader["gap_percent"]) & (frame["failed_percent"] == leader["failed_percent"])
    parts = [
        words("Setting", frame["setting"].map(short)),
        figures("Gap %", frame["gap_percent"], percent, is_first),
        figures("Time s", frame["seconds"], seconds),
    ]
    if frame["failed_percent"].any():
        parts.append(figures("Failed %", frame["failed_percent"]))
    return [*parts, words("Contender", frame["contender"].map({True: "yes", False: "no"}))]


def importance_table(importances: list[Importance]) -> Table:
    effects = all_effects(importances)
    parts = [
        words("Solver", [effect.design.name for effect in effects]),
        words("Parameter", [effect.factor.name for effect in effects]),
        figures("Share %", pd.Series([100 * effect.share for effect in effects]), percent),
        figures("p, Holm", pd.Series([effect.p for effect in effects]), p_value),
        words("Best value", [shown(effect.best_value) for effect in effects]),
        words("At the edge", ["yes" if effect.at_edge else "no" for effect in effects]),
        words("Verdict", ["has an effect" if effect.is_significant else "could be chance" for effect in effects]),
    ]
    note = (
        "Each parameter's share of the variation of the gap within instances, and a Friedman test of its values at "
        "the 1% level. Where an effect could be chance, so could the best value."
    )
    return table_of("Parameters", parts, note, keys=2)


def tests_table(frame: pd.DataFrame) -> Table:
    short, shared = setting_names(pd.concat([frame["setting"], frame["other"]]))
    sides = (frame["better"] == frame["setting"]).map({True: ", better", False: ", worse"})
    parts = [
        words("Setting", frame["setting"].map(short)),
        words("Against", frame["other"].map(short)),
        *(figures(name.title(), frame[name]) for name in ("wins", "ties", "losses")),
        figures("Lead, points", frame["lead"], percent),
        figures("p", frame["p"], p_value),
        figures("p, Holm", frame["p_holm"], p_value),
        words("Verdict", frame["verdict"] + sides.where(frame["better"].notna(), "")),
    ]
    note = (
        "Two-sided Wilcoxon signed-rank tests over instances, at the 5% level. Holm's correction allows for all pairs "
        f"of settings, so these verdicts are more cautious than the ranking's. {shared}"
    )
    return table_of("Paired tests", parts, note, keys=2)


def failure_table(frame: pd.DataFrame) -> Table:
    names = [words(name.title(), frame[name]) for name in ("instance", "setting", "status")]
    first = Column("First seed"), [Cell(str(seed), seed) for seed in frame["first_seed"].tolist()]
    errors = words("Error", [_cut(error) for error in frame["error"]])
    return table_of("Failures", [*names, figures("Runs", frame["runs"]), first, errors], keys=2)


def refuted_table(frame: pd.DataFrame) -> Table:
    parts = [
        words("Instance", frame["instance"]),
        words("Setting", frame["setting"]),
        figures("Bound", frame["bound"], exact),
        figures("Cost", frame["cost"], exact),
        words("Cost of", frame["is_checked"].map({True: "a checked cover", False: "the best known value"})),
    ]
    return table_of("Refuted bounds", parts, "No proof in this report rests on these settings' bounds there.", keys=2)


def _cut(error: str) -> str:
    return error if len(error) <= _ERROR_LETTERS else f"{error[:_ERROR_LETTERS]}..."


def _results(frame: pd.DataFrame, key: str, show_best: Callable[[float], str]) -> list[Part]:
    tallies = zip(frame["hits"].tolist(), (frame["runs"] + frame["failed"]).tolist(), strict=True)
    return [
        figures("Harmonic", frame["harmonic"]),
        figures("Best", frame["best"], show_best, is_least(frame, key, "best")),
        figures("Mean", frame["mean"], number, is_least(frame, key, "mean")),
        figures("SD", frame["deviation"]),
        figures("Gap %", frame["gap_percent"], percent, is_least(frame, key, "gap_percent")),
        (Column("Hits"), [Cell(f"{hits}/{made}", hits / made) if made else Cell(DASH) for hits, made in tallies]),
        *(figures(name.title(), frame[name]) for name in ("proved", "failed", "missing") if frame[name].any()),
        figures("Time s", frame["seconds"], seconds),
        figures("To best s", frame["seconds_to_best"], seconds),
    ]
