"""Values in nested tables, by dotted keys such as "orbit.a_km"."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any


def holds(given: Any, path: Sequence[str]) -> bool:
    """Whether nested tables have a value at this path. A value above it stands for all beneath, unless it is "free"."""
    if not path:
        return True
    if not isinstance(given, Mapping):
        return str(given).strip().lower() != "free"
    return any(key.casefold() == path[0].casefold() and holds(value, path[1:]) for key, value in given.items())


def value_at(tables: Mapping[str, Any], dotted_key: str) -> Any:
    """The value of a dotted key, or None if the tables lack it."""
    value: Any = tables
    for part in dotted_key.split("."):
        value = value.get(part) if isinstance(value, Mapping) else None
    return value


def tables_with(tables: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a Specification's tables with `values` set by dotted key. Variables go into a new last layer."""
    changed: dict[str, Any] = copy.deepcopy(dict(tables)) | {"variables": {}}
    for key, value in values.items():
        *path, name = key.split(".")
        table = changed
        for part in path:
            table = table.setdefault(part, {})
        table[name] = value
    return changed | {"variables": [*tables["variables"], changed["variables"]]}
