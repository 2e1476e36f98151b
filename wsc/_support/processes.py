"""Starting a process so that it, and all that it starts, can be stopped and never outlives us."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from typing import Any

# In a group of its own, a process does not get the terminal's Ctrl-C: its parent decides.
OWN_GROUP: dict[str, Any] = (
    {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}  # type: ignore[attr-defined,unused-ignore]
    if sys.platform == "win32"
    else {"start_new_session": True}
)


class ProcessGroup:
    """A process that leads a group of its own. The options are those of `subprocess.Popen`.

    On Linux the group holds one end of a pipe, the lifeline, and the kernel is told to kill the group when the other
    end closes. That happens however this process ends, and needs no help from the group, which may be in a compiled
    loop that holds Python's lock.
    """

    def __init__(self, words: Sequence[str], **options: Any) -> None:
        self._lifeline: int | None = None
        self._asked: list[Any] = []  # its descendants at the time when it was asked to stop
        if sys.platform != "linux":
            self.process = subprocess.Popen(words, **options, **OWN_GROUP)
            return
        import fcntl

        theirs, self._lifeline = os.pipe()
        try:
            self.process = subprocess.Popen(words, pass_fds=[theirs], **options, **OWN_GROUP)
        except BaseException:
            self.release()
            raise
        else:
            with contextlib.suppress(OSError):  # some containers' kernels lack this
                fcntl.fcntl(theirs, fcntl.F_SETOWN, -self.process.pid)
                fcntl.fcntl(theirs, fcntl.F_SETSIG, signal.SIGKILL)
                fcntl.fcntl(theirs, fcntl.F_SETFL, os.O_ASYNC)
        finally:
            os.close(theirs)

    @property
    def is_running(self) -> bool:
        """Whether the process, or any that `terminate` asked to stop, has yet to end."""
        return self.process.poll() is None or any(map(_is_running, self._asked))

    def terminate(self) -> None:
        """Send one SIGTERM to each member of the group, and to each descendant that has left it.

        Windows has no such signal, and ends them all at once.
        """
        self._asked = _descendants(self.process.pid)  # they cannot be found once their parent has ended
        if sys.platform == "win32":
            self.process.terminate()
            _signal_each(self._asked, signal.SIGTERM)
            return
        strays = []
        for process in self._asked:
            with contextlib.suppress(OSError):
                if os.getpgid(process.pid) != self.process.pid:
                    strays.append(process)
        self._signal_group(signal.SIGTERM)
        _signal_each(strays, signal.SIGTERM)

    def kill(self) -> None:
        """Kill the process and all that it started, and wait for it."""
        if self.process.poll() is None:
            kill_descendants(self.process.pid)
        self.process.kill()
        if sys.platform != "win32":
            _signal_each(self._asked, signal.SIGKILL)
            self._signal_group(signal.SIGKILL)  # it holds those that the process left behind
        self.process.wait()
        self.release()

    def release(self) -> None:
        """Close the lifeline. Call this once the process has ended."""
        lifeline, self._lifeline = self._lifeline, None
        if lifeline is not None:
            os.close(lifeline)

    def _signal_group(self, number: int) -> None:
        with contextlib.suppress(OSError):
            os.killpg(self.process.pid, number)


def kill_descendants(pid: int) -> None:
    _signal_each(_descendants(pid), getattr(signal, "SIGKILL", signal.SIGTERM))


def save_coverage() -> None:
    """If coverage.py traces this process, keep what it has seen. A process that is killed cannot do so at its end."""
    if (coverage := sys.modules.get("coverage")) and (tracer := coverage.Coverage.current()):
        tracer.save()


def describe_exit(code: int) -> str:
    with contextlib.suppress(ValueError):
        if code < 0:
            return f"was killed by {signal.Signals(-code).name}"
    return f"ended with exit status {code}"


def _descendants(pid: int) -> list[Any]:
    import psutil

    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def _signal_each(processes: list[Any], number: int) -> None:
    import psutil

    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.send_signal(number)


def _is_running(process: Any) -> bool:
    import psutil

    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
