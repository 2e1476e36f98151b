"""The machine and the versions that results come from."""

import contextlib
import datetime
import os
import platform
import re
from importlib import metadata
from pathlib import Path

from wsc._support.version import __version__


def usable_cores() -> int:
    """Those that this process may use, which under a batch system are fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def processor() -> str:
    with contextlib.suppress(OSError):
        if match := re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE):
            return match[1]
    return platform.processor() or platform.machine()


def provenance() -> dict[str, str]:
    return {
        "time": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "wsc": __version__,
        "python": platform.python_version(),
        **{package: metadata.version(package) for package in ("numba", "numpy", "highspy")},
        "system": f"{platform.system()} {platform.machine()}",
        "processor": f"{processor()}, {usable_cores()} cores",
    }
