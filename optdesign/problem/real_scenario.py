"""Real satellites as a scenario that measures can read. Their centroid is the reference."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States, mean_motion_rad_s, states_to_elements
from optdesign.dynamics.frames.study import gcrf_to_study_matrix
from optdesign.dynamics.planet import SECONDS_PER_DAY, Planet
from optdesign.dynamics.propagation import Propagator, Samples
from optdesign.dynamics.propagators.kepler import KeplerPropagator
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.satellites.satellite import Satellite
from optdesign.measures.engine.schedule import Schedule, steps_per_orbit
from optdesign.problem.config.real_orbits import state_at_epoch
from optdesign.problem.config.span import Duration

Interval = tuple[Epoch, Epoch]


def shared_intervals(satellites: Sequence[Satellite]) -> list[Interval]:
    """When all the satellites have states, from the latest epoch on; or from the first such time, if it is earlier."""
    latest = max(each.epoch for each in satellites)
    shared = [(Epoch(-(10**30)), Epoch(10**30))]
    for each in satellites:
        if each.spans is not None:
            overlaps = ((max(a, c), min(b, d)) for a, b in shared for c, d in each.spans)
            shared = [(start, end) for start, end in overlaps if end > start]
            if not shared:
                span = f"{each.spans[0][0].iso(0)} to {each.spans[-1][1].iso(0)}"
                raise InputError(
                    f"{each.source}: {each.name} ({span}) shares no time with the others. Give files that overlap."
                )
    return [(max(start, latest), end) for start, end in shared if end > latest] or shared


def feels_j2(satellite: Satellite, planet: Planet) -> bool:
    """Whether the motion includes J2. An ephemeris does not if it keeps far closer to two-body than J2 allows."""
    if satellite.spans is None:
        return satellite.motion == "sgp4"
    start, end = satellite.spans[0]
    offsets_s = np.linspace(0, min(end - start, satellite.period_s / 2), 5)
    states = satellite.states(start, offsets_s)
    two_body_km = (
        KeplerPropagator(states[None, :1], planet.mu_km3_s2).propagate(offsets_s[None], False).position_km[0, 0].T
    )
    radius_km = np.linalg.norm(states.position_km, axis=1).max()
    j2_km_s2 = planet.j2 * planet.mu_km3_s2 * planet.radius_km**2 / radius_km**4
    return bool(np.abs(two_body_km - states.position_km).max() > 0.01 * j2_km_s2 * offsets_s[-1] ** 2)


class RealScenario:
    """The scenario of real satellites.

    With `by_model`, the model propagates them from their states at its epoch. Otherwise each moves as its file says,
    and the model only gives the meaning of mean elements.
    """

    def __init__(
        self, satellites: Sequence[Satellite], model: Model, by_model: bool, span: Duration, fixed: Mapping[str, float]
    ) -> None:
        self.members = satellites
        self.model = model
        self._by_model = by_model
        self.satellites = len(satellites)
        self.variables = {name: np.array([value]) for name, value in fixed.items()}
        starts = [state_at_epoch(each, model) for each in satellites]
        self.start = States(np.array([[s.position_km for s in starts]]), np.array([[s.velocity_km_s for s in starts]]))
        own = states_to_elements(self.start[0], model.planet)
        own_periods_s = 2 * math.pi / mean_motion_rad_s(own.a_km, model.planet)

        leader = max(range(len(satellites)), key=lambda k: satellites[k].epoch)
        self.reference: Elements = model.mean_elements(self.start[:, leader])
        self.period_s = np.array([satellites[leader].period_s])
        if by_model and satellites[leader].motion != "sgp4":
            # The mean period, which is what a study counts, so that its exported files give its measures back.
            self.period_s = 2 * math.pi / mean_motion_rad_s(self.reference.a_km, model.planet)
        period_s, centroid = float(self.period_s[0]), self._centroid_orbit()
        steps = math.ceil(
            np.nanmax(
                steps_per_orbit(own.e, model.samples_per_orbit) * np.maximum(1, np.round(period_s / own_periods_s, 1))
            )
        )
        pace = float(model.anomaly_rate_rad_s(self.reference)[0]) * period_s / (2 * math.pi)
        anomaly_deg = float(centroid.mean_anomaly_deg[0])
        self.schedule = Schedule(self._windows(span), steps, float(centroid.e[0]), anomaly_deg, pace)

    def secular_motion(self) -> None:
        return None

    def propagator(self, designs: slice, with_reference: bool) -> Propagator:
        propagator = (
            self.model.propagator_from_states(self.start)
            if self._by_model
            else _FilePropagator(self.members, self.model.epoch)
        )
        return WithCentroid(propagator) if with_reference else propagator

    def _centroid_orbit(self) -> Elements:
        """The centroid's orbit, or the leader's if the satellites are so far apart that their centroid has none."""
        centroid = States(self.start.position_km.mean(axis=1), self.start.velocity_km_s.mean(axis=1))
        with np.errstate(all="ignore"):
            elements = self.model.mean_elements(centroid)
        return elements if elements.a_km[0] * (1 - elements.e[0]) > self.model.planet.radius_km else self.reference

    def _windows(self, span: Duration) -> tuple[tuple[float, float], ...]:
        epoch, period_s = self.model.epoch, float(self.period_s[0])
        orbits = span.orbits_within_limit(period_s / SECONDS_PER_DAY, "assess,")
        if self._by_model:
            return ((0.0, orbits),)
        intervals = (
            ((start - epoch) / period_s, (end - epoch) / period_s) for start, end in shared_intervals(self.members)
        )
        windows = tuple((start, min(end, orbits)) for start, end in intervals if start < orbits)
        if (covered := sum(end - start for start, end in windows)) < orbits * (1 - 1e-6):
            shared = span.value * covered / orbits
            message = f"The files share only {shared:.4g} of the {span} asked for; the measures cover that."
            warnings.warn(message, OptdesignWarning, stacklevel=2)
        return windows


@dataclass(frozen=True)
class _FilePropagator:
    satellites: Sequence[Satellite]
    epoch: Epoch

    def propagate(self, times_s: Floats, with_velocity: bool) -> Samples:
        to_study = gcrf_to_study_matrix(self.epoch)
        states = [each.states(self.epoch, times_s[0]).rotated(to_study) for each in self.satellites]
        position_km = np.array([[each.position_km.T for each in states]])
        return Samples(position_km, np.array([[each.velocity_km_s.T for each in states]]) if with_velocity else None)


@dataclass(frozen=True)
class WithCentroid:
    """Another propagator, with the centroid of its satellites after the last of them."""

    inner: Propagator

    def propagate(self, times_s: Floats, with_velocity: bool) -> Samples:
        position_km, velocity_km_s = self.inner.propagate(times_s, with_velocity)
        return Samples(_and_mean(position_km), None if velocity_km_s is None else _and_mean(velocity_km_s))


def _and_mean(vectors: Floats) -> Floats:
    return np.concatenate([vectors, vectors.mean(axis=1, keepdims=True)], axis=1)
