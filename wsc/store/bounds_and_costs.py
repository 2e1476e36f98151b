"""Holding the stored bounds against the stored covers and the best known values."""

import functools
import math
import sqlite3
from collections.abc import Collection

from wsc.store.database import seeds_from_json
from wsc.store.schema import Facts, Planned


class Evidence:
    """The costs and bounds that a store holds. A run that the config no longer asks for can still refute a bound."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection
        # Of all the successful runs of each case: the least cost, the highest bound, and the first and last seed.
        query = """SELECT case_id, min(cost), max(lower_bound), min(seed), max(seed) FROM runs
            WHERE status = 'ok' GROUP BY case_id"""
        self._summaries = {row[0]: row for row in connection.execute(query)}
        query = (
            "SELECT digest, min(cost) FROM cases CROSS JOIN runs ON id = case_id WHERE status = 'ok' GROUP BY digest"
        )
        self.least_costs: dict[str, float] = dict(connection.execute(query))  # by instance digest

    def ceilings(self, rows: list[tuple[Planned, Facts]]) -> dict[str, float]:
        """By instance digest, the highest bound that contradicts nothing."""
        known = least_known(rows)
        return {
            digest: with_rounding(min(self.least_costs.get(digest, math.inf), known.get(digest, math.inf)))
            for digest in {facts.digest for _, facts in rows}
        }

    def extremes(self, case: int, planned_seeds: str, ceiling: float) -> tuple[float, float]:
        """The least cost among a case's planned runs, and their highest bound that is not above the ceiling."""
        if (summary := self._summaries.get(case)) is None:
            return math.inf, -math.inf
        _, cost, bound, first, last = summary
        seeds = seed_collection(planned_seeds)
        all_planned = (first == last or isinstance(seeds, range)) and first in seeds and last in seeds
        if all_planned and (bound is None or bound <= ceiling):
            return cost, -math.inf if bound is None else bound
        query = "SELECT seed, cost, lower_bound FROM runs WHERE case_id = ? AND status = 'ok'"
        least, highest = math.inf, -math.inf
        for seed, cost, own_bound in self._db.execute(query, (case,)):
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
