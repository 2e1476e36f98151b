"""Finding a pip to download with, also where the environment has none, as in those that uv makes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from wsc._support.extras import has_pip
from wsc.errors import DataError

_VENV_SECONDS = 120  # it takes a few seconds, and much longer on a cluster's network disk


def pip_command(scratch: Path) -> list[str]:
    """The command that starts pip. The user's environment is never changed; the folder `scratch` may be."""
    if has_pip():
        return [sys.executable, "-m", "pip"]
    if python := _python_with_pip(scratch / "venv"):
        return [str(python), "-m", "pip"]
    if program := shutil.which("pip3") or shutil.which("pip"):
        return [program]
    if program := shutil.which("uv"):
        return [program, "tool", "run", "pip"]
    raise DataError("the second source needs pip, but this Python has no pip or ensurepip, and PATH has no pip or uv")


def pip_environment() -> dict[str, str]:
    """The environment variables for pip. An index that is named for uv serves, unless one is named for pip too."""
    environment = dict(os.environ)
    if index := environment.get("UV_DEFAULT_INDEX") or environment.get("UV_INDEX_URL"):
        environment.setdefault("PIP_INDEX_URL", index)
    return environment


def _python_with_pip(folder: Path) -> Path | None:
    """Make a venv with the pip that comes with Python, if it does: Debian ships that in a package of its own."""
    try:
        subprocess.run([sys.executable, "-m", "venv", folder], capture_output=True, timeout=_VENV_SECONDS, check=True)
    except (OSError, subprocess.SubprocessError):
        return None
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
