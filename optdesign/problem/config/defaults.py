"""Merges a study's own settings over the defaults of its kind."""

from collections.abc import Mapping
from typing import Any

from optdesign.core.validation import known_keys, lower_keys, read_value, shown
from optdesign.dynamics.elements import ELEMENT_NAMES
from optdesign.errors import InputError
from optdesign.formations.formation import Formation, Scale
from optdesign.problem.config.alternatives import CYCLE_KEYS, SYNCHRONOUS, derived_keys, not_replaced, without_derived
from optdesign.problem.config.counts import read_counts
from optdesign.problem.config.parameters import Parameters
from optdesign.problem.config.readers import formation_class, option_names, read_options
from optdesign.problem.config.tables import CHANGED_TABLES, OPTIONAL_TABLES, REPLACED_TABLES, Orbit, ProblemTable


def with_defaults(
    given: Mapping[str, Any],
    defaults: Mapping[str, Any],
    formations: Mapping[str, type[Formation]],
    parameters: Parameters,
) -> dict[str, Any]:
    """Tables for a Specification. Among the defaults, `variables_in` holds variables for other formations."""
    tables = {name: given.get(name, defaults[name]) for name in REPLACED_TABLES}
    tables |= {
        name: _changed(defaults[name], given.get(name, {}), name) for name in (*CHANGED_TABLES, *parameters.tables)
    }
    for name in OPTIONAL_TABLES:
        tables[name] = _changed(defaults[name] or {}, given[name], name) if name in given else defaults[name]
    orbit = known_keys(_changed({}, given.get("orbit", {}), "orbit"), Orbit.model_fields, "[orbit]")
    if "file" in orbit:
        tables["orbit"] = orbit
    elif orbit.get("longitude_deg") is not None and not _has_size(orbit):
        tables["orbit"] = not_replaced("orbit", tables["orbit"], {SYNCHRONOUS: True})
    # A kind that names only a slot is about slots in general, so real neighbours may say which one is meant.
    tables["slot_is_default"] = "longitude_deg" not in orbit and not _has_size(defaults["orbit"])
    options = [name for kind in formations.values() for name in option_names(kind)]
    problem = known_keys(
        given.get("problem", {}), [*ProblemTable.model_fields, *parameters.problem_keys, *options], "[problem]"
    )
    usual = formation_class(defaults["problem"]["formation"], formations)
    kind = formation_class(problem.get("formation", usual.name), formations)
    kept = {key: value for key, value in defaults["problem"].items() if kind is usual or key not in options}
    implied = kind.implied_satellites(read_options(kind, problem))
    tables["problem"] = kept | ({"satellites": implied} if implied else {}) | problem

    dropped = set(ELEMENT_NAMES).intersection(ELEMENT_NAMES if "file" in orbit else orbit)
    dropped |= {*derived_keys("orbit", orbit), *_cycles_overruled(given)}
    if kind is not usual:
        old = usual(
            satellites=read_counts(defaults["problem"]["satellites"])[1], **read_options(usual, defaults["problem"])
        )
        dropped |= {*old.ranges(Scale(1, 1, 1)), *old.groups()}
    variables = {name: value for name, value in defaults["variables"].items() if name not in dropped}
    tables["variables"] = [variables, defaults["variables_in"].get(kind.name, {}), given.get("variables", {})]
    return tables


def with_changes(definition: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A definition with keys of its tables changed. Each change replaces its key's value whole."""
    overruled = _cycles_overruled(changes)
    variables = {name: each for name, each in definition["variables"].items() if name not in overruled}
    changed = {**definition, "variables": variables}
    if changes.keys() & {"orbit", "planet", "dynamics"}:
        changed |= {name: without_derived(name, changed[name]) for name in ("orbit", "dynamics")}
    for name, keys in changes.items():
        _check_table(keys, name)
        kept = not_replaced(name, changed.get(name, {}), keys)
        replaced = {key.strip().casefold() for key in keys}
        changed[name] = {
            key: value for key, value in kept.items() if key in keys or key.casefold() not in replaced
        } | keys
    return changed


def _has_size(orbit: Mapping[str, Any]) -> bool:
    return orbit.get("a_km") is not None or orbit.get("altitude_km") is not None


def _cycles_overruled(given: Mapping[str, Any]) -> set[str]:
    """The cycle's names, if a [keeping] among `given` sets the cycle or ends the keeping, so that it is not free."""
    keeping = _changed({}, given.get("keeping", {}), "keeping")
    is_off = not read_value(bool, keeping.get("enabled", True), "[keeping] enabled")
    return set(CYCLE_KEYS) if is_off or keeping.keys() & CYCLE_KEYS else set()


def _check_table(given: Any, name: str) -> None:
    if not isinstance(given, Mapping):
        raise InputError(f"{name} = {shown(given)}: this must be a table, headed [{name}].")


def _changed(defaults: Mapping[str, Any], given: Any, name: str) -> dict[str, Any]:
    """Merge changes over defaults key by key, descending into nested tables."""
    _check_table(given, name)
    table = not_replaced(name, defaults, given)
    spelling = {key.casefold(): key for key in defaults}
    for key, value in lower_keys(given, f"[{name}]").items():
        key = spelling.get(key.casefold(), key)
        inner = table.get(key)
        # In [dynamics], a number or a list may stand in place of a spread.
        if isinstance(inner, Mapping) and (name != "dynamics" or isinstance(value, Mapping)):
            value = _changed(inner, value, f"{name}.{key}")
        table[key] = value
    return table
