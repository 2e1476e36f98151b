"""The versions of Python and of the packages that a bundle's runs depend on."""

import contextlib
import platform
from collections.abc import Iterable
from importlib import metadata

from wsc._support.version import __version__

PYTHON = "Python"
_SOLVING = ("numba", "llvmlite", "numpy", "highspy", "python-sat")


def versions_for(modules: Iterable[str]) -> dict[str, str]:
    """Of wsc, of what its solvers stand on, and of the installed packages that provide these modules."""
    providers = metadata.packages_distributions()
    packages = {package for module in modules for package in providers.get(module.partition(".")[0], ())}
    return present_versions([*_SOLVING, *sorted(packages)])


def present_versions(packages: Iterable[str]) -> dict[str, str]:
    """Those of Python, of wsc, and of whichever of these packages are installed."""
    found = {PYTHON: platform.python_version(), "wsc": __version__}
    installed = None
    for package in packages:
        if package not in found:
            installed = installed or {_key(each.name): each for each in reversed(list(metadata.distributions()))}
            with contextlib.suppress(KeyError):
                found[package] = installed[_key(package)].version
    return found


def requirements_text(versions: dict[str, str]) -> str:
    """wsc stands in a comment, since on a package index its name may belong to another project."""
    lines = [f"{package}=={version}" for package, version in versions.items() if package not in (PYTHON, "wsc")]
    return "\n".join([f"# With Python {versions[PYTHON]}, and wsc {versions['wsc']} from its repository", *lines, ""])


def _key(package: str | None) -> str:
    return (package or "").lower().replace("_", "-")
