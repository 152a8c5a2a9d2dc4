"""A batch of designs, placed about their reference orbits and ready to fly."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optdesign.arrays import Floats, Integers
from optdesign.dynamics.elements import ELEMENT_NAMES, Elements, States, mean_motion_rad_s, states_to_elements
from optdesign.dynamics.model import Motion
from optdesign.dynamics.steady import SteadyChange
from optdesign.errors import InputError
from optdesign.measures.reading import Rows
from optdesign.measures.schedule import Schedule, steps_per_orbit
from optdesign.question.statement import Statement
from optdesign.question.variables import Columns


@dataclass(frozen=True)
class Fleet:
    statement: Statement
    reference: Elements
    relative_km: Floats
    variables: Mapping[str, Floats]
    orbits: float

    @classmethod
    def of(cls, statement: Statement, values: Floats) -> "Fleet":
        """From the free variables' values, [design, variable]."""
        variables = Columns(statement.space.places, values, statement.fixed)
        formation = statement.formation
        relative_km = np.asarray(formation.place(variables), dtype=float)
        if relative_km.shape != (len(values), formation.satellites, 6):
            raise InputError(
                f"Formation {formation.name}: place returned the shape {relative_km.shape}. Return [design, satellite, "
                f"6], here {(len(values), formation.satellites, 6)}; relative_elements builds that."
            )
        reference = Elements(*(variables[name] for name in ELEMENT_NAMES))
        return cls(statement, reference, relative_km, variables, statement.dynamics.orbits)

    def __len__(self) -> int:
        return len(self.relative_km)

    def take(self, rows: Integers, errors_km: Floats | None = None) -> "Fleet":
        """Some of the designs, perhaps more than once, each with errors [row, satellite, 6] added."""
        relative_km = self.relative_km[rows] if errors_km is None else self.relative_km[rows] + errors_km
        variables = Rows(self.variables, rows)
        return replace(self, reference=self.reference[rows], relative_km=relative_km, variables=variables)

    @property
    def satellites(self) -> int:
        return len(self.statement.names)

    @cached_property
    def period_s(self) -> Floats:
        return 2 * math.pi / mean_motion_rad_s(self.reference.a_km, self.statement.model.planet)

    @property
    def schedule(self) -> Schedule:
        """Only for a fleet from `by_schedule`, whose designs all share it."""
        steps, *pace = self._schedule_keys[0]
        return Schedule(((0.0, self.orbits),), int(steps), *pace)

    def by_schedule(self) -> Iterator[tuple[Integers | slice, "Fleet"]]:
        """Designs grouped so that no design's sample times, and so no result, depends on the rest of its batch."""
        keys = self._schedule_keys
        if (keys == keys[0]).all():
            yield slice(None), self
            return
        group = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        for number in range(group.max() + 1):
            rows = np.flatnonzero(group == number)
            yield rows, self.take(rows)

    def initial_states(self, designs: slice = slice(None), with_reference: bool = False) -> States:
        """Osculating, in the study frame: the designed satellites, then the neighbours."""
        relative_km = self._relative_km(designs, with_reference)
        states = self.statement.model.initial_states(self.reference[designs], relative_km)
        if (neighbours := self.statement.neighbours) is None:
            return states
        places = [self.relative_km.shape[1]] * len(neighbours.position_km)
        return States(
            np.insert(states.position_km, places, neighbours.position_km, axis=1),
            np.insert(states.velocity_km_s, places, neighbours.velocity_km_s, axis=1),
        )

    def steady_change(self) -> SteadyChange | None:
        if self.statement.neighbours is not None:
            return None
        return self.statement.model.steady_change(self.reference, self.relative_km)

    def launch(self, designs: slice, with_reference: bool) -> Motion:
        if self.statement.neighbours is not None:
            return self.statement.model.fly_states(self.initial_states(designs, with_reference))
        return self.statement.model.fly(self.reference[designs], self._relative_km(designs, with_reference))

    def _relative_km(self, designs: slice, with_reference: bool) -> Floats:
        relative_km = self.relative_km[designs]
        if not with_reference:
            return relative_km
        return np.concatenate([relative_km, np.zeros((len(relative_km), 1, 6))], axis=1)

    @cached_property
    def _schedule_keys(self) -> Floats:
        """[design, the fields of a Schedule after its windows]."""
        reference, model = self.reference, self.statement.model
        e = reference.e + 1.5 * np.abs(self.relative_km[:, :, 2:4]).max(axis=(1, 2)) / reference.a_km
        if self.statement.neighbours is not None:
            e = np.maximum(e, states_to_elements(self.statement.neighbours, model.planet).e.max())
        # An orbit with more eccentricity than this hits the planet, and is not worth fine steps.
        steps = steps_per_orbit(np.fmin(e, 1 - model.planet.radius_km / reference.a_km), model.samples_per_orbit)
        if not self.statement.arcs:
            return steps[:, None].astype(float)
        pace = model.anomaly_rate_rad_s(reference) / mean_motion_rad_s(reference.a_km, model.planet)
        return np.column_stack([steps, reference.e, reference.mean_anomaly_deg, np.nan_to_num(pace, nan=1.0)])
