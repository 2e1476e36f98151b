"""Solving a model with rules, in rounds of growing length.

Greedy gives an answer at once. Each round then raises the Lagrangian bound, and searches locally on the core that the
multipliers suggest. When the search stalls, HiGHS gets the sets that the bound has not ruled out.
"""

import math

import numpy as np

from wsc.rules.construction import start_greedily
from wsc.rules.local_search import search_locally
from wsc.rules.model import Incumbent
from wsc.rules.proofs import can_enumerate, enumerate_selections, prove_with_highs
from wsc.rules.relaxation import RulesRelaxation
from wsc.search.context import SearchContext

_FIRST_WORK, _GROWTH, _MOST_WORK = 2e6, 1.3, 5e8
_BOUND_SHARE = 2  # until it converges, the bound gets this many times the work of the search
# Choosing a core and setting up a round take so many passes over the matrix, and over the elements, which are sorted.
_ROUND_PASSES, _ELEMENT_PASSES = 10, 150
_STALL_SHARE, _STALL_WORK = 0.6, 1.5e8  # the search has stalled after this share of its work, and this much, in vain
_TINY = 40  # sets, which HiGHS settles in moments
_HIGHS_NONZEROS, _HIGHS_SECONDS, _HIGHS_SHARE = 300_000, 0.2, 0.6  # its most, its least, and its share of the time left


def search(incumbent: Incumbent, context: SearchContext, total_work: float = math.inf) -> RulesRelaxation | None:
    """Run rounds until the model is solved, the run is over or the work is used up. Return the relaxation, if any."""
    start_greedily(incumbent)
    if not incumbent.done and can_enumerate(incumbent.model):
        enumerate_selections(incumbent)
    if incumbent.done or not _has_time_for_round(incumbent):
        return None
    relaxation, rngs = RulesRelaxation(incumbent.model), [context.new_rng() for _ in range(context.threads)]
    work = max(_FIRST_WORK, _ROUND_PASSES * incumbent.matrix.nonzeros)
    rounds, work_done, stalled_work, has_tried_highs = 0, 0.0, 0.0, not context.branches
    while not incumbent.done and work_done < total_work and _has_time_for_round(incumbent):
        raise_bound(incumbent, relaxation, _BOUND_SHARE * (work_done + work))
        before, executor = incumbent.cost, context.executor
        others = [
            executor.submit(search_locally, incumbent, relaxation, rng, work, rounds + thread)
            for thread, rng in enumerate(rngs[1:], 1)
            if executor
        ]
        if not incumbent.done:
            search_locally(incumbent, relaxation, rngs[0], work, rounds)
        for other in others:
            other.result()
        rounds, work_done = rounds + 1, work_done + work
        stalled_work = stalled_work + work if incumbent.cost == before else 0
        work = min(work * _GROWTH, _MOST_WORK)
        if not has_tried_highs and incumbent.matrix.n_sets <= _TINY and not incumbent.done:
            has_tried_highs = True
            prove_with_highs(incumbent, relaxation.useful_sets(*incumbent.limits), math.inf)
        elif not has_tried_highs and stalled_work > max(_STALL_WORK, _STALL_SHARE * work_done):
            has_tried_highs = _try_highs(incumbent, relaxation, context.threads)
    return relaxation


def raise_bound(incumbent: Incumbent, relaxation: RulesRelaxation, until_work: float = math.inf) -> None:
    """Improve the relaxation until it has converged, or has had this much work in all."""
    incumbent.prove(relaxation.bound)
    while not (incumbent.done or relaxation.has_converged) and relaxation.work < until_work:
        if not _has_time_for_round(incumbent):
            return
        incumbent.tracker.count(relaxation.improve(incumbent))
        incumbent.prove(relaxation.bound)


def _has_time_for_round(incumbent: Incumbent) -> bool:
    matrix = incumbent.matrix
    return incumbent.has_time_for(_ROUND_PASSES + _ELEMENT_PASSES * matrix.n_elements / matrix.nonzeros)


def _try_highs(incumbent: Incumbent, relaxation: RulesRelaxation, threads: int) -> bool:
    useful, left = relaxation.useful_sets(*incumbent.limits), incumbent.tracker.seconds_left
    if incumbent.done or not _HIGHS_SECONDS < left < math.inf:
        return False
    if np.diff(incumbent.matrix.set_start)[useful].sum() > _HIGHS_NONZEROS:
        return False
    prove_with_highs(incumbent, useful, _HIGHS_SHARE * left, threads)
    return True
