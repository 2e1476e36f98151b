import errno
import os
import sqlite3

import pytest

import wsc
from tests.store.test_merge import folder

fcntl = pytest.importorskip("fcntl")


@pytest.mark.parametrize(("call", "code"), [("flock", errno.ENOSYS), ("lockf", errno.ENOLCK)])
def test_without_locks_a_store_is_read_but_not_written(monkeypatch, call, code):
    def refuse(*arguments):
        raise OSError(code, os.strerror(code))

    folder("old", {0: 9})
    monkeypatch.setattr(fcntl, call, refuse)
    with pytest.raises(wsc.StoreError, match=r"no file locks.*a local disk"):
        wsc.run("quick", "out")
    other = sqlite3.connect("old/runs.sqlite")
    other.execute("BEGIN EXCLUSIVE")  # so that SQLite is refused its lock too
    assert wsc.load_runs("old")["cost"].tolist() == [9]
    other.close()
