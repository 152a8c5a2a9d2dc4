"""Verification of a stored design by propagating it again, under a finer model and for longer."""

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.goal import Bound
from optdesign.core.limits import MAX_ORBITS
from optdesign.errors import OptdesignWarning
from optdesign.measures.builtin.distances import MAX_RANGE, MIN_RANGE
from optdesign.measures.builtin.slow_change import DRIFT
from optdesign.problem.batch import DesignBatch
from optdesign.problem.config.span import Duration, rounded_down
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.problem import FormationProblem
from optdesign.problem.specification import Specification

_ALWAYS_SHOWN = (MIN_RANGE.name, MAX_RANGE.name, DRIFT.name)
_PERCENTILES = (1, 5, 50, 95, 99)
_MONTE_CARLO_RUNS = 1000
_RESOLUTION_ORBITS = 1e-4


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
    # Under [errors] only, from 1000 draws that are uniform within the limits: each measure's percentiles, and the
    # share of draws that meet every constraint.
    percentiles: dict[str, dict[int, float]]
    feasible_share: float | None
    feasible: bool
    broken: list[str]
    # Each span in days, where it was given so.
    days: float | None = None
    original_days: float | None = None


def verify(
    problem: FormationProblem, number: int, values: Floats, stored: Floats, model: str | None, span: Duration | None
) -> Verification:
    """Evaluate design `number`, with variables `values` and measures `stored`, under `model` for `span`.

    The design keeps its mean relative elements, and starts drift-free under the new model.
    """
    model = model or problem.specification.model.finer
    span = span or _longer_span(problem.specification)
    finer = problem.restated(dynamics={"model": model, span.unit: span.value})
    evaluator = finer.evaluator
    goal = problem.goal
    extra = [name for name in _ALWAYS_SHOWN if name in evaluator.applicable() and name not in goal.measure_names]
    names = (*goal.measure_names, *extra)
    original = np.concatenate([stored, problem.evaluator.score(values, extra)[0]])
    measured = evaluator.score(values, names)
    for message in finer.cautions(**dict(zip(problem.space.names, values[0].tolist(), strict=True))):
        warnings.warn(message, OptdesignWarning, stacklevel=3)

    batch = DesignBatch.of(finer.specification, values)
    breaks = {str(bound): _first_break_orbits(evaluator, batch, bound, problem.orbits) for bound in goal.bounds}
    percentiles, share = _monte_carlo(evaluator, batch, names) if evaluator.error_dimensions else ({}, None)
    broken = goal.unmet(_defined(names, measured[0]))
    return Verification(
        number,
        finer.model,
        finer.orbits,
        problem.model,
        problem.orbits,
        _defined(names, measured[0]),
        _defined(names, original),
        breaks,
        {bound: when and when * float(batch.period_s[0]) for bound, when in breaks.items()},
        percentiles,
        share,
        not broken,
        broken,
        finer.days,
        problem.days,
    )


def _longer_span(specification: Specification) -> Duration:
    """Ten times the study's span, in its unit, but within the limit on orbits."""
    span = specification.span
    most = rounded_down(Duration(MAX_ORBITS, "orbits").to(span.unit, specification.orbit_days[0]))
    return Duration(min(10 * span.value, max(most, span.value)), span.unit)


def _defined(names: tuple[str, ...], values: Floats) -> dict[str, float]:
    return {name: value for name, value in zip(names, values.tolist(), strict=True) if math.isfinite(value)}


def _first_break_orbits(evaluator: Evaluator, batch: DesignBatch, bound: Bound, design_orbits: float) -> float | None:
    """The shortest span over which the measure is out of bounds.

    A least value can only fall as the span grows, and a greatest only rise, so bisection finds the instant. A mean or
    a rate is judged over whole multiples of the span that it was designed for.
    """

    def is_broken(orbits: float) -> bool:
        part = replace(batch, orbits=orbits)
        arc = evaluator.specification.arcs.get(bound.measure)
        if next(part.schedule.chunks(arc, 1), None) is None:
            return False
        return not bound.sign * (evaluator.measure(part, (bound.measure,))[0, 0] - bound.value) <= 0

    reduce = evaluator.engine([bound.measure]).plans[bound.measure].reduce
    is_rate = evaluator.specification.measures[bound.measure].is_rate
    steady = reduce == ("greatest" if bound.sign > 0 else "least") and not is_rate
    unit = _RESOLUTION_ORBITS if steady else min(design_orbits, batch.orbits)
    if steady and not is_broken(batch.orbits):
        return None
    last = math.ceil(batch.orbits / unit)
    holds, breaks = 0, 1
    while not is_broken(min(breaks * unit, batch.orbits)):
        if breaks == last:
            return None
        holds, breaks = breaks, min(last, breaks * 8 if steady else math.ceil(breaks * 1.3))
    while breaks - holds > 1:
        middle = (holds + breaks) // 2
        holds, breaks = (holds, middle) if is_broken(middle * unit) else (middle, breaks)
    return round(holds * unit, 4) if steady else min(breaks * unit, batch.orbits)


def _monte_carlo(
    evaluator: Evaluator, batch: DesignBatch, names: tuple[str, ...]
) -> tuple[dict[str, dict[int, float]], float]:
    """Draw errors uniformly within their limits. Returns each measure's percentiles and the feasible share."""
    fractions = np.random.default_rng(1).uniform(-1, 1, (_MONTE_CARLO_RUNS, evaluator.error_dimensions))
    draws = evaluator.nominal(
        batch.take(np.zeros(len(fractions), dtype=np.int64), evaluator.errors_km(fractions)), names
    )
    percentiles = {
        name: dict(zip(_PERCENTILES, np.nanpercentile(column, _PERCENTILES).tolist(), strict=True))
        for name, column in zip(names, draws.T, strict=True)
        if np.isfinite(column).any()
    }
    goal = evaluator.goal
    return percentiles, float(np.mean(goal.violations(draws[:, : len(goal.measure_names)]) == 0))
