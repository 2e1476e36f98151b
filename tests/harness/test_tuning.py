import shutil
import sqlite3
import sys
from pathlib import Path

import pytest

import wsc
from tests.conftest import write
from wsc.harness.config.loading import load_sweep, open_document
from wsc.harness.tuning import _Search, tune

optuna = pytest.importorskip("optuna")

CONFIG = """
solver: sa
params: {steps: 200}
space:
  t_start: {from: 0.1, to: 100, scale: log}
  drops: {from: 1, to: 8}
  neighbourhood: [report, repair]
train: {generate: random, elements: 40, sets: 200, density: 0.08, seed: [1, 2]}
test: {generate: random, elements: 40, sets: 200, density: 0.08, seed: [3, 4]}
seeds: 3
trials: %d
"""


def test_tuning_resumes_gains_on_the_test_instances_and_writes_a_config(cli):
    first = tune(write("t.yaml", CONFIG % 4), "50% out?", jobs=1)
    status, out, _ = cli("tune", write("t.yaml", CONFIG % 7), "--out", first.folder, "--jobs", 1)
    assert (status, "Best of 7 trials" in out) == (0, True)
    with sqlite3.connect(first.folder / "study.sqlite") as study:
        assert study.execute("SELECT count(*) FROM trials").fetchone() == (7,)
    means = wsc.load_runs(first.folder).pivot_table("cost", "instance", "setting")
    gain = (100 * (1 - means["tuned"] / means["defaults"])).mean()
    assert gain > 0
    assert f"{gain:.2f}% on the test instances" in out
    again = wsc.run(first.folder / "tuned.yaml", "again", jobs=1)
    assert again.groupby("instance")["cost"].mean().tolist() == means["tuned"].tolist()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[3, 4]", "[2, 4]", "line 9: the test instances must not be trained on"),
        ("drops:", "drop:", "line 6: .*did you mean drops"),
    ],
)
def test_bad_searches(old, new, message):
    with pytest.raises(wsc.ConfigError, match=message):
        tune(write("t.yaml", (CONFIG % 1).replace(old, new)))


def test_tuning_with_no_test_instances_says_so_and_its_folder_can_move(cli, tmp_path):
    write("study/data/a.json", '{"x": [1, 2], "y": [2, 3], "z": [3]}')
    write("study/mine.py", "def cool(p, start, end, steps):\n    return start + 0 * p\n")
    config = "solver: sa\nparams: {schedule: 'mine.py:cool'}\nspace: {drops: [1, 2]}\ntrain: [data]\ntrials: 2\n"
    status, out, _ = cli("tune", write("study/t.yaml", config), "--out", "study/out", "--jobs", 1)
    assert (status, "This is optimistic" in out) == (0, True)
    assert not any(tmp_path.name.encode() in path.read_bytes() for path in Path("study/out").glob("*.*"))
    sweep = load_sweep(Path("study").rename("moved") / "out" / "tuned.yaml")
    assert (sweep.sources[0].load().n_sets, sweep.settings[0].params["schedule"]) == (3, "../mine.py:cool")


OWN = """
    def solve(instance, count=5, unused=0.5):
        return range(count)

    def gate(rise, level=0.0):
        return rise <= level

    def cool(p, start, end, power=1):
        assert type(power) is int
        return start * (1 - p) ** power
"""


def test_tuning_a_function_from_its_own_defaults_until_it_is_edited():
    write("study/mine.py", OWN)
    solver = "{name: mine, function: 'mine.py:solve', seeds: 2}"
    config = write("study/t.yaml", f"solver: {solver}\nspace: {{count: {{from: 1, to: 3}}}}\ntrain: example\ntrials: 6")
    found = tune(config, "out", jobs=1)  # one set is no cover, so those trials fail
    assert (found.params, found.train_gain) == ({"count": 2}, 60)
    setting = load_sweep("out/tuned.yaml").settings[0]
    assert (setting.written["function"], setting.params, len(setting.seeds)) == (
        "../study/mine.py:solve",
        {"count": 2},
        2,
    )
    before = _Search(open_document(config)).key()
    write("study/mine.py", OWN.replace("range(count)", "range(5 - count)"))
    assert _Search(open_document(config)).key() != before


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_tuning_a_program_that_has_no_defaults_and_needs_its_own_folder(caplog):
    write("study/wrap.sh", 'sh inner.sh "$@"')
    write("study/inner.sh", "echo cover $(seq $1)")
    solver = "{name: theirs, command: [sh, wrap.sh, '{count}', '{mode}'], depends_on: '*.sh'}"
    space = "{count: {from: 2, to: 6, whole: true}, mode: [a, b]}"
    found = tune(write("study/t.yaml", f"solver: {solver}\nspace: {space}\ntrain: example\ntrials: 10"), "out", jobs=1)
    assert "gains are measured from count=4, mode=a" in caplog.text
    assert (found.params["count"], found.train_gain) == (2, 50)
    assert wsc.run("out/tuned.yaml", "published", jobs=1, bundle=True)["cost"].tolist() == [2]
    shutil.rmtree("study")
    assert wsc.run("published", "again", jobs=1)["cost"].tolist() == [2]


def test_the_arguments_of_rules_and_schedules_are_tuned_only_where_they_are_used():
    write("mine.py", OWN)
    space = {"accept": ["metropolis", "mine.py:gate"], "level": {"from": 0, "to": 2}, "power": {"from": 1, "to": 4}}
    config = {"solver": "anneal", "params": {"schedule": "mine.py:cool"}, "space": space, "train": "example"}
    searched = _Search(open_document(config)).space
    drawn = searched.suggest(optuna.create_study().ask())
    assert (type(drawn["level"]), type(drawn["power"])) == (float, int)
    assert searched.setting(drawn | {"accept": "metropolis"}, "").params.keys() == {"accept", "power", "schedule"}
    tuned = searched.setting({"accept": "mine.py:gate", "level": 1.5}, "")
    params = searched.config_for(tuned, Path("out").absolute())["solvers"][0]["params"]
    assert (params["accept"], params["level"]) == ("../mine.py:gate", 1.5)


@pytest.mark.parametrize(
    ("solver", "key", "message"),
    [
        ({"function": "mine.py:solve"}, "cuont", "space.cuont: .*did you mean count"),
        ({"function": "mine.py:solve", "sweep": {"count": [1]}}, "count", "solver.sweep: .*under space"),
        ({"command": ["echo", "{a}"], "params": {"a": 1}}, "b", "space.b: unknown parameter 'b'"),
        ({"command": ["echo", "{a}"], "start_in": "nowhere"}, "a", "there is no folder"),
    ],
)
def test_bad_searches_of_one_s_own_solver(solver, key, message):
    write("mine.py", OWN)
    with pytest.raises(wsc.ConfigError, match=message):
        tune({"solver": {"name": "mine", **solver}, "space": {key: [1, 2]}, "train": "example"})


def test_a_search_of_the_last_release_goes_on():
    assert _Search(open_document(write("t.yaml", CONFIG % 1))).key() == "1408d93c6230b140"
