import os
from pathlib import Path

import pytest

from tests.conftest import write
from wsc._support import machine


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 16),
        ({"cpu.max": "max 100000"}, 16),
        ({"cpu.max": "250000 100000"}, 2),
        ({"cpu.max": "10000 100000"}, 1),
        ({"cpu.max": "9900000 100000"}, 16),
        ({"pod/cpu.max": "300000 100000", "pod/job/cpu.max": "max 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
        ({"cpu,cpuacct/old/cpu.cfs_quota_us": "200000\n", "cpu,cpuacct/old/cpu.cfs_period_us": "50000\n"}, 4),
    ],
)
def test_a_container_s_quota_limits_the_cores(monkeypatch, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(16), raising=False)
    monkeypatch.setattr(machine, "_CGROUPS", Path("cgroup"))
    monkeypatch.setattr(machine, "_OWN_CGROUPS", write("own", "2:cpu,cpuacct:/old\n0::/pod/job\n"))
    for name, text in files.items():
        write(f"cgroup/{name}", text)
    assert machine.usable_cores() == cores
