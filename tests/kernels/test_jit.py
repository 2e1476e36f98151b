"""How kernels are compiled: beside other Numba code, in shared caches, and on a Numba that will not do."""

import errno
import os
import subprocess
import sys
import threading
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.experimental import jitclass

import wsc
from tests.conftest import command
from wsc.kernels import jit


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache, whose name is worked out afresh at each use."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "shared"))
    monkeypatch.setattr(jit, "cache_folder", jit.cache_folder.__wrapped__)
    monkeypatch.setattr(jit, "_installation_key", jit._installation_key.__wrapped__)
    (tmp_path / "local").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "local"))
    return tmp_path / "shared"


def markers_after_compiling(cache):
    with jit.compiling("group"):
        pass
    return len(list(cache.rglob("*.done")))


def test_other_numba_code_is_left_alone(caplog):
    wsc.solve(wsc.load("example"), "greedy")
    caplog.set_level("INFO", "wsc")
    caplog.clear()

    @jitclass([("total", numba.int64)])
    class Counter:
        def __init__(self, total):
            self.total = total

    @numba.njit
    def divide(a, b):
        return np.empty(1).size * a // b

    with numba.core.event.install_listener("numba:compile", jit._Announcer()):
        assert Counter(3).total == divide(6, 2) == 3
    with pytest.raises(ZeroDivisionError):
        divide(1, 0)
    assert os.environ.get("NUMBA_CACHE_DIR", "") == numba.config.CACHE_DIR
    assert not caplog.records


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (numba.config, "CPU_NAME", "generic"),
        (numba.config, "CPU_FEATURES", "+sse2"),
        (numba.config, "ENABLE_AVX", not numba.config.ENABLE_AVX),
        (jit.llvm, "get_host_cpu_name", lambda: "another"),
        (jit.llvm, "get_process_triple", lambda: "another"),
        (sys, "abiflags", "another"),
        (sys, "version_info", (3, 99, 0)),
        (numba, "__version__", "9.9"),
    ],
)
def test_one_target_does_not_vouch_for_another(cache, monkeypatch, owner, name, value):
    assert markers_after_compiling(cache) == markers_after_compiling(cache) == 1
    with monkeypatch.context() as patch:
        patch.setattr(owner, name, value, raising=False)
        assert markers_after_compiling(cache) == 2


def test_nor_does_one_installation(cache, tmp_path, monkeypatch):
    for count, copy in enumerate(("first", "second"), 1):
        (tmp_path / copy / "kernels").mkdir(parents=True)
        (tmp_path / copy / "arrays.py").write_text("the same")
        monkeypatch.setattr(jit, "_HERE", tmp_path / copy / "kernels")
        assert markers_after_compiling(cache) == count
    os.utime(tmp_path / "second" / "arrays.py", (0, 0))
    assert markers_after_compiling(cache) == 3


def test_a_failed_compilation_leaves_no_marker(cache):
    with pytest.raises(OSError, match="failed"), jit.compiling("group"):
        raise OSError("failed")
    assert not list(cache.rglob("*.done"))


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_compiling_needs_no_locks(cache, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    assert markers_after_compiling(cache) == 1


def test_a_cache_without_locks_is_guarded_from_the_temporary_folder(cache, monkeypatch):
    def refuse_in_the_cache(folder):
        if cache in folder.parents:
            raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(jit, "_try_locking", refuse_in_the_cache)
    second = threading.Thread(target=markers_after_compiling, args=(cache,))
    with jit.compiling("group"):
        second.start()
        second.join(0.1)
        assert second.is_alive()
        assert list(Path("local").glob("*.lock"))
    second.join()


def test_with_the_compiler_switched_off_there_is_a_clear_error():
    done = command("solve", "example", env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert done.returncode == 2
    assert "NUMBA_DISABLE_JIT" in done.stderr


def test_a_numba_without_the_private_options_gets_a_clear_error():
    code = "import numba, wsc; del numba.core.cpu._options_mixin._nrt; wsc.load('example')"
    errors = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert f"WscError: Numba {numba.__version__} lacks compiler options that wsc needs (_nrt)" in errors
