"""`wsc tune`: a search for a solver's parameters with Optuna, whose trials are ordinary sweeps."""

import hashlib
import json
import logging
import sqlite3
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from wsc._support.extras import import_extra
from wsc._support.files import write_text
from wsc._support.progress import progress_bar
from wsc._support.usercode import UserFunction
from wsc._support.validation import validated
from wsc._support.wording import listing
from wsc.errors import ConfigError, SolverError
from wsc.harness.config.instances import sources_of
from wsc.harness.config.loading import ConfigLike, Sweep, open_document
from wsc.harness.config.paths import located, relative
from wsc.harness.config.schema import Budget, Dimension, SolverEntry, TuneConfig
from wsc.harness.config.settings import Setting, needs_whole, settings_of
from wsc.harness.config.solvers import Dependencies, solver_of
from wsc.harness.config.sources import InstanceSource
from wsc.harness.config.yaml_file import Document
from wsc.harness.execution.instances import InstanceCache, fetch_sources, load_facts
from wsc.harness.sweep import Harness, folder_for, harness, warn_of_contradictions
from wsc.store.export import export_csv
from wsc.store.frames import load_runs

DEFAULTS, TUNED = "defaults", "tuned"
_SEED_STRIDE = 7919  # a prime, so that searches with neighbouring seeds do not share their trials' seeds
_WORST_GAIN = -1e6  # in percent, in place of minus infinity where the defaults cost nothing


@dataclass(frozen=True)
class Tuning:
    """What a search found. A gain is the percentage of the defaults' cost that is saved, averaged over instances.

    Attributes
    ----------
    params
        The best parameters, with the fixed ones.
    trials
        The number of settings that were tried.
    train_gain
        The gain on the training instances. It is optimistic, since the best trial was chosen by it.
    test_gain
        The gain on the test instances, or None if there are none.
    folder
        It holds tuned.yaml, and the runs of the defaults and of the best setting.
    """

    params: dict[str, Any]
    trials: int
    train_gain: float
    test_gain: float | None
    folder: Path


def tune(
    config: ConfigLike, out: str | Path | None = None, *, jobs: int | None = None, scheduler: Any = None
) -> Tuning:
    """Search for a solver's best parameters on the training instances, then measure them on the test instances.

    Parameters
    ----------
    config
        A YAML file, the name of a shipped config, or a dict.
    out
        The folder, ``results/NAME`` by default. A search goes on from where it left off there.
    jobs, scheduler
        Where the runs are made, as for `wsc.run`.

    Returns
    -------
    Tuning

    Raises
    ------
    ConfigError
        If the config is not valid, if a test instance is also a training instance, or if no trial succeeds.
    MissingExtraError
        If Optuna is not installed.
    """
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
                seed = (search.model.sampler_seed * _SEED_STRIDE + number) % 2**32
                study.sampler = optuna.samplers.TPESampler(seed=seed)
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
    warn_of_contradictions(folder)
    return tuning


def _engine(folder: Path) -> dict[str, Any]:
    """Open the study's file directly: a path is not safe within a URL."""
    return {"creator": lambda: sqlite3.connect(folder / "study.sqlite", check_same_thread=False)}


def _gain(defaults: Any, costs: Any) -> float:
    return float((100 * (defaults - costs) / defaults).fillna(0).clip(lower=_WORST_GAIN).mean())


class _Search:
    """A checked config for tuning, and the sweeps that it leads to."""

    def __init__(self, document: Document) -> None:
        self.document = document
        with document.at():
            self.model = model = validated(TuneConfig, document.data)
        with document.at("solver"):
            entry = SolverEntry(name=model.solver)
            self._solver = solver_of(entry, document)
        self._dependencies = Dependencies(entry, self._solver, document)
        self._code = list(self._setting({}, DEFAULTS).code.values())
        for key, values in model.space.items():
            with document.at("space"):
                for value in self._ends(key, values) if isinstance(values, Dimension) else values:
                    if code := self._dependencies.code_among({key: value}):
                        self._code += code.values()
                    else:
                        self._solver.parse({key: value})
        self.train = sources_of(model.train, document, "train", model.best_known)
        self.test = sources_of(model.test or [], document, "test", model.best_known)
        fetch_sources([*self.train, *self.test])
        self._digests = [self._digest_of(source) for source in self.train]
        if shared := [source.name for source in self.test if self._digest_of(source) in self._digests]:
            cause = f"the test instances must not be trained on, but {listing(shared)} would be"
            raise document.error(("test",), cause)

    def key(self) -> str:
        """Trials can be compared only while all of this stays the same, the user's code included."""
        fixed = self.model.model_dump(mode="json", exclude={"trials", "train", "test", "best_known", "anchors"})
        parts: list[Any] = [fixed, sorted(self._digests)]
        if self._code:
            parts.append([function.identity for function in self._code])
        if digest := self._dependencies.digest(self._solver, self._code):
            parts.append(digest)
        if self.model.stop_at_best_known and self.model.best_known:
            parts.append([source.best_known for source in self.train])
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]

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
        """Leave the folder with the defaults against the best setting, and with a config that runs the latter."""
        model, test_gain = self.model, None
        if self.test:
            test_gain = _gain(*(self.mean_costs(opened, folder, self.test, params) for params in ({}, best)))
        title = f"{model.solver}, tuned" if self.test else f"{model.solver}, tuned on these instances (optimistic)"
        sources, tuned = self.test or self.train, self._setting(best, TUNED)
        opened.run(Sweep(title, self.document, sources, [self._setting({}, DEFAULTS), tuned]))
        export_csv(folder)
        home = folder.absolute()
        params = model.params | best | {key: self._from(home, function) for key, function in tuned.code.items()}
        entries = [source.as_entry(home) for source in sources]
        ready = {
            "instances": [entry["name"] if entry.keys() == {"name"} else entry for entry in entries],
            **model.model_dump(mode="json", by_alias=True, include=set(Budget.model_fields), exclude_defaults=True),
            "solvers": [{"name": model.solver, "params": params}],
        }
        write_text(folder / "tuned.yaml", yaml.safe_dump(ready, sort_keys=False, allow_unicode=True))
        return Tuning(model.params | best, trials, train_gain, test_gain, folder)

    @staticmethod
    def _from(folder: Path, function: UserFunction) -> str:
        """How a config in another folder names this function."""
        if not function.path:
            return function.reference
        return f"{relative(located(function.path, folder), folder)}:{function.reference.rpartition(':')[2]}"

    def _setting(self, params: dict[str, Any], label: str) -> Setting:
        entry = SolverEntry(name=self.model.solver, params=self.model.params | params)
        return replace(next(settings_of(entry, self._solver, self.model, self.document, ())), label=label)

    def _ends(self, key: str, values: Dimension) -> list[Any]:
        return [round(end) if needs_whole(self._solver, key) else end for end in (values.first, values.last)]

    def _digest_of(self, source: InstanceSource) -> str:
        return load_facts(Sweep("", self.document, [source], []), source, InstanceCache()).digest
