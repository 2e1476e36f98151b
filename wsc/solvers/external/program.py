"""A solver that is somebody's program."""

import contextlib
import functools
import os
import queue
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from wsc._support.child import OWN_GROUP, describe_exit, kill_descendants
from wsc._support.wording import unknown
from wsc.errors import ConfigError, SolverError, SolverTimeoutError
from wsc.formats.registry import FORMATS, module_of
from wsc.solvers.base import Solver

if TYPE_CHECKING:
    from wsc.instance import Instance
    from wsc.solvers.tracker import Tracker

COVER_LINE = r"^\s*cover\b:?(.*)"
_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{(\w+)\}")
_BUILT_IN = ("instance", "solution", "seed", "time_limit", "iterations", "target", "python")
_GRACE = 0.5  # seconds between asking a program to stop and killing it


@dataclass(frozen=True)
class ProgramSolver(Solver):
    """Runs an argument list, never a shell. Each line of output that matches `cover_line` is a cover."""

    command: tuple[str, ...] = ()
    format: str = "orlib"
    cover_line: str = COVER_LINE
    first_set: int = 1
    folder: str = "."

    @property
    def is_foreign(self) -> bool:
        return True

    def patience(self, time_limit: float) -> float:
        return time_limit + 120  # it keeps the limit itself, once the instance is written

    def placeholders(self) -> set[str]:
        return {match[1] for word in self.command for match in _PLACEHOLDER.finditer(word) if match[1]}

    def parse(self, given: Mapping[str, Any]) -> Any:
        used = self.placeholders()
        for name in used - {*given, *_BUILT_IN}:
            raise ConfigError(unknown("placeholder", name, [*given, *_BUILT_IN]) + "; write {{ and }} for plain braces")
        for name in given.keys() - used:
            raise ConfigError(f"the command has no placeholder {{{name}}} for the parameter {name}")
        return dict(given)

    def identity(self, given: Mapping[str, Any]) -> dict[str, Any]:
        protocol = {"format": self.format, "cover_line": self.cover_line, "first_set": self.first_set}
        return {"command": list(self.command), **protocol, "params": self.parse(given)}

    def run(self, tracker: "Tracker", parameters: Any) -> None:
        with tempfile.TemporaryDirectory(prefix="wsc-", ignore_cleanup_errors=True) as folder:
            solution, errors = Path(folder, "solution.txt"), Path(folder, "errors.txt")
            values = {"solution": solution, "seed": tracker.seed, "python": sys.executable}
            values |= {name: "" if value is None else value for name, value in tracker.limits._asdict().items()}
            instance = Path(folder, "instance" + (*FORMATS[self.format].suffixes, ".txt")[0])
            instance.write_bytes(_instance_text(tracker.instance, self.format))
            values |= {"instance": instance, **parameters}
            with errors.open("wb") as log, self._started(values, log) as process:
                tracker.restart_clock()
                was_stopped = self._follow(process, tracker)
                tracker.stop_clock()
            if not was_stopped and process.returncode:
                last_words = errors.read_bytes()[-300:].decode(errors="replace").strip()
                raise SolverError(
                    f"the program {describe_exit(process.returncode)}{': ' * bool(last_words)}{last_words}"
                )
            if solution.is_file() and (text := solution.read_text(encoding="utf-8", errors="replace")).strip():
                self._offer(text, tracker)
        if tracker.sets is None and was_stopped:
            raise SolverTimeoutError(f"the program gave no cover within {tracker.limits.time_limit:g} s")
        if tracker.sets is None:
            raise SolverError(f"the program printed no line that matches {self.cover_line}, and wrote no solution")

    @contextlib.contextmanager
    def _started(self, values: dict[str, Any], log: IO[bytes]) -> Iterator["subprocess.Popen[bytes]"]:
        def fill(match: re.Match[str]) -> str:
            value = values[match[1]] if match[1] else match[0][0]
            return str(int(value) if isinstance(value, float) and value.is_integer() else value)

        words = [_PLACEHOLDER.sub(fill, word) for word in self.command]
        folder = self.folder if Path(self.folder).is_dir() else None  # a cluster's worker may not have it
        try:
            process = subprocess.Popen(
                words, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log, **OWN_GROUP
            )
        except OSError as error:
            raise SolverError(f"cannot start {words[0]}: {error.strerror}") from None
        try:
            yield process
        finally:
            kill_descendants(process.pid)
            process.kill()
            if sys.platform != "win32":  # its group holds those that it left behind
                with contextlib.suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def _follow(self, process: "subprocess.Popen[bytes]", tracker: "Tracker") -> bool:
        """Read covers until the program ends or is stopped. Return whether it was stopped."""
        lines: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=_read_lines, args=(process.stdout, lines), daemon=True).start()
        stopped_at, is_open = None, True
        while is_open or process.poll() is None:
            if stopped_at is None and tracker.done and process.poll() is None:
                stopped_at = tracker.seconds
                process.terminate()
            if stopped_at is not None and tracker.seconds > stopped_at + _GRACE:
                break
            had_ended = process.poll() is not None
            try:
                line = lines.get(timeout=0.02 if is_open else 0.001)
            except queue.Empty:
                is_open &= not had_ended
                continue
            is_open = line is not None
            is_cut = line is not None and stopped_at is not None and not line.endswith(b"\n")
            if line and not is_cut and (match := re.search(self.cover_line, line.decode(errors="replace"))):
                self._offer(match[1] or "", tracker)
        return stopped_at is not None

    def _offer(self, text: str, tracker: "Tracker") -> None:
        words = text.replace(",", " ").split()
        last = tracker.instance.n_sets - 1 + self.first_set
        for word in words:
            if not (word.isascii() and word.isdigit() and len(word) < 20 and self.first_set <= int(word) <= last):
                raise SolverError(f"the program's cover lists {word!r:.40}, not a set from {self.first_set} to {last}")
        tracker.offer([int(word) - self.first_set for word in words])


def _read_lines(pipe: IO[bytes], lines: "queue.SimpleQueue[bytes | None]") -> None:
    with pipe:
        for line in pipe:
            lines.put(line)
    lines.put(None)


@functools.lru_cache(maxsize=1)
def _instance_text(instance: "Instance", format: str) -> bytes:
    """With the sets and the elements named by their numbers. It is kept while the runs on it go on."""
    sets, elements = range(1, instance.n_sets + 1), range(1, instance.n_elements + 1)
    return "".join(module_of(format).write(replace(instance, set_labels=sets, element_labels=elements))).encode()
