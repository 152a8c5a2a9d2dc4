"""Versions of a problem's stored definition, and how an old definition is brought up to date.

A new key needs no revision if its default keeps the old behaviour. To move, rename or reinterpret a key, or to change a
default, append a `Revision` to REVISIONS and raise DEFINITION_VERSION by one.
"""

import copy
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from optdesign.errors import InputError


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


DEFINITION_VERSION = 1
# REVISIONS[0] leads from version 1 to 2, and so on.
REVISIONS: tuple[Revision, ...] = ()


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


def _revisions_since(definition: Mapping[str, Any]) -> tuple[Revision, ...]:
    version = definition.get("version", 1)
    if type(version) is not int or version < 1:
        raise InputError(f"The problem's definition has version {version!r}, which is not a whole number from 1 up.")
    if version > DEFINITION_VERSION:
        raise InputError(
            f"The problem's definition has version {version}, and this release of optdesign reads versions up to"
            f" {DEFINITION_VERSION}. Upgrade optdesign to use it."
        )
    return REVISIONS[version - 1 :]
