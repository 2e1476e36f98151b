"""Setting a sweep against a store: which runs it asks for, and which of them are still to do."""

import json
import logging
from collections.abc import Sequence
from typing import Any, NamedTuple

from wsc.harness.config.loading import Sweep
from wsc.harness.config.settings import Setting
from wsc.harness.config.sources import InstanceSource
from wsc.harness.execution.identity import UNTRACKED_VERSION, CaseKey, identities, standing_of, untracked_cases
from wsc.harness.execution.instances import InstanceCache, facts_of, fetch_sources
from wsc.harness.execution.job import Job, RunLimits
from wsc.harness.execution.shards import WHOLE, Shard
from wsc.harness.execution.work import Work
from wsc.problem import instance_of
from wsc.store.database import Store, seeds_to_json
from wsc.store.schema import Facts, Planned


class _Known(NamedTuple):
    """A source, with the instance that it gives."""

    source: InstanceSource
    fingerprint: str
    facts: Facts
    set_names: Sequence[Any] | None  # None if the store has them


def record_plan(
    sweep: Sweep,
    store: Store,
    cache: InstanceCache,
    rerun_old: bool = False,
    *,
    force: bool = False,
    shard: Shard = WHOLE,
) -> list[Work]:
    """Make the sweep the store's present config, and return the shard's runs that the store lacks.

    With `force`, the store first forgets the shard's runs. The plan is that of the whole sweep in any case.
    """
    instances = _identify(sweep, store, cache)
    own_seeds = shard.seeds(sweep)
    texts = {s.label: (json.dumps(s.swept), json.dumps(s.params), seeds_to_json(s.seeds)) for s in sweep.settings}
    plan, todo = [], []
    claimed: dict[int, Sequence[int]] = {}  # two names for one instance, or for one setting, share their runs
    with store.transaction():
        _adopt_untracked_cases(sweep, store, quietly=force or rerun_old)
        for source, fingerprint, facts, set_names in instances:
            store.remember(fingerprint, facts, set_names)
            standing, jobs = standing_of(source, facts.digest), []
            for setting, limits, identity in identities(sweep, source, facts.digest):
                case, label, solver = store.case(facts.digest, identity), setting.label, setting.solver
                swept, params, seeds = texts[label]
                plan.append(
                    Planned(case, source.name, *standing, solver.name, label, swept, params, limits.time_limit, seeds)
                )
                wanted = own_seeds[source.name, label]
                if force:
                    store.forget(case, wanted, setting.seeds)
                left = _without(_without(wanted, store.finished_seeds(case, rerun_old)), claimed.get(case, ()))
                if left:
                    claimed[case] = [*claimed[case], *left] if case in claimed else left
                    jobs.append(_job(sweep, case, setting, limits, left))
            if jobs:
                todo.append(Work(source, facts.digest, jobs))
        store.set_plan(plan, _meta(sweep, instances))
    return todo


def count_finished(sweep: Sweep, store: Store | None, rerun_old: bool = False, *, shard: Shard = WHOLE) -> int:
    """The shard's runs that are done already. This checks the user's own instances, and writes nothing."""
    finished, cache, own_seeds = 0, InstanceCache(), shard.seeds(sweep)
    untracked = untracked_cases(sweep, store) if store else {}
    for source in sweep.sources:
        facts = store.facts(source.fingerprint()) if store else None
        if facts is None and source.entry is None:
            facts = cache.facts(source)
        digest = facts.digest if facts else _catalogued_digest(source)
        if store is None or digest is None:
            continue
        for setting, _, identity in identities(sweep, source, digest):
            case = store.find_case(digest, identity) or untracked.get(CaseKey(digest, identity), 0)
            wanted = own_seeds[source.name, setting.label]
            finished += len(wanted) - len(_without(wanted, store.finished_seeds(case, rerun_old)))
    return finished


def _job(sweep: Sweep, case: int, setting: Setting, limits: RunLimits, seeds: Sequence[int]) -> Job:
    folder = str(sweep.working_folder) if sweep.working_folder else None
    return Job(case, setting.label, setting.solver, setting.run_params, limits, seeds, setting.calls_python, folder)


def _catalogued_digest(source: InstanceSource) -> str | None:
    """What a catalogue instance is known by without its file, unless it has other costs or rules."""
    return source.entry.digest if source.entry and not (source.unicost or source.cost_file or source.rules) else None


def _identify(sweep: Sweep, store: Store, cache: InstanceCache) -> list[_Known]:
    """Load only the sources that the store has not seen, or whose features an earlier version left out."""
    fingerprints = [source.fingerprint() for source in sweep.sources]
    stored = [facts if facts and facts.features else None for facts in map(store.facts, fingerprints)]
    fetch_sources([source for source, facts in zip(sweep.sources, stored, strict=True) if facts is None])
    known = []
    for source, fingerprint, facts in zip(sweep.sources, fingerprints, stored, strict=True):
        if facts:
            known.append(_Known(source, fingerprint, facts, None))
        else:
            instance = cache.load(source)
            known.append(_Known(source, fingerprint, facts_of(instance), instance_of(instance).set_labels))
    return known


def _adopt_untracked_cases(sweep: Sweep, store: Store, quietly: bool) -> None:
    untracked = untracked_cases(sweep, store)
    for key, case in untracked.items():
        store.set_identity(case, key.identity)
    if untracked and not quietly:
        logging.getLogger("wsc").warning(
            "wsc %s did not record the files that your solvers use, so its runs are taken to match them as they are "
            "now; if you have changed any since, use --force",
            UNTRACKED_VERSION,
        )


def _meta(sweep: Sweep, instances: list[_Known]) -> dict[str, str]:
    resolved = sweep.resolved()
    for entry, known in zip(resolved["instances"], instances, strict=True):
        entry["fingerprint"] = known.fingerprint
    return {"name": sweep.name, "config": sweep.shareable_text(), "resolved": json.dumps(resolved)}


def _without(seeds: Sequence[int], done: Sequence[int]) -> Sequence[int]:
    if not done:
        return seeds
    finished = set(done)
    return [seed for seed in seeds if seed not in finished]
