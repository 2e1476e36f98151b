"""The analysis of variance of a sweep, within instances.

The model of a run's gap is y = m[instance] + a[value of the first parameter] + b[value of the second] + ... + error.
A parameter's share is the fall in the squared error when its term joins the others, over the sum of the squared
deviations of the runs from their instance's mean. On a full grid that is the classical eta squared. Since it is fitted
by least squares, it also holds where runs or settings are missing.

With N[i, s] runs of setting s on instance i, eliminating the instances' means leaves the normal equations C t = Q for
the settings' effects t, where C = diag(N'1) - N' diag(1 / N1) N, and Q sums each setting's deviations. This is the
intra-block analysis of an incomplete block design (Cochran and Cox, "Experimental Designs", 1957).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from wsc.analysis.design import Design, Factor
from wsc.analysis.significance import DIGITS

_ZERO_EIGENVALUE = 1e-9  # as a share of the number of runs


class Fit(NamedTuple):
    explained: float  # a sum of squares
    degrees: int  # of freedom
    effects: list[np.ndarray]  # for each factor, by level


class WithinInstances:
    """Fits of factors to a design's gaps. A failed run counts as the worst cover that its instance has."""

    def __init__(self, design: Design) -> None:
        instances = pd.factorize(design.runs["instance"])[0]
        gaps = design.runs["gap_percent"]
        gaps = gaps.fillna(gaps.groupby(instances).transform("max"))
        has_gap = gaps.notna().to_numpy()
        gaps, settings = gaps[has_gap], design.runs["position"].to_numpy()[has_gap]
        instances, n_settings = pd.factorize(instances[has_gap])[0], len(design.parameters[0].levels)
        cases = instances * n_settings + settings
        deviations = (gaps - gaps.groupby(instances).transform("mean")).round(DIGITS)
        self._counts = np.bincount(cases, minlength=(instances.max() + 1) * n_settings).reshape(-1, n_settings)
        self._totals = np.bincount(settings, deviations, n_settings)
        self.total = float(np.square(deviations).sum())
        self.noise = float(np.square(gaps - gaps.groupby(cases).transform("mean")).sum())

    def fit(self, factors: Sequence[Factor]) -> Fit:
        if not factors:
            return Fit(0.0, 0, [])
        indicators = np.hstack([np.eye(len(factor.values))[factor.levels] for factor in factors])
        by_instance = self._counts @ indicators
        information = (indicators.T * self._counts.sum(axis=0)) @ indicators
        information -= (by_instance.T / self._counts.sum(axis=1)) @ by_instance
        eigenvalues, vectors = np.linalg.eigh(information)
        is_estimable = eigenvalues > _ZERO_EIGENVALUE * self._counts.sum()
        vectors, totals = vectors[:, is_estimable], indicators.T @ self._totals
        effects = vectors @ (vectors.T @ totals / eigenvalues[is_estimable])
        ends = np.cumsum([len(factor.values) for factor in factors])
        return Fit(float(effects @ totals), int(is_estimable.sum()), np.split(effects, ends[:-1]))

    def share(self, smaller: Fit, larger: Fit) -> float:
        """What the larger model adds. It is NaN if the runs cannot tell the two models apart."""
        if larger.degrees == smaller.degrees:
            return np.nan
        return float(np.clip((larger.explained - smaller.explained) / self.total, 0, 1)) if self.total else 0.0

    def main_shares(self, factors: Sequence[Factor]) -> list[float]:
        whole = self.fit(factors)
        return [self.share(self.fit([*factors[:k], *factors[k + 1 :]]), whole) for k in range(len(factors))]


def adjusted_runs(design: Design, factor: Factor) -> pd.DataFrame:
    """The runs with the factor's `level`, and with the fitted effects of the other factors taken from their gaps.

    On a full grid this changes no difference between levels. Elsewhere it keeps a value from being credited with the
    company that it happened to keep.
    """
    runs = design.with_levels(level=factor)
    others = [other for other in design.factors if not set(other.parameters) & set(factor.parameters)]
    if others:
        _, *effects = WithinInstances(design).fit([factor, *others]).effects
        shifts = np.sum([effect[other.levels] for effect, other in zip(effects, others, strict=True)], axis=0)
        runs["gap_percent"] -= shifts[runs["position"]]
    return runs
