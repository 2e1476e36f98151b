"""What a folder shows is true of the files as they are now, and says nothing of the machine."""

import json
import shutil
import sqlite3
import sys
from pathlib import Path

import pytest

import wsc
from tests.conftest import write
from tests.harness.test_sweep import launches
from wsc.store.contents import best_covers, provenance


def labels():
    return {name: cover["labels"] for name, cover in best_covers(Path("out")).items()}


def test_covers_take_the_names_that_the_sets_have_now(caplog):
    config = {"instances": ["a.csv", "twin.csv"], "solvers": ["lagrangian"]}
    write("twin.csv", "set,element\nu,1\nu,2\nv,2\n")
    write("a.csv", "set,element\nbig,1\nbig,2\nsmall,2\n")
    wsc.run(config, "out", jobs=1)
    assert labels() == {"a": ["big"], "twin": ["u"]}
    write("a.csv", "set,element\nsmall,1\nsmall,2\nbig,2\n")
    assert wsc.run(config, "out")[["optimal", "whole_costs"]].all(axis=None)
    wsc.report("out")
    assert [cover["labels"] for cover in json.loads(Path("out/covers.json").read_text())] == [["small"], ["u"]]

    refuted = wsc.run(config | {"instances": [{"path": "a.csv", "best_known": 0.5}]}, "out")
    assert not refuted["optimal"].any()
    assert "lower bound of 1 on a, above the best known value 0.5" in caplog.text
    assert launches() == {1: 1}


def test_force_makes_each_run_again_and_keeps_no_old_cover(cli):
    write("f.py", "def solve(instance):\n    return range(int(open('count').read()))\n")
    write("c.yaml", "instances: [example]\nseeds: 2\nsolvers: [{name: f, function: 'f.py:solve'}]\n")
    write("count", "2")
    wsc.run("c.yaml", "out", jobs=1)
    write("count", "4")
    assert "2 done in out, 2 to run" in cli("run", "c.yaml", "--out", "out", "--force", "--dry-run")[1]
    assert wsc.run("c.yaml", "out")["cost"].tolist() == [2, 2]
    assert wsc.run("c.yaml", "out", force=True, jobs=1)["cost"].tolist() == [4, 4]
    assert best_covers(Path("out"))["example"]["cost"] == 4

    with sqlite3.connect("out/runs.sqlite") as store:
        store.execute("UPDATE launches SET version = '0.0.1'")
    write("count", "5")
    wsc.run("c.yaml", "out", rerun_old=True, jobs=1)
    assert best_covers(Path("out"))["example"]["cost"] == 5


@pytest.mark.skipif(sys.platform == "win32", reason="one of its solvers is a shell script")
def test_released_runs_of_functions_and_programs_resume_and_then_see_edits(cli):
    """The dump was made by wsc 0.1.0. It must never be regenerated."""
    shutil.copytree(Path(__file__).parent / "format_1" / "own_solvers", ".", dirs_exist_ok=True)
    Path("out").mkdir()
    with sqlite3.connect("out/runs.sqlite") as store:
        store.executescript(Path("runs.sql").read_text(encoding="utf-8"))
    assert labels() == {"crews": ["early", "late"]}
    assert "8 done" in cli("run", "config.yaml", "--out", "out", "--dry-run")[1]
    whole = Path("config.yaml").read_text()
    write("config.yaml", whole.replace("[0, 1]", "[0]"))
    assert "did not record the files" in cli("run", "config.yaml", "--out", "out", "--no-report")[2]
    assert launches() == {1: 8}
    assert b"/old/study" not in Path("out/runs.sqlite").read_bytes()

    write("config.yaml", whole)
    write("helper.py", "COVER = [0, 1, 2]\n")
    write("program.py", "print('cover 1 2 3')\n")
    assert wsc.run("config.yaml", "out", jobs=1)["cost"].tolist() == [3] * 8
    assert launches() == {1: 8, 2: 6}


def test_a_folder_holds_no_path_of_the_machine(tmp_path):
    write("data/a.json", '{"x": [1]}')
    write("data/costs.csv", "set,cost\nx,3\n")
    write(
        "my study/f.py",
        "import json\ndef solve(instance, seed):\n    json.loads('') if seed else open(__file__ + 'x')\n",
    )
    write("my study/p.py", "import sys\nraise OSError(sys.argv[1])\n")
    solvers = [
        {"name": "f", "function": f"{tmp_path}/my study/f.py:solve", "seeds": 2},
        {"name": "p", "command": ["{python}", f"{tmp_path}/my study/p.py", "{instance}"]},
    ]
    config = {"instances": [{"path": f"{tmp_path}/data/a.json", "costs": "../data/costs.csv"}], "solvers": solvers}
    errors = wsc.run(write("my study/c.yaml", json.dumps(config)), "out", jobs=1)["error"].tolist()
    assert "'f.pyx' (f.py, line 3)" in errors[0]
    assert errors[1].endswith("(char 0) (f.py, line 3)")  # the user's line, and not the library's
    assert 'File "p.py", line 2' in errors[2]
    [origin] = provenance(Path("out")).resolved["instances"]
    assert (origin["source"], origin["cost_file"]) == ("../data/a.json", "../data/costs.csv")
    for path in Path("out").iterdir():
        assert tmp_path.name.encode() not in path.read_bytes(), path
