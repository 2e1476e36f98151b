"""Functions from files, scripts and notebooks, as solvers and as schedules."""

import sys
from pathlib import Path

import pytest

import wsc
from tests.conftest import write

SOLVE = "def solve(instance):\n    import helper\n    return range(helper.COUNT)\n"


def test_schedules_and_solvers_with_modules_of_their_own(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, Path("a Path, which Python tolerates")])
    for folder, count in (("a", 3), ("b", 4)):
        write(f"study/{folder}/f.py", SOLVE)
        write(f"study/{folder}/helper.py", f"COUNT = {count}\n")
    write(
        "study/pkg/cooling.py",
        "from .shape import line\ndef cool(p, start, end, steps):\n    return line(p, start, end)\n",
    )
    write("study/pkg/shape.py", "def line(p, start, end):\n    return start * (1 - p) + end * p\n")
    config = """
        instances: [example, {generate: cyc, order: 2}]
        solvers:
          - {name: a, function: "a/f.py:solve"}
          - {name: b, function: "b/f.py:solve"}
          - {name: sa, seeds: 4, sweep: {schedule: [linear, "pkg.cooling:cool"]}}
    """
    runs = wsc.run(write("study/c.yaml", config), "out", jobs=1)
    assert runs.loc[runs["solver"] != "sa", "cost"].tolist() == [3, 4, 3, 4]
    by_schedule = runs.groupby("schedule")["cost"].agg(list)
    assert by_schedule["linear"] == by_schedule["pkg.cooling:cool"]
    assert set(runs["status"]) == {"ok"}


CELLS = [
    "import sqlite3, wsc, helper\nEXTRA = 1",
    "def solve(instance):\n    return range(helper.COUNT + EXTRA)",
    "import functools\n@functools.cache\ndef one(n):\n    return one(n - 1) if n else 1",
    "def cool(p, start, end, steps):\n    return one(3) * start * (end / start) ** p",
    """
def sweep():
    solvers = [solve, {"name": "sa", "sweep": {"schedule": [cool, "geometric"]}}]
    runs = wsc.run({"instances": [wsc.load("example")], "solvers": solvers}, "out", jobs=1)
    assert set(runs["status"]) == {"ok"}, runs["error"].tolist()
    made = sqlite3.connect("out/runs.sqlite").execute("SELECT count(*) FROM runs").fetchone()[0]
    print(runs["setting"].tolist(), runs["cost"][0], made)
""",
    "sweep()",
    "\n\ndef solve(instance):  # the same, in another cell\n    return range(helper.COUNT + EXTRA)\nsweep()",
    "EXTRA = 2\nsweep()",
]


def test_functions_from_the_cells_of_a_real_kernel(monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    monkeypatch.setenv("PYTHONPATH", str(Path(wsc.__file__).parents[1]))
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(Path(name).absolute()))
    write("helper.py", "COUNT = 2\n")
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(text) for text in CELLS])
    nbclient.NotebookClient(notebook, timeout=300, kernel_name="python3").execute()
    printed = [out.text for cell in notebook.cells for out in cell.outputs if out.get("name") == "stdout"]
    settings = ["solve", "sa schedule=__main__:cool", "sa schedule=geometric"]
    assert "".join(printed).splitlines() == [f"{settings} 3.0 3", f"{settings} 3.0 3", f"{settings} 4.0 4"]
