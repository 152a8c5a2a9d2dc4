"""The keywords of a problem, typed for editors and type checkers, and the check of a subclass's defaults for them."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, Literal

from optdesign.core.goal import Limit
from optdesign.core.space import Range
from optdesign.core.validation import plain
from optdesign.errors import InputError
from optdesign.formations import FormationOptions
from optdesign.formations.formation import Formation
from optdesign.measures.measure import Measure
from optdesign.problem.config.tables import DynamicsTable, Orbit, SearchTable, Sensor

# As near as one wrong letter in five. A class is free to hold other constants.
_NEARLY = 0.8
_IF_OWN = "If it is a constant of your own, write its name in capitals."


class ProblemKeywords(FormationOptions, total=False):
    """The keywords of `FormationProblem`. A subclass with more takes `**keywords: Unpack[ProblemKeywords]` too."""

    formation: str | type[Formation]
    satellites: int | Range | Mapping[str, int]
    neighbours: str | Path | Sequence[str | Path]
    select: str | int | Sequence[str | int]
    neighbours_frame: str
    neighbours_time_system: str
    neighbours_columns: str | Sequence[str]
    pairs: Literal["all", "designed"]
    model: str
    orbits: float
    days: float
    orbit: Orbit | Mapping[str, Any]
    planet: Mapping[str, float]
    dynamics: Mapping[str, Any]
    variables: Mapping[str, Any]
    objectives: Mapping[str, str]
    constraints: Mapping[str, Limit | Mapping[str, float]]
    sensors: Sequence[Sensor | Mapping[str, Any]]
    weights: Mapping[str, Mapping[str, Any]]
    arcs: Mapping[str, Mapping[str, float]]
    target: Mapping[str, float]
    radar: Mapping[str, Any]
    errors: Mapping[str, float]
    keeping: Mapping[str, Any]
    acquisition: Mapping[str, Any]
    measures: Sequence[Measure]
    folder: str | Path


def refuse_unread_attributes(kind: type, base: type, problem_keys: Collection[str], tables: Collection[str]) -> None:
    """Raise InputError for a class attribute that looks like a default of the problem, but that nothing would read.

    `base` is FormationProblem, `problem_keys` are the keys that `options` may hold, and `tables` those of measures.
    """
    for owner in kind.__mro__:
        if owner in base.__mro__:
            continue
        for name, value in vars(owner).items():
            is_code = (callable(value) and not isinstance(value, type)) or hasattr(value, "__get__")
            if name.startswith("_") or name.isupper() or is_code or name in base.__annotations__:
                continue
            if name in tables or is_own_attribute(kind, base, name):
                continue
            meant = misspelling_of(name, base)
            # A class may name a part, as in sensor = Sensor(...), and then list it.
            if meant and meant not in vars(owner):
                raise InputError(
                    f"{owner.__name__}.{name}: a problem has no such default. Did you mean {meant}? {_IF_OWN}"
                )
            if fix := _proper_place(kind, name, problem_keys):
                raise InputError(f"{owner.__name__}.{name}: this would have no effect. {fix} {_IF_OWN}")


def misspelling_of(name: str, base: type) -> str | None:
    """The default of a problem that `name` nearly is."""
    nearest = difflib.get_close_matches(name.lower(), list(base.__annotations__), n=1, cutoff=_NEARLY)
    return nearest[0] if nearest else None


def _proper_place(kind: Any, name: str, problem_keys: Collection[str]) -> str | None:
    """Where a key belongs, unless the class gives it there too."""
    if name in problem_keys and name not in kind.options:
        return f'Write options = {{"{name}": ...}}.'
    if name in DynamicsTable.model_fields and name not in kind.dynamics:
        return f'Write dynamics = {{"{name}": ...}}.'
    if name in Orbit.model_fields and name not in problem_keys and name not in plain(kind.orbit):
        return f"Write orbit = Orbit({name}=...)."
    if name in SearchTable.model_fields:
        return f"Give it to optimize, as {name}=..., or under [search] in a study file."
    return None


def is_own_attribute(kind: type, base: type, name: str) -> bool:
    """Whether a subclass's own methods use an attribute of this name."""
    members = (each for owner in kind.__mro__ if owner not in base.__mro__ for each in vars(owner).values())
    functions = (getattr(each, "fget", None) or getattr(each, "__func__", each) for each in members)
    codes = [each.__code__ for each in functions if isinstance(each, FunctionType)]
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
    return any(name in code.co_names for code in codes)
