"""What a store holds for the present config, in plain Python."""

import functools
import json
import math
import sqlite3
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from wsc._support.numbers import plain
from wsc.store.database import reading, seeds_from_json
from wsc.store.schema import Facts, Planned

OPTIMUM, BEST_KNOWN, BEST_OF_RUNS = "optimum", "best known", "best of runs"

# The columns of runs.csv and of the DataFrame, between and around which the swept parameters stand.
NAME_COLUMNS = ("instance", "family", "solver", "setting")
RUN_COLUMNS = ("seed", "status", "cost", "lower_bound", "seconds", "seconds_to_best", "iterations", "error")
CASE_COLUMNS = (
    *("best_known", "reference", "reference_kind", "time_limit", "parameters"),
    *("elements", "sets", "nonzeros", "largest_set", "unicost"),
)
RESERVED = {
    *NAME_COLUMNS,
    *RUN_COLUMNS,
    *CASE_COLUMNS,
    "gap_percent",
    "optimal",
    "trace",
    "details",
    "planned",
    "version",
}
RESERVED.remove("time_limit")  # it can be swept


class Case(NamedTuple):
    """One instance and setting of the present config."""

    id: int
    seeds: Collection[int]
    swept: dict[str, Any]  # by column name
    fields: dict[str, Any]  # NAME_COLUMNS and CASE_COLUMNS


def cases(connection: sqlite3.Connection) -> list[Case]:
    query = """SELECT plan.*, instances.* FROM plan JOIN cases ON cases.id = case_id
        JOIN instances USING (digest) ORDER BY position"""
    width = 1 + len(Planned._fields)
    rows = [(Planned(*row[1:width]), Facts(*row[width:])) for row in connection.execute(query)]
    seeds_of = functools.cache(_seed_collection)
    best: dict[str, tuple[float, float]] = {}
    for planned, _ in rows:
        cost, bound = best.get(planned.instance, (math.inf, -math.inf))
        ours = _extremes(connection, planned)
        best[planned.instance] = min(cost, ours[0]), max(bound, ours[1])
    found = []
    for planned, facts in rows:
        reference, kind = _reference(planned, *best[planned.instance])
        known = planned._asdict() | facts._asdict() | {"reference": reference, "reference_kind": kind}
        fields = {name: known[name] for name in (*NAME_COLUMNS, *CASE_COLUMNS)} | {"unicost": bool(facts.unicost)}
        swept = {_column_name(name): value for name, value in json.loads(planned.swept).items()}
        found.append(Case(planned.case_id, seeds_of(planned.seeds), swept, fields))
    return found


def runs_of(connection: sqlite3.Connection, case: Case, columns: tuple[str, ...]) -> Iterator[list[Any]]:
    """A case's planned runs, in chunks of rows. The first column must be the seed."""
    cursor = connection.execute(f"SELECT {', '.join(columns)} FROM runs WHERE case_id = ? ORDER BY seed", (case.id,))
    while rows := cursor.fetchmany(20_000):
        yield [row for row in rows if row[0] in case.seeds]


def swept_columns(all_cases: list[Case]) -> list[str]:
    return list(dict.fromkeys(name for case in all_cases for name in case.swept))


def gap_percent(cost: Any, reference: float) -> Any:
    """Above a reference of zero, any cost counts as 100%."""
    return 100 * (cost - reference) / reference if reference else 100.0 * (cost > 0)


class Provenance(NamedTuple):
    name: str
    config: str  # as it was written
    resolved: dict[str, Any]
    launches: list[dict[str, Any]]


def provenance(folder: Path) -> Provenance:
    with reading(folder) as connection:
        meta = dict(connection.execute("SELECT * FROM meta"))
        launches = [json.loads(text) for (text,) in connection.execute("SELECT provenance FROM launches")]
    return Provenance(meta.get("name", ""), meta.get("config", ""), json.loads(meta.get("resolved", "{}")), launches)


def best_covers(folder: Path) -> dict[str, dict[str, Any]]:
    """For each instance, the best cover of any of its settings."""
    query = """SELECT instance, setting, seed, min(cost), best_known, sets, labels
        FROM plan JOIN covers USING (case_id) GROUP BY instance ORDER BY position"""
    with reading(folder) as connection:
        return {
            instance: {"instance": instance, "setting": setting, "seed": seed, "cost": plain(cost)}
            | {"best_known": known and plain(known), "sets": json.loads(sets), "labels": json.loads(labels)}
            for instance, setting, seed, cost, known, sets, labels in connection.execute(query)
        }


def _seed_collection(text: str) -> Collection[int]:
    seeds = seeds_from_json(text)
    return seeds if isinstance(seeds, range) else frozenset(seeds)


def _extremes(connection: sqlite3.Connection, planned: Planned) -> tuple[float, float]:
    """The least cost and the highest bound among a case's planned runs."""
    query = "SELECT min(cost), max(lower_bound) FROM runs WHERE case_id = :case AND status = 'ok' AND seed "
    if planned.seeds.startswith("{"):
        query += "BETWEEN json_extract(:seeds, '$.from') AND json_extract(:seeds, '$.to')"
    else:
        query += "IN (SELECT value FROM json_each(:seeds))"
    cost, bound = connection.execute(query, {"case": planned.case_id, "seeds": planned.seeds}).fetchone()
    return math.inf if cost is None else cost, -math.inf if bound is None else bound


def _reference(planned: Planned, cost: float, bound: float) -> tuple[float | None, str]:
    """What gaps are measured from, and how sure that is."""
    if planned.best_known is not None:
        is_proved = (planned.proven or bound >= planned.best_known) and cost >= planned.best_known
        return planned.best_known, OPTIMUM if is_proved else BEST_KNOWN
    return None if cost == math.inf else cost, OPTIMUM if bound >= cost else BEST_OF_RUNS


def _column_name(parameter: str) -> str:
    if parameter == "iterations":
        return "iteration_limit"
    return f"param_{parameter}" if parameter in RESERVED else parameter
