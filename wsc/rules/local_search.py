"""One round of local search on a core of the sets. `wsc.kernels.rules_search` describes a step."""

import math
from typing import NamedTuple

import numpy as np

from wsc.arrays import Array, Matrix
from wsc.kernels.cover import best_of
from wsc.kernels.jit import Record
from wsc.kernels.rules_search import Walk, new_settings, walk
from wsc.kernels.selection import new_selection
from wsc.kernels.sparse import submatrix
from wsc.rules.construction import last_credit, unit_values
from wsc.rules.model import Incumbent, Model
from wsc.rules.relaxation import RulesRelaxation


class _Style(NamedTuple):
    core: int  # sets for each element, beyond its demand
    weight: int  # of an average element; the higher, the more slowly the search forgets the multipliers
    raised: int  # short elements whose weights a step raises
    draws: int  # short elements among whose sets a step chooses
    tenure: int
    cap: float = 1.0  # on a weight, as a multiple of what the element's value warrants


# Successive rounds take these in turn. Each was the best on some of the OR-Library, rail, crew and Steiner instances.
_STYLES = [_Style(3, 100, 100, 1, 1), _Style(6, 30, 100, 1, 3), _Style(4, 1000, 100, 3, 1)]
_PARTIAL_STYLES = [
    _Style(6, 300, 20, 6, 1),
    _Style(6, 1000, 10, 3, 1),
    _Style(10, 100, 5, 1, 1, cap=2),
    _Style(6, 300, 2, 4, 3, cap=1.5),
]
_NO_CAP = 2**40
_TINY = 1e-300


def search_locally(incumbent: Incumbent, relaxation: RulesRelaxation, rng: Array, work: float, number: int) -> None:
    """Search from the best selection for this much work. The round's `number` picks its style."""
    model, tracker, start = incumbent.model, incumbent.tracker, incumbent.best
    assert start is not None
    styles = _PARTIAL_STYLES if model.is_partial else _STYLES
    style = styles[number % len(styles)]
    sets = relaxation.core(style.core, start)
    core = model.matrix if len(sets) == model.matrix.n_sets else submatrix(model.matrix, sets)
    weights, caps = _weights_and_caps(model, relaxation, style)
    most_cost, most_lost = incumbent.limits
    # What is minimised must truly fall. On the rule's own limit, the rounds try both margins with each style.
    margin = model.margins[number // len(styles) % len(model.margins)]
    cost_margin, value_margin = (margin, -1) if model.has_budget else (-1, margin)
    cover, demands = new_selection(
        core,
        model.demand,
        model.values,
        weights,
        np.searchsorted(sets, start),
        least_value=model.total_value - most_lost - value_margin * model.value_drift if model.is_partial else math.inf,
        most_cost=most_cost + cost_margin * model.cost_drift(most_cost),
        last_credit=last_credit(model),
    )
    cover.state["clock"] = style.tenure + 1  # so that no set begins as tabu
    search, found, until_work = Walk(caps, rng, _settings(model, core, style, most_cost)), 0, int(work)
    for steps in tracker.slices(lambda: incumbent.done or search.state["work"] >= until_work, tracker.iterations_left):
        tracker.count(walk(core, cover, demands, search, steps, until_work))
        if search.state["found"] > found:
            found = search.state["found"]
            incumbent.offer(sets[best_of(cover)])


def _weights_and_caps(model: Model, relaxation: RulesRelaxation, style: _Style) -> tuple[Array, Array]:
    """The weights follow the multipliers. An element that the relaxation gives up starts at its full value."""
    multipliers = relaxation.multipliers
    if not model.is_partial:
        return 1 + style.weight * multipliers / max(multipliers.mean(), _TINY), np.full(len(multipliers), _NO_CAP)
    worth = unit_values(model)
    full = style.weight * worth / worth.mean()
    prices = np.maximum(relaxation.price * model.values, _TINY)
    shares = np.minimum(model.demand * multipliers, prices) / prices
    return np.ceil(full * shares).clip(1), np.ceil(full * style.cap).astype(np.int64)


def _settings(model: Model, core: Matrix, style: _Style, most_cost: float) -> Record:
    settings = new_settings(draws=style.draws, raised=style.raised, tenure=style.tenure)
    settings["frequency"] = core.nonzeros // core.n_elements
    if model.has_budget:
        settings["value_step"] = model.value_drift or 1
    else:
        settings["cost_step"] = model.cost_drift(most_cost) or 1
    return settings
