"""The settings that a config's solvers expand to."""

import itertools
import json
import math
import re
import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from wsc._support.numbers import plain
from wsc._support.validation import FieldError, Place, validated
from wsc.errors import ConfigError
from wsc.formats.registry import canonical
from wsc.harness.config.ranges import count_of, seeds_of, values_of
from wsc.harness.config.schema import Budget, SolverEntry
from wsc.harness.config.yaml_file import Document
from wsc.solvers.base import Solver
from wsc.solvers.external.function import local_function
from wsc.solvers.external.program import ProgramSolver
from wsc.solvers.registry import SOLVERS, find_solver

LIMIT_KEYS = ("time_limit", "iterations", "stop_at_best_known")


@dataclass(frozen=True)
class Setting:
    """A solver with its parameters and limits."""

    label: str
    solver: Solver
    params: dict[str, Any]
    limits: dict[str, Any]  # by LIMIT_KEYS
    seeds: Sequence[int]
    identity: dict[str, Any]  # of the solver and its parameters
    swept: dict[str, Any]  # what tells it from the other settings of its solver


def solver_of(entry: SolverEntry, folder: Path) -> Solver:
    if (entry.function or entry.command) and entry.name in SOLVERS:
        raise FieldError(("name",), f"{entry.name} is one of wsc's solvers; give yours another name")
    if entry.function:
        return local_function(entry.name, entry.function, folder, entry.deterministic)
    if not entry.command:
        return find_solver(entry.name)
    try:
        if not re.compile(entry.cover_line).groups:
            raise re.error("it needs a group, in parentheses, around the sets")
    except re.error as error:
        raise FieldError(("cover_line",), str(error)) from None
    program, *arguments = entry.command
    if Path(program).name != program and (folder / program).exists():
        program = str(folder / program)
    protocol = {"format": canonical(entry.format), "cover_line": entry.cover_line, "first_set": entry.first_set}
    command = (program, *arguments)
    return ProgramSolver(entry.name, "", "", None, entry.deterministic, command=command, folder=str(folder), **protocol)  # type: ignore[arg-type]


def check_program(solver: Solver) -> None:
    """For runs on this machine: a cluster's workers may have programs that it lacks."""
    if isinstance(solver, ProgramSolver) and "{" not in solver.command[0] and not shutil.which(solver.command[0]):
        raise ConfigError(f"{solver.name}: there is no program {solver.command[0]} that can be run")


def count_settings(entry: SolverEntry) -> int:
    return max(len(entry.paired), 1) * math.prod(map(count_of, entry.sweep.values()))


def seeds_for(entry: SolverEntry, solver: Solver, budget: Budget) -> Sequence[int]:
    return (
        range(1) if solver.deterministic else seeds_of((entry if "seeds" in entry.model_fields_set else budget).seeds)
    )


def settings_of(entry: SolverEntry, solver: Solver, budget: Budget, document: Document, at: Place) -> Iterator[Setting]:
    inherited = {key: getattr(entry if key in entry.model_fields_set else budget, key) for key in LIMIT_KEYS}
    seeds = seeds_for(entry, solver, budget)
    for key in sorted(entry.sweep.keys() & {*entry.params, *itertools.chain(*entry.paired)}):
        raise document.error((*at, "sweep", key), f"{key} is both swept and fixed")
    axes = [values_of(values, needs_whole(solver, key)) for key, values in entry.sweep.items()]
    for (row, pair), combination in itertools.product(enumerate(entry.paired or [{}]), itertools.product(*axes)):
        swept = pair | dict(zip(entry.sweep, combination, strict=True))
        params = entry.params | swept
        try:
            limits = {key: params.pop(key) for key in LIMIT_KEYS if key in params}
            limits = inherited | validated(Budget, limits).model_dump(include=set(limits)) if limits else inherited
            identity = _identity(solver, params, limits)
        except FieldError as error:
            key = str(error.place[0]) if error.place else ""
            section = ("sweep",) if key in entry.sweep else ("paired", row) if key in pair else ("params",)
            raise document.error((*at, *section, *error.place), str(error)) from None
        yield Setting(entry.label or entry.name, solver, params, limits, seeds, identity, swept)


def _identity(solver: Solver, params: dict[str, Any], limits: dict[str, Any]) -> dict[str, Any]:
    if "seed" in params:
        raise FieldError(("seed",), "seeds are not a parameter; use the key seeds")
    if isinstance(solver, ProgramSolver):
        for key in solver.placeholders() & {"time_limit", "iterations"}:
            if limits[key] is None:
                raise FieldError((), f"the command has {{{key}}}, but no {key} is set")
    return {"solver": solver.name, "parameters": solver.identity(params)}


def needs_whole(solver: Solver, key: str) -> bool:
    model = solver.parameter_model()
    field = model and model.model_fields.get(key)
    return key == "iterations" or bool(field and re.search(r"\bint\b", str(field.annotation)))


def labelled(settings: list[Setting]) -> list[Setting]:
    """Drop repeats, and name each setting by what differs among those that share its label."""
    groups: defaultdict[str, dict[str, Setting]] = defaultdict(dict)
    for setting in settings:
        group, key = groups[setting.label], json.dumps([setting.identity, setting.limits], sort_keys=True)
        if key in group and group[key].seeds != setting.seeds:
            setting = replace(setting, seeds=sorted({*group[key].seeds, *setting.seeds}))
        group[key] = setting
    named = []
    for label, group in groups.items():
        given = [setting.params | setting.limits for setting in group.values()]
        keys = dict.fromkeys(key for values in given for key in values)
        differing = sorted(key for key in keys if any(values.get(key) != given[0].get(key) for values in given))
        marked = [
            replace(
                setting, swept=setting.swept | {key: values[key] for key in differing if values.get(key) is not None}
            )
            for setting, values in zip(group.values(), given, strict=True)
        ]
        for digits in (4, 17):  # short numbers, if they tell the settings apart
            labels = [" ".join([label, *(f"{k}={_shown(v, digits)}" for k, v in s.swept.items())]) for s in marked]
            if len(set(labels)) == len(labels):
                break
        named += [replace(setting, label=text) for setting, text in zip(marked, labels, strict=True)]
    if len({setting.label for setting in named}) < len(named):
        raise ConfigError("two different solvers have one name or label; give each its own")
    return named


def _shown(value: Any, digits: int) -> str:
    if isinstance(value, float):
        return str(plain(float(f"{value:.{digits}g}") if value % 1 else value))
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
