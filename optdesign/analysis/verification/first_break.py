"""When a design first breaks a limit."""

import copy
import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import Literal, NamedTuple

import numpy as np

from optdesign.control.flight import KeptFlight
from optdesign.control.propagator import Event, EventPropagator
from optdesign.core.arrays import Floats
from optdesign.core.goal import Bound
from optdesign.dynamics.elements import States
from optdesign.dynamics.propagation import Propagator, Samples
from optdesign.measures.builtin.coast import CoastSeparation
from optdesign.measures.engine.plan import joined, worst_of
from optdesign.measures.engine.scenario import ControlReduction, Rescheduled, Scenario
from optdesign.measures.engine.series import SeriesReduction
from optdesign.problem.batch import DesignBatch
from optdesign.problem.evaluator import Evaluator

_RESOLUTION_ORBITS = 1e-4

# How a break is timed: by its instant; by the cycle in which it comes; by the cycle in which the fuel that the limit
# allows for the span is spent; by the cycle whose burns cannot be missed; by whole spans of the study; or not at all.
Timing = Literal["instant", "cycle", "fuel", "coast", "span", "none"]


class Break(NamedTuple):
    """When a limit first breaks, in orbits, or None if it holds throughout; and what that time means."""

    orbits: float | None
    timing: Timing


def first_break(evaluator: Evaluator, batch: DesignBatch, bound: Bound, value: float, study_orbits: float) -> Break:
    """The shortest span over which one design is out of `bound`. `value` is its measure over the whole span.

    A least value can only fall as the span grows, and a greatest only rise, so bisection finds the instant. A mean or
    a rate is judged over whole multiples of `study_orbits`, the span that it was designed for.
    """
    limit = _Limit(evaluator, bound, math.isfinite(value))
    timing = limit.timing()
    if timing == "none":
        return Break(0.0 if limit.is_broken_by(value) else None, timing)
    if timing == "span":
        unit = min(study_orbits, batch.orbits)
        if batch.specification.fleet is not None:
            unit = max(unit, _cycle_orbits(batch))
        count = _first_count(lambda k: limit.breaks_within(batch, k * unit), math.ceil(batch.orbits / unit), 1.3)
        return Break(count and min(count * unit, batch.orbits), timing)
    if batch.specification.fleet is None:
        return Break(_in_free_flight(limit, batch, value), timing)
    return Break(_in_kept_flight(limit, batch, timing, value), timing)


@dataclass(frozen=True)
class _Limit:
    evaluator: Evaluator
    bound: Bound
    # Whether the whole span has a value. A part that has none, as outside a radar's latitudes, then breaks nothing.
    is_defined: bool

    def timing(self) -> Timing:
        name, specification = self.bound.measure, self.evaluator.specification
        plan, is_rate = self.evaluator.engine([name]).plans[name], specification.measures[name].is_rate
        reads_burns = isinstance(plan.reductions[0], ControlReduction)
        is_coast = isinstance(plan.reductions[0], CoastSeparation)
        if reads_burns and not (is_rate or is_coast):
            return "none"
        if plan.reduce != worst_of(self.bound.sign) or (is_rate and not reads_burns):
            return "span"
        if reads_burns:
            return "coast" if is_coast else "fuel"
        return "instant" if self.is_pointwise() or specification.fleet is None else "cycle"

    def is_pointwise(self) -> bool:
        """Whether the measure over a span is the worst of its values over the span's parts."""
        plan = self.evaluator.engine([self.bound.measure]).plans[self.bound.measure]
        return plan.combine is joined and all(isinstance(each, SeriesReduction) for each in plan.reductions)

    def is_broken_by(self, value: float) -> bool:
        return not self.is_defined if math.isnan(value) else self.bound.sign * (value - self.bound.value) > 0

    def is_measured_in(self, scenario: Scenario) -> bool:
        arc = self.evaluator.specification.arcs.get(self.bound.measure)
        return next(scenario.schedule.chunks(arc, 1), None) is not None

    def breaks_within(self, batch: DesignBatch, orbits: float) -> bool:
        """Whether it is broken over the first `orbits`, at the worst if there are errors."""
        part = replace(batch, orbits=min(orbits, batch.orbits))
        return self.is_measured_in(part) and self.is_broken_by(
            self.evaluator.measure(part, (self.bound.measure,))[0, 0]
        )

    def nominal(self, scenario: Scenario) -> float:
        return float(self.evaluator.engine([self.bound.measure]).values(scenario)[0, 0])

    def breaks_in(self, scenario: Scenario) -> bool:
        return self.is_measured_in(scenario) and self.is_broken_by(self.nominal(scenario))


def _first_count(is_broken: Callable[[int], bool], last: int, growth: float) -> int | None:
    """The least count from 1 to `last` that is broken. Small counts are cheap, so those are tried first."""
    holds, breaks = 0, 1
    while not is_broken(breaks):
        if breaks == last:
            return None
        holds, breaks = breaks, min(last, math.ceil(breaks * growth))
    return holds + 1 + bisect_left(range(holds + 1, breaks), True, key=is_broken)


def _in_free_flight(limit: _Limit, batch: DesignBatch, value: float) -> float | None:
    """Without [errors], a pointwise measure is not worked out again where the limit is known to hold."""
    has_errors = bool(limit.evaluator.error_dimensions)
    # Of a limit with two sides, `value` may be the worst case for the other.
    if not (limit.breaks_within(batch, batch.orbits) if has_errors else limit.is_broken_by(value)):
        return None
    holds = 0.0
    resumed = _FreePropagators(batch)

    def is_broken(count: int) -> bool:
        nonlocal holds
        end = min(count * _RESOLUTION_ORBITS, batch.orbits)
        if has_errors or not limit.is_pointwise():
            return limit.breaks_within(batch, end)
        if not (breaks := limit.breaks_in(_Window(batch, holds, end, resumed))):
            holds = end
        return breaks

    last = math.ceil(batch.orbits / _RESOLUTION_ORBITS)
    return round(((_first_count(is_broken, last, 8) or last) - 1) * _RESOLUTION_ORBITS, 4)


def _cycle_orbits(batch: DesignBatch) -> float:
    return batch.flight().cycle_s / float(batch.period_s[0])


def _in_kept_flight(limit: _Limit, batch: DesignBatch, timing: Timing, value: float) -> float | None:
    """A flight is dear, so under [errors] only the one with the errors that are worst over the whole span is tried."""
    evaluator, bound = limit.evaluator, limit.bound
    # Of a limit with two sides, `value` may be the worst case for the other.
    if evaluator.error_dimensions:
        lowest, errors = evaluator.lowest(batch, bound.measure, -bound.sign)
        batch, value = batch.take(np.array([0]), evaluator.errors_km(errors[:, 0])), -bound.sign * lowest[0]
    if not limit.is_broken_by(value):
        return None
    if timing == "instant":
        return _first_instant(limit, batch)
    cycle, whole = _cycle_orbits(batch), max(batch.flight().whole_cycles(float(batch.span_s[0])), 1)

    def is_broken(cycles: int) -> bool:
        part = replace(batch, orbits=min(cycles * cycle, batch.orbits))
        return limit.is_broken_by(limit.nominal(part) * cycles / whole) if timing == "fuel" else limit.breaks_in(part)

    # It is broken over the whole span, which may end with part of a cycle.
    return round(((_first_count(is_broken, whole, 4) or whole + 1) - 1) * cycle, 4)


def _first_instant(limit: _Limit, batch: DesignBatch) -> float:
    """Bisection that measures only the half in question, which comes to one pass in all."""
    holds, breaks = 0.0, batch.orbits
    while breaks - holds > _RESOLUTION_ORBITS:
        middle = (holds + breaks) / 2
        holds, breaks = (holds, middle) if limit.breaks_in(_Window(batch, holds, middle)) else (middle, breaks)
    return round(holds, 4)


class _FreePropagators:
    """Propagators of one free design from ever later times, so that none integrates from the epoch again."""

    def __init__(self, batch: DesignBatch) -> None:
        self._batch = batch
        self._started = cache(partial(batch.propagator, slice(0, 1)))

    def before(self, orbits: float, with_reference: bool) -> Propagator:
        propagator = self._started(with_reference)
        # An orbit short, since an integrator cannot go back.
        if orbits > 1:
            propagator.propagate((orbits - 1) * self._batch.period_s[:, None], False)
        return copy.deepcopy(propagator)


class _Window(Rescheduled):
    """One design from `start` to `end`, in orbits. Unless `free`, it is propagated from the last burn before that."""

    def __init__(self, batch: DesignBatch, start: float, end: float, free: _FreePropagators | None = None) -> None:
        super().__init__(batch, replace(batch.schedule, windows=((start, end),)))
        self._free = free
        self._batch = batch

    def propagator(self, designs: slice, with_reference: bool) -> Propagator:
        if self._free is not None:
            return self._free.before(self.schedule.windows[0][0], with_reference)
        flight = self._batch.flight()
        events, before = _states_before_events(flight, float(self._batch.span_s[0]))
        last = bisect_left(events, self.schedule.windows[0][0] * self.period_s[0], key=lambda event: event.time_s) - 1
        if last < 0:
            return self._batch.propagator(designs, with_reference)
        resumed = EventPropagator(flight.fleet.model, before[last], events[last:], events[last].time_s)
        return _FirstMembers(resumed, self.satellites + with_reference)


@dataclass(frozen=True)
class _FirstMembers:
    propagator: EventPropagator
    count: int

    def propagate(self, times_s: Floats, with_velocity: bool) -> Samples:
        position_km, velocity_km_s = self.propagator.propagate(times_s, with_velocity)
        velocity_km_s = None if velocity_km_s is None else velocity_km_s[:, : self.count].copy()
        return Samples(position_km[:, : self.count].copy(), velocity_km_s)


@lru_cache(maxsize=1)
def _states_before_events(flight: KeptFlight, span_s: float) -> tuple[list[Event], States]:
    events, propagator = flight.events(span_s), flight.propagator()
    propagator.add(events)
    with np.errstate(all="ignore"):
        return events, propagator.states_at(np.array([*(event.time_s for event in events), span_s]))
