"""Versions of a problem's stored definition, and how an old definition is brought up to date.

A new key needs no revision if its default keeps the old behaviour. To move, rename or reinterpret a key, or to change a
default, append a `Revision` to REVISIONS and raise DEFINITION_VERSION by one.
"""

import copy
import json
import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, Protocol, Self, TypeVar

from optdesign.core.differences import differences
from optdesign.errors import InputError, OptdesignWarning
from optdesign.problem.config.dotted_keys import value_at
from optdesign.problem.specification import Specification

# These say where a study's code and warm start come from, so a problem that lends its code must not replace them.
_PROVENANCE_KEYS = ("kind", "own_code", "search")


class DefinedProblem(Protocol):
    """What `reconcile` needs of a FormationProblem."""

    specification: Specification

    @property
    def definition(self) -> dict[str, Any]: ...

    def lend_code(self, definition: Mapping[str, Any]) -> Self: ...

    def states(self, dotted_key: str, /) -> bool: ...


ProblemT = TypeVar("ProblemT", bound=DefinedProblem)


class Revision(NamedTuple):
    """The step from one version of the definition to the next.

    Attributes
    ----------
    upgrade : callable
        Rewrites a definition of the version before so that it means the same in this one. It may change its argument.
    changed_defaults : tuple of str
        Dotted keys, such as "dynamics.orbits", whose default changed in this version, as the latest version spells
        them. A table's name stands for all its keys.
    """

    upgrade: Callable[[dict[str, Any]], dict[str, Any]]
    changed_defaults: tuple[str, ...] = ()


def _state_first_forces(definition: dict[str, Any]) -> dict[str, Any]:
    """Version 2 adds "tesseral" to the full model's default forces, and makes a slot's default a_km synchronous."""
    if definition.get("dynamics", {}).get("model") == "full":
        definition["dynamics"].setdefault("forces", ["j2", "j3", "j4", "j22", "sun", "moon", "radiation", "drag"])
    return definition


def _free_perspective_limits(definition: dict[str, Any]) -> dict[str, Any]:
    """Version 3 makes w_perspective's default limits "auto". A study that stores no score by it takes those."""
    if "w_perspective" not in {*definition.get("objectives", ()), *definition.get("constraints", ())}:
        limits = definition.get("weights", {}).get("w_perspective", {})
        old_defaults = {"min_deg": math.degrees(1.25e-4), "max_deg": math.degrees(6.25e-4)}
        limits.update({key: "auto" for key, value in old_defaults.items() if limits.get(key) == value})
    return definition


DEFINITION_VERSION = 3
# REVISIONS[0] leads from version 1 to 2, and so on.
REVISIONS: tuple[Revision, ...] = (
    Revision(_state_first_forces, ("dynamics.forces", "orbit.a_km")),
    Revision(_free_perspective_limits, ("weights.w_perspective.min_deg", "weights.w_perspective.max_deg")),
)


def upgraded(definition: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a definition, rewritten for the current version with its meaning unchanged.

    Parameters
    ----------
    definition : mapping
        A problem's definition. One without "version" is of version 1.

    Returns
    -------
    dict
        The definition, with "version" set to DEFINITION_VERSION.

    Raises
    ------
    InputError
        If a newer release of optdesign wrote the definition.
    """
    revisions = _revisions_since(definition)
    result = copy.deepcopy(dict(definition))
    for revision in revisions:
        result = revision.upgrade(result)
    return result | {"version": DEFINITION_VERSION}


def reconcile(name: str, stored: Mapping[str, Any], given: Mapping[str, Any], problem: ProblemT) -> ProblemT:
    """The problem with which a stored study goes on, perhaps under a later release than the one that began it.

    Keys added since the study was stored take their defaults. Where a default has changed since, and `problem` does
    not state that key, the study keeps its stored value, with an OptdesignWarning.

    Parameters
    ----------
    name : str
        The study's name, for messages.
    stored : mapping
        The definition in the database.
    given : mapping
        The definition that a new study of `problem` would store.
    problem : FormationProblem
        The problem given on resuming.

    Returns
    -------
    FormationProblem
        `problem` itself, or a copy of it with the stored values.

    Raises
    ------
    InputError
        If the definitions differ in any other way, or a newer release stored the study.
    """
    current = upgraded(stored)
    wanted = _comparable(given)
    if not any(differences(_comparable(current), wanted)):
        return problem

    as_stored = None
    # This fails if the study needs code that `problem` lacks. The difference then explains more than the failure.
    with suppress(InputError):
        as_stored = problem.lend_code(current)
        current = as_stored.definition | {key: current[key] for key in _PROVENANCE_KEYS if key in current}
    found = list(differences(_comparable(current), wanted))
    if not found:
        return problem

    changed = [key for revision in _revisions_since(stored) for key in revision.changed_defaults]
    unstated = [key for key in changed if not problem.states(key)]
    excused = [each for each in found if any(_is_within(each.key, key) for key in unstated)]
    others = [each for each in found if each not in excused]
    old_defaults = {key: value for key in unstated if (value := value_at(current, key)) is not None}
    if others and old_defaults:
        # They may all follow from a changed default, as the default bounds do from a_km.
        with suppress(InputError):
            as_before = dict(given) | problem.specification.with_values(old_defaults).definition
            others = list(differences(_comparable(current), _comparable(as_before)))
    if others or as_stored is None:
        raise (others or found)[0].refusal(name)
    for difference in excused:
        message = (
            f"A default has changed since the study {name} began: {difference}. The study goes on with the stored "
            "value. To use the new one, give this study another name."
        )
        warnings.warn(message, OptdesignWarning, stacklevel=3)
    return as_stored


def _comparable(definition: Mapping[str, Any]) -> Any:
    """The definition as the database would return it, without its version."""
    return json.loads(json.dumps({key: value for key, value in definition.items() if key != "version"}))


def _is_within(key: str, outer: str) -> bool:
    return key == outer or key.startswith((f"{outer}.", f"{outer}["))


def _revisions_since(definition: Mapping[str, Any]) -> tuple[Revision, ...]:
    version = definition.get("version", 1)
    if type(version) is not int or version < 1:
        raise InputError(f"The problem's definition has version {version!r}, which is not a whole number from 1 up.")
    if version > DEFINITION_VERSION:
        raise InputError(
            f"The problem's definition has version {version}, and this release of optdesign reads versions up to"
            f" {DEFINITION_VERSION}. Upgrade with: pip install --upgrade optdesign-formations"
        )
    return REVISIONS[version - 1 :]
