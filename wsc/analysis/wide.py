"""The table that papers print: a row for each instance, three columns for each setting, and means by family."""

from dataclasses import replace

import pandas as pd

from wsc._support.tables.cells import exact, number, seconds
from wsc._support.tables.table import Cell, Column, Table
from wsc.analysis.layouts import Part, family_references, figures, is_least, references, setting_names, table_of, words
from wsc.analysis.summaries import families_of

_MEASURES = {"best": "Best", "mean": "Mean", "seconds": "Time s"}


def wide_frame(instances: pd.DataFrame) -> pd.DataFrame:
    """From the table of `by_instance`. A family's row has no instance."""
    parts = []
    for key, frame in (("instance", instances), ("family", _family_means(instances))):
        names = (
            frame.drop_duplicates(key).set_index(key, drop=False).reindex(columns=["instance", "family", "reference"])
        )
        cells = frame.pivot(index=key, columns="setting", values=list(_MEASURES))
        order = [(measure, setting) for setting in instances["setting"].unique() for measure in _MEASURES]
        cells = cells.reindex(index=names.index, columns=order)
        parts.append(
            pd.concat([names, cells.set_axis([f"{setting}: {measure}" for measure, setting in order], axis=1)], axis=1)
        )
    return pd.concat([part for part in parts if len(part)], ignore_index=True)


def wide_table(instances: pd.DataFrame) -> Table:
    families, (short, shared) = _family_means(instances), setting_names(instances["setting"])
    each, each_family = instances.drop_duplicates("instance"), families.drop_duplicates("family")
    reference, legend = references(each)
    upper = [words("Instance", each["instance"]), reference, *_results(instances, "instance", short)]
    lower = [words("", "Mean of " + each_family["family"]), family_references(each_family)[0]]
    lower += _results(families, "family", short)
    parts = [(column, cells + more) for (column, cells), (_, more) in zip(upper, lower, strict=True)]
    notes = ["The best and the mean cost over the seeds, with the least of each in bold, and the mean time.", legend]
    if instances["failed"].any():
        notes.append("* over the runs that succeeded; others failed.")
    table = table_of("Results by instance", parts, " ".join(filter(None, [*notes, shared])), keys=2)
    return replace(table, summary_rows=len(each_family))


def _family_means(instances: pd.DataFrame) -> pd.DataFrame:
    """Of families of several instances. A mean that lacks one of them could not be compared, and is left blank."""
    families = families_of(instances)
    families.loc[families["solved"] < families["instances"], list(_MEASURES)] = float("nan")
    return families[families["instances"] > 1]


def _results(frame: pd.DataFrame, key: str, short: dict[str, str]) -> list[Part]:
    marked = frame.assign(is_best=is_least(frame, key, "best"), is_best_mean=is_least(frame, key, "mean"))
    # A merged folder need not have every setting on every instance.
    cases = pd.MultiIndex.from_product([list(short), frame[key].unique()])
    marked = marked.set_index(["setting", key]).reindex(cases)
    _, best = figures("", marked["best"], exact if key == "instance" else number, marked["is_best"].eq(True))
    _, means = figures("", marked["mean"], number, marked["is_best_mean"].eq(True))
    _, times = figures("", marked["seconds"], seconds)
    is_partial = (marked["failed"] > 0) & marked["mean"].notna()
    means = [Cell(f"{cell.text}*", *cell[1:]) if flag else cell for cell, flag in zip(means, is_partial, strict=True)]
    height, parts = frame[key].nunique(), []
    for position, name in enumerate(short.values()):
        for heading, cells in zip(_MEASURES.values(), (best, means, times), strict=True):
            parts.append((Column(heading, group=name), cells[position * height : (position + 1) * height]))
    return parts
