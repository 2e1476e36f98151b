"""What each swept parameter does: its share of the variation, its best value, and how sure those are.

The shares come from `variance`. Whether a parameter has an effect at all is a Friedman test of its values, in blocks
of runs that differ in nothing else. Its best value is tested as a setting is, over the instances.
"""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from wsc.analysis.design import Design, Factor, crossed, designs_of, joined
from wsc.analysis.labels import is_number
from wsc.analysis.runs import as_runs
from wsc.analysis.scores import Grids, evidence, grids_by_seed, grids_of
from wsc.analysis.significance import DIGITS, friedman_test, holm
from wsc.analysis.statistics import against_leader
from wsc.analysis.variance import WithinInstances, adjusted_runs

# A report makes several kinds of claim about parameters. At this level, all together are rarely false.
STRICT_LEVEL = 0.01
_ENOUGH_BLOCKS = 12  # for two values to reach that level, after a correction for twenty parameters
_MOST_INTERACTING = 6  # parameters, by share; they make 15 pairs
MATCHED = ["instance", "rest"]  # runs that agree in these differ in one parameter alone, and in their seeds
_COLUMNS = ["solver", "parameter", "share", "best_value", "at_edge"]


@dataclass(frozen=True)
class Effect:
    design: Design
    factor: Factor
    share: float
    p: float  # that its values do not differ, after Holm's correction for all parameters
    runs: pd.DataFrame  # with the columns `level` and `rest`, the levels of this factor and of all others
    grids: Grids  # of the levels, over the instances (or the seeds of the only one)
    best: int  # a level

    @property
    def is_significant(self) -> bool:
        return self.p < STRICT_LEVEL

    @property
    def best_value(self) -> Any:
        return self.factor.values[self.best]

    @property
    def at_edge(self) -> bool:
        """Whether the best value is the least or the greatest number that the sweep asks for."""
        if not is_number(self.best_value) or len(self.factor.numbers) < 2:
            return False
        planned = [value for value in self.design.planned[self.factor.name].dropna().tolist() if is_number(value)]
        return self.best_value in (min(planned), max(planned))

    def contenders(self) -> list[Any]:
        """The other values that cannot be told from the best."""
        others = [level for level in self.grids.gaps.columns if level != self.best]
        standing = against_leader(self.grids.scores[[self.best, *others]])["contender"]
        return [self.factor.values[level] for level in sorted(others) if standing[level]]


class Interaction(NamedTuple):
    one: Factor
    other: Factor
    share: float
    is_significant: bool


class Importance(NamedTuple):
    """Of the parameters of one design."""

    design: Design
    effects: list[Effect]  # the largest share first
    inseparable: list[Factor]  # whose effect the runs so far cannot separate from that of others, or of the instances
    interaction: Interaction | None  # the strongest
    noise: float  # the share of the variation that lies between the seeds of one instance and setting
    uneven: float  # the share that is due to effects that differ from instance to instance


def parameter_importance(runs: pd.DataFrame) -> pd.DataFrame:
    """Say how much of the variation of the gap within instances each swept parameter explains.

    The share is that of the parameter's main effect in an analysis of variance by least squares, so it also holds for
    an unfinished sweep. What the shares leave of 1 is due to the seeds, to interactions, and to effects that differ
    between instances. `finding` says which effects are beyond chance.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs, from `wsc.run`, `wsc.load_runs` or runs.csv.

    Returns
    -------
    pandas.DataFrame
        One row for each swept parameter of each solver, the largest share first: `solver`, `parameter`, `share` (from
        0 to 1), `best_value` (with the fewest failures, and then the least mean gap) and `at_edge` (whether that is
        the least or the greatest number of the grid). Parameters that change only together share a row, as "a + b". One
        whose effect the runs cannot yet separate has no row. With no swept parameter the table is empty.

    Examples
    --------
    >>> import tempfile, wsc
    >>> annealer = {"name": "sa", "params": {"keep": "best"}, "sweep": {"steps": [1, 1000]}}
    >>> runs = wsc.run({"instances": ["scpcyc06"], "seeds": 10, "solvers": [annealer]}, tempfile.mkdtemp(), jobs=1)
    >>> parameter_importance(runs).drop(columns="share")
      solver parameter best_value  at_edge
    0     sa     steps       1000     True
    """
    return importance_frame(importances_of(as_runs(runs)))


def importance_frame(importances: list[Importance]) -> pd.DataFrame:
    rows = [(e.design.name, e.factor.name, e.share, e.best_value, e.at_edge) for e in all_effects(importances)]
    return pd.DataFrame(rows, columns=_COLUMNS, dtype=object).astype({"share": float, "at_edge": bool})


def all_effects(importances: list[Importance]) -> list[Effect]:
    return sorted((effect for found in importances for effect in found.effects), key=lambda effect: -effect.share)


def importances_of(runs: pd.DataFrame) -> list[Importance]:
    found = [_importance(design) for design in designs_of(runs) if design.runs["gap_percent"].notna().any()]
    corrected = iter(holm(np.array([effect.p for each in found for effect in each.effects])))
    return [each._replace(effects=[replace(effect, p=next(corrected)) for effect in each.effects]) for each in found]


def _importance(design: Design) -> Importance:
    model, factors = WithinInstances(design), design.factors
    effects, inseparable = [], []
    for factor, share, fitted in zip(factors, model.main_shares(factors), model.fit(factors).effects, strict=True):
        if math.isnan(share):
            inseparable.append(factor)
        else:
            effects.append(_effect(design, factor, share, fitted))
    effects.sort(key=lambda effect: -effect.share)
    noise = uneven = 0.0
    if model.total:
        noise = model.noise / model.total
        uneven = max(1 - noise - model.fit([joined(*factors)]).explained / model.total, 0)
    return Importance(design, effects, inseparable, _strongest_interaction(design, model, effects), noise, uneven)


def _effect(design: Design, factor: Factor, share: float, fitted: np.ndarray) -> Effect:
    others = [other for other in design.factors if other.name != factor.name]
    runs = design.with_levels(level=factor)
    runs["rest"] = joined(*others).levels.to_numpy()[runs["position"]] if others else 0
    grids = evidence(adjusted_runs(design, factor), "level")
    failed = grids.failed.mean().round(DIGITS)
    best = min(grids.gaps.columns, key=lambda level: (failed[level], round(fitted[level], DIGITS), level))
    candidates = [_matched_blocks(runs), grids.scores.dropna()]
    blocks = max(candidates, key=len)  # under `paired`, no runs may differ in this parameter alone
    p = friedman_test(blocks.to_numpy()).p if blocks.shape[1] > 1 and len(blocks) else np.nan
    return Effect(design, factor, share, p, runs, grids, int(best))


def _matched_blocks(runs: pd.DataFrame) -> pd.DataFrame:
    """The scores in the blocks that all levels have tried. If those are too few for a test, each seed is a block."""
    scores = grids_of(runs, "level", MATCHED).scores.dropna()
    if len(scores) >= _ENOUGH_BLOCKS:
        return scores
    return max(scores, grids_by_seed(runs, "level", MATCHED).scores.dropna(), key=len)


def _strongest_interaction(design: Design, model: WithinInstances, effects: list[Effect]) -> Interaction | None:
    factors = design.factors
    additive, found = model.fit(factors), []
    for one, other in itertools.combinations([effect.factor for effect in effects[:_MOST_INTERACTING]], 2):
        share = model.share(additive, model.fit([*factors, joined(one, other)]))
        if not math.isnan(share):
            found.append(Interaction(one, other, share, False))
    if not found:
        return None
    strongest = max(found, key=lambda interaction: interaction.share)
    p = _interaction_p(design, strongest.one, strongest.other)
    return strongest._replace(is_significant=p * len(found) < STRICT_LEVEL)


def _interaction_p(design: Design, one: Factor, other: Factor) -> float:
    """The F test of a repeated-measures analysis of variance, in the blocks that have every pair of values.

    It has 1 and n - 1 degrees of freedom, which keeps its level whatever the covariances (Geisser and Greenhouse 1958).
    """
    shape = len(one.values), len(other.values)
    pair = crossed(one, other)
    gaps = evidence(adjusted_runs(design, pair), "level").gaps.reindex(columns=range(len(pair.values))).dropna()
    if len(gaps) < 2:
        return np.nan
    cells = gaps.to_numpy().reshape(-1, *shape)
    cells = cells - cells.mean(axis=1, keepdims=True)
    cells = np.round(cells - cells.mean(axis=2, keepdims=True), DIGITS)
    effect, error = len(cells) * np.square(cells.mean(axis=0)).sum(), cells.var(axis=0, ddof=1).sum()
    if not error:
        return 0.0 if effect else np.nan
    return float(stats.f.sf(effect / error, 1, len(cells) - 1))
