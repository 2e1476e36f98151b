"""Where the overall answer does not hold: families that prefer something else, and instances that drive a mean."""

from typing import Any, NamedTuple

import pandas as pd

from wsc.analysis.importance import STRICT_LEVEL
from wsc.analysis.scores import Grids, grids_by_seed, grids_of
from wsc.analysis.significance import DIGITS, signed_rank_test

_FEWEST_FOR_A_DRIVER = 4  # of three instances, one often makes up half of a sum by chance
_DRIVING_SHARE, _DRIVING_MULTIPLE = 0.5, 3  # of the sum, and of the next largest term


class Dissent(NamedTuple):
    family: str
    choice: Any  # the family's own best setting, or level
    gap: float  # the family's mean gap with that choice
    overall_gap: float  # and with the choice that is best overall


def dissenting_families(runs: pd.DataFrame, rival: str, overall: Any, blocks: list[str]) -> list[Dissent]:
    """The families on whose instances another choice beats the overall best by more than chance.

    A family has too few instances for a test over them, so this one is over matched runs, and speaks only of the
    instances that were run. Bonferroni's correction allows for every family and every other choice.
    """
    grids = grids_of(runs, rival, ["family", "instance"])
    families = grids.gaps.index.unique("family")
    if len(families) < 2 or overall not in grids.gaps or grids.gaps.shape[1] < 2:
        return []
    level = STRICT_LEVEL / (len(families) * (grids.gaps.shape[1] - 1))
    most_blocks = runs.groupby(["family", rival]).size().groupby("family").max()
    rows, found = runs.groupby("family").indices, []
    for family in families[2.0 ** (1 - most_blocks[families]) < level]:  # no test of fewer blocks can reach the level
        own = Grids(grids.gaps.loc[family], grids.failed.loc[family])
        choice, means = own.order()[0], own.gaps.dropna().mean()
        if choice == overall or means.isna().any():
            continue
        family_runs = runs.iloc[rows[family]]
        pair = family_runs[family_runs[rival].isin([choice, overall])]
        scores = grids_by_seed(pair, rival, blocks).scores
        p, direction = signed_rank_test((scores[overall] - scores[choice]).to_numpy())
        if p < level and direction > 0:
            found.append(Dissent(family, choice, means[choice], means[overall]))
    return sorted(found, key=lambda dissent: dissent.gap - dissent.overall_gap)


def indifferent_families(runs: pd.DataFrame, rival: str) -> list[str]:
    """The families on which every choice gives the same gap."""
    scores = grids_of(runs, rival, ["family", "instance"]).scores
    is_flat = ((scores.max(axis=1) - scores.min(axis=1)).round(DIGITS) == 0) & scores.notna().all(axis=1)
    by_family = is_flat.groupby("family", sort=False).all()
    return by_family.index[by_family].tolist()


def driving_instance(terms: pd.Series) -> str | None:
    """The instance that outweighs all others together in a mean of gaps or of differences, and each by far."""
    sizes = terms.dropna().abs().round(DIGITS).sort_values(ascending=False)
    if len(sizes) < _FEWEST_FOR_A_DRIVER:
        return None
    stands_out = sizes.iloc[0] > max(_DRIVING_SHARE * sizes.sum(), _DRIVING_MULTIPLE * sizes.iloc[1])
    return sizes.index[0] if stands_out else None
