"""The solvers by name. Nothing here imports a kernel until a solver runs."""

import functools

from wsc._support.wording import unknown
from wsc.errors import ConfigError
from wsc.solvers.annealer import Annealer
from wsc.solvers.base import Solver
from wsc.solvers.external.function import FunctionSolver

ENTRY_POINT_GROUP = "wsc.solvers"


_SEARCH = ("greedy", "heuristic", "pruning", "relaxation", "search")
_RULES_SEARCH = ("rules_greedy", "rules_search")
_CHAIN = ("heuristic", "chain")
_part = functools.partial(Solver, kernels=_SEARCH, default_time_limit=10.0)
_peer = functools.partial(Solver, default_time_limit=10.0)

SOLVERS = {
    solver.name: solver
    for solver in (
        _part(
            "auto",
            "auto",
            "The best cover in the time, and a bound",
            "AutoParameters",
            kernels=(*_SEARCH, "planners", "highs"),
            rules_kernels=_RULES_SEARCH,
        ),
        Solver(
            "exact",
            "exact",
            "HiGHS, after search and reduced-cost fixing",
            "HighsParameters",
            kernels=(*_SEARCH, "planners", "highs"),
            rules_kernels=_RULES_SEARCH,
        ),
        Solver(
            "greedy",
            "greedy",
            "The report's approximation algorithm",
            deterministic=True,
            kernels=("greedy",),
            rules_kernels=("rules_greedy",),
        ),
        Solver("heuristic", "heuristic", "The report's randomised heuristic", kernels=("heuristic",)),
        Annealer("sa", "anneal", "The annealer, set as in the report", "SaParameters", kernels=_CHAIN),
        Annealer("anneal", "anneal", "The annealer, with general defaults", "AnnealParameters", kernels=_CHAIN),
        Annealer("tempering", "tempering", "Parallel tempering", "TemperingParameters", kernels=_CHAIN),
        _part("lagrangian", "lagrangian", "Part of auto: the bound, and a guided greedy", deterministic=True),
        _part("weighting", "weighting", "Part of auto: element weighting", "SearchParameters"),
        _part("swap", "swap", "Part of auto: swap search in episodes", "SearchParameters"),
        _part("diving", "diving", "Part of auto: diving and refinement"),
        _part("branching", "branching", "Part of auto: branch and bound", deterministic=True),
        Solver(
            "highs", "external.highs", "Peer: plain HiGHS, with a zero gap", "HighsParameters", kernels=("pruning",)
        ),
        _peer("pycft", "external.pycft", "Peer: the C++ CFT heuristic", package="pycft"),
        _peer("ortools", "external.ortools", "Peer: OR-Tools' large neighbourhood search", package="ortools"),
    )
}


def find_solver(name: str) -> Solver:
    """A built-in solver, or one that an installed package registers."""
    if name in SOLVERS:
        return SOLVERS[name]
    if name not in (plugins := plugin_solvers()):
        raise ConfigError(unknown("solver", name, [*SOLVERS, *plugins]))
    return plugins[name]


def plugin_solvers() -> dict[str, Solver]:
    from importlib.metadata import entry_points

    return {
        point.name: FunctionSolver(point.name, "", f"Registered as {point.value}", function=point.value)
        for point in entry_points(group=ENTRY_POINT_GROUP)
        if point.name not in SOLVERS
    }
