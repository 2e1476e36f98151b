"""What runs on a Dask worker: a batch of runs, in a process of its own."""

import pickle
import threading
from typing import TYPE_CHECKING, Any

from wsc._support.version import __version__
from wsc.errors import WscError
from wsc.harness.execution.job import Outcome
from wsc.harness.execution.sandbox import Sandbox

if TYPE_CHECKING:
    from wsc.problem import Solvable

_WATCH_SECONDS = 0.1  # between looks at whether a batch is still wanted
_IDLE_SECONDS = 30  # after which a process with no batch ends, and gives its memory back

_idle: dict[Sandbox, tuple[str, threading.Timer]] = {}  # with the command that it serves, and the timer of its end
_lock = threading.Lock()


class Parcel:
    """Keeps Dask from looking inside a value. Calling it gives the value."""

    def __init__(self, value: Any) -> None:
        self._pickled = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)

    def __call__(self) -> Any:
        return pickle.loads(self._pickled)


def run_batch(instance: "Solvable", jobs: Parcel, version: str, command: str) -> list[Outcome]:
    """Make the first runs of these jobs in a sandbox, so that no solver can take the worker down.

    A sandbox serves one command only, since it keeps whatever it has imported, and the user may edit that.
    """
    import distributed

    if version != __version__:
        raise WscError(f"a worker has wsc {__version__}, but this machine has {version}")
    worker = distributed.get_worker()
    sandbox, finished, cancelled = _take_sandbox(command), threading.Event(), threading.Event()
    task = worker.state.tasks.get(worker.get_current_task())

    def watch() -> None:
        # Dask cannot stop a task that is running. It only marks it, when its client cancels it or goes away.
        while not finished.wait(_WATCH_SECONDS):
            if task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed"):
                cancelled.set()
                sandbox.close()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        outcomes = list(sandbox.run(instance, jobs()))
    except BaseException:
        sandbox.close()
        raise
    finally:
        finished.set()
        watcher.join()
    if not cancelled.is_set():
        _keep_sandbox(sandbox, command)
    return outcomes


def _take_sandbox(command: str) -> Sandbox:
    with _lock:
        for sandbox, (owner, timer) in _idle.items():
            if owner == command:
                timer.cancel()
                del _idle[sandbox]
                return sandbox
    return Sandbox()


def _keep_sandbox(sandbox: Sandbox, command: str) -> None:
    timer = threading.Timer(_IDLE_SECONDS, _retire, [sandbox])
    timer.daemon = True
    with _lock:
        _idle[sandbox] = command, timer
    timer.start()


def _retire(sandbox: Sandbox) -> None:
    with _lock:
        was_idle = _idle.pop(sandbox, None)
    if was_idle:
        sandbox.close()
