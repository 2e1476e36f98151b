"""A bundle's instances: an entry for each, and the files that those name."""

import re
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from wsc._support.numbers import plain
from wsc.errors import ConfigError, InputError
from wsc.harness.config.paths import located
from wsc.harness.config.sources import InstanceSource
from wsc.instance import Instance
from wsc.problem import Problem, instance_of

_FILE_KEYS = ("path", "sites", "customers", "costs", "demand", "values")


class InstanceFiles:
    """Adds to `files`, as `Contents` has them. `free_word` gives a path that none of them has."""

    def __init__(self, folder: Path, files: dict[str, bytes | Path], free_word: Callable[[str], str]) -> None:
        self._folder, self._files, self._free_word = folder, files, free_word
        self._moved: dict[str, str] = {}

    def entries(self, sources: Sequence[InstanceSource]) -> list[Any]:
        """Globs and tables of best known values are spelt out, so the entries need no other file."""
        entries = [source.as_entry(self._folder) for source in sources]
        named = [(entry, key) for entry in entries for key in _FILE_KEYS if isinstance(entry.get(key), str)]
        for entry, key in sorted(named, key=lambda pair: _is_outside(pair[0][pair[1]])):  # those that stay go first
            entry[key] = self._place(entry[key])
        for source, entry in zip(sources, entries, strict=True):
            if source.instance is not None:
                del entry["name"]
                entry |= self._saved(source.instance)
        return [entry["name"] if entry.keys() == {"name"} else entry for entry in entries]

    def _place(self, word: str) -> str:
        if word not in self._moved:
            path = located(word, self._folder)
            self._moved[word] = self._free_word(f"instances/{path.name}") if _is_outside(word) else word
            self._files[self._moved[word]] = path
        return self._moved[word]

    def _saved(self, given: Instance | Problem) -> dict[str, Any]:
        """The keys of an entry that reads an instance which had no file."""
        content, copy, keys = _as_file(instance_of(given))
        stem = re.sub(r"[^\w.-]+", "_", given.name).strip(".")[:100] or "instance"
        word = self._free_word(f"instances/{stem}{'.json' if keys['format'] == 'json' else '.txt'}")
        self._files[word] = content
        return {"path": word} | keys | (_rules_of(given, copy) if isinstance(given, Problem) else {})


def _is_outside(word: str) -> bool:
    return Path(word).parts[0] == ".." or Path(word).is_absolute()


def _as_file(instance: Instance) -> tuple[bytes, Instance, dict[str, Any]]:
    """The file's content, the instance that it gives, and how to read it.

    JSON keeps the names, but numbers the elements as they first appear. In another order a seed gives another run.
    """
    from wsc.formats.writing import save
    from wsc.loading import load

    numbered = replace(
        instance, set_labels=range(1, instance.n_sets + 1), element_labels=range(1, instance.n_elements + 1)
    )
    attempts: list[tuple[Instance, str, dict[str, Any]]] = [
        (instance, "json", {"universe": "none"}),
        (numbered, "orlib", {}),
    ]
    with tempfile.TemporaryDirectory() as scratch:
        for written, format, options in attempts:
            try:
                save(written, path := Path(scratch, f"instance.{format}"), format)
                copy = load(path, format=format, **options)
            except InputError:
                continue
            if copy.digest == instance.digest:
                return path.read_bytes(), copy, {"format": format} | ({"options": options} if options else {})
    raise ConfigError(
        f"{instance.name} cannot be written to the bundle; save it to a file, and name that in the config"
    )


def _rules_of(problem: Problem, copy: Instance) -> dict[str, Any]:
    def by_name(numbers: Any) -> dict[str, Any]:
        pairs = zip(copy.element_labels, numbers.tolist(), strict=True)
        return {str(label): plain(number) for label, number in pairs if number != 1}

    rules = {
        "require": [str(label) for label in copy.labels_of(problem.required)],
        "forbid": [str(label) for label in copy.labels_of(problem.forbidden)],
        "values": by_name(problem.values),
        "share": problem.share,
    }
    demand = by_name(problem.demand) or 1  # it is a problem even if it has no other rule
    return {"demand": demand} | {key: value for key, value in rules.items() if value not in (None, [], {})}
