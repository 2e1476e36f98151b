"""Setting a sweep against a store: which runs it asks for, and which of them are still to do."""

import json
import threading
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from wsc.datasets.catalogue import entry_with
from wsc.errors import InputError
from wsc.harness.config.loading import Sweep
from wsc.harness.config.settings import Setting
from wsc.harness.config.sources import InstanceSource
from wsc.harness.execution.job import Job
from wsc.store.database import Store, seeds_to_json
from wsc.store.schema import Facts, Planned

if TYPE_CHECKING:
    from wsc.instance import Instance

_KEPT_NONZEROS = 20_000_000  # in the instances that stay loaded, about 160 MB


class Work(NamedTuple):
    """The runs to do on one instance."""

    source: InstanceSource
    digest: str
    jobs: list[Job]


class Shelf:
    """The instances that were loaded last, up to a total size."""

    def __init__(self) -> None:
        self._instances: OrderedDict[str, Instance] = OrderedDict()
        self._lock = threading.Lock()

    def facts(self, source: InstanceSource) -> Facts:
        instance = self._keep(source.load())
        sizes = instance.n_elements, instance.n_sets, instance.nonzeros, instance.largest_set
        return Facts(instance.digest, *sizes, bool((instance.costs == instance.costs[:1]).all()))

    def has(self, work: Work) -> bool:
        return work.source.name in self._instances

    def instance(self, work: Work) -> "Instance":
        with self._lock:
            instance = self._instances.get(work.source.name)
            if instance is None or instance.digest != work.digest:
                instance = work.source.load()
            if instance.digest != work.digest:
                raise InputError(f"{work.source.name} has changed since the sweep began; run the command again")
            return self._keep(instance)

    def _keep(self, instance: "Instance") -> "Instance":
        kept = self._instances
        kept[instance.name] = instance
        kept.move_to_end(instance.name)
        while len(kept) > 1 and (len(kept) > 200 or sum(i.nonzeros for i in kept.values()) > _KEPT_NONZEROS):
            kept.popitem(last=False)
        return instance


def record_plan(sweep: Sweep, store: Store, shelf: Shelf, rerun_old: bool = False) -> list[Work]:
    """Make the sweep the store's present config, and return the runs that it lacks."""
    fingerprints = [_fingerprint(sweep, source) for source in sweep.sources]
    known = [store.facts(fingerprint) for fingerprint in fingerprints]
    fetch_sources([source for source, facts in zip(sweep.sources, known, strict=True) if facts is None])
    all_facts = [facts or load_facts(sweep, source, shelf) for source, facts in zip(sweep.sources, known, strict=True)]
    texts = [(json.dumps(s.swept), json.dumps(s.params), seeds_to_json(s.seeds)) for s in sweep.settings]
    plan, todo, claimed = [], [], dict[int, Sequence[int]]()
    with store.transaction():
        for source, fingerprint, facts in zip(sweep.sources, fingerprints, all_facts, strict=True):
            store.remember(fingerprint, facts)
            family, best_known, proven = _standing(source, facts.digest)
            work = Work(source, facts.digest, [])
            for (setting, limits, identity), (swept, params, seeds) in zip(
                identities(sweep, source, facts.digest), texts, strict=True
            ):
                case = store.case(facts.digest, identity)
                names = source.name, family, best_known, proven, setting.solver.name, setting.label
                plan.append(Planned(case, *names, swept, params, limits[0], seeds))
                # Two names for one instance, or for one setting, share their runs.
                left = _without(setting.seeds, store.finished_seeds(case, rerun_old))
                if left := _without(left, claimed.get(case, ())):
                    claimed[case] = [*claimed[case], *left] if case in claimed else left
                    work.jobs.append(Job(case, setting.label, setting.solver, setting.params, limits, left))
            todo += [work] * bool(work.jobs)
        store.set_plan(
            plan, {"name": sweep.name, "config": sweep.document.text, "resolved": json.dumps(sweep.resolved())}
        )
    return todo


def count_finished(sweep: Sweep, store: Store | None, rerun_old: bool = False) -> int:
    """The runs that are done already. This checks the user's own instances, and writes nothing."""
    finished, shelf = 0, Shelf()
    for source in sweep.sources:
        facts = store and store.facts(_fingerprint(sweep, source))
        if facts is None and source.entry is None:
            facts = load_facts(sweep, source, shelf)
        if store and facts:
            for setting, _, identity in identities(sweep, source, facts.digest):
                done = store.finished_seeds(store.find_case(facts.digest, identity) or 0, rerun_old)
                finished += len(setting.seeds) - len(_without(setting.seeds, done))
    return finished


def identities(sweep: Sweep, source: InstanceSource, digest: str) -> Iterator[tuple[Setting, Any, str]]:
    """Each setting, with its limits on this instance and the text that makes its runs the same."""
    best_known = _standing(source, digest)[1]
    for setting in sweep.settings:
        iterations = setting.limits["iterations"]
        time_limit = setting.solver.time_limit_for(setting.limits["time_limit"], iterations)
        limits = time_limit, iterations, best_known if setting.limits["stop_at_best_known"] else None
        yield setting, limits, json.dumps({**setting.identity, "limits": limits}, sort_keys=True)


def fetch_sources(sources: Sequence[InstanceSource]) -> None:
    """Get all catalogue files in one go, so that a dead site is given up on once."""
    if entries := [source.entry for source in sources if source.entry and not source.entry.is_built_in]:
        from wsc.datasets.download import fetch

        fetch(list(dict.fromkeys(entries)))


def load_facts(sweep: Sweep, source: InstanceSource, shelf: Shelf) -> Facts:
    with sweep.document.at(*source.place):
        return shelf.facts(source)


def _fingerprint(sweep: Sweep, source: InstanceSource) -> str:
    with sweep.document.at(*source.place):
        return source.fingerprint()


def _standing(source: InstanceSource, digest: str) -> tuple[str, float | None, bool]:
    """The family, the best known value and whether it is proved. The catalogue knows a copy by its content."""
    entry = entry_with(digest)
    family = entry.family if entry and source.family == source.name else source.family
    if entry is None or source.best_known is not None:
        return family, source.best_known, source.proven
    return family, float(entry.best_known), entry.proven


def _without(seeds: Sequence[int], done: Sequence[int]) -> Sequence[int]:
    if not len(done):
        return seeds
    finished = set(done)
    return [seed for seed in seeds if seed not in finished]
