import sqlite3
from pathlib import Path

import pytest

import wsc
from tests.conftest import write
from wsc.harness.config.loading import load_sweep
from wsc.harness.tuning import tune

pytest.importorskip("optuna")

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
