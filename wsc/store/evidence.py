"""Holding the stored bounds against the stored covers and the best known values."""

import functools
import math
import sqlite3
from collections.abc import Collection
from typing import NamedTuple

from wsc.store.database import seeds_from_json
from wsc.store.schema import Facts, Planned


class _Summary(NamedTuple):
    """Of all the successful runs of a case."""

    cost: float
    bound: float | None
    first_seed: int
    last_seed: int


class Evidence:
    """The costs and bounds that a store holds. A run that the config no longer asks for can still refute a bound."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection
        self._summaries: dict[int, _Summary] = {}
        self.least_costs: dict[str, float] = {}  # by instance digest
        query = """SELECT digest, summary.* FROM cases JOIN (SELECT case_id, min(cost), max(lower_bound), min(seed),
            max(seed) FROM runs WHERE status = 'ok' GROUP BY case_id) AS summary ON id = case_id"""
        for digest, case, *values in connection.execute(query):
            summary = self._summaries[case] = _Summary._make(values)
            self.least_costs[digest] = min(self.least_costs.get(digest, math.inf), summary.cost)

    def ceilings(self, rows: list[tuple[Planned, Facts]]) -> dict[str, float]:
        """By instance digest, the highest bound that contradicts nothing."""
        known = least_known(rows)
        return {
            digest: with_rounding(min(self.least_costs.get(digest, math.inf), known.get(digest, math.inf)))
            for digest in {facts.digest for _, facts in rows}
        }

    def extremes(self, planned: Planned, ceiling: float) -> tuple[float, float]:
        """The least cost among a case's planned runs, and their highest bound that is not above the ceiling."""
        if (summary := self._summaries.get(planned.case_id)) is None:
            return math.inf, -math.inf
        seeds = seed_collection(planned.seeds)
        all_planned = isinstance(seeds, range) and summary.first_seed in seeds and summary.last_seed in seeds
        bound = -math.inf if summary.bound is None else summary.bound
        if all_planned and bound <= ceiling:
            return summary.cost, bound
        query = "SELECT seed, cost, lower_bound FROM runs WHERE case_id = ? AND status = 'ok'"
        least, highest = math.inf, -math.inf
        for seed, cost, own_bound in self._db.execute(query, (planned.case_id,)):
            if seed in seeds:
                least = min(least, cost)
                if own_bound is not None and own_bound <= ceiling:
                    highest = max(highest, own_bound)
        return least, highest


def least_known(rows: list[tuple[Planned, Facts]]) -> dict[str, float]:
    """By instance digest, since one instance may have two names with different values."""
    known: dict[str, float] = {}
    for planned, facts in rows:
        if planned.best_known is not None:
            known[facts.digest] = min(known.get(facts.digest, math.inf), planned.best_known)
    return known


def with_rounding(cost: float) -> float:
    """Two sums of decimal costs that are equal on paper can differ in their last bits."""
    return cost + 2 * math.ulp(cost) if math.isfinite(cost) and cost % 1 else cost


@functools.lru_cache(maxsize=256)
def seed_collection(text: str) -> Collection[int]:
    seeds = seeds_from_json(text)
    return seeds if isinstance(seeds, range) else frozenset(seeds)
