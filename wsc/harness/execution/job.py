"""What a worker is asked, and what it answers. It stands apart so that a worker imports none of the config's code."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from wsc.solvers.base import Solver
from wsc.store.schema import BestCover, Run


class RunLimits(NamedTuple):
    """A setting's limits on one instance."""

    time_limit: float | None
    iterations: int | None
    target: float | None


class Job(NamedTuple):
    """Runs of one case."""

    case_id: int
    label: str
    solver: Solver
    params: dict[str, Any]  # a `UserFunction` among them is loaded by the worker
    limits: RunLimits
    seeds: Sequence[int]


class Outcome(NamedTuple):
    """The results of a batch's next runs, in order."""

    runs: list[Run]
    covers: list[BestCover]


class Ready(NamedTuple):
    """The worker has imported and compiled what the next runs need."""

    patience: float | None  # the seconds to wait for one of them, if they have a time limit


class Logged(NamedTuple):
    """A record of the worker's `wsc` logger."""

    level: int
    message: str
