"""`wsc tune`: a search for a solver's parameters with Optuna, whose trials are ordinary sweeps."""

import hashlib
import json
import logging
import sqlite3
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wsc._support.extras import import_extra
from wsc._support.files import write_text
from wsc._support.progress import progress_bar
from wsc._support.validation import validated
from wsc._support.wording import listing
from wsc.errors import ConfigError, SolverError
from wsc.harness.config.instances import sources_of
from wsc.harness.config.loading import ConfigLike, Sweep, open_document
from wsc.harness.config.schema import TuneConfig
from wsc.harness.config.settings import LIMIT_KEYS
from wsc.harness.config.sources import InstanceSource
from wsc.harness.config.yaml_file import Document, dump
from wsc.harness.execution.instances import fetch_sources
from wsc.harness.search_space import SearchSpace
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
        A YAML file, the name of a shipped config, or a dict. Its solver may be a function or a program of your own.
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
                    gain = _gain(defaults, search.mean_costs(opened, folder, search.train, search.space.suggest(trial)))
                    study.tell(trial, gain)
                except (ConfigError, SolverError):  # some corner of the space, such as t_end above t_start
                    study.tell(trial, state=optuna.trial.TrialState.FAIL)
                advance(1)
        if not any(trial.value is not None for trial in study.trials):
            raise ConfigError(f"{search.document.name}: no trial gave a valid setting whose runs all succeeded")
        best = search.space.suggest(optuna.trial.FixedTrial(study.best_params)) if study.best_value > 0 else {}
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
        self.space = SearchSpace(model, document)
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
        for values in fixed["space"].values():  # as wsc 0.2.0 had it, so that its searches go on
            if isinstance(values, dict) and values["whole"] is None:
                del values["whole"]
        parts: list[Any] = [fixed, sorted(self._digests), *self.space.code_identity()]
        if self.model.stop_at_best_known and self.model.best_known:
            parts.append([source.best_known for source in self.train])
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]

    def mean_costs(self, opened: Harness, folder: Path, sources: list[InstanceSource], params: dict[str, Any]) -> Any:
        sweep = Sweep("tuning", self.document, sources, [self.space.setting(params, "trial" if params else DEFAULTS)])
        if opened.run(sweep, show_progress=False).failed:
            raise SolverError(f"some runs of {self.space.name} failed, with {params or 'its defaults'}")
        return load_runs(folder).groupby("instance")["cost"].mean()

    def finish(self, opened: Harness, folder: Path, best: dict[str, Any], train_gain: float, trials: int) -> Tuning:
        """Leave the folder with the defaults against the best setting, and with a config that runs the latter."""
        space, test_gain = self.space, None
        if self.test:
            test_gain = _gain(*(self.mean_costs(opened, folder, self.test, params) for params in ({}, best)))
        title = f"{space.name}, tuned" if self.test else f"{space.name}, tuned on these instances (optimistic)"
        sources, tuned = self.test or self.train, space.setting(best, TUNED)
        opened.run(Sweep(title, self.document, sources, [space.setting({}, DEFAULTS), tuned]))
        export_csv(folder)
        entries = [source.as_entry(folder.absolute()) for source in sources]
        instances = [entry["name"] if entry.keys() == {"name"} else entry for entry in entries]
        write_text(folder / "tuned.yaml", dump({"instances": instances, **space.config_for(tuned, folder.absolute())}))
        limits = {key: value for key, value in (self.model.params | best).items() if key in LIMIT_KEYS}
        return Tuning(tuned.params | limits, trials, train_gain, test_gain, folder)

    def _digest_of(self, source: InstanceSource) -> str:
        return source.load().digest
