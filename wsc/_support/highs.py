"""HiGHS, kept in a helper process.

HiGHS can overrun its time limit by far, and its file readers can crash. In a process of its own it
can be killed on time, and it does not clash with the copy of HiGHS inside OR-Tools.
"""

import contextlib
import queue
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wsc._support.child import Child, Send
from wsc.arrays import Array, Matrix

_idle: "queue.LifoQueue[Child]" = queue.LifoQueue()


class Update(NamedTuple):
    """News from a running MIP."""

    sets: Array | None = None
    bound: float = -np.inf
    status: str | None = None  # set at the end: "optimal", "infeasible" or "stopped"
    nodes: int = 0


class Model(NamedTuple):
    """A linear model as a file gives it, by column."""

    costs: Array
    start: Array
    rows: Array
    values: Array
    row_bounds: tuple[Array, Array]
    column_bounds: tuple[Array, Array]
    row_names: list[str]
    column_names: list[str]
    is_integer: bool
    is_quadratic: bool
    maximises: bool
    offset: float


@contextlib.contextmanager
def helper() -> Iterator[Child]:
    """Lend a helper process. It is kept for the next caller, unless it died or the block raised."""
    child = None
    with contextlib.suppress(queue.Empty):
        while not (child and child.alive):
            child = _idle.get_nowait()
    if not (child and child.alive):
        child = Child()
    try:
        yield child
    except BaseException:
        child.kill(descendants=False)
        raise
    _idle.put(child)


def prestart(wait: bool = False) -> None:
    """Have a helper load HiGHS, in the background unless `wait`, so that it is ready when needed."""
    if wait or _idle.empty():
        with helper() as child:
            child.call(_load, wait)
            if wait:
                child.receive()


def _load(send: Send, reply: bool) -> None:
    import highspy  # noqa: F401

    if reply:
        send(None)


def solve_mip(send: Send, matrix: Matrix, start: Array | None, options: dict[str, Any]) -> None:
    """In the helper: solve a covering model with a zero gap, and send an Update at each improvement."""
    import highspy

    highs = highspy.Highs()
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, **options}.items():
        highs.setOptionValue(name, value)
    highspy.Highs.resetGlobalScheduler(True)  # else the thread count of an earlier call stays
    m, n = matrix.n_elements, matrix.n_sets
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = m, n
    model.col_cost_, model.col_lower_, model.col_upper_ = matrix.costs, np.zeros(n), np.ones(n)
    model.row_lower_, model.row_upper_ = np.ones(m), np.full(m, np.inf)
    model.a_matrix_.start_ = matrix.set_start.tolist()
    model.a_matrix_.index_ = matrix.set_elements.tolist()
    model.a_matrix_.value_ = np.ones(matrix.nonzeros)
    model.integrality_ = [highspy.HighsVarType.kInteger] * n
    highs.passModel(model)
    if start is not None:
        solution = highspy.HighsSolution()
        solution.col_value = np.bincount(start, minlength=n).astype(float)
        highs.setSolution(solution)
    sent_bound = -np.inf

    def on_cover(event: Any) -> None:
        send(Update(sets=np.flatnonzero(np.asarray(event.data_out.mip_solution) > 0.5)))

    def on_progress(event: Any) -> None:
        nonlocal sent_bound
        if sent_bound < event.data_out.mip_dual_bound < np.inf:
            sent_bound = event.data_out.mip_dual_bound
            send(Update(bound=sent_bound, nodes=event.data_out.mip_node_count))

    highs.cbMipImprovingSolution.subscribe(on_cover)
    highs.cbMipInterrupt.subscribe(on_progress)
    highs.run()
    info, codes = highs.getInfo(), highspy.HighsModelStatus
    status = {codes.kOptimal: "optimal", codes.kInfeasible: "infeasible"}.get(highs.getModelStatus())
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    sets = np.flatnonzero(np.asarray(highs.getSolution().col_value) > 0.5) if found else None
    send(Update(sets, sent_bound, status or "stopped", max(info.mip_node_count, 0)))


def read_model(send: Send, path: Path) -> None:
    """In the helper: read an MPS or LP file. Send the Model, or None, with the reader's complaints."""
    import highspy

    highs, log = highspy.Highs(), path.with_suffix(".log")
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("log_file", str(log))
    highs.setOptionValue("infinite_cost", 1e200)
    model = None
    with contextlib.suppress(Exception):  # the log says more than the exception does
        if highs.readModel(str(path)) != highspy.HighsStatus.kError:
            highs.ensureColwise()
            lp = highs.getLp()
            entries = lp.a_matrix_
            model = Model(
                np.array(lp.col_cost_),
                np.array(entries.start_),
                np.array(entries.index_, int),
                np.array(entries.value_),
                (np.array(lp.row_lower_), np.array(lp.row_upper_)),
                (np.array(lp.col_lower_), np.array(lp.col_upper_)),
                lp.row_names_,
                lp.col_names_,
                lp.integrality_ == [highspy.HighsVarType.kInteger] * lp.num_col_,
                highs.getHessianNumNz() > 0,
                lp.sense_ == highspy.ObjSense.kMaximize,
                lp.offset_,
            )
    highs.setOptionValue("log_file", "")
    lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
    send((model, [line.split(":", 1)[1].strip() for line in lines if line.startswith(("ERROR:", "WARNING:"))]))
