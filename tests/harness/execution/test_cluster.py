import contextlib
import json
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import wsc
from tests.conftest import WSC, write
from tests.harness.execution.test_faults import stored, wait_for
from wsc.datasets.generators import random_instance

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster():
    """A real scheduler and two workers on loopback, in a folder that holds none of the sweep's files."""
    home = Path("elsewhere").absolute()
    home.mkdir()
    with contextlib.ExitStack() as stack:

        def start(*arguments):
            words = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
            process = stack.enter_context(
                subprocess.Popen([*words, "--dashboard-address", "127.0.0.1:0"], cwd=home, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        wait_for(lambda: (home / "scheduler.json").is_file() and (home / "scheduler.json").read_text().endswith("}"))
        address = json.loads((home / "scheduler.json").read_text())["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        client = stack.enter_context(distributed.Client(address))
        client.wait_for_workers(2, timeout=120)
        yield client, workers


def test_a_sweep_survives_a_killed_worker_and_a_crashing_solver(cluster):
    client, workers = cluster
    wsc.save(random_instance(40, 100, 0.1), "mine.json")
    write("f.py", "import time\ndef solve(instance):\n    time.sleep(0.04)\n    return range(instance.n_sets)\n")
    write("c.yaml", "instances: [mine.json, scpcyc06]\nseeds: 80\nsolvers: [sa, {name: f, function: 'f.py:solve'}]\n")
    with subprocess.Popen(
        [*WSC, "run", "c.yaml", "--out", "out", "--no-report", "--scheduler", client.scheduler.address]
    ) as process:
        wait_for(stored)
        Path("f.py").unlink()
        workers[0].kill()
        assert stored() < 320
    runs = wsc.load_runs("out")
    assert (process.returncode, len(runs), set(runs["status"])) == (0, 320, {"ok"})
    annealed = runs[(runs["solver"] == "sa") & (runs["instance"] == "mine")]
    assert annealed["cost"].tolist() == [wsc.solve(wsc.load("mine.json"), "sa", seed=seed).cost for seed in range(80)]

    write("g.py", "import os\ndef solve(instance, seed):\n    return [0, 1] if seed else os._exit(3)\n")
    config = {"instances": ["example"], "seeds": 2, "solvers": [{"name": "g", "function": "g.py:solve"}]}
    assert wsc.run(config, "other", client=client)["status"].tolist() == ["failed", "ok"]
    assert len(client.nthreads()) == 1


def test_a_scheduler_that_is_not_there():
    with socket.socket() as unheard, pytest.raises(wsc.InputError, match="cannot reach a Dask scheduler"):
        unheard.bind(("127.0.0.1", 0))
        wsc.run("quick", "out", scheduler=f"tcp://127.0.0.1:{unheard.getsockname()[1]}")
