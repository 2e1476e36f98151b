"""Scores by which settings are compared: the gap, with a failed run worse than any cover.

A mean over the runs that succeeded would reward a setting for failing where it does badly. So settings are ordered
first by the share of their runs that failed, and only then by their mean gap.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from wsc.analysis.significance import DIGITS
from wsc.analysis.summaries import FAILED_STATUSES, TooLittleDataError, combined, grid_of, means_by

ENOUGH_BLOCKS = 12  # for two values to differ at the 1% level, after a correction for twenty parameters


class Grids(NamedTuple):
    """Two tables with a row for each block and a column for each rival. Both are NaN where no run is made."""

    gaps: pd.DataFrame  # the mean over the runs that succeeded
    failed: pd.DataFrame  # the share of the runs

    @property
    def scores(self) -> pd.DataFrame:
        """One table whose order is that of the failed share, and among equal shares that of the gap."""
        gaps = self.gaps.fillna(0).round(DIGITS)
        shares = np.unique(np.append(self.failed.fillna(0), 0))
        # So large that the least difference in failures outweighs any difference in gaps.
        penalty = 2 * (np.ptp(gaps.to_numpy()) + 1) / np.diff(shares).min(initial=1)
        return gaps + penalty * self.failed

    def order(self) -> pd.Index:
        """The rivals from best to worst, on the blocks that all have tried."""
        means = {"failed": self.failed.dropna().mean(), "gap": self.gaps.dropna().mean()}
        return pd.DataFrame(means).round(DIGITS).sort_values(["failed", "gap"]).index


def grids_of(runs: pd.DataFrame, rival: str = "setting", blocks: Sequence[str] = ("instance",)) -> Grids:
    """Leaves out the rivals that have no result at all."""
    has_failed = runs["status"].isin(FAILED_STATUSES)
    columns = runs[list(dict.fromkeys([*blocks, rival, "gap_percent"]))].assign(status=has_failed.astype(float))
    made = columns[has_failed | columns["gap_percent"].notna()]
    if made["gap_percent"].isna().all():
        raise TooLittleDataError("no run has succeeded")
    gaps, failed = grid_of(made, ["gap_percent", "status"], blocks, rival)
    has_result = gaps.notna().any()
    return Grids(gaps.loc[:, has_result], failed.loc[:, has_result])


def grids_by_seed(runs: pd.DataFrame, rival: str = "setting", blocks: Sequence[str] = ("instance",)) -> Grids:
    """The same with a block for each seed. A rival with one seed, such as greedy, has its result in each of them."""
    gaps, failed = grids_of(runs, rival, [*blocks, "seed"])
    seeds = failed.notna().groupby(level="seed").any().sum()
    once = seeds.index[seeds == 1]
    if 0 < len(once) < len(seeds):
        for grid in (gaps, failed):
            grid[once] = grid[once].groupby(level=list(blocks), dropna=False).transform("first")
    return Grids(gaps, failed)


def evidence(runs: pd.DataFrame, rival: str = "setting") -> Grids:
    """The blocks that count as independent evidence: the instances, or the seeds if there is one instance."""
    by_instance = grids_of(runs, rival)
    if len(by_instance.gaps) > 1:
        return by_instance
    by_seed = grids_by_seed(runs, rival)
    return by_seed if len(by_seed.gaps.dropna()) else by_instance


def run_scores(runs: pd.DataFrame) -> np.ndarray:
    """A score for each run that is made, whose means are in the order of the failed share and then of the gap."""
    gaps = runs["gap_percent"].to_numpy()
    if not np.isnan(gaps).any():
        return gaps
    most_runs = np.bincount(pd.factorize(runs["instance"])[0]).max()
    return np.nan_to_num(gaps, nan=np.nanmax(gaps) + most_runs * (np.nanmax(gaps) - np.nanmin(gaps) + 1))


def matched_blocks(keys: Sequence[np.ndarray], rivals: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The mean value of each rival, numbered from 0, in the blocks of runs that all rivals have tried.

    The runs of a block agree in the first key, which as a rule is the instance. For as long as that gives too few
    blocks for a test, the next key divides them further. A test then speaks only of the instances that were run.
    """
    count = rivals.max(initial=0) + 1
    blocks, found = np.zeros(len(rivals), int), np.empty((0, count))
    for key in keys:
        blocks = combined(blocks, pd.factorize(key)[0])
        is_complete = np.bincount(pd.unique(blocks * count + rivals) // count) == count
        if is_complete.sum() > len(found):
            is_kept = is_complete[blocks]
            rows = np.cumsum(is_complete)[blocks[is_kept]] - 1
            found = means_by(rows * count + rivals[is_kept], values[is_kept]).reshape(-1, count)
        if len(found) >= ENOUGH_BLOCKS:
            break
    return found
