"""JSON: an object from set name to a list of elements, or to {"cost": ..., "elements": [...]}."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from wsc._support.numbers import plain
from wsc._support.wording import suggestion
from wsc.builders.limits import bad_cost
from wsc.errors import InputError
from wsc.formats.source import Source
from wsc.instance import Instance


def recognises(source: Source) -> bool:
    return bool(re.match(rb"\s*[{\[]", source.utf8))


def parse_json(source: Source) -> Any:
    try:
        document = json.loads(source.text, object_pairs_hook=_without_repeats)
        if b"\\u" in source.utf8:
            json.dumps(document, ensure_ascii=False).encode()  # half a surrogate pair cannot be printed
    except json.JSONDecodeError as error:
        cut = "; it may be cut short" if error.pos >= len(error.doc.rstrip()) else ""
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}{cut}") from None
    except InputError:
        raise
    except (RecursionError, ValueError) as error:
        raise InputError(f"not usable JSON: {error}") from None
    return document


def read(source: Source) -> Instance:
    document = parse_json(source)
    if not isinstance(document, dict | list):
        raise InputError("expected an object from set names to their elements")
    sets, costs = {}, {}
    for name, entry in document.items() if isinstance(document, dict) else enumerate(document):
        if isinstance(entry, dict):
            fields = _fields(name, entry)
            entry = fields["elements"]
            if "cost" in fields:
                costs[name] = json_cost(name, fields["cost"])
        if not isinstance(entry, list):
            raise InputError(f"set {name}: expected a list of elements, not {json.dumps(entry):.40}")
        if not set(map(type, entry)) <= {str, int, float}:
            odd = next(e for e in entry if type(e) not in (str, int, float))
            raise InputError(f"set {name}: an element must be text or a number, not {json.dumps(odd):.40}")
        sets[name] = entry
    if "universe" in sets:
        source.warnings.append("'universe' is read as a set like any other; remove it if it is not one")
    instance = Instance.from_sets(sets, costs if costs and not source.costs_follow else None)
    for name, count in Counter(map(str, instance.element_labels)).items():
        if count > 1:
            raise InputError(f'element {name} is written both as {name} and as "{name}"; use one of them')
    return instance


def json_cost(name: object, value: Any) -> float:
    if isinstance(value, str) and re.fullmatch(r"\d+(\.\d+)?", value, re.ASCII):
        return float(value)
    if type(value) not in (int, float):
        raise InputError(bad_cost(name, value))
    return value


def _fields(name: object, entry: dict[str, Any]) -> dict[str, Any]:
    fields = {key.strip().lower(): value for key, value in entry.items()}
    others = [key for key in fields if key not in ("cost", "elements")]
    if "elements" not in fields:
        raise InputError(f'set {name}: the key "elements" is missing, among {", ".join(others) or "none"}')
    # Without a cost, another number is probably the cost under a wrong name.
    for key in others:
        near = suggestion(key, ["cost"])
        if "cost" not in fields and (near or type(fields[key]) in (int, float)):
            raise InputError(f'set {name}: it has "{key}" but no "cost"{near}')
    return fields


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(merged := dict(pairs)) < len(pairs):
        raise InputError(f"the key {Counter(key for key, _ in pairs).most_common(1)[0][0]!r} is given twice")
    return merged


def write(instance: Instance) -> Iterator[str]:
    names = [label if isinstance(label, int) else str(label) for label in instance.element_labels]
    yield "{"
    for j, label in enumerate(instance.set_labels):
        entry = {"cost": plain(instance.costs[j]), "elements": [names[e] for e in instance.elements_of(j)]}
        yield f"{',' if j else ''}\n  {json.dumps({str(label): entry}, ensure_ascii=False)[1:-1]}"
    yield "\n}\n"
