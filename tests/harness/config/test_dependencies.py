"""Which edits make a user's runs new ones. Nothing here runs a solver."""

import math
import os
import shutil
import sys
from pathlib import Path

import pytest

import wsc
from tests.conftest import write
from wsc.harness.config.loading import load_sweep

FILES = {
    "mine.py": "import numpy, helper\nfrom pkg.deep import tool\ndef solve(instance):\n    import late\n",
    "helper.py": "import importlib\nimportlib.import_module('by_name')\nraise SystemExit('this must not run')\n",
    "by_name.py": "",
    "late.py": "",
    "pkg/__init__.py": "",
    "pkg/deep/tool.py": "from .. import shared\n",
    "pkg/shared.py": "",
    "pkg/unused.py": "",
    "pkg/__main__.py": "from . import shared\n",
    "bin/wrap": '#!/bin/sh\n"$(dirname "$0")/engine" --log log.txt\n',
    "bin/engine": "\x7fELF",
    "log.txt": "",
    "data/weights.txt": "",
    "cooling.py": "import late\ndef cool(p, start, end): ...\n",
}
IMPORTED = {"mine.py", "helper.py", "by_name.py", "late.py", "pkg/__init__.py", "pkg/deep/tool.py", "pkg/shared.py"}


def identity(solver, folder="study"):
    config = write(f"{folder}/c.yaml", f"instances: [example]\nsolvers: [{solver}]\n")
    return load_sweep(config).settings[0].identity


@pytest.mark.parametrize(
    ("solver", "used"),
    [
        ("{name: f, function: 'mine.py:solve'}", IMPORTED),
        ("{name: f, function: 'mine:solve', depends_on: data}", IMPORTED | {"data/weights.txt"}),
        ("{name: p, command: ['{python}', mine.py, --log, log.txt]}", IMPORTED),
        ("{name: p, command: [python3, '--run={script}'], params: {script: late.py}}", {"late.py"}),
        ("{name: p, command: ['{python}', -m, pkg]}", {"pkg/__init__.py", "pkg/__main__.py", "pkg/shared.py"}),
        ("{name: p, command: [bin/wrap], depends_on: ['d*/*.txt']}", {"bin/wrap", "bin/engine", "data/weights.txt"}),
        ("{name: p, command: [sh, -c, 'bin/engine > log.txt']}", {"bin/engine"}),
        ("{name: sa, params: {schedule: 'cooling.py:cool'}}", {"cooling.py", "late.py"}),
    ],
)
def test_an_edit_makes_new_runs_exactly_where_the_file_is_used(solver, used):
    for name, text in FILES.items():
        write(f"study/{name}", text)
    before, changed = identity(solver), set()
    for name, text in FILES.items():
        write(f"study/{name}", text + "\n# edited\n")
        if identity(solver) != before:
            changed.add(name)
        write(f"study/{name}", text)
    assert changed == used
    shutil.move("study", "moved")
    assert identity(solver, "moved") == before


@pytest.mark.skipif(sys.platform == "win32", reason="needs an executable script")
def test_a_program_on_the_path_and_an_installed_function(monkeypatch):
    monkeypatch.setenv("PATH", str(Path("bin").absolute()), prepend=os.pathsep)
    monkeypatch.syspath_prepend(Path("site-packages").absolute())
    write("site-packages/theirs/__init__.py", "from theirs.core import solve\n")
    found = []
    for text in ("#!/bin/sh\n", "#!/bin/sh\n\n"):
        write("bin/engine", text).chmod(0o755)
        write("site-packages/theirs/core.py", text)
        programs = [identity(f"{{name: p, command: {words}}}") for words in ("[engine]", "[timeout, 9, engine]")]
        found.append([*programs, identity("{name: f, function: 'theirs:solve'}")])
    assert all(first != second for first, second in zip(*found, strict=True))


def test_the_keys_for_pace_leave_other_identities_alone():
    plain = identity("{name: p, command: [x], stdin: false, output: lines, grace: 0.5}")
    assert plain["parameters"].keys() == {"command", "format", "cover_line", "first_set", "params"}
    assert identity("{name: p, command: [x], grace: 9}") != plain


def test_a_dependency_that_is_not_there():
    with pytest.raises(wsc.ConfigError, match=r"line 2: depends_on: there is no file .*lost\.txt"):
        identity("{name: p, command: [x], depends_on: lost.txt}")


CELL = """
import functools, numba, numpy as np
RATE, unused = 0.5, 1
TABLE = {"b": np.arange(3), "a": {"x", "y"}}
class Picker:
    @property
    def size(self): return 2
    @staticmethod
    def first(): return 7
@functools.cache
def cached(): return 11
@numba.njit
def fast(x): return x + 13
def solve(instance, depth=17):
    return [solve(instance, depth - 1) for _ in TABLE] if depth else Picker().size * RATE + cached() + fast(1)
"""


def identity_of_cell(text, file):
    names = {"__name__": "__main__"}
    exec(compile(text, file, "exec"), names)
    return load_sweep({"instances": ["example"], "solvers": [names["solve"]]}).settings[0].identity


def test_a_callable_is_known_by_all_that_it_uses_and_by_nothing_else():
    before = identity_of_cell(CELL, "cell 1")
    assert identity_of_cell("\n# moved\n" + CELL.replace("0.5, 1", "0.5, 2"), "cell 9") == before
    for old, new in [
        ("0.5", "0.6"),
        ("(3)", "(4)"),
        ('"y"', '"z"'),
        ("return 2", "return 3"),
        ("return 7", "return 8"),
    ]:
        assert identity_of_cell(CELL.replace(old, new), "cell 1") != before, old
    for number in ("11", "13", "17"):
        assert identity_of_cell(CELL.replace(number, "99"), "cell 1") != before, number


def test_callables_that_cannot_be_used():
    generator = (x for x in ())
    with pytest.raises(wsc.ConfigError, match="cannot be sent to the workers"):
        load_sweep({"instances": ["example"], "solvers": [lambda instance: generator]})
    with pytest.raises(wsc.ConfigError, match="t_start: this parameter of sa cannot be a function"):
        load_sweep({"instances": ["example"], "solvers": [{"name": "sa", "params": {"t_start": math.sqrt}}]})
