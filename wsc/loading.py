"""`wsc.load`: an instance by its name or its path."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from wsc._support.files import is_file
from wsc._support.wording import suggestion
from wsc.datasets import generators, local
from wsc.datasets.catalogue import Entry, catalogue
from wsc.datasets.folders import cache_folder
from wsc.errors import DataError, InputError
from wsc.formats.options import ReadOptions
from wsc.formats.reading import read_file, with_cost_file
from wsc.instance import Instance

FilePath = str | os.PathLike[str]


def load(
    source: FilePath,
    format: str | None = None,
    *,
    costs: FilePath | Mapping[Any, float] | Iterable[float] | None = None,
    **options: Any,
) -> Instance:
    """Load a file, an OR-Library instance such as "scp41", or the report's "example".

    `format` overrides the guess. `costs` replaces the costs: a second file, a dict by set name, or a
    list. The other options settle how a table is read; docs/formats.md lists them. A file in the
    current folder goes before a catalogue instance of the same name.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a name or a path, not a {type(source).__name__}; see Instance.from_sets")
    settled, path = ReadOptions.of(format=format, **options), Path(os.path.expanduser(source))  # noqa: PTH111
    cost_path = Path(costs) if isinstance(costs, str | os.PathLike) else None
    if isinstance(source, str) and source.lower() in ("example", *catalogue()) and not is_file(path):
        instance = load_named(source.lower(), cost_path, settled)
    elif os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        instance = read_file(path, settled, cost_path)
    else:
        beside = os.listdir(path.parent) if os.path.isdir(path.parent) else []  # noqa: PTH112, PTH208
        near = suggestion(path.name, [*beside, *catalogue(), "example"])
        raise InputError(f"{source}: no such file, and no such instance in the catalogue{near}")
    return instance if costs is None or cost_path else instance.with_costs(costs)  # type: ignore[arg-type]


def load_named(name: str, cost_path: FilePath | None, options: ReadOptions) -> Instance:
    instance = _named(name)
    return with_cost_file(instance, Path(cost_path), options) if cost_path else instance


def _named(name: str) -> Instance:
    if name == "example":
        return replace(generators.example(), origin="built in")
    entry = catalogue()[name]
    if entry.is_built_in:
        build = generators.cyc if entry.family == "CYC" else generators.clr
        return replace(build(int(name[-2:])), name=name, origin="built in")
    return _from_file(entry)


def _from_file(entry: Entry) -> Instance:
    if (instance := local.find(entry)) is None:
        from wsc.datasets.download import download

        download([entry])
        if (instance := local.find(entry)) is None:
            raise DataError(f"{entry.name} was downloaded, but is not in {cache_folder()}")
    return instance
