"""A problem stated in full: every table checked, every default filled in."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.control.box import check_box
from optdesign.control.fleet import Fleet
from optdesign.core.arrays import Floats, Integers
from optdesign.core.columns import Layouts
from optdesign.core.goal import Goal
from optdesign.core.space import COUNT, CountedSpace, Range, Space
from optdesign.core.validation import known_keys, plain, read_table, read_value, shown
from optdesign.dynamics.orbit_checks import check_orbit
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.relative import RELATIVE_NAMES
from optdesign.errors import InputError
from optdesign.formations.formation import Formation
from optdesign.measures.builtin.radar import check_radar_orbit
from optdesign.measures.catalogue import catalogue
from optdesign.measures.context import Context
from optdesign.measures.engine.scenario import ControlReduction
from optdesign.measures.measure import Measure
from optdesign.problem.config.acquisition import read_acquisition
from optdesign.problem.config.alternatives import CYCLE_KEYS
from optdesign.problem.config.counts import at_count, check_every_count, counts_table, definition_of_count, read_counts
from optdesign.problem.config.dotted_keys import holds, tables_with
from optdesign.problem.config.environment import read_environment
from optdesign.problem.config.keeping import held_slot, keeping_definition, read_cycle, read_keeping, read_keeping_table
from optdesign.problem.config.parameters import Parameters
from optdesign.problem.config.readers import (
    dynamics_definition,
    formation_class,
    option_names,
    read_arc,
    read_formation,
    read_limit,
    read_options,
    read_sensors,
)
from optdesign.problem.config.reference_orbit import (
    reference_values,
    sun_synchronous_setting,
)
from optdesign.problem.config.satellite_names import sensor_cones, sensor_cones_on_real
from optdesign.problem.config.span import Duration, period_days
from optdesign.problem.config.tables import DynamicsTable, ErrorsTable, Way
from optdesign.problem.config.variables import Setting, ends, read_variables, setting_table
from optdesign.problem.counts.measure import SATELLITES
from optdesign.problem.counts.variables import formation_variables
from optdesign.problem.scale import problem_scale

# Each holds a few megabytes at a thousand satellites.
CACHED_COUNTS = 64
# These stand beside the variables and measures in a front, a history or a list of optima.
_TABLE_COLUMNS = ("design", "evaluation", "feasible", "found")
_TURN = Range(0, 360)
_ORBIT_RANGES = {"a_km": None, "e": None, "i_deg": Range(0, 180), "raan_deg": _TURN, "argp_deg": _TURN}


class Specification:
    """The checked tables of a problem, and what follows from them: formation, model, measures, goal and space.

    `tables` are a study file's, but for `variables`, which is a list of layers, and `real`, which holds what was
    read from orbit files. `definition` gives them back in full, as plain data that states the same problem.

    Where `satellites` is a range, `counts` holds it, and the count is the first variable of the space. The formation,
    names, context and fleet are then those of the greatest count; `for_count` and `narrowed` give any other's."""

    def __init__(
        self,
        tables: Mapping[str, Any],
        formations: Mapping[str, type[Formation]],
        own_measures: Sequence[Measure],
        folder: Path = Path(),
    ) -> None:
        self.formations = formations
        self.own_measures = tuple(own_measures)
        self.parameters = Parameters(own_measures)
        self._tables = tables
        self._folder = folder
        options = {name for kind in formations.values() for name in option_names(kind)}
        for measure in own_measures:
            for name in options.intersection(each.name for each in measure.parameters if each.table == "problem"):
                raise InputError(f"Measure {measure.name}, parameter {name}: a formation has this key. Rename it.")
        keys = {key: value for key, value in tables["problem"].items() if key not in self.parameters.problem_keys}
        self.counts, keys[COUNT] = read_counts(keys[COUNT])
        if self.counts is not None:
            self._refuse_options_of_one_count(keys)
        self._problem, self.formation = read_formation(keys, formations)
        self.dynamics = read_table(DynamicsTable, tables["dynamics"], "[dynamics]")
        self.span_days = self.dynamics.days
        self.sensors = read_sensors(tables["sensors"])
        self._parameter_values = self.parameters.read(tables)
        errors = read_table(ErrorsTable, tables["errors"], "[errors]")
        self.errors_km = np.array([getattr(errors, name) for name in RELATIVE_NAMES])
        self.errors_on_neighbours = errors.neighbours
        self.burn_share = errors.burn_share
        environment = read_environment(tables, self._problem, self.dynamics, self.formation.satellites, folder)
        self.model = environment.model
        self.orbit = environment.orbit
        self.neighbours = environment.neighbours
        self.names = environment.names
        self.sun_synchronous = self.orbit.sun_synchronous
        self._reference = reference_values(self.orbit, self.model)
        self._read_control(tables, folder)
        self.context = self._own_context()
        self._read_goal(tables)
        settings = self._read_variables(tables["variables"])
        self._read_span_and_cycle(tables["variables"], settings)
        free = {name: each for name, each in settings.items() if isinstance(each, tuple)}
        self.space = Space(free) if self.counts is None else CountedSpace(self.counts, free, self._least_counts)
        self.layouts: Layouts = {}
        self.fixed = {name: each for name, each in settings.items() if not isinstance(each, tuple)}
        formation_keys = {name: plain(value) for name, value in asdict(self.formation).items()}
        parameter_tables = self.parameters.as_tables(self._parameter_values)
        self.definition: dict[str, Any] = {
            **parameter_tables,
            "problem": self._problem.model_dump(include={"formation", "pairs"}, exclude_defaults=True)
            | parameter_tables["problem"]
            | formation_keys,
            "planet": asdict(self.model.planet),
            "orbit": environment.orbit_table,
            "real": environment.real_table,
            "dynamics": dynamics_definition(self.dynamics),
            "objectives": self.goal.objectives,
            "constraints": plain(self.goal.constraints),
            "sensors": [sensor.model_dump(exclude_none=True) for sensor in self.sensors],
            "arcs": {name: {"min_deg": low, "max_deg": high} for name, (low, high) in self.arcs.items()},
            "errors": errors.model_dump(include=set(RELATIVE_NAMES)) | errors.model_dump(exclude_defaults=True),
            **self._optional_tables,
            "variables": {
                name: setting_table(each) for name, each in settings.items() if each != self._table_values.get(name)
            },
        }
        self._of_count = lru_cache(CACHED_COUNTS)(self._new_of_count)
        if self.counts is not None:
            self.definition["problem"][COUNT] = counts_table(self.counts)
            # With these, a stored design's own variables are known without the formation's code.
            self.definition["least_counts"] = self._least_counts
            self.for_count(self.counts[0])

    @classmethod
    def from_definition(
        cls, definition: Mapping[str, Any], formations: Mapping[str, type[Formation]], own_measures: Sequence[Measure]
    ) -> "Specification":
        return cls({**definition, "variables": [definition["variables"]]}, formations, own_measures)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker rebuilds it from the definition, so that it uses its own built-in measures and cached kernels."""
        state = {"_tables": self._tables, "_folder": self._folder}
        return self.from_definition, (self.definition, self.formations, self.own_measures), state

    @property
    def allowed_counts(self) -> Sequence[int]:
        """The range of counts, or the one count alone."""
        return self.counts or [self.formation.satellites]

    def for_count(self, count: int) -> "Specification":
        """This problem with one of its counts. The goal is the same, and so are the bounds of the variables it has."""
        assert count in self.allowed_counts, f"{count} is not a count of this problem"
        return self if self.counts is None else self._of_count(int(count))[0]

    def counts_of(self, values: Floats) -> Integers:
        """The count of each design, from values [design, free variable]."""
        if self.counts is None:
            return np.full(len(values), self.formation.satellites)
        return self.space.variables[0].decode(values[:, 0]).astype(np.int64)

    def narrowed(self, values: Floats) -> tuple["Specification", Floats]:
        """For designs of one count, the problem of that count and their values in its space."""
        if self.counts is None:
            return self, values
        counts = self.counts_of(values)
        assert (counts == counts[0]).all(), "these designs must be of one count"
        specification, columns = self._of_count(int(counts[0]))
        return specification, values[:, columns]

    def widened(self, count: int, values: Floats) -> Floats:
        """The inverse of `narrowed`: values in this problem's space, from values in that of `for_count(count)`."""
        if not isinstance(self.space, CountedSpace):
            return values
        wide = np.tile(self.space.unused_values, (len(values), 1))
        wide[:, 0], wide[:, self._of_count(int(count))[1]] = count, values
        return wide

    @property
    def tied_to_real_satellites(self) -> bool:
        return bool(self.definition["real"])

    @property
    def input_files(self) -> list[Path]:
        """Where the orbit files that the tables name were looked for."""
        stated = [(self._tables.get(table) or {}, key) for table, key in (("orbit", "file"), ("acquisition", "start"))]
        others = [value for table, key in stated for each, value in table.items() if each.strip().lower() == key]
        return [self._folder / name for name in (*self._problem.neighbours, *others) if isinstance(name, str | Path)]

    @property
    def span(self) -> Duration:
        """The span, in the unit that the study gave."""
        return Duration(self.dynamics.orbits, "orbits") if self.span_days is None else Duration(self.span_days, "days")

    def given_values(self) -> dict[str, float]:
        """The fixed variables, and for the free ones outside the formation, the values in their own tables."""
        return self._table_values | self.fixed

    def context_for(self, model: Model, names: Sequence[str]) -> Context:
        """This problem's sensors and parameters, for the real satellites of these names, which nothing here keeps."""
        model.check_satellites(len(names), len(names))
        return replace(
            self.context,
            model=model,
            satellites=len(names),
            designed=len(names),
            sensors=sensor_cones_on_real(self.sensors, self.names, names),
            keeping=None,
            acquisition=None,
        )

    def states(self, key: str) -> bool:
        """Whether the tables themselves give a dotted key of the definition, which is otherwise a default."""
        head, *path = re.sub(r"\[.*", "", key).split(".")
        if head != "variables" or not path:
            return holds(self._tables, [head, *path])
        groups = [group for group, members in self.formation.groups().items() if path[0] in members]
        return any(holds(layer, [name, *path[1:]]) for layer in self._tables[head] for name in (path[0], *groups))

    def with_values(self, values: Mapping[str, Any]) -> "Specification":
        """This problem as if its tables had stated these `values` too, by dotted key, with all that follows."""
        return Specification(tables_with(self._tables, values), self.formations, self.own_measures, self._folder)

    def _new_of_count(self, count: int) -> tuple["Specification", Integers]:
        """The problem of one count, and the columns of this space that hold its variables."""
        with at_count(self.counts, count):
            own = self.from_definition(definition_of_count(self.definition, count), self.formations, self.own_measures)
        return own, np.array([self.space.places[name] for name in own.space.names], dtype=np.int64)

    def _refuse_options_of_one_count(self, keys: Mapping[str, Any]) -> None:
        kind = formation_class(keys["formation"], self.formations)
        options = read_options(kind, keys)
        # A count may be implied only as a default, as that of a square is.
        if (implied := kind.implied_satellites(options)) is None:
            return
        try:
            for count in self.counts or ():
                kind(satellites=count, **options)
        except InputError:
            stated = "".join(f" with {name} = {shown(value)}" for name, value in options.items() if value)
            fix = f"Remove {' and '.join(options)}" if stated else 'Use formation = "ring" or "free"'
            raise InputError(
                f"[problem] satellites: a {kind.name}{stated} has {implied} satellites, so their count cannot be a "
                f"range. {fix}, or give one count."
            ) from None

    def _read_control(self, tables: Mapping[str, Any], folder: Path) -> None:
        layers = tables["variables"]
        self._keeping_table = table = read_keeping_table(tables.get("keeping"), layers)
        in_slot = self.orbit.longitude_deg is not None
        self.keeping = None if table is None else read_keeping(table, layers, self.model, self.names, in_slot)
        if self.counts is not None:
            check_every_count(self.counts, self.sensors, table, self.dynamics, tables.get("acquisition"))
        self.acquisition, stored = read_acquisition(
            tables, folder, self.model, self._reference, self.formation.satellites
        )
        self._optional_tables = {} if stored is None else {"acquisition": stored}

    def _own_context(self) -> Context:
        self.model.check_satellites(self.formation.satellites, len(self.names))
        return Context(
            self.model,
            self.formation,
            len(self.names),
            self.formation.satellites,
            self._reference["a_km"],
            self._parameter_values,
            sensor_cones(self.sensors, self.names),
            self.orbit.longitude_deg,
            self.keeping,
            self.acquisition,
            self._problem.pairs == "designed",
        )

    def _read_goal(self, tables: Mapping[str, Any]) -> None:
        taken = dict.fromkeys(map(str.casefold, catalogue(self.context)), "a built-in measure")
        taken |= dict.fromkeys(_TABLE_COLUMNS, "a column of a study's tables")
        for number, measure in enumerate(self.own_measures):
            if measure in self.own_measures[:number]:
                continue
            # Keys of a study file are read whatever their case.
            if holder := taken.get(measure.name.casefold()):
                raise InputError(f"Measure {measure.name}: {holder} has this name. Choose another.")
            taken[measure.name.casefold()] = "another of your measures"
        self.measures = catalogue(self.context, self.own_measures)
        if self.counts is not None and COUNT in self.measures:
            raise InputError(f"Measure {COUNT}: the count of satellites has this name. Choose another.")
        if any(
            isinstance(tables[each], Mapping) and holds(tables[each], [COUNT]) for each in ("objectives", "constraints")
        ):
            self.measures = {COUNT: SATELLITES} | self.measures
        for measure in self.measures.values():
            if measure.check:
                measure.check(measure.own(self.context))
        objectives, limits, arcs = (self._by_measure(tables, table) for table in ("objectives", "constraints", "arcs"))
        if not objectives:
            raise InputError('[objectives]: there is none. Add a line such as min_range_km = "max".')
        ways = {name: read_value(Way, way, f"[objectives] {name}") for name, way in objectives.items()}
        self.goal = Goal(ways, {name: read_limit(limit, f"[constraints] {name}") for name, limit in limits.items()})
        self.arcs = {name: read_arc(arc, f"[arcs] {name}") for name, arc in arcs.items()}
        for name in self.arcs:
            if isinstance(self.measures[name].plan(self.context).reductions[0], ControlReduction):
                raise InputError(
                    f"[arcs] {name}: this measure is of whole cycles or plans of burns, so it cannot be scored on a "
                    "part of each orbit. Remove it from [arcs]."
                )

    def _by_measure(self, tables: Mapping[str, Any], table: str) -> dict[str, Any]:
        given = known_keys(tables[table], self.measures, f"[{table}]", "measure")
        for name in given:
            if obstacle := self.measures[name].obstacle(self.context):
                raise InputError(f"[{table}] {name}: {obstacle}. Mend that, or give [{table}] without this measure.")
        return given

    def _read_variables(self, layers: Sequence[Any]) -> dict[str, Setting]:
        ranges: dict[str, Range | None] = _ORBIT_RANGES | {"mean_anomaly_deg": _TURN}
        others = dict(self._reference)
        scale = problem_scale(self.measures.values(), self.goal, self.context)
        formation = formation_variables(self.formation, self.counts, scale)
        own, self._least_counts = formation.ranges, formation.least_counts
        for measure in self.measures.values():
            for name, (value, bounds) in measure.variables_in(self.context).items():
                taken = name in own or name in CYCLE_KEYS
                if taken or (others.setdefault(name, value), ranges.setdefault(name, bounds)) != (value, bounds):
                    raise InputError(f"Measure {measure.name}, variable {name}: another has this name. Rename it.")
        self.formation_variables = tuple(own)
        if self.counts is not None and COUNT in own | ranges:
            raise InputError(f"Variable {COUNT}: the count of satellites has this name. Rename it.")
        self._refuse_clashes([*own, *ranges, *CYCLE_KEYS, *formation.groups])
        settings = read_variables(layers, own | ranges, others | formation.fixed, formation.groups, CYCLE_KEYS)
        least_e = ends(settings["e"])[0]
        for a_km, e, i_deg in zip(*(ends(settings[name]) for name in ("a_km", "e", "i_deg")), strict=True):
            # Within a range some perigees may be too low; those designs are infeasible, and the rest stand.
            check_orbit(a_km, e if e >= 1 else least_e, i_deg, self.model.planet, "[variables]")
        if self.sun_synchronous:
            if any(holds(layer, ["i_deg"]) for layer in layers) or isinstance(settings["i_deg"], tuple):
                raise InputError(
                    "[variables] i_deg: this orbit is sun-synchronous, which sets its inclination. "
                    "Remove i_deg here, or write sun_synchronous = false under [orbit]."
                )
            settings["i_deg"] = others["i_deg"] = sun_synchronous_setting(settings, others, self.model.planet)
        check_radar_orbit(self.context, ends(settings["a_km"])[0], *ends(settings["i_deg"]))
        self._table_values = others
        return settings

    def _refuse_clashes(self, variables: Sequence[str]) -> None:
        """A table has a column for each variable and each measure, so no two may share a name."""
        # Not every built-in measure, or a new one could stop a user's formation from working.
        shown_measures = [*self.goal.measure_names, *(each.name for each in self.own_measures)]
        names = {name.casefold() for name in variables}
        for name in shown_measures:
            if name.casefold() in names:
                raise InputError(f"Measure {name}: a variable has this name. Rename one of them.")
        for name in sorted(names.intersection(_TABLE_COLUMNS)):
            raise InputError(f"Variable {name}: a column of a study's tables has this name. Rename it.")

    def _read_span_and_cycle(self, layers: Sequence[Any], settings: dict[str, Setting]) -> None:
        """Count the span in orbits, and add a kept formation's cycle to the `settings`, as the last variable."""
        low_km, high_km = ends(settings["a_km"])
        # The shortest and the longest period that the reference may have.
        self.orbit_days = period_days(low_km, self.model.planet), period_days(high_km, self.model.planet)
        if self.span_days is not None:
            self.span.orbits_within_limit(self.orbit_days[0], "[dynamics]")
            a_km = min(max(self._reference["a_km"], low_km), high_km)
            orbits = self.span_days / period_days(a_km, self.model.planet)
            self.dynamics = self.dynamics.model_copy(update={"orbits": orbits})
        self.fleet: Fleet | None = None
        if self.keeping is None or self._keeping_table is None:
            return
        slot_deg, name = self.orbit.longitude_deg, self.keeping.cycle_variable
        cycle, settings[name] = read_cycle(
            self._keeping_table, self.keeping, layers, self.span, self.orbit_days, slot_deg is not None
        )
        self._table_values[name] = cycle
        self._optional_tables["keeping"] = keeping_definition(self._keeping_table, self.keeping, cycle)
        is_held = slot_deg is not None and self.keeping.hold_orbit
        slot = held_slot(slot_deg, self.goal.constraints, settings) if slot_deg is not None and is_held else None
        self.fleet = Fleet(self.model, self.keeping, slot, self.formation.satellites, self.neighbours, self.errors_km)
        if slot is not None:
            shortest = Duration(ends(settings[name])[0], name.removeprefix("cycle_"))
            check_box(self.fleet, shortest.to("days", self.orbit_days[0]))
