"""What a solver gives back."""

from collections.abc import Hashable
from dataclasses import dataclass, field, fields
from typing import Any


@dataclass(frozen=True, slots=True)
class Result:
    """A checked cover, and what is known about how good it is."""

    solver: str
    seed: int
    cost: float  # an int where it is whole
    lower_bound: float | None  # no cover costs less; None if the solver proves nothing
    optimal: bool  # true only with a proof
    sets: list[int] = field(repr=False)  # positions in the input's order, from 0, rising
    labels: list[Hashable] = field(repr=False)  # the same sets as the input names them
    seconds: float
    seconds_to_best: float
    iterations: int
    trace: list[tuple[float, float]] = field(repr=False)  # (seconds, cost) at each improvement
    details: dict[str, Any] = field(repr=False)  # the solver's own figures, such as swap rates

    @property
    def gap_percent(self) -> float | None:
        """How far the cost can be above the optimum, in percent of the lower bound."""
        return proved_gap(self.cost, self.lower_bound)

    def to_dict(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self)} | {"gap_percent": self.gap_percent}


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `wsc.solve`. It still stops the program, and carries the best cover so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def proved_gap(cost: float, bound: float | None) -> float | None:
    if bound == cost:
        return 0.0
    return 100 * (cost - bound) / bound if bound else None
