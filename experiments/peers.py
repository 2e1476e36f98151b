"""Run configs/peers.yaml, and print the mean gap by family, time limit and solver. It needs wsc[peers]."""

import pandas as pd

import wsc
from wsc._support.tables.markdown import to_markdown
from wsc._support.tables.table import Cell, Column, Table

_GROUPS = dict.fromkeys(["4", "5", "6"], "4 to 6") | dict.fromkeys("ABCD", "A to D")


def cell(runs: pd.DataFrame, least: float) -> Cell:
    gap, lacking = runs["gap_percent"].mean(), int((runs["status"] != "ok").sum())
    text = "none" if lacking == len(runs) else f"{gap:.2f}" if gap < 100 else "over 100"
    text += f" ({lacking} none)" * (0 < lacking < len(runs))
    return Cell(text, bold=not lacking and gap <= least + 1e-9)


def gap_table(runs: pd.DataFrame) -> Table:
    rows, solvers = [], runs["solver"].unique()
    for (family, limit), group in runs.groupby([runs["family"].replace(_GROUPS), "time_limit"], sort=False):
        least = group.groupby("solver")["gap_percent"].apply(lambda gaps: gaps.mean(skipna=False)).min()
        rows.append([Cell(family), Cell(f"{limit:g}"), *(cell(group[group["solver"] == s], least) for s in solvers)])
    return Table("Mean gap, in percent", [Column("Family", False), Column("Limit, s"), *map(Column, solvers)], rows)


if __name__ == "__main__":
    all_runs = wsc.run("peers")
    print(to_markdown(gap_table(all_runs)))
    gaps = all_runs.pivot_table("gap_percent", ["time_limit", "instance"], "solver")
    print("Runs on which a peer beats auto:", gaps[gaps.min(axis=1) < gaps["auto"]].round(2), sep="\n")
    print(
        "Mean and longest time:", all_runs.groupby(["solver", "time_limit"])["seconds"].agg(["mean", "max"]), sep="\n"
    )
