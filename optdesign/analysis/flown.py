"""Formations ready to be looked at, whether designed, real, or known only by their stored elements."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optdesign.arrays import Floats, Integers
from optdesign.dynamics.elements import ELEMENT_NAMES, Elements, States, elements_to_states, mean_motion_rad_s
from optdesign.dynamics.model import Model, Motion
from optdesign.dynamics.steady import SteadyChange
from optdesign.dynamics.study_frame import gcrf_to_study_matrix
from optdesign.formations import FORMATIONS
from optdesign.measures.catalogue import Entry, catalogue
from optdesign.measures.gauge import Flight, Gauge
from optdesign.measures.scene import Scene
from optdesign.measures.schedule import Schedule, steps_per_orbit
from optdesign.question.cautions import range_cautions
from optdesign.question.fleet import Fleet
from optdesign.question.real_flight import WithCentroid
from optdesign.question.statement import Statement
from optdesign.question.variables import Columns
from optdesign.store import Designs
from optdesign.store.records import Setup

# What flying one satellite to one instant costs, in the units of Entry.work.
_FLIGHT_WORK = 20


@dataclass(frozen=True)
class Flown:
    """A batch with no errors added. Pictures of it share the first design's sample times."""

    flight: Flight
    scene: Scene
    statement: Statement
    satellites: Sequence[str]
    reference: Elements

    @classmethod
    def of_designs(cls, statement: Statement, values: Floats) -> "Flown":
        fleet = Fleet.of(statement, values)
        return cls(fleet, statement.scene, statement, statement.names, fleet.reference)

    @classmethod
    def of_elements(cls, setup: Setup, designs: Designs) -> "Flown":
        """Needs none of the user's code. The centroid stands in for the reference point."""
        assert designs.elements is not None
        statement = _without_own_code(setup.definition)
        model, places = statement.model, {name: k for k, name in enumerate(setup.variable_names)}
        variables = Columns(places, designs.values, statement.given_values())
        reference = Elements(*(variables[name] for name in ELEMENT_NAMES))
        states = elements_to_states(Elements(*np.moveaxis(designs.elements, 2, 0)), model.planet)
        steps = int(steps_per_orbit(reference.e, model.samples_per_orbit).max())
        windows = ((0.0, statement.dynamics.orbits),)
        flight = _FromStates(
            states.rotated(gcrf_to_study_matrix(model.epoch)),
            model,
            len(statement.names),
            2 * math.pi / mean_motion_rad_s(reference.a_km, model.planet),
            Schedule(windows, steps, float(reference.e[0]), float(reference.mean_anomaly_deg[0])),
            variables,
        )
        return cls(flight, statement.scene, statement, statement.names, reference)

    def __len__(self) -> int:
        return len(self.flight.period_s)

    @property
    def entries(self) -> dict[str, Entry]:
        """The measures that apply."""
        entries = catalogue(self.scene, self.statement.own_measures)
        return {name: entry for name, entry in entries.items() if not entry.obstacle(self.scene)}

    @property
    def orbits(self) -> float:
        return self.flight.schedule.windows[-1][1]

    def groups(self) -> Iterable[tuple[Integers | slice, Flight]]:
        """Rows, and their flight on a schedule of their own."""
        return self.flight.by_schedule() if isinstance(self.flight, Fleet) else [(slice(None), self.flight)]

    def work(self, names: Iterable[str]) -> float:
        """The cost of one design's measures, in units of very roughly 10 ns."""
        count, entries = self.flight.satellites, self.entries
        each = sum(entries[name].work[0] * count ** entries[name].work[1] for name in names)
        return float(self.flight.schedule.steps_per_orbit * max(self.orbits, 0.25) * (each + _FLIGHT_WORK * count))

    def measure(self, names: Sequence[str], until_orbits: float = math.inf, on_arcs: bool = True) -> Floats:
        """[design, measure]; NaN where there is no value."""
        entries, values = self.entries, np.full((len(self), len(names)), np.nan)
        gauge = Gauge(
            {name: entries[name].recipe(self.scene) for name in names}, self.statement.arcs if on_arcs else {}
        )
        for rows, flight in self.groups() if names else ():
            if (cut := Shortened(flight, until_orbits)).schedule.windows:
                values[rows] = gauge.values(cut)
        return values

    def cautions(self) -> list[list[str]]:
        """Each design's."""
        if self.scene.satellites > 1:
            ranges_km = self.measure(("min_range_km", "max_range_km"), on_arcs=False).tolist()
        else:
            ranges_km = [[math.inf, 0.0]] * len(self)
        return [range_cautions(self.scene, self.reference[k : k + 1], *each) for k, each in enumerate(ranges_km)]


class Shortened:
    """A flight that stops early."""

    def __init__(self, flight: Flight, orbits: float) -> None:
        self.satellites, self.period_s, self.variables = flight.satellites, flight.period_s, flight.variables
        windows = tuple((start, min(end, orbits)) for start, end in flight.schedule.windows if start < orbits)
        self.schedule, self._flight = replace(flight.schedule, windows=windows), flight

    def steady_change(self) -> SteadyChange | None:
        return self._flight.steady_change()

    def launch(self, designs: slice, with_reference: bool) -> Motion:
        return self._flight.launch(designs, with_reference)


@dataclass(frozen=True)
class _FromStates:
    start: States
    model: Model
    satellites: int
    period_s: Floats
    schedule: Schedule
    variables: Mapping[str, Floats]

    def steady_change(self) -> None:
        return None

    def launch(self, designs: slice, with_reference: bool) -> Motion:
        motion = self.model.fly_states(self.start[designs])
        return WithCentroid(motion) if with_reference else motion


def _without_own_code(definition: Mapping[str, Any]) -> Statement:
    """The stored setting, with a stand-in for the formation and for the goal."""
    problem = {
        key: value for key, value in definition["problem"].items() if key in ("satellites", "apparent_radius_km")
    }
    if rings := definition["problem"]["formation"] == "ring" and definition["problem"].get("rings"):
        problem["rings"] = rings
    stand_ins = {
        "problem": problem | {"formation": "ring"},
        "objectives": {"overlap_area_km2": "max"},
        "constraints": {},
        "arcs": {},
        "variables": {},
    }
    bare = Statement.from_definition({**definition, **stand_ins}, FORMATIONS, ())
    known = {"arcs": bare.entries, "variables": set(bare.given_values()) - set(bare.formation_variables)}
    kept = {table: {k: v for k, v in definition[table].items() if k in names} for table, names in known.items()}
    return Statement.from_definition({**definition, **stand_ins, **kept}, FORMATIONS, ())
