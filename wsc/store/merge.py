"""Merging the folders of shards or of collaborators into one.

A run is the same in two folders if its instance's content, its solver, parameters and limits, and its seed are. It
then counts once, whatever the folders call it. The merged plan asks for all that any of the folders asks for.
"""

import os
import sqlite3
from collections.abc import Sequence
from pathlib import Path

from wsc._support.files import replacing
from wsc._support.wording import counted
from wsc.errors import StoreError
from wsc.store.database import Store, connected, locked, make_tables, reading
from wsc.store.export import export_csv
from wsc.store.merged_plan import MergedPlan
from wsc.store.schema import FILE_NAME, KEEP_BEST_COVER, Facts, Run


def merge_folders(sources: Sequence[str | os.PathLike[str]], out: str | os.PathLike[str]) -> Path:
    """Merge several runs' folders into a new one, with runs.sqlite and runs.csv.

    Of two copies of a run, one that succeeded goes before one that failed, then the one by the later version of wsc,
    then the one in the earlier folder.

    Parameters
    ----------
    sources
        Folders that ``wsc run`` wrote. They are never changed.
    out
        The folder to write. It may hold an earlier merge, provided that the sources hold all of its runs.

    Returns
    -------
    pathlib.Path
        The folder `out`.

    Raises
    ------
    StoreError
        If different instances have one name, if `out` is one of the sources, or if it holds runs that would be lost.
    """
    folders, out = [Path(source) for source in sources], Path(out)
    if not folders:
        raise StoreError("there are no folders to merge")
    plan = MergedPlan()
    for folder in folders:  # every refusal that the sources can cause comes before anything is written
        if folder.resolve() == out.resolve():
            raise StoreError(f"{out}: this is one of the folders to merge, which are never changed; use another --out")
        with reading(folder) as source:
            plan.add(folder, source)
    with locked(out):
        with replacing(out / FILE_NAME) as draft, connected(draft) as merged:
            make_tables(merged, draft)
            merged.create_function("version_key", 1, _version_key, deterministic=True)
            with (store := Store(merged)).transaction():
                for folder in folders:
                    with reading(folder) as source:
                        _copy(source, merged)
                merged.execute("DELETE FROM launches WHERE id NOT IN (SELECT launch_id FROM runs)")
                store.set_plan(plan.rows(store), plan.meta())
            _check_nothing_is_lost(out, store)
        export_csv(out)
    return out


def _copy(source: sqlite3.Connection, merged: sqlite3.Connection) -> None:
    store = Store(merged)
    for row in source.execute("SELECT * FROM instances"):
        store.add_instance(Facts(*row))
    for table in ("sources", "set_names"):
        merged.executemany(f"INSERT OR IGNORE INTO {table} VALUES (?, ?)", source.execute(f"SELECT * FROM {table}"))
    cases = {old: store.case(digest, identity) for old, digest, identity in source.execute("SELECT * FROM cases")}
    launches = {
        old: merged.execute("INSERT INTO launches (version, provenance) VALUES (?, ?)", launch).lastrowid
        for old, *launch in source.execute("SELECT * FROM launches")
    }
    columns = [*Run._fields, "launch_id"]
    listed = ", ".join(columns)
    runs = source.execute(f"SELECT {listed} FROM runs")
    rank = "({0}.status = 'ok', (SELECT version_key(version) FROM launches WHERE id = {0}.launch_id))"
    merged.executemany(
        f"""INSERT INTO runs ({listed}) VALUES ({", ".join("?" * len(columns))}) ON CONFLICT (case_id, seed) DO UPDATE
        SET {", ".join(f"{name} = excluded.{name}" for name in columns)}
        WHERE {rank.format("excluded")} > {rank.format("runs")}""",
        ((cases[case], *run, launches[launch]) for case, *run, launch in runs),
    )
    covers = source.execute("SELECT * FROM covers")
    merged.executemany(KEEP_BEST_COVER, ((cases[case], *cover) for case, *cover in covers))


def _version_key(version: str) -> str:
    return ".".join(part.zfill(6) for part in version.split("."))


def _check_nothing_is_lost(out: Path, merged: Store) -> None:
    if not (out / FILE_NAME).is_file():
        return
    with reading(out) as connection:
        earlier, lost = Store(connection), 0
        for case, digest, identity in connection.execute("SELECT * FROM cases").fetchall():
            kept = merged.finished_seeds(merged.find_case(digest, identity) or 0)
            lost += len(set(earlier.finished_seeds(case)).difference(kept))
    if lost:
        raise StoreError(
            f"{out}: it holds {counted(lost, 'run')} that the folders to merge lack; "
            "use another --out, and list this folder among them to keep those runs"
        )
