"""Reads [keeping], and checks that its cycle fits the span and that its slot can be held."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from optdesign.control.settings import MIN_CYCLE_ORBITS, Keeping, Slot
from optdesign.core.goal import Limit
from optdesign.core.limits import MAX_ORBITS
from optdesign.core.space import Range
from optdesign.core.validation import lower_keys, read_table, shown
from optdesign.dynamics.propagators.model import MODELS, Model
from optdesign.errors import InputError
from optdesign.measures.builtin.slot import SLOT_LATITUDE, SLOT_LONGITUDE
from optdesign.problem.config.alternatives import CYCLE_KEYS, not_replaced
from optdesign.problem.config.satellite_names import satellite_index
from optdesign.problem.config.span import Duration, rounded_down, rounded_up
from optdesign.problem.config.tables import KeepingTable
from optdesign.problem.config.variables import Setting, ends, read_variables

_SLOT_CYCLE_DAYS = 14.0
_CYCLE_DAYS = 7.0
# A free cycle runs from the table's value over this to the table's value times this.
_FREE_CYCLE_FACTOR = 4
# A slot's control is linear about a circular, equatorial orbit.
_MOST_IN_SLOT = {"e": 0.01, "i_deg": 5.0}
# A cycle that is equal to its bound but for rounding is allowed.
_ROUNDING = 1e-9


def read_keeping_table(given: Any, variable_layers: Sequence[Any]) -> KeepingTable | None:
    """The table, or None if the formation is not kept; then [variables] may not name a cycle."""
    table = None if given is None else read_table(KeepingTable, given, "[keeping]")
    if table is not None and table.enabled:
        return table
    for name in _cycle_in(variable_layers):
        raise InputError(f"[variables] {name}: only a kept formation has a cycle. Add a table [keeping], or remove it.")
    return None


def read_keeping(
    table: KeepingTable, variable_layers: Sequence[Any], model: Model, names: Sequence[str], in_slot: bool
) -> Keeping:
    """How the satellites of these `names` are kept. A cycle in [variables] decides the cycle's unit."""
    if model.two_body:
        others = ", ".join(f'"{name}"' for name, kind in MODELS.items() if not kind.two_body)
        raise InputError(
            f'[keeping]: under model = "{model.name}" nothing disturbs a formation, so there is nothing to keep '
            f"against. Under [dynamics], set model to one of {others}; or write enabled = false under [keeping]."
        )
    if table.hold_orbit and not in_slot and "drag" not in getattr(model, "forces", ()):
        raise InputError(
            "[keeping] hold_orbit = true: outside a slot the orbit is held against drag, and this model has none. "
            'Use model = "full" with "drag" among its forces, or write hold_orbit = false.'
        )
    in_variables = _cycle_in(variable_layers)
    in_orbits = "cycle_orbits" in in_variables if in_variables else table.cycle_orbits is not None
    variable: Literal["cycle_days", "cycle_orbits"] = "cycle_orbits" if in_orbits else "cycle_days"
    leader = None
    if table.leader is not None and str(table.leader).lower() != "none":
        leader = satellite_index(table.leader, names, f"[keeping] leader = {shown(table.leader)}")
    hold_orbit = in_slot if table.hold_orbit is None else table.hold_orbit
    return Keeping(variable, leader, table.hold, hold_orbit, table.coast_days, table.coast_axes)


def read_cycle(
    table: KeepingTable,
    keeping: Keeping,
    variable_layers: Sequence[Any],
    span: Duration,
    orbit_days: tuple[float, float],
    in_slot: bool,
) -> tuple[float, Setting]:
    """The cycle's value for its own table, and its setting as a variable, both in the unit of the variable.

    `orbit_days` holds the shortest and the longest period that the reference may have.
    """
    name = keeping.cycle_variable
    unit = name.removeprefix("cycle_")
    shortest = Duration(MIN_CYCLE_ORBITS, "orbits").to(unit, orbit_days[1])
    longest = min(span.to(unit, each) for each in orbit_days)
    stated = _stated_cycle(table) or Duration(
        max(_SLOT_CYCLE_DAYS if in_slot else _CYCLE_DAYS, rounded_up(MIN_CYCLE_ORBITS * orbit_days[1])), "days"
    )
    value = stated.value if stated.unit == unit else rounded_up(stated.to(unit, orbit_days[1]))
    low = rounded_up(max(shortest, min(value, longest) / _FREE_CYCLE_FACTOR))
    high = max(low, rounded_down(min(longest, value * _FREE_CYCLE_FACTOR)))
    in_variables = _cycle_in(variable_layers)
    setting = read_variables([in_variables], {name: Range(low, high)}, {name: value}, {})[name]

    low, high = ends(setting)
    place = f"[{'variables' if in_variables else 'keeping'}] {name}"
    if low < shortest * (1 - _ROUNDING):
        raise InputError(
            f"{place}: a cycle of {Duration(low, unit)} is too short for its burns, which take up to an orbit and a "
            f"half. Give at least {Duration(rounded_up(shortest), unit)}."
        )
    if high > longest * (1 + _ROUNDING):
        needed = rounded_up(max(Duration(high, unit).to(span.unit, each) for each in orbit_days))
        shorter = f", or shorten the cycle to {Duration(rounded_down(longest), unit)}" if longest >= shortest else ""
        raise InputError(
            f"{place}: the span of {span} holds no whole cycle of {Duration(high, unit)}. "
            f"Under [dynamics], write {span.unit} = {needed:g} or more{shorter}."
        )
    _check_coast(keeping.coast_days, span, orbit_days[0])
    return min(max(value, low), high), setting


def keeping_definition(table: KeepingTable, keeping: Keeping, cycle: float) -> dict[str, Any]:
    """The table as a definition stores it, with every default filled in."""
    leader = {} if keeping.leader is None else {"leader": table.leader}
    rest = {key: getattr(keeping, key) for key in ("hold", "hold_orbit", "coast_days", "coast_axes")}
    return {keeping.cycle_variable: cycle, **leader, **rest}


def held_slot(longitude_deg: float, constraints: Mapping[str, Limit], settings: Mapping[str, Setting]) -> Slot:
    """The slot, with its box from the `constraints`. The reference orbit, among `settings`, must fit the box."""
    for name, most in _MOST_IN_SLOT.items():
        if (value := ends(settings[name])[1]) > most:
            raise InputError(
                f"[orbit] {name} = {value:g}: a slot is held only about a nearly circular, equatorial orbit. "
                f"Give no more than {most:g}, or write hold_orbit = false under [keeping]."
            )
    # An eccentric orbit swings 2e radians east and west each day.
    swings = (SLOT_LONGITUDE.name, "e", math.degrees(2)), (SLOT_LATITUDE.name, "i_deg", 1.0)
    half_sizes_deg = []
    for measure, name, deg_per_unit in swings:
        limit_deg = constraints.get(measure, Limit()).max
        value = ends(settings[name])[0]
        if limit_deg is not None and value * deg_per_unit >= limit_deg:
            fix = f"Give {name} well below {limit_deg / deg_per_unit:.3g}, or widen" if limit_deg > 0 else "Widen"
            raise InputError(
                f"[constraints] {measure}: a box of {limit_deg:g} deg cannot be held, since with {name} = {value:g} "
                f"the reference itself swings {value * deg_per_unit:.3g} deg each day. {fix} the box."
            )
        half_sizes_deg.append(math.inf if limit_deg is None else limit_deg)
    return Slot(longitude_deg, *half_sizes_deg)


def _stated_cycle(table: KeepingTable) -> Duration | None:
    if table.cycle_orbits is not None:
        return Duration(table.cycle_orbits, "orbits")
    return None if table.cycle_days is None else Duration(table.cycle_days, "days")


def _cycle_in(variable_layers: Sequence[Any]) -> dict[str, Any]:
    """The cycle's entry in the last layer of variables that has one."""
    found: dict[str, Any] = {}
    for layer in variable_layers:
        if isinstance(layer, Mapping):
            entries = {key: value for key, value in lower_keys(layer, "[variables]").items() if key in CYCLE_KEYS}
            found = not_replaced("variables", found, entries) | entries
    return found


def _check_coast(coast_days: float, span: Duration, orbit_days: float) -> None:
    # A span at the limit on orbits must still leave room to coast.
    most_days = 2 * MAX_ORBITS * orbit_days - span.to("days", orbit_days)
    if coast_days > most_days:
        raise InputError(
            f"[keeping] coast_days = {coast_days:g}: with the span, that is over {2 * MAX_ORBITS:,} orbits, which is "
            f"the limit. Give no more than {rounded_down(most_days):g} days."
        )
