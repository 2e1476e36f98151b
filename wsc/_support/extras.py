"""Optional dependencies, and what to tell a user who lacks one."""

import importlib
from types import ModuleType

from wsc.errors import MissingExtraError


def missing_extra(module: str, extra: str) -> MissingExtraError:
    return MissingExtraError(f'this needs {module}; install it with: pip install "wsc[{extra}]"')


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise missing_extra(module, extra) from error
