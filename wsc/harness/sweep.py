"""Running a sweep: `wsc.run`, and the harness that `wsc reproduce` and `wsc tune` share with it."""

import contextlib
import importlib
import logging
import math
import os
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from wsc._support import machine
from wsc._support.progress import progress_bar
from wsc._support.wording import counted, listing
from wsc.errors import InputError
from wsc.harness.config.loading import ConfigLike, Sweep, load_sweep
from wsc.harness.config.settings import check_program
from wsc.harness.execution.dispatch import Dispatcher, LocalPool, Pool
from wsc.harness.execution.plan import Shelf, Work, count_finished, fetch_sources, record_plan
from wsc.harness.execution.sandbox import Outcome
from wsc.store.database import Store, reading, writing
from wsc.store.export import export_csv, is_current
from wsc.store.schema import FILE_NAME, Run

if TYPE_CHECKING:
    import pandas as pd

_SAVE_EVERY_SECONDS = 0.25
_LAST_SAVE_SECONDS = 0.4  # to wait for a reader, so that Ctrl-C still answers within a second
_FAILURES_SHOWN = 3  # for each instance and setting

_log = logging.getLogger("wsc")


class Tally(NamedTuple):
    made: int  # runs, by this command
    failed: int  # of those


def run(
    config: ConfigLike,
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: Any = None,
    client: Any = None,
    rerun_old: bool = False,
) -> "pd.DataFrame":
    """Make the runs of a config that the folder `out` lacks, and return all of them, one row a run.

    `config` is a YAML file, the name of a shipped config, or a dict. `out` is results/NAME by default.
    The runs go to `jobs` local workers (all cores by default), or to a Dask cluster, given by the
    `scheduler`'s address or a `client`. `rerun_old` repeats the runs of other versions of wsc.
    """
    sweep = load_sweep(config)
    folder = folder_for(sweep.document.name, out)
    run_sweep(sweep, folder, jobs, client or scheduler, rerun_old, meanwhile=lambda: importlib.import_module("pandas"))
    from wsc.store.frames import load_runs

    return load_runs(folder)


def folder_for(config_name: str, out: str | os.PathLike[str] | None) -> Path:
    return Path("results", Path(config_name).stem) if out is None else Path(out)


def run_sweep(
    sweep: Sweep,
    folder: Path,
    jobs: int | None = None,
    scheduler: Any = None,
    rerun_old: bool = False,
    meanwhile: Callable[[], object] | None = None,
) -> Tally:
    with harness(folder, jobs, scheduler) as opened:
        tally = opened.run(sweep, rerun_old, meanwhile=meanwhile)
        if not is_current(folder / "runs.csv"):
            export_csv(folder)
    return tally


def finished_runs(sweep: Sweep, folder: Path, rerun_old: bool = False) -> int:
    """For a dry run: check all that a real one would, and count the runs that are done. Writes nothing."""
    _check_programs(sweep)
    if not (folder / FILE_NAME).is_file():
        return count_finished(sweep, None)
    with reading(folder) as connection:
        return count_finished(sweep, Store(connection), rerun_old)


def _check_programs(sweep: Sweep) -> None:
    with sweep.document.at("solvers"):
        for solver in {setting.solver for setting in sweep.settings}:
            check_program(solver)


@contextlib.contextmanager
def harness(folder: Path, jobs: int | None = None, scheduler: Any = None) -> Iterator["Harness"]:
    if jobs is not None and (not isinstance(jobs, int) or not 1 <= jobs <= 4096):
        raise InputError(f"jobs must be a whole number from 1 to 4096, not {jobs!r}")
    if scheduler is None:
        pool: Pool = LocalPool(jobs or machine.usable_cores())
    else:
        from wsc.harness.execution.cluster import ClusterPool

        pool = ClusterPool(scheduler)
    with contextlib.closing(pool), writing(folder) as store:
        yield Harness(store, pool)


class Harness:
    """A store and workers, which stay open from one sweep to the next."""

    def __init__(self, store: Store, pool: Pool) -> None:
        self._store, self._pool, self._shelf = store, pool, Shelf()
        self._launch: int | None = None
        self._failures: Counter[int] = Counter()
        self._unsaved = Outcome([], [])  # kept if Ctrl-C undoes a write

    def run(
        self,
        sweep: Sweep,
        rerun_old: bool = False,
        show_progress: bool = True,
        meanwhile: Callable[[], object] | None = None,
    ) -> Tally:
        """Make the runs that the store lacks. `meanwhile` is called once the workers have work."""
        if isinstance(self._pool, LocalPool):
            _check_programs(sweep)
        if self._store.is_empty():
            self._pool.expect(sweep.n_runs)
        todo = record_plan(sweep, self._store, self._shelf, rerun_old)
        if not rerun_old and (versions := self._store.other_versions()):
            _log.warning("some runs were made by wsc %s; --rerun-old makes them afresh", listing(versions))
        if not todo:
            return Tally(0, 0)
        fetch_sources([work.source for work in todo if not self._shelf.has(work)])
        self._launch = self._launch or self._store.launch(machine.provenance() | {"workers": self._pool.describe()})
        self._failures.clear()
        dispatcher = Dispatcher(todo, self._pool, self._shelf)
        bar = progress_bar("Runs", dispatcher.total) if show_progress else contextlib.nullcontext(lambda _: None)
        with bar as advance:
            try:
                if meanwhile:
                    self._collect(dispatcher, 0)
                    meanwhile()
                while not dispatcher.is_finished:
                    self._collect(dispatcher, _SAVE_EVERY_SECONDS)
                    advance(self._save())
            except BaseException as error:
                dispatcher.stop()
                if not isinstance(error, sqlite3.Error):
                    self._save_last(dispatcher)
                raise
            dispatcher.stop()
        return Tally(dispatcher.total, self._failures.total())

    def _collect(self, dispatcher: Dispatcher, seconds: float) -> None:
        for work, outcome in dispatcher.collect(seconds):
            self._unsaved.covers.extend(outcome.covers)
            self._unsaved.runs.extend(outcome.runs)
            for failure in (Run(*row) for row in outcome.runs if row[2] != "ok"):
                self._show(work, failure)

    def _save(self, patience: float = math.inf) -> int:
        runs, covers = self._unsaved
        if runs:
            self._store.add(self._launch or 0, runs, covers, patience)
            self._unsaved = Outcome([], [])
        return len(runs)

    def _save_last(self, dispatcher: Dispatcher) -> None:
        """Keep what has finished when a sweep is cut short."""
        self._collect(dispatcher, 0)
        try:
            self._save(_LAST_SAVE_SECONDS)
        except TimeoutError:
            lost = counted(len(self._unsaved.runs), "finished run")
            _log.warning("another program is using %s, so %s will be made again", FILE_NAME, lost)

    def _show(self, work: Work, run: Run) -> None:
        self._failures[run.case_id] += 1
        if self._failures[run.case_id] <= _FAILURES_SHOWN:
            label = next(job.label for job in work.jobs if job.case_id == run.case_id)
            _log.error("%s on %s, seed %d: %s: %s", label, work.source.name, run.seed, run.status, run.error)
