"""An instance that a config names, before it is loaded."""

import copy
import hashlib
import io
import json
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from wsc._support.validation import Place
from wsc._support.version import __version__
from wsc.datasets import catalogue
from wsc.errors import InputError
from wsc.formats.options import ReadOptions
from wsc.formats.rule_files import problem_from
from wsc.formats.source import about, opened, read_bytes
from wsc.harness.config.paths import relative
from wsc.instance import Instance
from wsc.problem import Problem, instance_of

_PATH_ARGUMENTS = {"file": ("source",), "points": ("sites", "customers")}


@dataclass(frozen=True)
class InstanceSource:
    name: str
    family: str
    kind: str  # catalogue, file, points, object, random, cyc or clr
    arguments: dict[str, Any]  # paths among them are absolute
    unicost: bool = False
    best_known: float | None = None  # only if the config gives one
    proven: bool = False
    cost_file: str | None = None
    place: Place = field(default=(), compare=False)
    instance: Instance | Problem | None = field(default=None, repr=False)  # of the kind `object`
    rules: dict[str, Any] = field(default_factory=dict)  # as in an entry, but its files' paths are absolute

    @property
    def entry(self) -> catalogue.Entry | None:
        return catalogue.catalogue().get(self.arguments["source"]) if self.kind == "catalogue" else None

    @property
    def path(self) -> Path | None:
        return Path(self.arguments["source"]) if self.kind == "file" else None

    def fingerprint(self) -> str:
        """Changes whenever the instance or its names can have, and is found without a kernel."""
        paths = {key: Path(self.arguments[key]) for key in _PATH_ARGUMENTS.get(self.kind, ())}
        if self.cost_file:
            paths["costs"] = Path(self.cost_file)
        paths |= {key: Path(path) for key, path in self._rule_files().items()}
        # Moving a file changes nothing.
        arguments = self.arguments | self.rules | {key: path.name for key, path in paths.items()}
        sha = hashlib.sha256(json.dumps([__version__, self.kind, arguments, self.unicost]).encode())
        for path in paths.values():
            with about(path):
                sha.update(hashlib.sha256(read_bytes(path)).digest())
        if self.instance is not None:
            sha.update(f"{self.instance.digest} {instance_of(self.instance).set_labels!r}".encode())
        return sha.hexdigest()

    def load(self) -> Instance | Problem:
        if isinstance(self.instance, Problem):
            problem = copy.copy(self.instance)
            problem.instance = replace(problem.instance, name=self.name)
            return problem
        instance = self._load_instance()
        files: dict[str, Any] = {key: Path(path) for key, path in self._rule_files().items()}
        reading = self.arguments.get("encoding"), self.arguments.get("decimal")
        return problem_from(instance, *reading, **self.rules | files) if self.rules else instance

    def _load_instance(self) -> Instance:
        from wsc import loading
        from wsc.datasets import generators

        if self.instance is not None:
            instance = instance_of(self.instance)
        elif self.kind == "file":
            try:
                instance = loading.load(**self.arguments, costs=self.cost_file)
            except InputError as error:
                raise InputError(_for_a_config(str(error))) from None
        elif self.kind == "catalogue":
            options = dict(self.arguments)
            instance = loading.load_named(options.pop("source"), self.cost_file, ReadOptions.of(**options))
        elif self.kind == "points":
            instance = _from_points(**self.arguments)
        else:
            build = {"random": generators.random_instance, "cyc": generators.cyc, "clr": generators.clr}
            instance = build[self.kind](**self.arguments)  # type: ignore[operator]
        return replace(instance.with_costs(None) if self.unicost else instance, name=self.name)

    def resolved(self, folder: Path) -> dict[str, Any]:
        """What a run's folder records of it, for a config in this folder."""
        record = {"name": self.name, "kind": self.kind, **self._arguments_from(folder), "unicost": self.unicost}
        if self.cost_file:
            record["cost_file"] = relative(self.cost_file, folder)
        return record | {"entry": self.as_entry(folder)}

    def as_entry(self, folder: Path) -> dict[str, Any]:
        """The entry that gives this instance alone, in a config in this folder. An object goes by its name."""
        arguments = self._arguments_from(folder)
        if self.kind in ("file", "catalogue", "object"):
            entry = {"path" if self.kind == "file" else "name": arguments.pop("source")}
            if arguments:
                entry["options"] = arguments
        else:
            entry = arguments if self.kind == "points" else {"generate": self.kind, **arguments}
        if self.cost_file:
            entry["costs"] = relative(self.cost_file, folder)
        if self.unicost:
            entry["unicost"] = True
        entry |= self.rules | {key: relative(path, folder) for key, path in self._rule_files().items()}
        if self.best_known is not None:
            entry |= {"best_known": self.best_known, "optimal": self.proven}
        return entry if entry == {"name": self.name} else entry | {"label": self.name, "family": self.family}

    def _rule_files(self) -> dict[str, str]:
        return {key: path for key in ("demand", "values") if isinstance(path := self.rules.get(key), str)}

    def _arguments_from(self, folder: Path) -> dict[str, Any]:
        paths = {key: relative(self.arguments[key], folder) for key in _PATH_ARGUMENTS.get(self.kind, ())}
        return json.loads(json.dumps(self.arguments | paths))


def _for_a_config(message: str) -> str:
    """The readers speak of the command line's flags."""
    flag = re.search(r"(?<![\w-])--([a-z][a-z-]+)", message)
    if flag is None:
        return message
    key = flag[1].replace("-", "_")
    written = (
        f"{key}: ..."
        if key in ("costs", "format", "problem", "radius", "skip_uncoverable")
        else f"options: {{{key}: ...}}"
    )
    return f"{message}\nIn a config, {flag[0]} is written {{path: ..., {written}}}"


def _from_points(sites: str, customers: str, **options: Any) -> Instance:
    return Instance.from_points(_points_in(Path(sites)), _points_in(Path(customers)), **options)


def _points_in(path: Path) -> Any:
    import pandas as pd

    with opened(path) as source:
        delimiter = max(",;\t", key=source.text.partition("\n")[0].count)
        try:
            # "NA" is a name, and names such as 007 keep their zeros.
            table = pd.read_csv(io.StringIO(source.text), sep=delimiter, dtype=str, keep_default_na=False)
        except ValueError as error:
            raise InputError(str(error).strip()) from None
        if not isinstance(table.index, pd.RangeIndex):
            raise InputError("its rows have more cells than its header")
        if pd.to_numeric(table.columns, errors="coerce").notna().any():
            raise InputError("its first line must name the columns, such as name, x and y")
    for column in table:
        cells = table[column].str.strip()
        numbers = pd.to_numeric(cells if delimiter == "," else cells.str.replace(",", "."), errors="coerce")
        table[column] = numbers if numbers.notna().all() and not cells.str.match(r"0\d").any() else cells
    return table
