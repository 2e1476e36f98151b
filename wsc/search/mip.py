"""Handing a subproblem to HiGHS."""

import contextlib
import math
from time import perf_counter

from wsc._support import highs
from wsc._support.child import ChildDiedError
from wsc.kernels.sparse import cover_counts
from wsc.search.highs_model import solve_mip
from wsc.search.subproblem import Subproblem

_TOLERANCE = 1e-6  # HiGHS's own, on the objective
_SIZE = 1e6  # costs that are not whole are scaled so that a cover costs about this


def run_highs(subproblem: Subproblem, seconds: float, threads: int = 1, seed: int = 0, presolve: bool = True) -> None:
    """Improve the subproblem's cover and bound, for at most this long. HiGHS is killed if it overruns."""
    tracker, matrix = subproblem.tracker, subproblem.matrix
    size = subproblem.cost if math.isfinite(subproblem.cost) else float(matrix.costs.max())
    factor = 1.0 if subproblem.integral_costs and size < 1e9 else _SIZE / size
    costs = matrix.costs * factor
    # A cost below its tolerances is as good as none to HiGHS, so then its proof is no proof.
    is_exact = factor == 1 or (not subproblem.integral_costs and costs[costs > 0].min(initial=1) >= 1)
    deadline = perf_counter() + (seconds := min(seconds, tracker.seconds_left))
    options: dict[str, object] = {"threads": threads, "random_seed": seed % 2**31, "time_limit": max(seconds, 0.0)}
    options["presolve"] = "choose" if presolve else "off"
    if math.isfinite(subproblem.cost):
        options["mip_heuristic_run_feasibility_jump"] = False  # there is a cover already
        options |= {"objective_bound": subproblem.cost * factor} if subproblem.best is None else {}
    if tracker.limits.iterations is not None:
        options["mip_max_nodes"] = int(min(max(tracker.iterations_left, 1), 2**31 - 1))
    before = tracker.iterations
    with contextlib.suppress(OSError, ChildDiedError), highs.helper() as child:
        child.call(solve_mip, matrix._replace(costs=costs), subproblem.best, options)
        while True:
            update = child.receive(deadline - perf_counter())
            if update.sets is not None and cover_counts(matrix, update.sets).all():
                subproblem.offer(update.sets)
            if is_exact and update.status in ("optimal", "infeasible"):
                subproblem.prove(math.inf)
            elif update.bound > 0:
                slack = _TOLERANCE * (update.bound + 1 + (0 if is_exact else matrix.n_sets))
                subproblem.prove((update.bound - slack) / factor)
            if update.status:
                tracker.iterations = before + update.nodes
                return
            if subproblem.done:
                # It is about to finish if it has a proof, and starting another would cost more than waiting.
                deadline = min(deadline, perf_counter() + 0.02)
