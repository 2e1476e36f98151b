"""`wsc tune`: a search for a solver's parameters with Optuna, whose trials are ordinary sweeps."""

import hashlib
import json
import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from wsc._support.extras import import_extra
from wsc._support.files import write_text
from wsc._support.progress import progress_bar
from wsc._support.validation import validated
from wsc._support.wording import listing
from wsc.errors import ConfigError, SolverError
from wsc.harness.config.loading import ConfigLike, Sweep, open_document
from wsc.harness.config.schema import Budget, Dimension, SolverEntry, TuneConfig
from wsc.harness.config.settings import Setting, needs_whole, settings_of
from wsc.harness.config.sources import InstanceSource, sources_of
from wsc.harness.config.yaml_file import Document
from wsc.harness.execution.plan import Shelf, fetch_sources, load_facts
from wsc.harness.sweep import Harness, folder_for, harness
from wsc.solvers.registry import find_solver
from wsc.store.export import export_csv
from wsc.store.frames import load_runs

DEFAULTS, TUNED = "defaults", "tuned"


@dataclass(frozen=True)
class Tuning:
    params: dict[str, Any]  # the best found, with the fixed ones
    trials: int
    train_gain: float  # percent of the defaults' cost that they save, on average over the instances
    test_gain: float
    folder: Path  # holds the runs on the test instances, and tuned.yaml


def tune(
    config: ConfigLike, out: str | Path | None = None, *, jobs: int | None = None, scheduler: Any = None
) -> Tuning:
    """Search on the training instances, going on from where `out` left off, then measure on the test ones."""
    optuna = import_extra("optuna", "tune")
    search = _Search(open_document(config))
    folder = folder_for(search.document.name, out)
    optuna.logging.set_verbosity(logging.ERROR)
    with harness(folder, jobs, scheduler) as opened:
        defaults = search.mean_costs(opened, folder, search.train, {})
        storage = optuna.storages.RDBStorage("sqlite://", engine_kwargs=_engine(folder), skip_compatibility_check=True)
        study = optuna.create_study(storage=storage, study_name=search.key(), load_if_exists=True, direction="maximize")
        finished = sum(trial.state.is_finished() for trial in study.trials)
        with progress_bar("Trials", max(search.model.trials - finished, 0)) as advance:
            for number in range(finished, search.model.trials):
                # A sampler for each trial, so that a resumed search does not draw its first trials again.
                study.sampler = optuna.samplers.TPESampler(seed=(search.model.sampler_seed * 7919 + number) % 2**32)
                trial = study.ask()
                try:
                    gain = _gain(defaults, search.mean_costs(opened, folder, search.train, search.suggest(trial)))
                    study.tell(trial, gain)
                except (ConfigError, SolverError):  # some corner of the space, such as t_end above t_start
                    study.tell(trial, state=optuna.trial.TrialState.FAIL)
                advance(1)
        if not any(trial.value is not None for trial in study.trials):
            raise ConfigError(f"{search.document.name}: no trial gave a valid setting whose runs all succeeded")
        best = search.suggest(optuna.trial.FixedTrial(study.best_params)) if study.best_value > 0 else {}
        tuning = search.finish(opened, folder, best, max(study.best_value, 0), max(finished, search.model.trials))
        storage.engine.dispose()
    return tuning


def _engine(folder: Path) -> dict[str, Any]:
    """Open the study's file directly: a path is not safe within a URL."""
    import sqlite3

    return {"creator": lambda: sqlite3.connect(folder / "study.sqlite", check_same_thread=False)}


def _gain(defaults: Any, costs: Any) -> float:
    return float((100 * (defaults - costs) / defaults).fillna(0).clip(lower=-1e6).mean())


class _Search:
    def __init__(self, document: Document) -> None:
        self.document = document
        with document.at():
            self.model = model = validated(TuneConfig, document.data)
        with document.at("solver"):
            self._solver = find_solver(model.solver)
        self._setting({}, DEFAULTS)
        for key, values in model.space.items():
            with document.at("space"):
                for value in self._ends(key, values) if isinstance(values, Dimension) else values:
                    self._solver.parse({key: value})
        self.train, self.test = (sources_of(getattr(model, key), document, key) for key in ("train", "test"))
        fetch_sources([*self.train, *self.test])
        self._digests, tested = (self._digests_of(sources) for sources in (self.train, self.test))
        if shared := [source.name for source, digest in zip(self.test, tested, strict=True) if digest in self._digests]:
            raise document.error(
                ("test",), f"the test instances must not be trained on, but {listing(shared)} would be"
            )

    def key(self) -> str:
        """Trials can be compared only while all of this stays the same."""
        fixed = self.model.model_dump(mode="json", exclude={"trials", "train", "test", "anchors"})
        return hashlib.sha256(json.dumps([fixed, sorted(self._digests)], sort_keys=True).encode()).hexdigest()[:16]

    def suggest(self, trial: Any) -> dict[str, Any]:
        params = {}
        for key, values in self.model.space.items():
            if not isinstance(values, Dimension):
                params[key] = json.loads(trial.suggest_categorical(key, [json.dumps(value) for value in values]))
            elif needs_whole(self._solver, key):
                params[key] = trial.suggest_int(key, *self._ends(key, values), log=values.scale == "log")
            else:
                value = trial.suggest_float(key, values.first, values.last, log=values.scale == "log")
                params[key] = min(max(float(f"{value:.4g}"), values.first), values.last)
        return params

    def mean_costs(self, opened: Harness, folder: Path, sources: list[InstanceSource], params: dict[str, Any]) -> Any:
        sweep = Sweep("tuning", self.document, sources, [self._setting(params, "trial")])
        if opened.run(sweep, show_progress=False).failed:
            raise SolverError(f"some runs of {self._solver.name} failed")
        return load_runs(folder).groupby("instance")["cost"].mean()

    def finish(self, opened: Harness, folder: Path, best: dict[str, Any], train_gain: float, trials: int) -> Tuning:
        model = self.model
        gain = _gain(*(self.mean_costs(opened, folder, self.test, params) for params in ({}, best)))
        settings = [self._setting({}, DEFAULTS), self._setting(best, TUNED)]
        opened.run(Sweep(f"{model.solver}, tuned", self.document, self.test, settings))
        export_csv(folder)
        ready = {
            "instances": [_entry_for(source) for source in self.test],
            **model.model_dump(mode="json", by_alias=True, include=set(Budget.model_fields), exclude_defaults=True),
            "solvers": [{"name": model.solver, "params": model.params | best}],
        }
        write_text(folder / "tuned.yaml", yaml.safe_dump(ready, sort_keys=False, allow_unicode=True))
        return Tuning(model.params | best, trials, train_gain, gain, folder)

    def _setting(self, params: dict[str, Any], label: str) -> Setting:
        entry = SolverEntry(name=self.model.solver, params=self.model.params | params)
        return replace(next(settings_of(entry, self._solver, self.model, self.document, ())), label=label)

    def _ends(self, key: str, values: Dimension) -> list[Any]:
        return [round(end) if needs_whole(self._solver, key) else end for end in (values.first, values.last)]

    def _digests_of(self, sources: list[InstanceSource]) -> list[str]:
        sweep = Sweep("", self.document, sources, [])
        return [load_facts(sweep, source, Shelf()).digest for source in sources]


def _entry_for(source: InstanceSource) -> str | dict[str, Any]:
    """A config's entry that gives this instance from any folder."""
    arguments = json.loads(json.dumps(source.arguments))
    if source.kind in ("file", "catalogue"):
        entry = {"path" if source.kind == "file" else "name": arguments.pop("source"), "options": arguments}
    else:
        entry = {"generate": source.kind, **arguments}
    entry |= {"unicost": source.unicost, "best_known": source.best_known, "optimal": source.proven}
    entry |= {"costs": source.cost_file} if source.cost_file else {}
    entry = {key: value for key, value in entry.items() if value or (value == 0 and value is not False)}
    return source.name if entry == {"name": source.name} else entry | {"label": source.name, "family": source.family}
