"""Handing a subproblem to HiGHS.

HiGHS works in floating point, with tolerances. Its bounds are lowered by those tolerances, and its proof counts only
where they cannot hide a cheaper cover. docs/proofs.md says what that means.
"""

import logging
import math
from time import perf_counter

from wsc._support import highs
from wsc._support.child import ChildDiedError
from wsc.kernels.sparse import cover_counts
from wsc.search.highs_model import Update, solve_mip
from wsc.search.subproblem import Subproblem

_TOLERANCE = 1e-6  # HiGHS's own, on the objective and on each variable
_LARGEST_EXACT = 1e9  # HiGHS resolves whole costs to one unit up to about here
_SIZE = 1e6  # other costs are scaled so that a cover costs about this
_LAST_WORDS_SECONDS = 0.02  # waiting this long for HiGHS to finish costs less than starting another helper
_INT32 = 2**31 - 1


def run_highs(subproblem: Subproblem, seconds: float, threads: int = 1, seed: int = 0, presolve: bool = True) -> None:
    """Improve the subproblem's cover and bound for at most this long. HiGHS is killed if it overruns."""
    tracker, matrix = subproblem.tracker, subproblem.matrix
    size = subproblem.cost if math.isfinite(subproblem.cost) else float(matrix.costs.max())
    factor = 1.0 if subproblem.integral_costs and size < _LARGEST_EXACT else _SIZE / size
    seconds = max(min(seconds, tracker.seconds_left), 0.0)
    deadline = perf_counter() + seconds
    options = {"threads": threads, "random_seed": seed % 2**31, "time_limit": seconds}
    options |= _options(subproblem, factor, presolve)
    try:
        with highs.helper() as child:
            child.call(solve_mip, matrix._replace(costs=matrix.costs * factor), subproblem.best, options)
            while True:
                update = child.receive(deadline - perf_counter())
                _take(update, subproblem, factor)
                if update.status:
                    tracker.count(update.nodes)
                    return
                if subproblem.done:
                    deadline = min(deadline, perf_counter() + _LAST_WORDS_SECONDS)
    except TimeoutError:
        return
    except ChildDiedError as error:
        logging.getLogger("wsc").warning("HiGHS's process %s; the run goes on without it", error)
    except OSError as error:
        logging.getLogger("wsc").warning("HiGHS cannot be started (%s); the run goes on without it", error)


def _options(subproblem: Subproblem, factor: float, presolve: bool) -> dict:
    options: dict[str, object] = {"presolve": "choose" if presolve else "off"}
    if math.isfinite(subproblem.cost):
        options["mip_heuristic_run_feasibility_jump"] = False  # there is a cover already
        if subproblem.best is None:
            options["objective_bound"] = subproblem.cost * factor
    if subproblem.tracker.limits.iterations is not None:
        options["mip_max_nodes"] = int(min(max(subproblem.tracker.iterations_left, 1), _INT32))
    return options


def _take(update: Update, subproblem: Subproblem, factor: float) -> None:
    """Pass on a cover that checks out, and as much of a bound as the tolerances support."""
    matrix = subproblem.matrix
    if update.sets is not None and cover_counts(matrix, update.sets).all():
        subproblem.offer(update.sets)
    if subproblem.integral_costs:
        resolves, resolution = factor == 1, 0.5
    else:  # a cost below the tolerances is as good as none to HiGHS
        resolves, resolution = matrix.costs[matrix.costs > 0].min(initial=math.inf) * factor >= 1, _TOLERANCE
    # A variable at 0.999999 passes for 1. With large costs that lowers HiGHS's incumbent below any true cover, and it
    # prunes too much. So the value that it calls optimal must be that of our best checked cover.
    is_proof = update.status == "infeasible" or (
        update.status == "optimal" and update.objective > subproblem.cost * factor - resolution
    )
    if resolves and is_proof:
        subproblem.exhaust()
    elif update.bound > 0:
        slack = _TOLERANCE * (update.bound + 1 + (0 if resolves else matrix.n_sets))
        subproblem.prove((update.bound - slack) / factor)
