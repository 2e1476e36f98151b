"""Runs on a Dask cluster. Instances travel through the scheduler, so workers need no files of their own."""

import logging
import pickle
import threading
import time
import uuid
import warnings
import weakref
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from wsc._support.extras import import_extra
from wsc._support.version import __version__
from wsc.errors import InputError, WscError
from wsc.harness.execution.dispatch import Runner
from wsc.harness.execution.job import Job
from wsc.harness.execution.sandbox import Outcome, Sandbox

if TYPE_CHECKING:
    from wsc.instance import Instance

_LOOK_EVERY_SECONDS = 2  # for workers that have joined


class ClusterPool:
    def __init__(self, scheduler: Any) -> None:
        """`scheduler` is an address, or a Client, which is left open."""
        self._distributed = import_extra("distributed", "cluster")
        self._owns_client = isinstance(scheduler, str)
        try:
            self._client = (
                self._distributed.Client(scheduler, timeout=5, set_as_default=False) if self._owns_client else scheduler
            )
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
        self._shipped: weakref.WeakKeyDictionary[Instance, Any] = weakref.WeakKeyDictionary()
        self._futures: set[Any] = set()
        self._lock = threading.Lock()
        self._threads, self._looked, self._said = 0, -float(_LOOK_EVERY_SECONDS), False

    def runners(self, most: int) -> list[Runner]:
        if time.monotonic() - self._looked > _LOOK_EVERY_SECONDS:
            self._looked = time.monotonic()
            try:
                threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise _lost(error) from None
            if not threads and not self._said:
                logging.getLogger("wsc").warning("the cluster has no workers; waiting for one")
            self._threads, self._said = max(self._threads, threads), not threads
        return [self] * min(2 * self._threads, most)  # one batch running and one on its way

    def run(self, instance: "Instance", jobs: list[Job]) -> Iterator[Outcome]:
        try:
            with self._lock, warnings.catch_warnings(action="ignore"):  # Dask warns of any large argument
                if instance not in self._shipped:
                    # As a task rather than scattered data, it outlives the worker that holds it.
                    self._shipped[instance] = self._submit(_Parcel(instance))
                future = self._submit(_run_batch, self._shipped[instance], _Parcel(jobs), __version__)
                self._futures.add(future)
            outcomes = future.result()
            self._futures.discard(future)
        except WscError:
            raise
        except Exception as error:
            raise _lost(error) from None
        yield from outcomes

    def expect(self, runs: int) -> None:
        """Its workers are running already."""

    def describe(self) -> str:
        self.runners(1)
        return f"{self._threads} on Dask at {self._client.scheduler.address}"

    def close(self) -> None:
        self._shipped.clear()
        if self._owns_client:
            self._client.close(timeout=0.5)
        elif self._futures:
            self._client.cancel(list(self._futures))

    def _submit(self, function: Any, *arguments: Any) -> Any:
        return self._client.submit(function, *arguments, key=f"wsc-{uuid.uuid4().hex}")


class _Parcel:
    """Keeps Dask from looking inside a value. Calling it gives the value."""

    def __init__(self, value: Any) -> None:
        self._pickled = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)

    def __call__(self) -> Any:
        return pickle.loads(self._pickled)


def _lost(error: Exception) -> WscError:
    return WscError(
        f"the cluster failed ({type(error).__name__}: {error}). Its workers need wsc {__version__}. "
        "The runs so far are kept, and the same command goes on"
    )


_local = threading.local()


def _run_batch(instance: "Instance", jobs: _Parcel, version: str) -> list[Outcome]:
    """On a worker. Each of its threads keeps a sandbox, so that no solver can take the worker down."""
    if version != __version__:
        raise WscError(f"a worker has wsc {__version__}, but this machine has {version}")
    if not hasattr(_local, "sandbox"):
        _local.sandbox = Sandbox()
    return list(_local.sandbox.run(instance, jobs()))
