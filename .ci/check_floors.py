"""Run tests in a throwaway environment that has the lowest version of each dependency that pyproject.toml allows.

Other arguments go to pytest. Use the oldest Python that wsc supports, since old versions have no wheels for new ones.
"""

import argparse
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
    extras = [each for name in ("cluster", "peers", "sat", "tune") for each in project["optional-dependencies"][name]]
    return [
        f"{requirement.name}=={clause.version}"
        for requirement in map(Requirement, project["dependencies"] + extras)
        for clause in requirement.specifier
        if clause.operator == ">="
    ]


def check(folder: Path, pytest_arguments: list[str]) -> int:
    venv.create(folder / "env", with_pip=True)
    python = folder / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
    print("Installing", *floors(), flush=True)
    install = [python, "-m", "pip", "install", "--quiet", "--no-compile"]
    subprocess.run([*install, "--editable", f"{ROOT}[dev]", *floors()], check=True)
    # Another Numba must not replace the compiled kernels of the checkout.
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")}
    return subprocess.run([python, "-m", "pytest", *pytest_arguments], cwd=ROOT, env=environment).returncode


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the environment here, for the next time")
    options, others = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as name:
        sys.exit(check((options.keep or Path(name)).resolve(), others))
