"""Where the winner changes along a feature of the instances.

The instances are cut in two at a few values of each feature, and each side has a rival of best mean rank. If those are
two, Fisher's exact test asks whether the wins of one over the other depend on the side. Bonferroni's correction allows
for all cuts and rivals. The surest cut counts only if each of the two also beats the other on its own side, by a
one-sided signed-rank test that allows for all rivals. That test is at the strict level, since the same runs chose the
cut: at 5%, a lead that only vanishes was taken for a change of winner in one sweep of ten.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from wsc.analysis.importance import Effect
from wsc.analysis.labels import shown
from wsc.analysis.runs import features_of
from wsc.analysis.scores import Grids, grids_of
from wsc.analysis.significance import DIGITS, FEWEST, LEVEL, STRICT_LEVEL, centred_ranks, signed_rank_test

_MOST_CUTS = 7  # of one feature
_MOST_PARAMETERS = 3  # by share
_FEATURE_DIGITS = 2  # significant ones; instances that differ by less are not put on different sides
# Of features that cut alike, the first of these is named. The others mostly follow from them.
_PLAINEST = ["density", "cost_spread", "elements", "sets"]


class Side(NamedTuple):
    winner: str
    instances: int
    edge: float  # the feature's value that is nearest to the other side
    gap: float  # the winner's mean gap here
    other_gap: float  # that of the other side's winner


class Crossover(NamedTuple):
    feature: str
    below: Side
    above: Side
    alike: list[str]  # the other features that cut the instances in the same way, and "family" if no family is cut


class _Cut(NamedTuple):
    feature: str
    is_below: np.ndarray  # by instance
    alike: list[str]


def crossovers_of(runs: pd.DataFrame, effects: list[Effect]) -> list[Crossover]:
    """The surest change of the best setting. Among many settings none may be sure; then that of a parameter's value."""
    grids = grids_of(runs)
    if len(grids.gaps) < 2 * FEWEST:
        return []
    features = _rounded(features_of(runs))
    families = runs[["instance", "family"]].drop_duplicates("instance").set_index("instance")["family"]
    subjects = [(grids, grids.gaps.columns.tolist())]
    for effect in effects[:_MOST_PARAMETERS]:
        if len(effect.levels) < grids.gaps.shape[1]:
            names = [f"{effect.factor.name}={shown(effect.factor.values[level])}" for level in effect.grids.gaps]
            subjects.append((effect.grids, names))
    for own, names in subjects:
        if own.gaps.index.name == "instance" and (found := _crossover(own, names, features, families)):
            return [found]
    return []


def _crossover(grids: Grids, names: list[str], features: pd.DataFrame, families: pd.Series) -> Crossover | None:
    instances = grids.gaps.dropna().index
    scores, gaps = grids.scores.loc[instances].to_numpy(), grids.gaps.loc[instances].to_numpy()
    features = features.loc[instances].dropna(axis=1)
    if len(names) < 2 or not (cuts := _cuts(features)):
        return None
    is_below, ranks = np.array([cut.is_below for cut in cuts]), centred_ranks(scores.round(DIGITS))
    sums = is_below @ ranks
    lower, upper = sums.argmin(axis=1), (ranks.sum(axis=0) - sums).argmin(axis=1)
    leads = np.round(scores[:, upper] - scores[:, lower], DIGITS).T  # of the lower side's winner, by cut and instance
    wins, differs = leads > 0, leads != 0
    counts = differs.sum(axis=1), wins.sum(axis=1), (differs & is_below).sum(axis=1)
    wins_below = (wins & is_below).sum(axis=1)
    # The tail is summed term by term, which is slow for many instances, so the cut is chosen by its first term.
    k = int(np.nan_to_num(stats.hypergeom.logpmf(wins_below, *counts)).argmin())
    p = 2 * stats.hypergeom.sf(wins_below[k] - 1, *(count[k] for count in counts))
    if not p * len(cuts) * (len(names) - 1) < LEVEL:
        return None
    cut, sides = cuts[k], []
    values = features[cut.feature].to_numpy()
    for rows, winner, other, edge in (
        (cut.is_below, lower[k], upper[k], values[cut.is_below].max()),
        (~cut.is_below, upper[k], lower[k], values[~cut.is_below].min()),
    ):
        p, direction = signed_rank_test(scores[rows, other] - scores[rows, winner])
        side = Side(names[winner], int(rows.sum()), edge, gaps[rows, winner].mean(), gaps[rows, other].mean())
        if not (direction > 0 and p / 2 * (len(names) - 1) < STRICT_LEVEL and side.gap < side.other_gap):
            return None
        sides.append(side)
    own = families.loc[instances]
    is_by_family = own.nunique() < len(own) and not own[cut.is_below].isin(own[~cut.is_below]).any()
    return Crossover(cut.feature, sides[0], sides[1], ["family"] * is_by_family + cut.alike)


def _cuts(features: pd.DataFrame) -> list[_Cut]:
    """Each way once, with enough instances for a test on either side."""
    found: dict[bytes, _Cut] = {}
    for name in [*(name for name in _PLAINEST if name in features), *features.columns.difference(_PLAINEST, False)]:
        values = features[name].to_numpy()
        edges, counts = np.unique(values, return_counts=True)
        edges = edges[(counts.cumsum() >= FEWEST) & (counts.cumsum() <= len(values) - FEWEST)]
        if len(edges) > _MOST_CUTS:
            evenly = np.quantile(values, np.arange(1, _MOST_CUTS + 1) / (_MOST_CUTS + 1), method="lower")
            edges = np.intersect1d(edges, evenly)
        for edge in edges:
            is_below = values <= edge
            if (key := (is_below ^ is_below[0]).tobytes()) in found:
                found[key].alike.append(name)
            else:
                found[key] = _Cut(name, is_below, [])
    return list(found.values())


def _rounded(features: pd.DataFrame) -> pd.DataFrame:
    units = 10.0 ** (np.floor(np.log10(features.where(features > 0, 1))) + 1 - _FEATURE_DIGITS)
    return (features / units).round() * units
