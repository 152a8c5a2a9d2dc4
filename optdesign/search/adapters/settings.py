"""The settings of a user's algorithm or sampler as plain data, so that a study can tell when they have changed.

Neither library keeps its constructors' arguments, so they are read from the object and the operators that it holds.
"""

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from functools import partial
from numbers import Integral, Real
from types import FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

# These change what is shown or kept of a run, or are the study's to set, and never which designs are proposed.
_NOT_SETTINGS = ("output", "display", "callback", "verbose", "save_history", "termination", "seed", "evaluator")
_NOT_SETTING_PREFIXES = ("warn_", "cached_")
# Classes whose objects change with use. An operator of a user's may well hold the problem.
_STATES = {
    "Generator",
    "IntersectionSearchSpace",
    "LazyRandomState",
    "Logger",
    "Problem",
    "Random",
    "RandomState",
    "Study",
}
_MOST_LISTED = 16
_DEEPEST = 8


def settings_of(algorithm: object) -> dict[str, Any]:
    """Each setting by its dotted path, such as "mating.CR". Long lists and arrays are given by a checksum."""
    return {key.removeprefix("."): value for key, value in _walk(algorithm, "", (), set()) if key}


def _walk(part: Any, path: str, parents: tuple[int, ...], seen: set[int]) -> Iterator[tuple[str, Any]]:
    is_state = any(kind.__name__ in _STATES for kind in type(part).__mro__)
    if is_state or id(part) in parents or len(parents) > _DEEPEST:
        return
    inside = (*parents, id(part))
    if part is None or isinstance(part, bool | np.bool_ | str | Real):
        yield path, _scalar(part)
    elif isinstance(part, np.ndarray) and part.dtype.kind in "biuf":
        yield path, _checksum(part)
    elif isinstance(part, type | ModuleType | FunctionType | MethodType | np.ufunc):
        yield path, _name_of(part)
    elif isinstance(part, partial):
        yield from _walk([part.func, part.args, part.keywords], path, inside, seen)
    elif isinstance(part, Mapping):
        for key, each in part.items():
            yield from _walk(each, f"{path}.{key}", inside, seen)
    elif isinstance(part, list | tuple | np.ndarray):
        items = [dict(_walk(each, "", inside, seen)) for each in part]
        is_short = len(items) <= _MOST_LISTED and all(each.keys() == {""} for each in items)
        yield path, [each[""] for each in items] if is_short else f"{len(items)} items, {_hash(items)}"
    elif type(part).__module__ == "pymoo.core.variable":
        # pymoo wraps a number in the bounds within which it might be tuned.
        yield from _walk(part.value, path, inside, seen)
    elif id(part) not in seen:
        seen.add(id(part))
        yield path, type(part).__name__
        for attribute, each in getattr(part, "__dict__", {}).items():
            name = attribute.lstrip("_")
            if name not in _NOT_SETTINGS and not name.startswith(_NOT_SETTING_PREFIXES):
                yield from _walk(each, f"{path}.{name}", inside, seen)


def _scalar(value: Any) -> Any:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    # Twelve digits, since a computed setting may round otherwise on another machine.
    return float(f"{float(value):.12g}") if math.isfinite(value) else str(value)


def _checksum(array: Any) -> str:
    numbers = np.asarray(array, dtype=float).ravel()
    weights = 1 + np.arange(len(numbers)) * math.sqrt(2) % 1
    return f"an array of shape {list(array.shape)}, checksum {weights @ np.where(np.isfinite(numbers), numbers, 0):.9g}"


def _name_of(code: Any) -> str:
    name: str = code.__name__
    if name != "<lambda>":
        return name
    # All lambdas share one name, and mostly differ in a number.
    return f"a lambda with the numbers {[each for each in code.__code__.co_consts if isinstance(each, Real)]}"


def _hash(items: object) -> str:
    return "checksum " + hashlib.sha256(json.dumps(items).encode()).hexdigest()[:8]
