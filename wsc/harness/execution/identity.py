"""What makes two runs the same: the instance's content, the setting's identity, the limits and the seed."""

import json
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from wsc.datasets.catalogue import entry_with
from wsc.harness.config.loading import Sweep
from wsc.harness.config.paths import local_word
from wsc.harness.config.settings import Setting
from wsc.harness.config.sources import InstanceSource
from wsc.harness.execution.job import RunLimits
from wsc.store.database import Store

UNTRACKED_VERSION = "0.1.0"  # it recorded none of the files that a user's solver depends on


class Standing(NamedTuple):
    """What is known of an instance beforehand."""

    family: str
    best_known: float | None
    proven: bool


class CaseKey(NamedTuple):
    digest: str
    identity: str


def standing_of(source: InstanceSource, digest: str) -> Standing:
    """What the config says, or else the catalogue, which knows a copy by its content."""
    entry = entry_with(digest)
    family = entry.family if entry and source.family == source.name else source.family
    if entry is None or source.best_known is not None:
        return Standing(family, source.best_known, source.proven)
    return Standing(family, float(entry.best_known), entry.proven)


def identities(sweep: Sweep, source: InstanceSource, digest: str) -> Iterator[tuple[Setting, RunLimits, str]]:
    """Each setting, with its limits on this instance and the text that makes its runs the same."""
    best_known = standing_of(source, digest).best_known
    for setting in sweep.settings:
        target = best_known if setting.limits["stop_at_best_known"] else None
        limits = RunLimits(setting.time_limit, setting.limits["iterations"], target)
        yield setting, limits, json.dumps({**setting.identity, "limits": limits}, sort_keys=True)


def untracked_cases(sweep: Sweep, store: Store) -> dict[CaseKey, int]:
    """The cases that wsc 0.1.0 stored for this sweep's functions and programs, under the keys that they have now.

    Those identities lack the files that the solver depends on. Their runs are taken to have used the files as they are
    today, so that they resume, and any later edit is seen. Cases that the sweep does not ask for are included, since
    it may ask for them after such an edit.
    """
    settings: dict[str, list[Setting]] = {}
    for setting in sweep.settings:
        if "params" in setting.identity["parameters"]:
            settings.setdefault(setting.solver.name, []).append(setting)
    found = {}
    for case, digest, text in store.cases_of_version(UNTRACKED_VERSION) if settings else ():
        stored = json.loads(text)
        if "depends" in stored:
            continue
        old = stored["parameters"]
        kin = [s for s in settings.get(stored["solver"], []) if _same_solver(old, s, sweep.folder)]
        if kin:
            setting = next((s for s in kin if s.params == old["params"]), kin[0])
            parameters = setting.identity["parameters"] | {"params": old["params"]}
            key = CaseKey(digest, json.dumps(stored | setting.identity | {"parameters": parameters}, sort_keys=True))
            if store.find_case(*key) is None:
                found[key] = case
    return found


def _same_solver(old: dict[str, Any], setting: Setting, folder: Path) -> bool:
    """Whether only the parameters differ, and the paths, which 0.1.0 stored as absolute ones."""
    new = setting.identity["parameters"]
    old = old | {"params": new["params"]}
    if "function" in old:
        old["function"] = local_word(old["function"], folder)
    elif "command" in new:
        program, *arguments = old["command"]
        new_program = new["command"][0]
        is_moved = new_program.startswith("./") and PurePath(program).as_posix().endswith(new_program[1:])
        old["command"] = [new_program if is_moved else program, *(local_word(word, folder) for word in arguments)]
    return old == new
