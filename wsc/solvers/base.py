"""What the harness and `wsc.solve` know of a solver. Nothing here imports a kernel until the solver runs."""

import functools
import gc
import importlib
import importlib.util
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from wsc._support.extras import missing_extra

if TYPE_CHECKING:
    from wsc.solvers.tracker import Tracker

_GRACE_SECONDS, _PEER_GRACE_SECONDS = 20, 120  # a peer also has to start and to build its model


@dataclass(frozen=True)
class Solver:
    """A built-in solver: a module of `wsc.solvers` with `solve(tracker, parameters)`."""

    name: str
    module: str
    summary: str
    model: str | None = None  # the class of its parameters in `wsc.solvers.parameters`
    deterministic: bool = False  # the seed plays no part
    kernels: tuple[str, ...] = ()  # the groups in `wsc.solvers.warmup` that it needs
    default_time_limit: float | None = None  # for a run that is given no limit
    package: str | None = None  # of the `peers` extra

    @property
    def is_foreign(self) -> bool:
        """Whether it runs code that is not wsc's, and may crash or hang."""
        return self.package is not None

    def time_limit_for(self, time_limit: float | None, iterations: int | None) -> float | None:
        """Return the time limit of a run: its own, or the default if it has no limit of either kind."""
        return self.default_time_limit if time_limit is None and iterations is None else time_limit

    def patience(self, time_limit: float) -> float:
        """How long the harness waits for a run with this limit before it kills it."""
        return 2 * time_limit + (_PEER_GRACE_SECONDS if self.package else _GRACE_SECONDS)

    def parameter_model(self) -> Any:
        """Return the pydantic class of its parameters, or None if it has none."""
        return self.model and getattr(importlib.import_module("wsc.solvers.parameters"), self.model)

    def described_parameters(self) -> list[tuple[str, str, str]]:
        """The name, default and meaning of each."""
        model = self.parameter_model()
        if not model:
            return []
        defaults, described = model().model_dump(mode="json"), []
        for name, schema in model.model_json_schema()["properties"].items():
            words = [word for option in schema.get("anyOf", [schema]) for word in option.get("enum", [])]
            meaning = schema["description"] + (f" ({', '.join(words)})" if words else "")
            described.append((name, json.dumps(defaults[name]).replace('"', ""), meaning))
        return described

    def parse(self, given: Mapping[str, Any]) -> Any:
        """Check parameters, and return them as `solve` takes them."""
        if self.package and importlib.util.find_spec(self.package) is None:
            raise missing_extra(self.package, "peers")
        if not given:
            return _defaults(self)
        from wsc._support.validation import FieldError, validated

        if self.model is None:
            raise FieldError(tuple(given)[:1], f"{self.name} has no parameters")
        return validated(self.parameter_model(), given)

    def identity(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """What makes two runs of it the same, as JSON data. A default is the same whether written or not."""
        parameters = self.parse(given)
        return parameters.model_dump(mode="json", exclude_defaults=True) if parameters else {}

    def run(self, tracker: "Tracker", parameters: Any) -> None:
        """Solve the tracker's instance, and report to the tracker."""
        _module(self.module).solve(tracker, parameters)

    def prepare(self, parameters: Any) -> None:
        """Compile or load all that it needs, so that no run's time includes that."""
        _prepare(self.module, self.kernels + getattr(parameters, "kernels", ()))

    def prepare_lazily(self) -> bool:
        """If it is a search whose kernels are not compiled yet, prepare all but those, and return true."""
        if "search" not in self.kernels:
            return False
        from wsc.kernels.jit import is_compiled

        if is_compiled("search"):
            return False
        _prepare(self.module, ())
        return True


@functools.cache
def _module(name: str) -> Any:
    return importlib.import_module(f"wsc.solvers.{name}")


@functools.cache
def _defaults(solver: Solver) -> Any:
    return solver.model and solver.parameter_model()()


@functools.cache
def _prepare(module: str, groups: tuple[str, ...]) -> None:
    from wsc.solvers.warmup import warm_up

    if module:
        _module(module)
    for group in ("check", *groups):
        warm_up(group)
    if len(groups) > 1:
        # Loading Numba brings a full collection due, whose 0.1 s must not fall within a time limit.
        gc.collect()
