"""Where the overall answer does not hold: families that prefer something else, and instances that drive a mean."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wsc.analysis.scores import grids_of
from wsc.analysis.significance import DIGITS, STRICT_LEVEL, signed_rank_test

_FEWEST_FOR_A_DRIVER = 4  # of three instances, one often makes up half of a sum by chance
_DRIVING_SHARE, _DRIVING_MULTIPLE = 0.5, 3  # of the sum, and of the next largest term
_WORTH_A_TEST = 2  # standard deviations of a signed-rank sum; a smaller one is far from the strict level


class Preference(NamedTuple):
    family: str
    choice: Any  # the family's own best setting, or level
    gap: float  # the family's mean gap with that choice
    overall_gap: float  # and with the choice that is best overall


def family_preferences(runs: pd.DataFrame, rival: str, overall: Any, blocks: list[str]) -> list[Preference]:
    """The families on whose instances another choice beats the overall best by more than chance.

    A family has too few instances for a test over them, so this one is over matched runs, and speaks only of the
    instances that were run. Bonferroni's correction allows for every family and every other choice.
    """
    runs = runs[[*dict.fromkeys(["family", "instance", *blocks, rival, "seed", "status", "gap_percent"])]]
    grids = grids_of(runs, rival, ["family", "instance"])
    families, rivals = grids.gaps.index.unique("family"), grids.gaps.columns
    if len(families) < 2 or overall not in rivals or len(rivals) < 2:
        return []
    level = STRICT_LEVEL / (len(families) * (len(rivals) - 1))
    gaps, failed = (grid.dropna().groupby(level="family", sort=False).mean().round(DIGITS) for grid in grids)
    choices = pd.Series(rivals[np.lexsort([gaps, failed.loc[gaps.index]])[:, 0]], gaps.index)
    margins = _margins(runs, rival, choices[choices != overall], overall, blocks)
    ranks = margins.abs().groupby(level="family").rank() * np.sign(margins)
    sums, squares = ranks.groupby(level="family").sum(), (ranks**2).groupby(level="family").sum()
    counts = ranks.groupby(level="family").size()
    # No test of n blocks gives a p-value below 2 / 2^n.
    tested = sums.index[(sums > _WORTH_A_TEST * np.sqrt(squares)) & (2.0 ** (1 - counts) < level)]
    rows, values = margins.groupby(level="family").indices, margins.to_numpy()
    real = [family for family in tested if signed_rank_test(values[rows[family]]).p < level]
    own = gaps.to_numpy()[gaps.index.get_indexer(real), rivals.get_indexer(choices[real])]
    found = map(Preference, real, choices[real].tolist(), own.tolist(), gaps.loc[real, overall].tolist())
    return sorted(found, key=lambda preference: preference.gap - preference.overall_gap)


def _margins(runs: pd.DataFrame, rival: str, choices: pd.Series, overall: Any, blocks: list[str]) -> pd.Series:
    """By family, block and seed, how much better the family's choice is than the overall one, where they differ."""
    codes, families = pd.factorize(runs["family"])
    rivals, names = pd.factorize(runs[rival])
    chosen = np.append(names.get_indexer(choices), -1)[choices.index.get_indexer(families)]
    is_overall = rivals == names.get_loc(overall)
    is_compared = (rivals == chosen[codes]) | (is_overall & (chosen[codes] >= 0))
    if not is_compared.any():
        return pd.Series([], pd.Index([], name="family"), float)
    keys = ["family", *blocks]
    scores = grids_of(runs.assign(side=is_overall.astype(int))[is_compared], "side", [*keys, "seed"]).scores
    # A rival with one seed, such as greedy, meets each seed of the other.
    has_one_seed = runs["seed"].groupby(rivals).nunique().to_numpy() == 1
    own_has_one = has_one_seed[chosen[families.get_indexer(scores.index.get_level_values("family"))]]
    firsts = scores.groupby(level=keys).transform("first")
    own = scores[0].mask(own_has_one, firsts[0])
    margins = ((firsts[1] if has_one_seed[names.get_loc(overall)] else scores[1]) - own).round(DIGITS)
    return margins[margins.notna() & (margins != 0)]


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
