"""A solver that is somebody's Python function."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wsc._support.usercode import UserFunction
from wsc.errors import SolverTimeoutError
from wsc.solvers.base import Solver

if TYPE_CHECKING:
    from wsc.solvers.tracker import Tracker

_OFFERED = ("seed", "time_limit", "iterations", "target", "report")
# Through **keywords a function gets only the two that every solver understands, so that it can pass them on.
_OFFERED_TO_ANY = ("seed", "time_limit")
# A function looks at its clock now and then, so it may overrun its limit by the larger of these.
_OVERRUN_SHARE, _OVERRUN_SECONDS = 0.1, 0.5


@dataclass(frozen=True)
class FunctionSolver(Solver):
    """`function(instance, ...)` returns the positions of a cover's sets, or a `Result`.

    It gets its parameters as keywords, and also whichever of `seed`, `time_limit`, `iterations`,
    `target` and `report` it accepts. `report(sets)` records a cover on the way.
    """

    function: str = ""  # module:name
    code: UserFunction | None = None  # in a sweep, the snapshot that the workers run

    @property
    def is_foreign(self) -> bool:
        return True

    def patience(self, time_limit: float) -> float:
        return time_limit + max(_OVERRUN_SHARE * time_limit, _OVERRUN_SECONDS)

    def parse(self, given: Mapping[str, Any]) -> Any:
        return dict(given)

    def identity(self, given: Mapping[str, Any]) -> dict[str, Any]:
        return {**self._code.identity, "params": dict(given)}

    def prepare(self, parameters: Any) -> None:
        self._code.load()
        super().prepare(None)

    def run(self, tracker: "Tracker", parameters: Any) -> None:
        function, wanted = _with_keywords(self._code)
        offered = {"seed": tracker.seed, **tracker.limits._asdict(), "report": tracker.offer}
        keywords = {name: offered[name] for name in wanted}
        tracker.restart_clock()
        answer = function(tracker.instance, **keywords | parameters)
        limit = tracker.limits.time_limit
        if limit and tracker.seconds > self.patience(limit):
            raise SolverTimeoutError(f"it took {tracker.seconds:.3g} s, past its limit of {limit:g} s")
        if answer is not None:
            tracker.finish_with(getattr(answer, "sets", answer))

    @property
    def _code(self) -> UserFunction:
        return self.code or UserFunction(self.function)


def local_function(name: str, reference: str, folder: Path, deterministic: bool) -> FunctionSolver:
    """A solver from `module:name` or `file.py:name`, checked as far as can be without running its code."""
    return function_solver(name, UserFunction.named(reference, folder), deterministic)


def function_solver(name: str, code: UserFunction, deterministic: bool) -> FunctionSolver:
    return FunctionSolver(name, "", code.reference, deterministic=deterministic, function=code.reference, code=code)


@functools.cache
def _with_keywords(code: UserFunction) -> tuple[Callable[..., Any], list[str]]:
    """The function, and those of the offered keywords that it takes."""
    function = code.load()
    parameters = inspect.signature(function).parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    return function, [name for name in _OFFERED if name in parameters or (takes_any and name in _OFFERED_TO_ANY)]
