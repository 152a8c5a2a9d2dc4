"""Real satellites as a scenario that measures can read. Their centroid is the reference."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.names import abridged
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
_MOST_INTERVALS = 3


def shared_intervals(satellites: Sequence[Satellite]) -> list[Interval]:
    """When all the satellites have states, from the latest epoch on; or from the first such time, if it is earlier."""
    latest = max(each.epoch for each in satellites)
    shared = [(Epoch(-(10**30)), Epoch(10**30))]
    before: list[str] = []
    for each in satellites:
        if (spans := each.spans) is not None:
            overlaps = ((max(a, c), min(b, d)) for a, b in shared for c, d in spans)
            if not (both := [(start, end) for start, end in overlaps if end > start]):
                raise InputError(
                    f"{each.source}: {each.name} ({_in_words(spans)}) shares no time with {abridged(before)} "
                    f"({_in_words(shared)}). Give files that overlap, or leave one out."
                )
            shared = both
            before.append(each.name)
    return [(max(start, latest), end) for start, end in shared if end > latest] or shared


def _in_words(intervals: Sequence[Interval]) -> str:
    listed = ", ".join(f"{start.iso(0)} to {end.iso(0)}" for start, end in intervals[:_MOST_INTERVALS])
    return listed + (f" and {len(intervals) - _MOST_INTERVALS:,} more" if len(intervals) > _MOST_INTERVALS else "")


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
    and the model only propagates bare states and gives the meaning of mean elements.
    """

    def __init__(
        self, satellites: Sequence[Satellite], model: Model, by_model: bool, span: Duration, fixed: Mapping[str, float]
    ) -> None:
        self.members = satellites
        self.model = model
        self._by_model = by_model
        self.satellites = len(satellites)
        self.variables = {name: np.array([value]) for name, value in fixed.items()}
        ratios = model.area_to_mass_of(len(satellites))
        starts = [state_at_epoch(each, model.with_area_to_mass(ratios[[k]])) for k, each in enumerate(satellites)]
        for each, state in zip(satellites, starts, strict=True):
            if not np.isfinite(state.position_km).all():
                raise InputError(
                    f"{each.source}: the {model.name} model brings {each.name} down before {model.epoch.iso(0)}, "
                    "the latest epoch in the files. Leave it out, or give a later state."
                )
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

    @property
    def motion(self) -> str:
        """The model's name, or how each kind of file is followed."""
        flown = self.model.name
        return ", ".join(sorted({flown if self._by_model or s.motion == "state" else s.motion for s in self.members}))

    @property
    def covered_orbits(self) -> float:
        return sum(end - start for start, end in self.schedule.windows)

    @property
    def shows_upkeep(self) -> bool:
        """Whether mean elements change for real. In two-body motion they do not, and SGP4 adds changes of its own."""
        return not self.model.two_body and (self._by_model or all(each.motion != "sgp4" for each in self.members))

    def secular_motion(self) -> None:
        return None

    def propagator(self, designs: slice, with_reference: bool) -> Propagator:
        propagator = self.model.propagator_from_states(self.start) if self._by_model else self._by_files()
        return WithCentroid(propagator) if with_reference else propagator

    def _by_files(self) -> Propagator:
        bare = [k for k, each in enumerate(self.members) if each.motion == "state"]
        if not bare:
            return _FilePropagator(self.members, self.model.epoch)
        model = self.model.with_area_to_mass(self.model.area_to_mass_of(self.satellites)[bare])
        others = [k for k in range(self.satellites) if k not in bare]
        by_files = _FilePropagator([self.members[k] for k in others], self.model.epoch)
        return _Merged(model.propagator_from_states(self.start[:, bare]), by_files, np.argsort(bare + others).tolist())

    def _centroid_orbit(self) -> Elements:
        """The centroid's orbit, or the leader's if the satellites are so far apart that their centroid has none."""
        centroid = States(self.start.position_km.mean(axis=1), self.start.velocity_km_s.mean(axis=1))
        with np.errstate(all="ignore"):
            elements = self.model.mean_elements(centroid)
        return elements if elements.a_km[0] * (1 - elements.e[0]) > self.model.planet.radius_km else self.reference

    def _windows(self, span: Duration) -> tuple[tuple[float, float], ...]:
        epoch, period_s = self.model.epoch, float(self.period_s[0])
        orbits = span.orbits_within_limit(period_s / SECONDS_PER_DAY, "assess,")
        self.is_cut_short = False
        if self._by_model:
            return ((0.0, orbits),)
        intervals = (
            ((start - epoch) / period_s, (end - epoch) / period_s) for start, end in shared_intervals(self.members)
        )
        windows = tuple((start, min(end, orbits)) for start, end in intervals if start < orbits)
        if (covered := sum(end - start for start, end in windows)) < orbits * (1 - 1e-6):
            self.is_cut_short = True
            scored = _in_words([(epoch + start * period_s, epoch + end * period_s) for start, end in windows])
            message = (
                f"The files share only {span.value * covered / orbits:.4g} of the {span} asked for, and the measures "
                f"cover only that: {scored} UTC. A closer approach at another time would be missed."
            )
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
class _Merged:
    """The satellites of two propagators, in this `order`."""

    first: Propagator
    second: Propagator
    order: list[int]

    def propagate(self, times_s: Floats, with_velocity: bool) -> Samples:
        parts = zip(*(each.propagate(times_s, with_velocity) for each in (self.first, self.second)), strict=True)
        merged = [np.concatenate(each, axis=1).take(self.order, axis=1) for each in list(parts)[: 1 + with_velocity]]
        return Samples(merged[0], merged[1] if with_velocity else None)


@dataclass(frozen=True)
class WithCentroid:
    """Another propagator, with the centroid of its satellites after the last of them."""

    inner: Propagator

    def propagate(self, times_s: Floats, with_velocity: bool) -> Samples:
        position_km, velocity_km_s = self.inner.propagate(times_s, with_velocity)
        return Samples(_and_mean(position_km), None if velocity_km_s is None else _and_mean(velocity_km_s))


def _and_mean(vectors: Floats) -> Floats:
    return np.concatenate([vectors, vectors.mean(axis=1, keepdims=True)], axis=1)
