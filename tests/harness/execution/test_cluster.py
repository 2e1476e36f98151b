import contextlib
import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import wsc
from tests.conftest import WSC, write
from tests.harness.execution.test_faults import is_gone, stored, wait_for
from wsc.datasets.generators import random_instance
from wsc.harness.sweep import Harness

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster():
    """A real scheduler and three workers on loopback, in a folder that holds none of the sweep's files."""
    home = Path("elsewhere").absolute()
    home.mkdir()
    environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}
    with contextlib.ExitStack() as stack:

        def start(*arguments):
            words = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
            process = stack.enter_context(
                subprocess.Popen(
                    [*words, "--dashboard-address", "127.0.0.1:0"], cwd=home, env=environment, stderr=subprocess.DEVNULL
                )
            )
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        wait_for(lambda: (home / "scheduler.json").is_file() and (home / "scheduler.json").read_text().endswith("}"))
        address = json.loads((home / "scheduler.json").read_text())["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(3)]
        client = stack.enter_context(distributed.Client(address))
        client.wait_for_workers(3, timeout=120)
        yield client, workers


def test_a_sweep_survives_a_killed_worker_and_a_crashing_solver(cluster):
    client, workers = cluster
    wsc.save(random_instance(40, 100, 0.1), "mine.json")
    write("f.py", "import pause\ndef solve(instance):\n    pause.now()\n    return range(instance.n_sets)\n")
    write("pause.py", "import time\ndef now():\n    time.sleep(0.04)\n")
    write("c.yaml", "instances: [mine.json, scpcyc06]\nseeds: 80\nsolvers: [sa, {name: f, function: 'f.py:solve'}]\n")
    with subprocess.Popen(
        [*WSC, "run", "c.yaml", "--out", "out", "--no-report", "--scheduler", client.scheduler.address]
    ) as process:
        wait_for(stored)
        Path("f.py").unlink()
        Path("pause.py").unlink()
        workers[0].kill()
        assert stored() < 320
    runs = wsc.load_runs("out")
    assert (process.returncode, len(runs), set(runs["status"])) == (0, 320, {"ok"})
    annealed = runs[(runs["solver"] == "sa") & (runs["instance"] == "mine")]
    assert annealed["cost"].tolist() == [wsc.solve(wsc.load("mine.json"), "sa", seed=seed).cost for seed in range(80)]

    write("g.py", "import os\ndef solve(instance, seed):\n    return [0, 1] if seed else os._exit(3)\n")
    config = {"instances": ["example"], "seeds": 2, "solvers": [{"name": "g", "function": "g.py:solve"}]}
    assert wsc.run(config, "other", client=client)["status"].tolist() == ["failed", "ok"]
    assert len(client.nthreads()) == 2

    # As a want of memory would, it ends the Dask worker that started its sandbox.
    write("g.py", "import psutil\ndef solve(instance):\n    psutil.Process().parents()[1].kill()\n")
    with pytest.raises(wsc.WscError, match=r"g on example, because each worker that took these runs died \(2 in all"):
        wsc.run(config | {"seeds": 1}, "other", client=client)


def test_a_scheduler_that_is_not_there():
    with socket.socket() as unheard, pytest.raises(wsc.InputError, match="cannot reach a Dask scheduler"):
        unheard.bind(("127.0.0.1", 0))
        wsc.run("quick", "out", scheduler=f"tcp://127.0.0.1:{unheard.getsockname()[1]}")


@pytest.fixture
def adaptive():
    """A cluster in this process, which has no worker until there is work."""
    options = {
        "processes": False,
        "n_workers": 0,
        "threads_per_worker": 1,
        "protocol": "tcp://",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**options, host="127.0.0.1") as local, distributed.Client(local) as client:
        local.adapt(minimum=0, maximum=1, interval="50ms", wait_count=1000)
        yield client


def test_an_adaptive_cluster_scales_up_sees_edits_and_stops_at_ctrl_c(adaptive, monkeypatch):
    write("f.py", "import helper\ndef solve(instance):\n    return helper.cover()\n")
    config = {"instances": ["example"], "solvers": [{"name": "f", "function": "f.py:solve"}]}
    write("helper.py", "def cover():\n    return range(3)\n")
    assert wsc.run(config, "out", client=adaptive)["cost"].tolist() == [3]

    def interrupt_once_running(*arguments):
        if Path("pid").exists() and (text := Path("pid").read_text()):
            running.append(psutil.Process(int(text)))
            monkeypatch.setattr(Harness, "_save", save)
            raise KeyboardInterrupt
        return save(*arguments)

    running, save = [], Harness._save
    write(
        "helper.py",
        "import os, time\ndef cover():\n    print(os.getpid(), file=open('pid', 'w'))\n    time.sleep(3600)\n",
    )
    monkeypatch.setattr(Harness, "_save", interrupt_once_running)
    with pytest.raises(KeyboardInterrupt):
        wsc.run(config, "out", client=adaptive)
    wait_for(lambda: is_gone(running[0]))
    assert adaptive.submit(abs, -1).result(60) == 1  # its one thread is free again
