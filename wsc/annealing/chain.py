"""Setting up Metropolis chains, for the annealer and for tempering."""

import math
from dataclasses import dataclass

import numpy as np

from wsc.annealing.parameters import ChainParameters, Mix
from wsc.annealing.schedules import REPORT_STAGES
from wsc.arrays import Array, Matrix
from wsc.check import checked_cover
from wsc.errors import ConfigError, InputError
from wsc.kernels.anneal import anneal, sample_rises
from wsc.kernels.cover import Cover, best_of, members_of, new_cover
from wsc.kernels.greedy import greedy_cover
from wsc.kernels.heuristic import heuristic_cover, pruned
from wsc.kernels.moves import Walk, new_walk, penalty_weights
from wsc.kernels.rng import new_rng
from wsc.kernels.sparse import cheapest_sets
from wsc.search.relaxation import Relaxation
from wsc.search.subproblem import Subproblem

FOREVER = 2**62
_CORE = 16  # sets for each element
_REPAIR_DROPS = 3
# The highest and the lowest temperature, as shares of the mean cost of a set in the first cover.
_HEAT = 0.25, 0.06
# With few sets for each element there is no core to choose, repairs do not pay, and covers freeze early.
_FEW_SETS, _HEAT_WITH_FEW = 6, (0.25, 0.15)
_EXCHANGE_WORK = 200  # about how many flips take as long as one drop and repair
_SWEEPS = 20_000  # the length of a run that is given no limit
_PURE = {"report": Mix(report=1), "repair": Mix(repair=1), "flip": Mix(flip=1)}


@dataclass
class Chain:
    """One walker."""

    subproblem: Subproblem
    cover: Cover
    walk: Walk

    def advance(self, levels: Array, hold: int, at: int, stop: int) -> int:
        """Make proposals as the kernel `anneal` does, and return the next one's number."""
        return anneal(self.subproblem.matrix, self.cover, self.walk, levels, hold, at, stop, self.subproblem.goal)

    def publish(self) -> None:
        if self.cover.state["best_cost"] < self.subproblem.cost:
            self.subproblem.offer(best_of(self.cover))

    @property
    def energy(self) -> float:
        return float(self.cover.state["cost"] + self.walk.state["penalty"] * self.cover.state["uncovered_weight"])

    def state(self) -> Array:
        """The present sets, with the cheapest one for each element that they leave uncovered."""
        missing = self.walk.cheapest[self.cover.uncovered[: self.cover.state["n_uncovered"]]]
        sets = members_of(self.cover)
        return pruned(self.subproblem.matrix, np.union1d(sets, missing)) if len(missing) else sets


class Landscape:
    """The sets that chains may use, their moves, their start, and the temperatures that suit them."""

    def __init__(
        self, subproblem: Subproblem, parameters: ChainParameters, seed: int, cheapest: Array, publish: bool
    ) -> None:
        """`publish` offers the start at once, so that there is a cover while the core is chosen."""
        self.parameters, self.seed, self._whole = parameters, seed, subproblem.matrix
        self.subproblem, self._cheapest = subproblem, cheapest
        matrix = subproblem.matrix
        self._has_few_sets = has_few_sets(matrix)
        kind = parameters.neighbourhood
        kind = ("flip" if self._has_few_sets else "mixed") if kind == "auto" else kind
        mix = parameters.mix if kind == "mixed" else _PURE[kind]
        self.flip_share = mix.flip / (mix.report + mix.repair + mix.flip)
        self._repair_share = mix.repair and mix.repair / (mix.report + mix.repair)
        self._is_wide = bool(mix.flip or mix.repair)  # beyond each element's cheapest set
        self._first_rng = new_rng(seed)
        self._start = self._given_start(self._first_rng)
        if publish:
            subproblem.offer(self._start)
        core = parameters.core
        if core is None:
            core = _CORE if self._is_wide and matrix.n_sets > matrix.n_elements and not self._has_few_sets else 0
        if core and not subproblem.tracker.done and subproblem.has_time_for(20):
            self._restrict(core)

    def new_chain(self, number: int = 0) -> Chain:
        """Each number gives its own random draws, and its own start if that is random."""
        matrix, parameters = self.subproblem.matrix, self.parameters
        rng, start = new_rng(self.seed, number) if number else self._first_rng.copy(), self._start
        if number and parameters.start == "heuristic":
            start = heuristic_cover(matrix, self._cheapest, rng)
        weight, weight_cost = None, 0.0
        if self._is_wide:
            weight, weight_cost = penalty_weights(matrix, self._cheapest)
        whole = self._whole
        walk = new_walk(
            matrix,
            self._cheapest,
            rng,
            flip_share=self.flip_share,
            exchange_shares=(self._repair_share, 1 - self._repair_share),
            max_tries=parameters.activity,
            flips_due=FOREVER if self.flip_share == 1 else 0,
            report_drops=parameters.drops or min(-(-whole.n_sets * whole.n_elements // (5 * whole.nonzeros)), 10**6),
            repair_drops=parameters.drops or _REPAIR_DROPS,
            noise=parameters.noise,
            weight_cost=weight_cost,
            penalty=parameters.penalty * weight_cost,
        )
        return Chain(self.subproblem, new_cover(matrix, start, weight, scores_all=self._is_wide), walk)

    def temperatures(self) -> tuple[float, float]:
        """The highest and the lowest, in the subproblem's costs."""
        parameters, matrix, unit = self.parameters, self._whole, self.subproblem.unit
        auto = _HEAT_WITH_FEW if self._has_few_sets else _HEAT
        rises = self._uphill_rises() if parameters.accept_start or parameters.accept_end else None
        if rises is not None and parameters.accept_start:
            start = _temperature_for(rises, parameters.accept_start)
        elif parameters.t_start == "report":
            start = float(matrix.costs.mean()) * math.log2(matrix.nonzeros)
        elif parameters.t_start == "auto":
            start = auto[0] * self.subproblem.cost_of(self._start) / len(self._start)
        else:
            start = parameters.t_start / unit
        start = max(start, 1e-100)
        if rises is not None and parameters.accept_end:
            end = _temperature_for(rises, parameters.accept_end)
        elif isinstance(parameters.t_end, str):
            end = start * (REPORT_STAGES[-1] if parameters.t_end == "report" else auto[1] / auto[0])
        else:
            end = parameters.t_end / unit
        return start, min(max(end, 1e-100), start)

    def proposals_in(self, sweeps: float) -> int:
        """About as many proposals as take the time of offering each set this many flips."""
        return math.ceil(sweeps * self.subproblem.matrix.n_sets / (1 + (1 - self.flip_share) * _EXCHANGE_WORK))

    def planned_steps(self) -> int | None:
        """The proposals that a run spans, or None if it spans its time limit."""
        limits = self.subproblem.tracker.limits
        if steps := self.parameters.steps or limits.iterations:
            return steps
        sweeps = min(_SWEEPS, 2e8 / self.subproblem.matrix.n_sets)
        return self.proposals_in(sweeps) if limits.time_limit is None else None

    def _given_start(self, rng: Array) -> Array:
        matrix, start = self.subproblem.matrix, self.parameters.start
        if start == "heuristic":
            return heuristic_cover(matrix, self._cheapest, rng)
        if start == "greedy":
            return pruned(matrix, greedy_cover(matrix))
        try:
            return pruned(matrix, checked_cover(self.subproblem.tracker.instance, start)[0])
        except InputError as error:
            raise ConfigError(f"start is not a cover: {error}") from None

    def _restrict(self, per_element: int) -> None:
        tracker = self.subproblem.tracker
        relaxation = Relaxation(self.subproblem.matrix)
        # A short run must not spend all of its time here.
        relaxation.settle(
            self.subproblem.cost_of(self._start), lambda: tracker.seconds > 0.3 * (tracker.deadline - tracker.started)
        )
        sets = relaxation.core(per_element, np.concatenate([self._start, self._cheapest]))
        self.subproblem = self.subproblem.restrict(sets)
        self._start, self._cheapest = np.searchsorted(sets, self._start), cheapest_sets(self.subproblem.matrix)

    def _uphill_rises(self) -> Array | None:
        chain, rises = self.new_chain(), np.empty(200 if self.flip_share < 0.9 else 4000)
        sample_rises(self.subproblem.matrix, chain.cover, chain.walk, rises)
        return rises[rises > 0] if (rises > 0).any() else None


def has_few_sets(matrix: Matrix) -> bool:
    """For each element, on average."""
    return matrix.nonzeros <= _FEW_SETS * matrix.n_elements


def _temperature_for(rises: Array, rate: float) -> float:
    """The temperature at which Metropolis accepts this share of the rises, by bisection."""
    low, high = float(rises.min()) / -math.log(rate), float(rises.max()) / -math.log(rate)
    for _ in range(30):
        middle = math.sqrt(low) * math.sqrt(high)
        low, high = (middle, high) if np.exp(-rises / middle).mean() < rate else (low, middle)
    return high
