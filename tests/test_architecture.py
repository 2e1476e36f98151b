import ast
from pathlib import Path

import wsc

PACKAGE = Path(wsc.__file__).parent
# Each may import only from the lines above it, and from itself.
LAYERS = [
    {"errors", "version", "arrays", "result", "files", "spreadsheet", "progress", "child", "machine"},
    {"kernels", "highs", "tables", "validation"},
    {"instance", "builders"},
    {"check", "formats", "store"},
    {"datasets"},
    {"loading", "solvers"},
    {"harness", "analysis"},
    {"cli"},
    {"__init__", "__main__"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "wsc":
            yield from node.module.split(".")[1:2] or [alias.name for alias in node.names]


def edges():
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        yield from ((part, other) for other in imports_of(path) if other != part)


def test_imports_point_one_way():
    allowed_sideways = {0, 2}  # the shared types
    assert [(a, b) for a, b in edges() if LEVEL[b] >= LEVEL[a] + (LEVEL[a] in allowed_sideways)] == []


def test_solvers_never_see_the_catalogue_and_analysis_runs_no_solver():
    assert ("analysis", "solvers") not in set(edges())
    for path in [*(PACKAGE / "solvers").rglob("*.py"), *(PACKAGE / "kernels").glob("*.py")]:
        assert "catalogue" not in path.read_text(encoding="utf-8"), path


def test_the_check_shares_no_kernel_with_the_solvers():
    for path in (PACKAGE / "check.py", PACKAGE / "kernels" / "check.py"):
        modules = {node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)}
        assert {name for name in modules if "kernels" in name or "solvers" in name} <= {
            "wsc.kernels.check",
            "wsc.kernels.jit",
        }
