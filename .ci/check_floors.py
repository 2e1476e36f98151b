"""Run tests in a throwaway environment that has the lowest version of each dependency that pyproject.toml allows.

The arguments go to pytest. Use the oldest Python that wsc supports, since old versions have no wheels for new ones.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parent.parent


def floors() -> list[str]:
    """A pin such as numpy==2.0 for each dependency of the package and of its users' extras."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [each for name in ("cluster", "peers", "tune") for each in project["optional-dependencies"][name]]
    return [
        f"{requirement.name}=={clause.version}"
        for requirement in map(Requirement, project["dependencies"] + extras)
        for clause in requirement.specifier
        if clause.operator == ">="
    ]


def check(folder: Path) -> int:
    venv.create(folder / "env", with_pip=True)
    python = folder / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
    print("Installing", *floors(), flush=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--editable", f"{ROOT}[dev]", *floors()], check=True)
    # Another Numba must not replace the compiled kernels of the checkout.
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")}
    return subprocess.run([python, "-m", "pytest", *sys.argv[1:]], cwd=ROOT, env=environment).returncode


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        sys.exit(check(Path(name)))
