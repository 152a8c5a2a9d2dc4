"""A question stated in full: every table checked, every default filled in."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.core.goal import Goal, Limit
from optdesign.core.limits import MAX_SATELLITES
from optdesign.core.space import Range, Space
from optdesign.core.validation import known_keys, plain, read_table, read_value
from optdesign.dynamics.elements import States
from optdesign.dynamics.orbit_checks import check_orbit
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.relative import RELATIVE_NAMES
from optdesign.dynamics.time import DEFAULT_EPOCH
from optdesign.errors import InputError
from optdesign.formations.formation import Formation
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.measures.catalogue import BUILT_IN, catalogue
from optdesign.measures.context import Context, SensorCone
from optdesign.measures.measure import Measure
from optdesign.problem.config.readers import make_model, read_arc, read_formation, read_sensors, reference_values
from optdesign.problem.config.tables import DynamicsTable, ErrorsTable, LimitTable, Orbit, PlanetTable, TargetTable, Way
from optdesign.problem.config.variables import question_scale, read_variables, setting_table
from optdesign.problem.config.weight_limits import read_weights

_TURN = Range(0, 360)
_ORBIT_RANGES = {"a_km": None, "e": None, "i_deg": Range(0, 180), "raan_deg": _TURN, "argp_deg": _TURN}


class Specification:
    """`tables` are a study file's, but for `variables`, which is a list of layers, and `real`, which holds what was
    read from orbit files. `definition` gives them back in full, as plain data that states the same question."""

    def __init__(
        self,
        tables: Mapping[str, Any],
        formations: Mapping[str, type[Formation]],
        own_measures: Sequence[Measure],
        folder: Path = Path(),
    ) -> None:
        self.formations, self.own_measures = formations, tuple(own_measures)
        self._problem, self.formation = read_formation(tables["problem"], formations)
        self.dynamics = read_table(DynamicsTable, tables["dynamics"], "[dynamics]")
        self.sensors = read_sensors(tables["sensors"])
        self._target = read_table(TargetTable, tables["target"], "[target]")
        self._weights, weight_tables = read_weights(tables["weights"])
        errors = read_table(ErrorsTable, tables["errors"], "[errors]")
        self.errors_km = np.array([getattr(errors, name) for name in RELATIVE_NAMES])
        self._read_orbits(tables, folder)
        self.context = self.context_for(self.model, len(self.names), self.formation.satellites)
        self._read_goal(tables)
        self._read_variables(tables["variables"])
        options = {name: plain(value) for name, value in asdict(self.formation).items()}
        self.definition: dict[str, Any] = {
            "problem": self._problem.model_dump(include={"formation", "apparent_radius_km"}, exclude_none=True)
            | options,
            "planet": asdict(self.model.planet),
            "orbit": self.orbit.model_dump(exclude_none=True),
            "real": self._real,
            "dynamics": self.dynamics.model_dump(exclude_none=True),
            "objectives": self.goal.objectives,
            "constraints": plain(self.goal.constraints),
            "sensors": [sensor.model_dump(exclude_none=True) for sensor in self.sensors],
            "weights": weight_tables,
            "arcs": {name: {"min_deg": low, "max_deg": high} for name, (low, high) in self.arcs.items()},
            "target": self._target.model_dump(exclude_none=True),
            "errors": errors.model_dump(),
            "variables": self._variable_tables,
        }

    @classmethod
    def from_definition(
        cls, definition: Mapping[str, Any], formations: Mapping[str, type[Formation]], own_measures: Sequence[Measure]
    ) -> "Specification":
        return cls({**definition, "variables": [definition["variables"]]}, formations, own_measures)

    @property
    def tied_to_real_satellites(self) -> bool:
        return bool(self._real)

    def given_values(self) -> dict[str, float]:
        """The fixed variables, and for the free ones outside the formation, the values in their own tables."""
        return self._table_values | self.fixed

    def context_for(self, model: Model, satellites: int, designed: int) -> Context:
        """This question's sensors, weights and places, for any set of satellites."""
        for sensor in self.sensors:
            if max(sensor.satellites or [0]) > satellites:
                place = f"[[sensors]] {sensor.name}, satellites = {sensor.satellites}"
                raise InputError(f"{place}: there are only {satellites} satellites. Count them from 1.")
        ratios = self.dynamics.area_to_mass_m2_kg
        if model.name == "full" and isinstance(ratios, list) and len(ratios) not in (designed, satellites):
            fix = f"Give one number, or {satellites}."
            raise InputError(
                f"[dynamics] area_to_mass_m2_kg: there are {len(ratios)} for {satellites} satellites. {fix}"
            )
        target, radius_km = self._target, self._problem.apparent_radius_km
        if (target.latitude_deg is None) != (target.longitude_deg is None):
            raise InputError("[target]: a target needs both latitude_deg and longitude_deg. Add the other.")
        shares = self.formation.size_shares() if designed == self.formation.satellites else (1.0,) * designed
        return Context(
            model,
            satellites,
            designed,
            self._weights,
            tuple(
                SensorCone(
                    each.name, each.half_angle_deg, (each.satellites and tuple(k - 1 for k in each.satellites)) or None
                )
                for each in self.sensors
            ),
            None if target.latitude_deg is None else (target.latitude_deg, target.longitude_deg or 0.0),
            target.min_elevation_deg,
            self.orbit.longitude_deg,
            tuple(radius_km * share for share in shares) if radius_km else (),
        )

    def _read_orbits(self, tables: Mapping[str, Any], folder: Path) -> None:
        model = make_model(self.dynamics, Planet(**read_table(PlanetTable, tables["planet"], "[planet]").model_dump()))
        self.orbit, self._real = read_table(Orbit, tables["orbit"], "[orbit]"), tables.get("real", {})
        if self.orbit.file is not None or self._problem.neighbours:
            from optdesign.problem.config.real_orbits import read_real_orbits

            self.orbit, self._real = read_real_orbits(self.orbit, self._problem, model, folder)
        epoch = DEFAULT_EPOCH if self.orbit.epoch is None else parse_epoch(self.orbit.epoch, "[orbit] epoch")
        self.orbit = self.orbit.model_copy(update={"epoch": epoch.iso()})
        self.model = replace(model, epoch=parse_epoch(epoch.iso(), "[orbit] epoch"))
        neighbours = self._real.get("neighbours", [])
        vectors = (np.array([each[key] for each in neighbours]) for key in ("position_km", "velocity_km_s"))
        self.neighbours = States(*vectors) if neighbours else None
        self.names = [f"S{k + 1}" for k in range(self.formation.satellites)] + [each["name"] for each in neighbours]
        if len(self.names) > MAX_SATELLITES:
            fix = f"the limit is {MAX_SATELLITES}. Pick neighbours with select = [...]."
            raise InputError(f"[problem] neighbours: with them there are {len(self.names)} satellites, and {fix}")

    def _read_goal(self, tables: Mapping[str, Any]) -> None:
        for measure in self.own_measures:
            if measure.name in BUILT_IN:
                raise InputError(f"Measure {measure.name}: a built-in measure has this name. Choose another.")
        self.entries = catalogue(self.context, self.own_measures)
        objectives, limits, arcs = (self._by_measure(tables, table) for table in ("objectives", "constraints", "arcs"))
        if not objectives:
            raise InputError('[objectives]: there is none. Add a line such as min_range_km = "max".')
        ways = {name: read_value(Way, way, f"[objectives] {name}") for name, way in objectives.items()}
        self.goal = Goal(ways, {name: _read_limit(limit, f"[constraints] {name}") for name, limit in limits.items()})
        self.arcs = {name: read_arc(arc, f"[arcs] {name}") for name, arc in arcs.items()}

    def _by_measure(self, tables: Mapping[str, Any], table: str) -> dict[str, Any]:
        given = known_keys(tables[table], self.entries, f"[{table}]", "measure")
        for name in given:
            if obstacle := self.entries[name].obstacle(self.context):
                raise InputError(f"[{table}] {name}: {obstacle}. Mend that, or give [{table}] without this measure.")
        return given

    def _read_variables(self, layers: Sequence[Any]) -> None:
        ranges: dict[str, Range | None] = _ORBIT_RANGES | {"mean_anomaly_deg": _TURN}
        others = reference_values(self.orbit, self.model)
        for sensor in self.sensors:
            azimuth, elevation = f"{sensor.name}_azimuth_deg", f"{sensor.name}_elevation_deg"
            ranges |= {azimuth: _TURN, elevation: Range(-90, 90)}
            others |= {azimuth: sensor.azimuth_deg, elevation: sensor.elevation_deg}
        if radius_km := self._problem.apparent_radius_km:
            # Chichka's rings sit off centre by less than radius squared over twice the height.
            reach_m = float(f"{1e3 * radius_km**2 / (others['a_km'] - self.model.planet.radius_km):.3g}")
            ranges["centre_m"], others["centre_m"] = Range(-reach_m, reach_m), 0.0
        self._table_values = others
        own = self.formation.ranges(question_scale(self.goal, self.context, others["a_km"]))
        self.formation_variables = tuple(own)
        settings = read_variables(layers, own | ranges, others | self.formation.fixed(), self.formation.groups())
        self.space = Space({name: each for name, each in settings.items() if isinstance(each, tuple)})
        self.fixed = {name: each for name, each in settings.items() if not isinstance(each, tuple)}
        self._variable_tables = {
            name: setting_table(each) for name, each in settings.items() if each != others.get(name)
        }
        for end in (0, -1):
            a_km, e, i_deg = (_end_of(settings[name], end) for name in ("a_km", "e", "i_deg"))
            # Within a range some perigees may be too low; those designs are infeasible, and the rest stand.
            check_orbit(a_km, e if e >= 1 else _end_of(settings["e"], 0), i_deg, self.model.planet, "[variables]")


def _end_of(setting: float | tuple[Range, ...], end: int) -> float:
    if not isinstance(setting, tuple):
        return setting
    return setting[-1].max if end else setting[0].min


def _read_limit(given: Any, place: str) -> Limit:
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"{place}: a limit needs a side. Write {{ min = ... }}, {{ max = ... }} or both.")
    table = read_table(LimitTable, given, place)
    if table.min is not None and table.max is not None and table.min > table.max:
        raise InputError(f"{place}: min = {table.min:g} is above max = {table.max:g}. Swap them.")
    return Limit(table.min, table.max)
