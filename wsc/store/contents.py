"""What a store holds for the present config, in plain Python."""

import functools
import json
import math
import sqlite3
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from wsc._support.numbers import plain
from wsc.store.database import reading, seeds_from_json
from wsc.store.evidence import Evidence, least_known, seed_collection, with_rounding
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
    "whole_costs",
    "instance_features",
    "trace_iterations",
    "first_cost",
    "iterations_to_best",
    "late_seconds",
    "late_cost",
}
RESERVED.remove("time_limit")  # it can be swept


class Case(NamedTuple):
    """One instance and setting of the present config."""

    id: int
    seeds: Collection[int]
    swept: dict[str, Any]  # by column name
    fields: dict[str, Any]  # NAME_COLUMNS and CASE_COLUMNS
    ceiling: float = math.inf  # a bound above this contradicts a checked cover or a best known value
    whole_costs: bool | None = None
    features: dict[str, float | None] | None = None


class Contradiction(NamedTuple):
    """A setting whose lower bound on an instance lies above the cost of a cover. Its text is a sentence."""

    instance: str
    setting: str
    bound: float  # the highest
    cost: float
    is_checked: bool  # the cost is that of a stored run, and not only a best known value

    def __str__(self) -> str:
        claim = f"{self.setting} gave a lower bound of {plain(self.bound)} on {self.instance}"
        if self.is_checked:
            return f"{claim}, above a checked cover of cost {plain(self.cost)}; the bound is wrong, and proves nothing"
        return f"{claim}, above the best known value {plain(self.cost)}; one is wrong, so the bound proves nothing"


class Origin(NamedTuple):
    """Where an instance of the present config came from."""

    kind: str  # catalogue, file, points, object, random, cyc or clr
    source: str | None  # a catalogue name, or a path relative to the config
    options: dict[str, Any]  # how it was read, or the generator's arguments
    cost_file: str | None
    unicost: bool


def cases(connection: sqlite3.Connection) -> list[Case]:
    """The present config's cases, in its order."""
    rows, evidence = plan_of(connection), Evidence(connection)
    ceilings = evidence.ceilings(rows)
    best: dict[str, tuple[float, float]] = {}
    for planned, facts in rows:
        cost, bound = best.get(planned.instance, (math.inf, -math.inf))
        own_cost, own_bound = evidence.extremes(planned, ceilings[facts.digest])
        best[planned.instance] = min(cost, own_cost), max(bound, own_bound)
    # There may be a million cases, but they share few instances and settings.
    swept_of, features_of = functools.cache(_swept_by_column), functools.cache(_features)
    with_limits, identities = functools.cache(_with_limits), dict(connection.execute("SELECT id, identity FROM cases"))
    shared: dict[str, dict[str, Any]] = {}
    found = []
    for planned, facts in rows:
        if planned.instance not in shared:
            shared[planned.instance] = _fields(planned, facts, *best[planned.instance])
        fields = shared[planned.instance] | {
            "solver": planned.solver,
            "setting": planned.setting,
            "time_limit": planned.time_limit,
            "parameters": with_limits(planned.parameters, identities[planned.case_id]),
        }
        seeds, swept = seed_collection(planned.seeds), swept_of(planned.swept)
        whole = None if facts.whole_costs is None else bool(facts.whole_costs)
        found.append(Case(planned.case_id, seeds, swept, fields, ceilings[facts.digest], whole, features_of(facts)))
    return found


def plan_of(connection: sqlite3.Connection) -> list[tuple[Planned, Facts]]:
    """The rows of the plan, each with its instance."""
    instances = {row[0]: Facts(*row) for row in connection.execute("SELECT * FROM instances")}
    query = f"SELECT digest, {', '.join(Planned._fields)} FROM plan JOIN cases ON id = case_id ORDER BY position"
    return [(Planned._make(row[1:]), instances[row[0]]) for row in connection.execute(query)]


def planned_cases(folder: Path) -> list[int]:
    """The id of each case of the present config, in its order."""
    with reading(folder) as connection:
        return [case for (case,) in connection.execute("SELECT case_id FROM plan ORDER BY position")]


def contradictions(folder: Path) -> list[Contradiction]:
    """The planned runs' bounds that lie above a checked cover or a best known value of the same instance."""
    with reading(folder) as connection:
        if not connection.execute("SELECT 1 FROM runs WHERE lower_bound NOT NULL LIMIT 1").fetchone():
            return []
        rows, evidence = plan_of(connection), Evidence(connection)
        ceilings, known, found = evidence.ceilings(rows), least_known(rows), []
        for planned, facts in rows:
            _, bound = evidence.extremes(planned, math.inf)
            if bound > ceilings[facts.digest]:
                least = evidence.least_costs[facts.digest]
                is_checked = bound > with_rounding(least)
                cost = least if is_checked else known[facts.digest]
                found.append(Contradiction(planned.instance, planned.setting, bound, cost, is_checked))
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


def instance_origins(folder: Path) -> dict[str, Origin]:
    """Where each instance came from, by its name. wsc 0.1.0 recorded absolute paths, and no file of costs."""
    origins = {}
    for entry in provenance(folder).resolved.get("instances", []):
        options = {
            key: value for key, value in entry.items() if key not in ("name", "fingerprint", "entry", *Origin._fields)
        }
        origins[entry["name"]] = Origin(
            entry["kind"], entry.get("source"), options, entry.get("cost_file"), entry["unicost"]
        )
    return origins


def best_covers(folder: Path) -> dict[str, dict[str, Any]]:
    """For each instance, the best cover of any of its settings, with the names that its sets have now."""
    query = """SELECT instance, setting, seed, min(cost), best_known, sets, labels
        FROM plan JOIN covers USING (case_id) GROUP BY instance ORDER BY position"""
    instances = provenance(folder).resolved.get("instances", [])
    fingerprints = {entry["name"]: entry.get("fingerprint") for entry in instances}
    covers = {}
    with reading(folder) as connection:
        for instance, setting, seed, cost, known, sets, labels in connection.execute(query).fetchall():
            positions = json.loads(sets)
            names = _set_names(connection, fingerprints.get(instance))
            covers[instance] = {
                "instance": instance,
                "setting": setting,
                "seed": seed,
                "cost": plain(cost),
                "best_known": None if known is None else plain(known),
                "sets": positions,
                "labels": json.loads(labels) if names is None else [names[position] for position in positions],
            }
    return covers


def _set_names(connection: sqlite3.Connection, fingerprint: str | None) -> Sequence[Any] | None:
    row = connection.execute("SELECT names FROM set_names WHERE fingerprint = ?", (fingerprint,)).fetchone()
    return seeds_from_json(row[0]) if row else None


def _swept_by_column(text: str) -> dict[str, Any]:
    return {_column_name(name): value for name, value in json.loads(text).items()}


def _with_limits(parameters: str, identity: str) -> str:
    """The parameters, with those limits of a case that have no column. Together they are keywords of `wsc.solve`."""
    try:
        _, iterations, target = json.loads(identity)["limits"]
    except (ValueError, KeyError):
        return parameters
    limits = {key: plain(value) for key, value in (("iterations", iterations), ("target", target)) if value is not None}
    return json.dumps(json.loads(parameters) | limits) if limits else parameters


def _features(facts: Facts) -> dict[str, float | None]:
    """An instance that an earlier version stored has only those that follow from its size."""
    if facts.features:
        return json.loads(facts.features)
    density = facts.nonzeros / max(facts.elements * facts.sets, 1)
    return {"elements": facts.elements, "sets": facts.sets, "nonzeros": facts.nonzeros, "density": density}


def _fields(planned: Planned, facts: Facts, cost: float, bound: float) -> dict[str, Any]:
    reference, kind = _reference(planned, cost, bound)
    known = planned._asdict() | facts._asdict() | {"reference": reference, "reference_kind": kind}
    return {name: known[name] for name in (*NAME_COLUMNS, *CASE_COLUMNS)} | {"unicost": bool(facts.unicost)}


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
