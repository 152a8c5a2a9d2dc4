"""Verification of a stored design by propagating it again, under a finer model and for longer."""

import json
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np

from optdesign.analysis.long_work import SECOND
from optdesign.analysis.verification.assumptions import Assumptions
from optdesign.analysis.verification.first_break import Timing, first_break
from optdesign.analysis.verification.monte_carlo import LEAST_DEFAULT_RUNS, Scatter, has_errors, monte_carlo
from optdesign.core.arrays import Floats
from optdesign.core.goal import Goal
from optdesign.core.limits import MAX_ORBITS
from optdesign.core.validation import Count, plain, read_value
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.errors import InputError, OptdesignWarning
from optdesign.measures.builtin.distances import MAX_RANGE, MIN_RANGE
from optdesign.measures.builtin.fuel import FUEL_NAMES
from optdesign.measures.builtin.slow_change import DRIFT
from optdesign.problem.batch import DesignBatch
from optdesign.problem.config.span import Duration, rounded_down
from optdesign.problem.cost import flight_cost, integration_cost
from optdesign.problem.places import Place, in_words, scores_and_places
from optdesign.problem.problem import FormationProblem
from optdesign.problem.showing import affordable, design_cautions

_RANGES = (MIN_RANGE.name, MAX_RANGE.name)
_YEAR_DAYS = 365
# A year is flown by default if one flight costs less than this, and under [errors] if all its runs cost less than that.
_YEAR_WORK, _YEAR_RUNS_WORK = 8 * SECOND, 40 * SECOND
_LEAST_DEFAULT_CYCLES = 4
# A free flight is verified for so many of the study's spans, or above so many satellites for as many as fit this work.
_SPANS, _ALWAYS_IN_FULL, _FREE_WORK = 10, 20, 6 * SECOND
# For the measures, their places, the warnings and the first breaks.
_FREE_PASSES = 8
_MOST_RUNS = 100_000
# A limit is missed marginally by up to this share of it; or a limit of 0, by the accuracy of a measure in its unit.
_MARGINAL_SHARE = 0.005
_ACCURACIES, _ACCURACY = {"deg": 0.01, "km": 0.001}, 1e-4
_NO_VARIABLES = np.empty((1, 0))


class Excess(TypedDict):
    """How far a bound is broken: in its measure's unit, and as a share of the limit unless that is 0.

    It is `marginal` if it is no more than any design that sits on its limit must expect from a change of model.
    """

    by: float
    share: float | None
    marginal: bool


@dataclass(frozen=True)
class Verification:
    """The result of `Study.verify`. The fields named `original_` are those of the study; the rest, of the new run."""

    design: int
    model: str
    orbits: float
    original_model: str
    original_orbits: float
    measures: dict[str, float]
    original_measures: dict[str, float]
    # For each bound, such as "min_range_km >= 5": when it first breaks, or None if it holds throughout.
    first_break_orbits: dict[str, float | None]
    first_break_s: dict[str, float | None]
    # Under [errors] only, from `runs` draws that are uniform within the limits: each measure's percentiles, and the
    # share of draws that meet every constraint.
    percentiles: dict[str, dict[int, float]]
    feasible_share: float | None
    feasible: bool
    broken: list[str]
    # Each span in days, where it was given so.
    days: float | None = None
    original_days: float | None = None
    # For each bound, what its time of breaking means: "instant", "cycle", "fuel", "coast", "span" or "none".
    first_break_timing: dict[str, Timing] = field(default_factory=dict)
    # The satellites and the time that set each least or greatest value, from the UTC `epoch`.
    where: dict[str, Place] = field(default_factory=dict)
    epoch: str = ""
    # The changed assumptions, as they were given.
    changes: dict[str, Any] = field(default_factory=dict)
    # Whether the new run is kept, and whether `measures` are worst cases under errors in the elements.
    kept: bool = False
    worst_cases: bool = False
    # When the keeping loses control, if it does.
    control_lost_s: float | None = None
    # The count of draws, and of those among them that lose control.
    runs: int = 0
    lost_runs: int = 0
    # For each bound that is broken by a value.
    excesses: dict[str, Excess] = field(default_factory=dict)


def verify(
    problem: FormationProblem,
    number: int,
    values: Floats,
    stored: Floats,
    model: str | None,
    span: Duration | None,
    changes: Mapping[str, Any],
    runs: int | None,
) -> Verification:
    """Evaluate design `number`, with variables `values` and measures `stored`. `Study.verify` lists the options.

    The design keeps its mean relative elements, and starts drift-free under the new model, or on a steady cycle.
    """
    assumptions = Assumptions(problem, dict(zip(problem.space.names, values[0].tolist(), strict=True)), changes)
    model, span = assumptions.model(model), assumptions.span(span)
    finer = assumptions.problem(model, span) if span else _over_default_span(problem, assumptions, model)
    evaluator, goal, specification = finer.evaluator, assumptions.goal(finer), finer.specification
    runs = _read_runs(runs, finer)
    names = _shown_measures(finer, assumptions)
    batch = DesignBatch.of(specification, _NO_VARIABLES)
    unasked = [name for name in names if name in (*_RANGES, DRIFT.name) and name not in goal.measure_names]
    quick = affordable(evaluator, _NO_VARIABLES, unasked)
    if slow := [name for name in unasked if name not in quick]:
        message = (
            f"Left out as slow at this size: {', '.join(slow)}. To get one, give it a limit, as in "
            f"--set constraints.{slow[0]}.min=0."
        )
        warnings.warn(message, OptdesignWarning, stacklevel=3)
        names = tuple(name for name in names if name not in slow)
    measured, where = scores_and_places(evaluator, _NO_VARIABLES, names)
    measures = _defined(measured)
    where = {name: place for name, place in where.items() if name in measures}
    lost_s = _control_lost_s(batch)
    for message in design_cautions(batch, measured, where) if lost_s is None else ():
        warnings.warn(message, OptdesignWarning, stacklevel=3)

    breaks = {
        str(bound): first_break(evaluator, batch, bound, measured[bound.measure], problem.orbits)
        for bound in goal.bounds
    }
    scatter = monte_carlo(evaluator, batch, goal, names, runs) if has_errors(specification) else Scatter(0, {}, None, 0)
    broken = goal.unmet(measures, in_words(where, specification.model.epoch))
    if lost_s is not None:
        broken.insert(0, f"control is lost after {lost_s / SECONDS_PER_DAY:.4g} days")
    return Verification(
        number,
        finer.model,
        finer.orbits,
        problem.model,
        problem.orbits,
        measures,
        _original_measures(problem, values, stored, names),
        {bound: each.orbits for bound, each in breaks.items()},
        {bound: each.orbits and each.orbits * float(batch.period_s[0]) for bound, each in breaks.items()},
        scatter.percentiles,
        scatter.feasible_share,
        not broken,
        broken,
        finer.days,
        problem.days,
        first_break_timing={bound: each.timing for bound, each in breaks.items()},
        where=where,
        epoch=specification.model.epoch.iso(),
        # A date, such as an epoch, becomes text.
        changes=json.loads(json.dumps(plain(dict(changes)), default=str)),
        kept=assumptions.is_kept,
        worst_cases=bool(evaluator.error_dimensions),
        control_lost_s=lost_s,
        runs=scatter.runs,
        lost_runs=scatter.lost_runs,
        excesses=_excesses(goal, measures),
    )


def _excesses(goal: Goal, measures: Mapping[str, float]) -> dict[str, Excess]:
    found = {}
    for bound in goal.bounds:
        if (by := bound.sign * (measures.get(bound.measure, math.nan) - bound.value)) > 0:
            share = by / abs(bound.value) if bound.value else None
            accuracy = _ACCURACIES.get(bound.measure.rpartition("_")[2], _ACCURACY)
            found[str(bound)] = Excess(
                by=by, share=share, marginal=by <= accuracy if share is None else share <= _MARGINAL_SHARE
            )
    return found


def _over_default_span(problem: FormationProblem, assumptions: Assumptions, model: str) -> FormationProblem:
    """Ten times a free study's span, or fewer if that is slow. With keeping, a year if that is longer and takes
    seconds, or else the study's."""
    own, orbit_days = problem.specification.span, problem.specification.orbit_days[0]
    most = Duration(MAX_ORBITS, "orbits")
    if problem.specification.keeping is None and not assumptions.is_kept:
        longest = max(rounded_down(most.to(own.unit, orbit_days)), own.value)
        span = Duration(min(_SPANS * own.value, longest), own.unit)
        longer = assumptions.problem(model, span)
        batch = DesignBatch.of(longer.specification, _NO_VARIABLES)
        work = flight_cost(batch, assumptions.goal(longer).measure_names)
        work += _FREE_PASSES * integration_cost(batch, batch.satellites)
        shorter = Duration(max(1, int(span.value / own.value * _FREE_WORK / work)) * own.value, own.unit)
        if batch.satellites <= _ALWAYS_IN_FULL or shorter.value >= span.value:
            return longer
        message = f"The usual span of {span} is slow at this size, so {shorter} is flown. --{own.unit} sets another."
        warnings.warn(message, OptdesignWarning, stacklevel=4)
        return assumptions.problem(model, shorter)
    year, own_days = (
        Duration(min(_YEAR_DAYS, rounded_down(most.to("days", orbit_days))), "days"),
        own.to("days", orbit_days),
    )
    if own_days >= year.value:
        return assumptions.problem(model, own)
    longer = assumptions.problem(model, year)
    if (fleet := longer.specification.fleet) is None:
        return longer
    batch = DesignBatch.of(longer.specification, _NO_VARIABLES)
    work = flight_cost(batch, _shown_measures(longer, assumptions))
    if work * LEAST_DEFAULT_RUNS < _YEAR_RUNS_WORK if has_errors(longer.specification) else work < _YEAR_WORK:
        return longer
    cycle_days = float(fleet.cycle_s(batch.reference, batch.cycles)[0]) / SECONDS_PER_DAY
    if problem.specification.keeping is not None and own_days >= cycle_days:
        return assumptions.problem(model, own)
    days = min(math.ceil(max(own_days, _LEAST_DEFAULT_CYCLES * cycle_days)), year.value)
    return assumptions.problem(model, Duration(days, "days"))


def _read_runs(runs: int | None, finer: FormationProblem) -> int | None:
    specification = finer.specification
    if specification.burn_share and specification.keeping is None:
        message = "[errors] burn_share has no effect here, since without [keeping] there are no burns to err."
        warnings.warn(message, OptdesignWarning, stacklevel=4)
    if runs is None:
        return None
    if not has_errors(specification):
        raise InputError(f"runs = {runs}: there are no errors to draw. Add one, as in --set errors.da_km=0.01.")
    if not 2 <= (count := read_value(Count, runs, "runs")) <= _MOST_RUNS:
        raise InputError(f"runs = {runs}: give from 2 to {_MOST_RUNS:,}.")
    return int(count)


def _shown_measures(finer: FormationProblem, assumptions: Assumptions) -> tuple[str, ...]:
    """The goal's measures, and then those that every verification shows or that a change bears on."""
    drift = () if assumptions.is_kept else (DRIFT.name,)
    extra = (*FUEL_NAMES, *_RANGES, *drift, *assumptions.measures_changed(finer.specification))
    applicable = finer.evaluator.applicable()
    return tuple(dict.fromkeys([*assumptions.goal(finer).measure_names, *(n for n in extra if n in applicable)]))


def _original_measures(
    problem: FormationProblem, values: Floats, stored: Floats, names: tuple[str, ...]
) -> dict[str, float]:
    known = dict(zip(problem.goal.measure_names, stored.tolist(), strict=True))
    applicable = problem.evaluator.applicable()
    extra = [name for name in names if name not in known and name in applicable]
    return _defined(known | dict(zip(extra, problem.evaluator.score(values, extra)[0].tolist(), strict=True)))


def _control_lost_s(batch: DesignBatch) -> float | None:
    if batch.specification.fleet is None:
        return None
    flight, span_s = batch.flight(), float(batch.span_s[0])
    flight.burns(span_s)
    return flight.lost_s if flight.lost_s < span_s else None


def _defined(measures: Mapping[str, float]) -> dict[str, float]:
    return {name: value for name, value in measures.items() if math.isfinite(value)}
