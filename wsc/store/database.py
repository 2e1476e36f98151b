"""Opening runs.sqlite, and writing to it.

Every write is one transaction, under SQLite's rollback journal, which also works on network disks.
So whatever stops a command, the store holds whole runs only.
"""

import contextlib
import json
import logging
import math
import sqlite3
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from wsc._support.version import __version__
from wsc.errors import StoreError
from wsc.store.schema import APPLICATION_ID, FILE_NAME, TABLES, VERSION, BestCover, Facts, Planned, Run

_WAIT_SECONDS = 120  # for a lock, where SQLite does the waiting
_QUIET_SECONDS = 3  # of waiting for a lock, before saying so


def seeds_to_json(seeds: Sequence[int]) -> str:
    return json.dumps({"from": seeds[0], "to": seeds[-1]} if isinstance(seeds, range) else seeds)


def seeds_from_json(text: str) -> Sequence[int]:
    seeds = json.loads(text)
    return range(seeds["from"], seeds["to"] + 1) if isinstance(seeds, dict) else seeds


@contextlib.contextmanager
def reading(folder: Path) -> Iterator[sqlite3.Connection]:
    """One consistent view of a store, which a running sweep may be adding to."""
    path = folder / FILE_NAME
    if not path.is_file():
        raise StoreError(f"{folder}: there is no {FILE_NAME} here; give a folder that wsc run wrote")
    with _connected(path) as connection:
        connection.execute("BEGIN")
        if _is_blank(connection, path):
            raise StoreError(f"{path}: it holds no runs yet")
        yield connection


@contextlib.contextmanager
def writing(folder: Path) -> Iterator["Store"]:
    """The store of a folder, made if need be, for this process alone."""
    import filelock

    path, lock = folder / FILE_NAME, filelock.FileLock(folder / ".lock", timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise StoreError(f"{folder}: another wsc command is writing here; wait for it, or use another --out") from None
    except OSError as error:
        raise StoreError(f"{folder}: cannot write here: {error.strerror}") from None
    try:
        with _connected(path) as connection:
            if _is_blank(connection, path):
                stamps = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {VERSION};"
                connection.executescript(f"BEGIN; {TABLES} {stamps} COMMIT;")
            yield Store(connection)
    finally:
        lock.release()


@contextlib.contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=_WAIT_SECONDS)) as connection:
            yield connection
    except sqlite3.Error as error:
        is_space = getattr(error, "sqlite_errorname", "").startswith(("SQLITE_FULL", "SQLITE_IOERR"))
        advice = "; the disk may be full. The runs so far are kept, and the same command goes on" * is_space
        raise StoreError(f"{path}: {error}{advice}") from None


def _is_blank(connection: sqlite3.Connection, path: Path) -> bool:
    application, version, tables = (
        connection.execute(query).fetchone()[0]
        for query in ("PRAGMA application_id", "PRAGMA user_version", "SELECT count(*) FROM sqlite_master")
    )
    if tables and application != APPLICATION_ID:
        raise StoreError(f"{path}: this database is not wsc's; it is left as it is")
    if version > VERSION:
        raise StoreError(f"{path}: its format is version {version}, and this wsc reads up to {VERSION}; upgrade wsc")
    return not tables


class Store:
    """What the harness asks of the store. Nothing is written unless something has changed."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def is_empty(self) -> bool:
        return not self._db.execute("SELECT 1 FROM runs LIMIT 1").fetchone()

    def facts(self, fingerprint: str) -> Facts | None:
        query = "SELECT instances.* FROM sources JOIN instances USING (digest) WHERE fingerprint = ?"
        row = self._db.execute(query, (fingerprint,)).fetchone()
        return row and Facts(*row)

    def find_case(self, digest: str, identity: str) -> int | None:
        query = "SELECT id FROM cases WHERE digest = ? AND identity = ?"
        row = self._db.execute(query, (digest, identity)).fetchone()
        return row and row[0]

    def finished_seeds(self, case_id: int, this_version_only: bool = False) -> list[int]:
        query = "SELECT seed FROM runs WHERE case_id = ? AND status = 'ok'"
        if not this_version_only:
            return [seed for (seed,) in self._db.execute(query, (case_id,))]
        query += " AND launch_id IN (SELECT id FROM launches WHERE version = ?)"
        return [seed for (seed,) in self._db.execute(query, (case_id, __version__))]

    def other_versions(self) -> list[str]:
        """The other versions of wsc that made runs of the planned cases."""
        query = """SELECT DISTINCT version FROM launches WHERE version != ? AND EXISTS
            (SELECT 1 FROM runs WHERE launch_id = launches.id AND case_id IN (SELECT case_id FROM plan))"""
        return [version for (version,) in self._db.execute(query, (__version__,))]

    @contextlib.contextmanager
    def transaction(self, patience: float = math.inf) -> Iterator[None]:
        """A context within which to call the next three. Raises TimeoutError if readers outlast the patience."""
        self._db.execute("PRAGMA busy_timeout = 0")  # SQLite's own wait is deaf to Ctrl-C
        try:
            with self._db:
                self._when_free("BEGIN IMMEDIATE", patience)
                yield
                self._when_free("COMMIT", patience)
        finally:
            self._db.execute(f"PRAGMA busy_timeout = {1000 * _WAIT_SECONDS}")

    def remember(self, fingerprint: str, facts: Facts) -> None:
        self._db.execute("INSERT OR IGNORE INTO instances VALUES (?, ?, ?, ?, ?, ?)", facts)
        self._db.execute("INSERT OR IGNORE INTO sources VALUES (?, ?)", (fingerprint, facts.digest))

    def case(self, digest: str, identity: str) -> int:
        insert = "INSERT INTO cases (digest, identity) VALUES (?, ?)"
        return self.find_case(digest, identity) or self._db.execute(insert, (digest, identity)).lastrowid or 0

    def set_plan(self, plan: Sequence[Planned], meta: dict[str, str]) -> None:
        rows = [(position, *planned) for position, planned in enumerate(plan)]
        if rows != self._db.execute("SELECT * FROM plan ORDER BY position").fetchall():
            self._db.execute("DELETE FROM plan")
            self._db.executemany(f"INSERT INTO plan VALUES (?{', ?' * len(Planned._fields)})", rows)
        if meta != dict(self._db.execute("SELECT * FROM meta")):
            self._db.executemany("INSERT OR REPLACE INTO meta VALUES (?, ?)", meta.items())

    def launch(self, provenance: dict[str, Any]) -> int:
        with self.transaction():
            insert = "INSERT INTO launches (version, provenance) VALUES (?, ?)"
            return self._db.execute(insert, (__version__, json.dumps(provenance))).lastrowid or 0

    def add(
        self, launch_id: int, runs: Iterable[Sequence[Any]], covers: Iterable[BestCover], patience: float = math.inf
    ) -> None:
        with self.transaction(patience):
            marks = "?, " * len(Run._fields)
            self._db.executemany(f"INSERT OR REPLACE INTO runs VALUES ({marks}{int(launch_id)})", runs)
            # A tie goes to the lowest seed, so that the order of the runs does not matter.
            self._db.executemany(
                """INSERT INTO covers VALUES (?, ?, ?, ?, ?) ON CONFLICT (case_id) DO UPDATE
                SET (seed, cost, sets, labels) = (excluded.seed, excluded.cost, excluded.sets, excluded.labels)
                WHERE (excluded.cost, excluded.seed) < (cost, seed)""",
                covers,
            )

    def _when_free(self, statement: str, patience: float) -> None:
        began, said = time.monotonic(), False
        while True:
            try:
                self._db.execute(statement)
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
            if (waited := time.monotonic() - began) > patience:
                raise TimeoutError
            if waited > _QUIET_SECONDS and not said:
                logging.getLogger("wsc").warning("another program is using %s; waiting for it", FILE_NAME)
                said = True
            time.sleep(0.01)
