"""From a config file, or a dict, to a checked list of instances and settings."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wsc._support.files import is_file
from wsc._support.validation import validated
from wsc._support.wording import unknown
from wsc.errors import ConfigError
from wsc.harness.config.schema import Config, SolverEntry
from wsc.harness.config.settings import Setting, count_settings, labelled, seeds_for, settings_of, solver_of
from wsc.harness.config.sources import InstanceSource, count_generated, sources_of
from wsc.harness.config.yaml_file import Document
from wsc.store.database import seeds_to_json

MAX_RUNS = 100_000_000
MAX_CASES = 1_000_000  # pairs of an instance and a setting

ConfigLike = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Sweep:
    name: str
    document: Document
    sources: Sequence[InstanceSource]
    settings: Sequence[Setting]

    @property
    def n_runs(self) -> int:
        return len(self.sources) * sum(len(setting.seeds) for setting in self.settings)

    def resolved(self) -> dict[str, Any]:
        """The config with its globs, ranges and defaults spelt out."""
        defaults = {setting.solver.name: setting.solver.parameter_model() for setting in self.settings}
        return {
            "instances": [
                {"name": source.name, "kind": source.kind, **source.arguments, "unicost": source.unicost}
                for source in self.sources
            ],
            "defaults": {name: model().model_dump(mode="json") for name, model in defaults.items() if model},
            "settings": [
                {"setting": setting.label, **setting.identity, **setting.limits}
                | {"seeds": json.loads(seeds_to_json(setting.seeds))}
                for setting in self.settings
            ],
        }


def shipped_configs() -> dict[str, Path]:
    package = Path(__file__).parents[2]
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def open_document(config: ConfigLike) -> Document:
    """A dict, a file, or a shipped config by its name."""
    if isinstance(config, Mapping):
        try:
            text = json.dumps(dict(config), indent=1, default=_jsonable)
        except (TypeError, ValueError) as error:
            raise ConfigError(f"config: {error}") from None
        return Document(json.loads(text), "config", Path.cwd(), text)
    path, shipped = Path(config), shipped_configs()
    if is_file(path):
        return Document.read(path)
    if path.stem in shipped and path.parent in (Path(), Path("configs")) and path.suffix in ("", ".yaml"):
        return Document.read(shipped[path.stem])
    raise ConfigError(f"{config}: no such file, and {unknown('shipped config', path.stem, shipped)}")


def load_sweep(config: ConfigLike) -> Sweep:
    document = open_document(config)
    with document.at():
        if not isinstance(document.data, dict):
            raise ConfigError("a config is a mapping with the keys instances and solvers")
        if "space" in document.data and "solvers" not in document.data:
            raise ConfigError("this is a config for wsc tune")
        model = validated(Config, document.data)
    entries = [SolverEntry(name=entry) if isinstance(entry, str) else entry for entry in model.solvers]
    solvers = []
    for position, entry in enumerate(entries):
        with document.at("solvers", position):
            solvers.append(solver_of(entry, document.folder))
    # Counted before anything is expanded, so that a slip of the pen is refused at once.
    counts = [(count_settings(e), len(seeds_for(e, solver, model))) for e, solver in zip(entries, solvers, strict=True)]
    _check_size(document, count_generated(model.instances), counts)
    sources = sources_of(model.instances, document, "instances")
    _check_size(document, len(sources), counts)
    settings: list[Setting] = []
    for position, (entry, solver) in enumerate(zip(entries, solvers, strict=True)):
        with document.at("solvers", position):
            settings += settings_of(entry, solver, model, document, ("solvers", position))
    with document.at("solvers"):
        return Sweep(model.name or Path(document.name).stem, document, sources, labelled(settings))


def _check_size(document: Document, instances: int, counts: list[tuple[int, int]]) -> None:
    runs, cases = (instances * total for total in (sum(n * seeds for n, seeds in counts), sum(n for n, _ in counts)))
    if runs > MAX_RUNS:
        raise ConfigError(f"{document.name}: this asks for {runs:,} runs; the limit is {MAX_RUNS:,}")
    if cases > MAX_CASES:
        what = f"{cases:,} pairs of an instance and a setting"
        raise ConfigError(f"{document.name}: this asks for {what}; the limit is {MAX_CASES:,}")


def _jsonable(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, range) or hasattr(value, "tolist"):
        return list(value) if isinstance(value, range) else value.tolist()
    raise TypeError(f"a {type(value).__name__} has no place in a config")
