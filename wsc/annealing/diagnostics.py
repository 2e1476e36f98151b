"""Recording what happens during an annealing run."""

import math

from wsc.annealing.chain import Chain
from wsc.search.subproblem import Subproblem


class Diagnostics:
    """Temperature, cost and acceptance at up to about POINTS moments of a run."""

    POINTS = 200

    def __init__(self, subproblem: Subproblem) -> None:
        self._unit, self._next, self._accepted = subproblem.unit, 0.0, 0
        self._columns: dict[str, list[float]] = {
            name: [] for name in ("step", "temperature", "cost", "best", "acceptance")
        }
        self._tracker = subproblem.tracker
        subproblem.tracker.details["diagnostics"] = self._columns

    def record(self, chain: Chain, temperature: float, progress: float, accepted: int) -> None:
        """`accepted` counts from the start of the run."""
        columns, step = self._columns, self._tracker.iterations
        proposals = step - (columns["step"][-1] if columns["step"] else 0)
        if progress * self.POINTS < self._next or not proposals:
            return
        best = min([chain.cover.state["best_cost"] * self._unit, self._tracker.cost, *columns["best"][-1:]])
        row = step, temperature * self._unit, chain.energy * self._unit, best, (accepted - self._accepted) / proposals
        for column, value in zip(columns.values(), row, strict=True):
            column.append(float(value))
        self._next, self._accepted = math.floor(progress * self.POINTS) + 1, accepted
