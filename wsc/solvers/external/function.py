"""A solver that is somebody's Python function."""

import functools
import hashlib
import importlib.util
import inspect
import sys
import types
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wsc.errors import ConfigError, SolverError, SolverTimeoutError
from wsc.solvers.base import Solver

if TYPE_CHECKING:
    from wsc.solvers.tracker import Tracker


@dataclass(frozen=True)
class FunctionSolver(Solver):
    """`function(instance, ...)` returns the positions of a cover's sets, or a `Result`.

    It gets its parameters as keywords, and also whichever of `seed`, `time_limit`, `iterations`,
    `target` and `report` it accepts. `report(sets)` records a cover on the way.
    """

    function: str = ""  # module:name
    source: str | None = None  # of a module beside the config, which travels to the workers
    path: str = ""  # of that module

    @property
    def is_foreign(self) -> bool:
        return True

    def patience(self, time_limit: float) -> float:
        return time_limit + max(0.1 * time_limit, 0.5)

    def parse(self, given: Mapping[str, Any]) -> Any:
        return dict(given)

    def identity(self, given: Mapping[str, Any]) -> dict[str, Any]:
        code = self.source and hashlib.sha256(self.source.encode()).hexdigest()
        return {"function": self.function, "source": code, "params": dict(given)}

    def prepare(self, parameters: Any) -> None:
        _load(self)
        super().prepare(None)

    def run(self, tracker: "Tracker", parameters: Any) -> None:
        function, accepts = _load(self)
        offered = {"seed": tracker.seed, **tracker.limits._asdict(), "report": tracker.offer}
        keywords = {name: value for name, value in offered.items() if accepts(name)}
        tracker.restart_clock()
        answer = function(tracker.instance, **keywords | parameters)
        if tracker.limits.time_limit and tracker.seconds > self.patience(tracker.limits.time_limit):
            raise SolverTimeoutError(
                f"it took {tracker.seconds:.3g} s, past its limit of {tracker.limits.time_limit:g} s"
            )
        if answer is not None:
            tracker.finish_with(getattr(answer, "sets", answer))


def local_function(name: str, reference: str, folder: Path, deterministic: bool) -> FunctionSolver:
    """A solver from `module:name` or `file.py:name`, checked as far as can be without running its code."""
    module, _, attribute = reference.rpartition(":")
    if not (module and attribute):
        raise ConfigError(f"expected module:function or file.py:function, not {reference!r}")
    path = folder / (module if module.endswith(".py") else module.replace(".", "/") + ".py")
    if not path.is_file():
        if module.endswith(".py") or not _is_installed(module):
            raise ConfigError(f"there is no file {path}" + ("" if module.endswith(".py") else ", and no such module"))
        return FunctionSolver(name, "", reference, deterministic=deterministic, function=reference)
    try:
        source = importlib.util.decode_source(path.read_bytes())
        names = compile(source, path, "exec").co_names
    except (OSError, SyntaxError, ValueError) as error:
        raise ConfigError(f"{path}: {error}") from None
    if attribute.split(".")[0] not in names and "import *" not in source:
        raise ConfigError(f"{path} defines no {attribute}")
    return FunctionSolver(name, "", reference, None, deterministic, function=reference, source=source, path=str(path))


def _is_installed(module: str) -> bool:
    try:
        return importlib.util.find_spec(module.split(".")[0]) is not None
    except (ImportError, ValueError):
        return False


@functools.cache
def _load(solver: FunctionSolver) -> tuple[Callable[..., Any], Callable[[str], bool]]:
    name, _, attribute = solver.function.rpartition(":")
    if solver.source is None:
        module = importlib.import_module(name.strip())
    else:
        sys.path.append(str(Path(solver.path).parent))  # for the modules beside it
        module = types.ModuleType(f"wsc_solver_{Path(solver.path).stem}")
        module.__file__, sys.modules[module.__name__] = solver.path, module
        exec(compile(solver.source, solver.path, "exec"), module.__dict__)
    function: Any = functools.reduce(getattr, attribute.strip().split("."), module)
    if not callable(function):
        raise SolverError(f"{solver.function} is not a function")
    parameters = inspect.signature(function).parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    # Through **keywords it gets only the two that every solver understands, so it can pass them on.
    return function, lambda name: name in parameters or (takes_any and name in ("seed", "time_limit"))
