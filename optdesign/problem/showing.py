"""What is worked out when a design is shown: its warnings, and those measures nobody asked for that are quick."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.core.names import abridged
from optdesign.core.validation import spelled
from optdesign.dynamics.elements import Elements
from optdesign.dynamics.secular_motion import SecularMotion
from optdesign.errors import InputError, OptdesignWarning
from optdesign.measures.builtin.distances import MAX_RANGE, MIN_RANGE, RN_SEPARATION, SLIP_KM, SLIPPED_RANGE
from optdesign.measures.builtin.fuel import ACQUISITION_NAME
from optdesign.measures.builtin.slow_change import SHAPE_TUMBLE, TUMBLE, UPKEEP
from optdesign.measures.context import Context
from optdesign.measures.cost import cost
from optdesign.measures.engine.engine import MeasureEngine
from optdesign.measures.engine.scenario import Rescheduled, Scenario
from optdesign.measures.engine.where import locate
from optdesign.measures.measure import Measure
from optdesign.problem.batch import DesignBatch
from optdesign.problem.cost import batch_cost, pass_cost
from optdesign.problem.design_warnings import (
    COLLISION_KM,
    NO_ARRIVAL,
    collision_km,
    collision_warning,
    fallen,
    fuel_warnings,
    keeping_warnings,
    passive_safety_warning,
    tumble_warning,
)
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.places import Place, in_words, named_places
from optdesign.problem.specification import Specification

# In the units of `measures.cost`, for all that is not asked for. It comes to a few seconds.
UNASKED_WORK = 1e9
# The model of cost overrates a small formation's measures, so that is allowed this much whatever else is given.
_SMALL, _SMALL_WORK = 12, 4e9
_RANGES = (MIN_RANGE.name, MAX_RANGE.name)
_OF_PERTURBATIONS = (TUMBLE.name, SHAPE_TUMBLE.name, UPKEEP.name)


def affordable(evaluator: Evaluator, values: Floats, names: Sequence[str], work: float = UNASKED_WORK) -> list[str]:
    """As many of the measures as fit into `work` for one design, in their order. The cheapest are chosen first, and
    of equals the ranges."""
    batch, errors = DesignBatch.of(evaluator.specification, values), evaluator.error_dimensions
    if not errors:
        # They share their propagation.
        return cheapest(names, lambda some: batch_cost(batch, some), batch.satellites, work)
    costs = {name: batch_cost(batch, [name], errors) for name in names}
    return cheapest(names, lambda some: sum(costs[name] for name in some), batch.satellites, work)


def cheapest(
    names: Sequence[str], cost_of: Callable[[Sequence[str]], float], satellites: int, work: float = UNASKED_WORK
) -> list[str]:
    """As `affordable`, by any model of the cost of several measures together."""
    work = max(work, _SMALL_WORK) if satellites <= _SMALL else work
    chosen: list[str] = []
    for name in sorted(names, key=lambda name: (cost_of([name]), name not in _RANGES)):
        if cost_of([*chosen, name]) <= work:
            chosen.append(name)
    return [name for name in names if name in chosen]


def telling_measures(evaluator: Evaluator) -> list[str]:
    """The measures that apply. Upkeep would be 0 in two-body motion, so there it is given only to those who ask."""
    is_idle = evaluator.specification.model.two_body and UPKEEP.name not in evaluator.goal.measure_names
    return [name for name in evaluator.applicable() if not (is_idle and name == UPKEEP.name)]


def asked_measures(specification: Specification, names: Sequence[str], context: Context | None = None) -> list[str]:
    """Check the measures that a user asks for by name, and return them as they are spelled."""
    found = [spelled(str(name), specification.measures, "measure", "measure") for name in names]
    for name in found:
        if obstacle := specification.measures[name].obstacle(context or specification.context):
            raise InputError(f"measure {name}: {obstacle}. Mend that, or choose another measure.")
    return list(dict.fromkeys(found))


def evaluated_measures(evaluator: Evaluator, values: Floats, asked: Sequence[str], warns: bool = True) -> list[str]:
    """The measures to evaluate for one design: those `asked` for, or else the problem's own and the quick others.

    It `warns` of those that are left out, and of those that will be slow.
    """
    named = asked_measures(evaluator.specification, asked or evaluator.goal.measure_names)
    names = named if asked else telling_measures(evaluator)
    chosen = {*named, *affordable(evaluator, values, [name for name in names if name not in named])}
    if warns and (left_out := [name for name in names if name not in chosen]):
        message = left_out_text(left_out, "evaluate --measure NAME", "problem.measure(NAME, ...)")
        warnings.warn(message, OptdesignWarning, stacklevel=3)
    names = [name for name in names if name in chosen]
    if warns and (slow := evaluator.slow_among(names, values)):
        message = f"At this size, {', '.join(slow)} may take minutes. Fewer orbits would be quicker."
        warnings.warn(message, OptdesignWarning, stacklevel=3)
    return names


def left_out_text(names: Sequence[str], command: str, call: str) -> str:
    """Name the measures that are left out, with the command and the call that get one."""
    return f"Left out as slow at this size: {', '.join(names)}. Ask for one with {command}, or in Python {call}."


def design_cautions(
    batch: DesignBatch, measures: Mapping[str, float] | None = None, places: Mapping[str, Place] | None = None
) -> list[str]:
    """The `Cautions` of one design, given any of its `measures` that are known, with their `places`."""
    specification = batch.specification
    known = {name: np.array([value]) for name, value in (measures or {}).items()}
    return Cautions(
        batch, specification, specification.context, specification.names, batch.reference, known, places or {}
    ).each()[0]


@dataclass(frozen=True)
class Cautions:
    """The warnings that formations carry wherever they are shown: lost control, a figure that misleads, a risk of
    collision, or a model outside its range. Places are given where the scenario holds one design."""

    scenario: Scenario
    specification: Specification
    context: Context
    names: Sequence[str]
    reference: Elements
    # Measures [design] that need not be worked out again, and their places.
    known: Mapping[str, Floats]
    places: Mapping[str, Place]

    def each(self) -> list[list[str]]:
        """The warnings of each design."""
        failures, fuel = self._of_control()
        if all(failures):
            return failures
        others = zip(fuel, self._of_estimates(), self._of_ranges(), strict=True)
        return [failed or [*filter(None, chain(*own))] for failed, own in zip(failures, others, strict=True)]

    @property
    def _count(self) -> int:
        return len(self.scenario.period_s)

    def _of_control(self) -> tuple[list[list[str]], list[list[str]]]:
        """For each design, why its burns fail, and why its fuel misleads."""
        failures: list[list[str]] = [[] for _ in range(self._count)]
        fuel = [list(each) for each in failures]
        if not isinstance(batch := self.scenario, DesignBatch):
            return failures, fuel
        for k in range(self._count) if self.specification.fleet is not None else ():
            own = batch.take(np.array([k]))
            failures[k] = keeping_warnings(own)
            fuel[k] = [] if failures[k] else fuel_warnings(own)
        if self.specification.acquisition is not None and not self._is_known(ACQUISITION_NAME):
            lone = batch.acquisition() if self._count == 1 else None
            arrives = [lone.arrives] if lone else np.isfinite(batch.acquisition_km_s(False)).all(axis=1)
            for k in np.flatnonzero(np.logical_not(arrives)).tolist():
                failures[k].append(NO_ARRIVAL)
        return failures, fuel

    def _of_estimates(self) -> list[list[str | None]]:
        named, model = self.specification.goal.measure_names, self.context.model
        found: list[list[str | None]] = [[] for _ in range(self._count)]
        if model.two_body and (idle := [name for name in named if name in _OF_PERTURBATIONS]):
            message = (
                f"Nothing perturbs two-body motion, so {' and '.join(idle)} can say nothing here. Use the model j2."
            )
            return [[message] for _ in found]
        if TUMBLE.name in named and SHAPE_TUMBLE.name not in named and self.context.satellites > 1:
            (tumbles, shapes), _, _ = self._measured([TUMBLE, SHAPE_TUMBLE])
            return [[tumble_warning(*each)] for each in zip(tumbles, shapes, strict=True)]
        return found

    def _of_ranges(self) -> list[list[str | None]]:
        model, goal = self.context.model, self.specification.goal
        if self.context.satellites < 2:
            return [[model.range_warning(self.reference[k : k + 1], 0.0)] for k in range(self._count)]
        (least_km, greatest_km), place, checked = self._measured([MIN_RANGE, MAX_RANGE])
        close = [collision_warning(goal, *each, place) for each in zip(least_km, greatest_km, strict=True)]
        unchecked = self._partly_checked(checked, "close passes", MIN_RANGE)

        doubtful = np.array([not each for each in close]) & (least_km < SLIP_KM + COLLISION_KM)
        if self._is_known(RN_SEPARATION.name):
            doubtful &= self.known[RN_SEPARATION.name] < collision_km(goal, RN_SEPARATION.name)
        if doubtful.any():
            # Within a small formation the two are equal, and the separation is often known.
            measure = RN_SEPARATION if greatest_km[doubtful].max() <= SLIP_KM else SLIPPED_RANGE
            (slipped_km,), place, checked = self._measured([measure])
            for k in np.flatnonzero(doubtful):
                close[k] = passive_safety_warning(goal, slipped_km[k], place)
            if not all(close):
                unchecked = unchecked or self._partly_checked(checked, "passive safety", RN_SEPARATION)
        return [
            [self._fallen_warning()]
            if math.isnan(least_km[k])
            else [model.range_warning(self.reference[k : k + 1], greatest_km[k]), close[k], unchecked]
            for k in range(self._count)
        ]

    def _fallen_warning(self) -> str:
        lost = [self.names[k] for k in fallen(self.scenario)] if self._count == 1 else []
        which = f" ({abridged(lost)})" if lost else ""
        return f"A satellite falls to the surface or escapes within the span{which}, so the formation cannot be scored."

    def _is_known(self, name: str) -> bool:
        """Whether a measure is at hand, of whole orbits and without errors."""
        is_nominal = not (isinstance(self.scenario, DesignBatch) and self.specification.errors_km.any())
        is_whole = is_nominal and name not in self.specification.arcs
        return is_whole and name in self.known and bool(np.isfinite(self.known[name]).all())

    def _measured(self, measures: Sequence[Measure]) -> tuple[Floats, str, float]:
        """Values [measure, design]; the first one's place, as an aside; and the orbits that there was time for."""
        scenario, orbits, first = self.scenario, self.scenario.schedule.windows[-1][1], measures[0].name
        places = self.places
        if all(self._is_known(each.name) for each in measures):
            values = np.array([self.known[each.name] for each in measures])
        else:
            work = cost(measures, scenario.satellites, scenario.schedule.steps_per_orbit * orbits)
            work += pass_cost(scenario) if isinstance(scenario, DesignBatch) else 0.0
            orbits = orbits if work <= UNASKED_WORK else min(orbits, max(1, int(orbits * UNASKED_WORK / work)))
            plans = {each.name: each.plan(self.context) for each in measures}
            if self._count == 1:
                found = locate(plans, {}, truncated(scenario, orbits))
                values, places = np.array([[each.value] for each in found.values()]), named_places(found, self.names)
            else:
                values = values_until(MeasureEngine(plans, {}), scenario, orbits).T
        place = in_words(places, self.context.model.epoch).get(first)
        return values, f" ({place})" if place else "", orbits

    def _partly_checked(self, checked: float, subject: str, measure: Measure) -> str | None:
        if checked >= (orbits := self.scenario.schedule.windows[-1][1]):
            return None
        return (
            f"At this size, only the first {checked:g} of {orbits:.4g} orbits were searched for {subject}. "
            f"The measure {measure.name} covers them all."
        )


def values_until(engine: MeasureEngine, scenario: Scenario, orbits: float) -> Floats:
    """The engine's measures [design, measure] up to `orbits`; NaN where there is no value."""
    values = np.full((len(scenario.period_s), len(engine.plans)), np.nan)
    for rows, own in by_schedule(scenario) if engine.plans else ():
        if (cut := truncated(own, orbits)).schedule.windows:
            values[rows] = engine.values(cut)
    return values


def by_schedule(scenario: Scenario) -> Iterable[tuple[Integers | slice, Scenario]]:
    """The rows and the scenario of each group of designs that share a sampling schedule. A kept one is alone."""
    return scenario.by_schedule() if isinstance(scenario, DesignBatch) else [(slice(None), scenario)]


def truncated(scenario: Scenario, orbits: float) -> Scenario:
    """A scenario whose span ends after `orbits`, if not before. A batch stays one, since it knows its burns."""
    if not isinstance(scenario, DesignBatch):
        return _TruncatedScenario(scenario, orbits)
    end = scenario.schedule.windows[-1][1]
    return scenario if orbits >= end else replace(scenario, orbits=orbits * (scenario.orbits / end))


class _TruncatedScenario(Rescheduled):
    """A scenario without burns whose span ends after `orbits`. It starts at the epoch, so its secular rates hold."""

    def __init__(self, scenario: Scenario, orbits: float) -> None:
        windows = tuple((start, min(end, orbits)) for start, end in scenario.schedule.windows if start < orbits)
        super().__init__(scenario, replace(scenario.schedule, windows=windows))

    def secular_motion(self) -> SecularMotion | None:
        return self._whole.secular_motion()
