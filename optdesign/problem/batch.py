"""A batch of designs, placed about their reference orbits and ready to be propagated."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.core.columns import Columns, Rows
from optdesign.dynamics.elements import ELEMENT_NAMES, Elements, States, mean_motion_rad_s, states_to_elements
from optdesign.dynamics.propagation import Propagator
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.secular_motion import SecularMotion
from optdesign.errors import InputError
from optdesign.measures.engine.schedule import Schedule, steps_per_orbit
from optdesign.problem.specification import Specification


@dataclass(frozen=True)
class DesignBatch:
    """The scenario of designs: mean reference elements [design] and relative elements [design, satellite, 6]."""

    specification: Specification
    reference: Elements
    relative_km: Floats
    variables: Mapping[str, Floats]
    orbits: float

    @classmethod
    def of(cls, specification: Specification, values: Floats) -> "DesignBatch":
        """Make a batch from the free variables' values, [design, variable]."""
        variables = Columns(specification.space.places, values, specification.fixed)
        formation = specification.formation
        relative_km = np.asarray(formation.place(variables), dtype=float)
        if relative_km.shape != (len(values), formation.satellites, 6):
            raise InputError(
                f"Formation {formation.name}: place returned the shape {relative_km.shape}. Return [design, satellite, "
                f"6], here {(len(values), formation.satellites, 6)}; relative_elements builds that."
            )
        reference = Elements(*(variables[name] for name in ELEMENT_NAMES))
        return cls(specification, reference, relative_km, variables, specification.dynamics.orbits)

    def __len__(self) -> int:
        return len(self.relative_km)

    def take(self, rows: Integers, errors_km: Floats | None = None) -> "DesignBatch":
        """Some of the designs, perhaps more than once, each with errors [row, satellite, 6] added."""
        relative_km = self.relative_km[rows] if errors_km is None else self.relative_km[rows] + errors_km
        variables = Rows(self.variables, rows)
        return replace(self, reference=self.reference[rows], relative_km=relative_km, variables=variables)

    @property
    def model(self) -> Model:
        return self.specification.model

    @property
    def satellites(self) -> int:
        return len(self.specification.names)

    @cached_property
    def period_s(self) -> Floats:
        return 2 * math.pi / mean_motion_rad_s(self.reference.a_km, self.model.planet)

    @property
    def schedule(self) -> Schedule:
        """The sampling schedule. Only a batch from `by_schedule` has one that all its designs share."""
        steps, *pace = self._schedule_keys[0]
        return Schedule(((0.0, self.orbits),), int(steps), *pace)

    def by_schedule(self) -> Iterator[tuple[Integers | slice, "DesignBatch"]]:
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
        """The osculating states at the epoch, in the study frame: the designed satellites, then the neighbours."""
        relative_km = self._relative_km(designs, with_reference)
        states = self.model.initial_states(self.reference[designs], relative_km)
        if (neighbours := self.specification.neighbours) is None:
            return states
        places = [self.relative_km.shape[1]] * len(neighbours.position_km)
        return States(
            np.insert(states.position_km, places, neighbours.position_km, axis=1),
            np.insert(states.velocity_km_s, places, neighbours.velocity_km_s, axis=1),
        )

    def secular_motion(self) -> SecularMotion | None:
        if self.specification.neighbours is not None:
            return None
        return self.model.secular_motion(self.reference, self.relative_km)

    def propagator(self, designs: slice, with_reference: bool) -> Propagator:
        if self.specification.neighbours is not None:
            return self.model.propagator_from_states(self.initial_states(designs, with_reference))
        return self.model.propagator(self.reference[designs], self._relative_km(designs, with_reference))

    def _relative_km(self, designs: slice, with_reference: bool) -> Floats:
        relative_km = self.relative_km[designs]
        if not with_reference:
            return relative_km
        return np.concatenate([relative_km, np.zeros((len(relative_km), 1, 6))], axis=1)

    @cached_property
    def _schedule_keys(self) -> Floats:
        """Each design's sampling schedule as a row of numbers: the fields of a Schedule that follow its windows."""
        reference, model = self.reference, self.model
        e = reference.e + 1.5 * np.abs(self.relative_km[:, :, 2:4]).max(axis=(1, 2)) / reference.a_km
        if self.specification.neighbours is not None:
            e = np.maximum(e, states_to_elements(self.specification.neighbours, model.planet).e.max())
        # An orbit with more eccentricity than this hits the planet, and is not worth fine steps.
        steps = steps_per_orbit(np.fmin(e, 1 - model.planet.radius_km / reference.a_km), model.samples_per_orbit)
        if not self.specification.arcs:
            return steps[:, None].astype(float)
        pace = model.anomaly_rate_rad_s(reference) / mean_motion_rad_s(reference.a_km, model.planet)
        return np.column_stack([steps, reference.e, reference.mean_anomaly_deg, np.nan_to_num(pace, nan=1.0)])
