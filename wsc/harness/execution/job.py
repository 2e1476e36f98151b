"""What a worker is asked to do. It stands apart so that a worker imports none of the config's code."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from wsc.solvers.base import Solver


class Job(NamedTuple):
    """Runs of one case."""

    case_id: int
    label: str
    solver: Solver
    params: dict[str, Any]
    limits: tuple[float | None, int | None, float | None]  # time, iterations, target
    seeds: Sequence[int]
