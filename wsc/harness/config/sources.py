"""The instances that a config names, before any is loaded."""

import glob
import hashlib
import itertools
import json
import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter, ValidationError

from wsc._support.fields import Positive
from wsc._support.files import is_file
from wsc._support.validation import FieldError, Place
from wsc._support.version import __version__
from wsc._support.wording import suggestion
from wsc.datasets import catalogue
from wsc.errors import ConfigError, InputError
from wsc.formats.options import ReadOptions
from wsc.formats.registry import canonical
from wsc.formats.source import read_bytes, split_name
from wsc.harness.config.ranges import count_of, values_of
from wsc.harness.config.schema import InstanceEntry, Seed
from wsc.harness.config.yaml_file import Document

if TYPE_CHECKING:
    from wsc.instance import Instance

_GENERATOR_KEYS = ("elements", "sets", "density", "seed", "order")


@dataclass(frozen=True)
class InstanceSource:
    name: str
    family: str
    kind: str  # catalogue, file, random, cyc or clr
    arguments: dict[str, Any]
    unicost: bool = False
    best_known: float | None = None  # only if the config gives one
    proven: bool = False
    cost_file: str | None = None
    place: Place = field(default=(), compare=False)

    @property
    def entry(self) -> catalogue.Entry | None:
        return catalogue.catalogue().get(self.arguments["source"]) if self.kind == "catalogue" else None

    def fingerprint(self) -> str:
        """Changes whenever the instance can have, and is found without a kernel."""
        sha = hashlib.sha256(json.dumps([__version__, self.kind, self.arguments, self.unicost]).encode())
        for path in filter(None, [self.arguments["source"] if self.kind == "file" else None, self.cost_file]):
            try:
                sha.update(read_bytes(Path(path)))
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
        return sha.hexdigest()

    def load(self) -> "Instance":
        from wsc import loading
        from wsc.datasets import generators

        if self.kind == "file":
            instance = loading.load(**self.arguments, costs=self.cost_file)
        elif self.kind == "catalogue":
            options = dict(self.arguments)
            instance = loading.load_named(options.pop("source"), self.cost_file, ReadOptions.of(**options))
        else:
            build = {"random": generators.random_instance, "cyc": generators.cyc, "clr": generators.clr}
            instance = build[self.kind](**self.arguments)  # type: ignore[operator]
        return replace(instance.with_costs(None) if self.unicost else instance, name=self.name)


def count_generated(entries: Sequence[str | InstanceEntry]) -> int:
    """The instances that generators would give, found without listing them."""
    generators = [entry for entry in entries if isinstance(entry, InstanceEntry) and entry.generate]
    return sum(math.prod(count_of(getattr(entry, key)) for key in _GENERATOR_KEYS) for entry in generators)


def sources_of(entries: Sequence[str | InstanceEntry], document: Document, key: str) -> list[InstanceSource]:
    """The instances in order, each once, under distinct names."""
    sources: dict[str, InstanceSource] = {}
    for position, written in enumerate(entries):
        with document.at(key, position):
            entry = InstanceEntry(name=written) if isinstance(written, str) else written
            found = list(_generated(entry) if entry.generate else _named(entry, document.folder))
            if len(found) > 1 and (entry.label or entry.best_known is not None):
                raise ConfigError(f"a label or a best known value is for one instance, and this gives {len(found)}")
        for source in found:
            source = _dressed(source, entry, (key, position))
            sources.setdefault(repr(replace(source, place=())), source)
    return _with_distinct_names(list(sources.values()), document)


def _dressed(source: InstanceSource, entry: InstanceEntry, place: Place) -> InstanceSource:
    suffix = "-unicost" * entry.unicost
    return replace(
        source,
        name=entry.label or source.name + suffix,
        family=entry.family or source.family + suffix,
        unicost=entry.unicost,
        best_known=entry.best_known,
        proven=entry.optimal,
        place=place,
    )


def _named(entry: InstanceEntry, folder: Path) -> Iterator[InstanceSource]:
    word = entry.name or entry.path or ""
    options = {**entry.options, **({"format": canonical(entry.format)} if entry.format else {})}
    ReadOptions.of(**options)
    cost_file = str(folder / entry.costs) if isinstance(entry.costs, str) else None
    if entry.name:
        named = [(found.name, found.family) for found in catalogue.select(word)] + [(word, word)] * (word == "example")
        for name, family in named:
            yield InstanceSource(name, family, "catalogue", {"source": name, **options}, cost_file=cost_file)
        if named:
            return
    pattern = os.path.expanduser(word)  # noqa: PTH111
    matches = [pattern] if is_file(folder / pattern) else sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
    paths = [Path(os.path.normpath(folder / match)) for match in matches if is_file(folder / match)]
    if not paths:
        parent = (folder / pattern).parent
        beside = [os.path.join(os.path.dirname(word), path.name) for path in parent.glob("*")]  # noqa: PTH118, PTH120
        near = suggestion(word, [*beside, *catalogue.names()])
        raise ConfigError(f"{word!r} is no catalogue name, glob or family, and no file in {folder}{near}")
    for path in paths:
        name = split_name(path)[0]
        yield InstanceSource(name, name, "file", {"source": str(path), **options}, cost_file=cost_file)


def _generated(entry: InstanceEntry) -> Iterator[InstanceSource]:
    given = {key: _numbers(key, value) for key in _GENERATOR_KEYS if (value := getattr(entry, key)) is not None}
    kind = entry.generate or ""
    for combination in itertools.product(*given.values()):
        arguments: dict[str, Any] = dict(zip(given, combination, strict=True))
        if kind == "random":
            arguments = {"seed": 0, **arguments, "costs": entry.costs or (1, 100)}
            family = "random-{elements}x{sets}-d{density:g}".format(**arguments)
            family += "-c{}-{}".format(*entry.costs) if entry.costs else ""
            yield InstanceSource(f"{family}-s{arguments['seed']}", family, kind, arguments)
        else:
            yield InstanceSource(f"{kind}{arguments['order']:02}", kind.upper(), kind, arguments)


def _numbers(key: str, values: Any) -> list[Any]:
    try:
        kind: Any = list[Positive] if key == "density" else list[Seed]
        return TypeAdapter(kind).validate_python(values_of(values, whole=key != "density"))
    except ValidationError as error:
        raise FieldError((key,), f"{error.errors()[0]['input']!r} is not a fitting number") from None


def _with_distinct_names(sources: list[InstanceSource], document: Document) -> list[InstanceSource]:
    """Files that share a name are shown by their paths."""
    uses, names, renamed = Counter(source.name for source in sources), set(), []
    for source in sources:
        if uses[source.name] > 1 and source.kind == "file":
            path = Path(source.arguments["source"])
            shown = path.relative_to(document.folder) if path.is_relative_to(document.folder) else path
            source = replace(source, name=shown.as_posix() + "-unicost" * source.unicost)
        if source.name in names:
            raise document.error(source.place, f"two instances are named {source.name}; give one a label")
        names.add(source.name)
        renamed.append(source)
    return renamed
