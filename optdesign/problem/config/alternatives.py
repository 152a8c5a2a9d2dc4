"""Keys that stand in place of one another, such as days and orbits."""

from collections.abc import Mapping
from typing import Any

from optdesign.errors import InputError

CYCLE_KEYS = ("cycle_days", "cycle_orbits")
# Only a definition has this key of [orbit]. It says that a_km follows from longitude_deg and the model.
SYNCHRONOUS = "synchronous"

# A table takes one key of each group. Where a definition holds the first beside another, the first was derived.
_GROUPS: dict[str, tuple[tuple[str, ...], ...]] = {
    "orbit": (("a_km", "altitude_km", SYNCHRONOUS), ("i_deg", "sun_synchronous"), ("raan_deg", "ltan_h")),
    "dynamics": (("orbits", "days"),),
    "keeping": (CYCLE_KEYS,),
    "variables": (CYCLE_KEYS,),
}


def not_replaced(table: str, old: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of `old` that `changes` gives nothing in place of. Two alternatives in `changes` are an InputError."""
    kept = dict(old)
    for group in _GROUPS.get(table, ()):
        given = _stated(group, {key.strip().lower(): value for key, value in changes.items()})
        if len(given) > 1:
            raise InputError(f"[{table}] {given[1]}: this stands in place of {given[0]}, and both are given. Keep one.")
        if given:
            kept = {key: value for key, value in kept.items() if key not in group or key in given}
    return kept


def without_derived(table: str, keys: Mapping[str, Any]) -> dict[str, Any]:
    """A definition's table without the keys that were worked out from others."""
    derived = derived_keys(table, keys)
    return {key: value for key, value in keys.items() if key not in derived}


def derived_keys(table: str, keys: Mapping[str, Any]) -> list[str]:
    """The keys that follow from others among `keys`, such as a_km where there is altitude_km."""
    return [first for first, *others in _GROUPS.get(table, ()) if _stated(tuple(others), keys)]


def _stated(group: tuple[str, ...], keys: Mapping[str, Any]) -> list[str]:
    return [key for key in group if keys.get(key) is not None and keys[key] is not False]
