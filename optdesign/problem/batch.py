"""A batch of designs, placed about their reference orbits and ready to be propagated."""

import math
from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optdesign.control.acquisition.flight import AcquisitionFlight, acquisition_flight, flown_delta_v_km_s
from optdesign.control.acquisition.planning import linear_delta_v_km_s
from optdesign.control.flight import Disturbances, KeptFlight
from optdesign.control.settings import Acquisition
from optdesign.core.arrays import Floats, Integers
from optdesign.core.columns import Columns, Rows
from optdesign.core.read_only import ReadOnlyColumns, call_reading_only, is_users
from optdesign.dynamics.elements import ELEMENT_NAMES, Elements, States, mean_motion_rad_s, states_to_elements
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.dynamics.propagation import Propagator
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.relative import states_to_relative
from optdesign.dynamics.secular_motion import SecularMotion
from optdesign.dynamics.secular_rates import drift_matched
from optdesign.dynamics.special_orbits import sun_synchronous_i_deg
from optdesign.errors import InputError
from optdesign.measures.engine.scenario import Scenario
from optdesign.measures.engine.schedule import NEARLY_CIRCULAR, Schedule, steps_per_orbit
from optdesign.problem.flights import KeptPropagator, coasts_of, kept_flight
from optdesign.problem.specification import Specification


@dataclass(frozen=True)
class DesignBatch:
    """The scenario of designs: mean reference elements [design] and relative elements [design, satellite, 6]."""

    specification: Specification
    reference: Elements
    relative_km: Floats
    variables: Mapping[str, Floats]
    orbits: float
    # [design, satellite, 6]: the errors that are not part of `relative_km`. In free flight those are the neighbours'.
    # In a kept flight they are everyone's, and are errors of navigation that are the same in every cycle.
    errors_km: Floats | None = None
    # For a kept flight, in place of `errors_km`.
    disturbances: Disturbances | None = None

    @classmethod
    def of(cls, specification: Specification, values: Floats) -> "DesignBatch":
        """Make a batch from the free variables' values, [design, variable]. They must all be of one count."""
        specification, values = specification.narrowed(values)
        places = specification.space.places
        variables: Mapping[str, Floats] = Columns(places, values, specification.fixed, specification.layouts)
        if specification.sun_synchronous and ("a_km" in places or "e" in places):
            i_deg = np.vectorize(sun_synchronous_i_deg, otypes=[float], excluded={2})
            own = {"i_deg": i_deg(variables["a_km"], variables["e"], specification.model.planet)}
            variables = ChainMap(own, variables)  # type: ignore[arg-type]
        formation = specification.formation
        if is_users(type(formation)):
            placed = call_reading_only(f"Formation {formation.name}", formation.place, ReadOnlyColumns(variables))
        else:
            placed = formation.place(variables)
        relative_km = np.asarray(placed, dtype=float)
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
        relative_km, designed = self.relative_km[rows], self.relative_km.shape[1]
        others_km = None if self.errors_km is None else self.errors_km[rows]
        if errors_km is not None:
            is_kept = self.specification.fleet is not None
            if not is_kept:
                relative_km = relative_km + errors_km[:, :designed]
            if is_kept or errors_km.shape[1] > designed:
                others_km = np.zeros((len(rows), self.satellites, 6)) if others_km is None else others_km
                others_km[:, : errors_km.shape[1]] += errors_km
        variables = Rows(self.variables, rows)
        reference = self.reference[rows]
        return replace(self, reference=reference, relative_km=relative_km, variables=variables, errors_km=others_km)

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
    def span_s(self) -> Floats:
        return self._orbits_each * self.period_s

    @property
    def cycles(self) -> Floats:
        """Under [keeping], the length of each design's cycle, in the unit of its variable."""
        assert self.specification.keeping is not None
        return self.variables[self.specification.keeping.cycle_variable]

    def flight(self, design: int = 0) -> KeptFlight:
        """Under [keeping], one design's flight."""
        assert self.specification.fleet is not None
        unknown = self.disturbances or (None if self.errors_km is None else self.errors_km[design])
        own = self.reference[design].table(), self.relative_km[design], float(self.cycles[design])
        return kept_flight(self.specification.fleet, *own, unknown)

    def cycle_s(self) -> Floats:
        assert self.specification.fleet is not None
        return self.specification.fleet.cycle_s(self.reference, self.cycles)

    def yearly_delta_v_km_s(self) -> Floats:
        return np.array([self.flight(design).yearly_km_s(span_s) for design, span_s in enumerate(self.span_s)])

    def acquisition(self, design: int = 0) -> AcquisitionFlight | None:
        """One design's acquisition; None without [acquisition]."""
        if self.specification.acquisition is None:
            return None
        return acquisition_flight(*self._acquired(slice(design, design + 1)))

    def acquisition_km_s(self, linear: bool) -> Floats:
        if not linear or self.specification.fleet is not None:
            return flown_delta_v_km_s(*self._acquired(slice(None)))
        planet = self.model.effective_planet()
        return self.linear_acquisition_km_s(drift_matched(self.reference, self.relative_km, planet))

    def linear_acquisition_km_s(self, end_km: Floats) -> Floats:
        """The delta-v [design, designed satellite] of the linear plan that reaches these mean relative elements."""
        assert self.specification.acquisition is not None
        about = self.reference, self.model.effective_planet()
        return linear_delta_v_km_s(self.specification.acquisition, self._designed_leader, *about, end_km)

    def coasts(self) -> tuple[list[Scenario], Integers]:
        return coasts_of(self.flight(), self)

    @property
    def schedule(self) -> Schedule:
        """The sampling schedule. Only a batch from `by_schedule` has one that all its designs share."""
        steps, orbits, e, anomaly_deg, pace = self._schedule_keys[0].tolist()
        cuts = None if self.specification.fleet is None else self._cuts_orbits
        return Schedule(((0.0, orbits),), int(steps), e, anomaly_deg, pace, cuts)

    def by_schedule(self) -> Iterator[tuple[Integers | slice, "DesignBatch"]]:
        """Designs grouped so that no design's sample times, and so no result, depends on the rest of its batch."""
        # Each kept design has burns of its own.
        keys = self._schedule_keys if self.specification.fleet is None else np.arange(len(self))[:, None]
        if (keys == keys[0]).all():
            yield slice(None), self
            return
        group = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        for number in range(group.max() + 1):
            rows = np.flatnonzero(group == number)
            yield rows, self.take(rows)

    def initial_states(self, designs: slice = slice(None), with_reference: bool = False) -> States:
        """The osculating states at the epoch, in the study frame: the designed satellites, then the neighbours."""
        if self.specification.fleet is not None:
            starts = [self.flight(k).start[: self.satellites + with_reference] for k in range(len(self))[designs]]
            return States(np.array([s.position_km for s in starts]), np.array([s.velocity_km_s for s in starts]))
        relative_km = self._relative_km(designs, with_reference)
        states = self.model.initial_states(self.reference[designs], relative_km)
        if (neighbours := self.specification.neighbours) is None:
            return states
        places = [self.relative_km.shape[1]] * len(neighbours.position_km)
        if self.errors_km is not None:
            neighbours = _displaced(
                neighbours, self.errors_km[designs, places[0] :], self.reference[designs], self.model
            )
        return States(
            np.insert(states.position_km, places, neighbours.position_km, axis=1),
            np.insert(states.velocity_km_s, places, neighbours.velocity_km_s, axis=1),
        )

    def secular_motion(self) -> SecularMotion | None:
        if self.specification.neighbours is not None or self.specification.fleet is not None:
            return None
        return self.model.secular_motion(self.reference, self.relative_km)

    def propagator(self, designs: slice, with_reference: bool) -> Propagator:
        if self.specification.fleet is not None:
            return KeptPropagator([self.flight(k) for k in range(len(self))[designs]], self.satellites + with_reference)
        if self.specification.neighbours is not None:
            return self.model.propagator_from_states(self.initial_states(designs, with_reference))
        return self.model.propagator(self.reference[designs], self._relative_km(designs, with_reference))

    def _relative_km(self, designs: slice, with_reference: bool) -> Floats:
        relative_km = self.relative_km[designs]
        if not with_reference:
            return relative_km
        return np.concatenate([relative_km, np.zeros((len(relative_km), 1, 6))], axis=1)

    def _acquired(self, designs: slice) -> tuple[Model, Acquisition, int | None, Elements, States]:
        assert self.specification.acquisition is not None
        end = self.initial_states(designs)[:, : self.relative_km.shape[1]]
        return self.model, self.specification.acquisition, self._designed_leader, self.reference[designs], end

    @property
    def _designed_leader(self) -> int | None:
        leader = None if self.specification.keeping is None else self.specification.keeping.leader
        return leader if leader is not None and leader < self.relative_km.shape[1] else None

    def _cuts_orbits(self, until_orbits: float) -> Floats:
        period_s = float(self.period_s[0])
        return np.unique(self.flight().burns(until_orbits * period_s).times_s) / period_s

    @property
    def _orbits_each(self) -> Floats:
        """The span in each design's own orbits. Those differ if it is given in days and `a_km` is free."""
        specification = self.specification
        if specification.span_days is None or "a_km" not in specification.space.places:
            return np.full(len(self), self.orbits)
        return self.orbits / specification.dynamics.orbits * specification.span_days * SECONDS_PER_DAY / self.period_s

    @cached_property
    def _schedule_keys(self) -> Floats:
        """Each design's sampling schedule as a row of numbers: its steps, its orbits, and what locates an arc."""
        reference, model = self.reference, self.model
        # One bound for the whole batch is far quicker, and mostly shows that all are nearly circular.
        e = reference.e + 1.5 * max(self.relative_km.max(), -self.relative_km.min()) / reference.a_km
        if not e.max() < NEARLY_CIRCULAR:
            e = reference.e + 1.5 * np.abs(self.relative_km[:, :, 2:4]).max(axis=(1, 2)) / reference.a_km
        if self.specification.neighbours is not None:
            e = np.maximum(e, states_to_elements(self.specification.neighbours, model.planet).e.max())
        # An orbit with more eccentricity than this hits the planet, and is not worth fine steps.
        steps = steps_per_orbit(np.fmin(e, 1 - model.planet.radius_km / reference.a_km), model.samples_per_orbit)
        keys = np.zeros((len(self), 5))
        keys[:, 0], keys[:, 1], keys[:, 4] = steps, self._orbits_each, 1.0
        if self.specification.arcs:
            pace = model.anomaly_rate_rad_s(reference) / mean_motion_rad_s(reference.a_km, model.planet)
            keys[:, 2], keys[:, 3], keys[:, 4] = reference.e, reference.mean_anomaly_deg, np.nan_to_num(pace, nan=1.0)
        return keys


def _displaced(real: States, errors_km: Floats, reference: Elements, model: Model) -> States:
    """Real satellites' states [design, satellite], with errors [design, satellite, 6] in their relative elements."""
    mean = model.mean_states(real[None][np.zeros(len(errors_km), dtype=np.int64)])
    relative_km = states_to_relative(reference, mean, model.planet)
    before, after = (model.initial_states(reference, each) for each in (relative_km, relative_km + errors_km))
    return States(
        real.position_km + (after.position_km - before.position_km),
        real.velocity_km_s + (after.velocity_km_s - before.velocity_km_s),
    )
