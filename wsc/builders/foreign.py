"""Recognising the objects of other libraries, without importing them: whoever holds one has done that already."""

import sys
from typing import Any


def is_frame(value: Any) -> bool:
    return _is_instance(value, "pandas", "DataFrame")


def is_series(value: Any) -> bool:
    return _is_instance(value, "pandas", "Series")


def is_graph(value: Any) -> bool:
    return _is_instance(value, "networkx", "Graph")


def is_sparse(value: Any) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def _is_instance(value: Any, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))
