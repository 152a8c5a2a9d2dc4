"""Scores for the many designs of a map or a sensitivity chart. A kept flight is too slow for those."""

import warnings
from collections.abc import Mapping

import numpy as np

from optdesign.analysis.flight_cost import SECOND, flight_cost
from optdesign.core.arrays import Floats
from optdesign.errors import OptdesignWarning
from optdesign.measures.cost import cost
from optdesign.problem.batch import DesignBatch
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.kept_evaluator import AveragedEvaluator
from optdesign.problem.problem import FormationProblem

# What a figure says of itself, where the averaged model gave it.
AVERAGED_NOTE = "by the averaged model"
# Of the averaged model for one design: its steady cycles for each member, and the instants that it measures.
_STEADY_COST, _FROZEN_SAMPLES = 5e3, 250
_LONG_WORK = 30 * SECOND


def survey_evaluator(problem: FormationProblem, offsets: Mapping[str, float] | None = None) -> Evaluator:
    """The problem's own evaluator, or under [keeping] the averaged model's, with `offsets` added to its measures."""
    specification = problem.specification
    return problem.evaluator if specification.fleet is None else AveragedEvaluator(specification, offsets)


def offsets_at(problem: FormationProblem, values: Floats, flown: Floats) -> dict[str, float]:
    """The offsets with which the averaged model gives one design its `flown` values of the problem's measures."""
    if problem.specification.fleet is None:
        return {}
    gaps = np.nan_to_num(flown - survey_evaluator(problem).score(values)[0])
    return dict(zip(problem.goal.measure_names, gaps.tolist(), strict=True))


def averaged_cost(problem: FormationProblem) -> float:
    """The cost of one kept design by the averaged model, in the units of `measures.cost`."""
    specification = problem.specification
    assert specification.fleet is not None
    measures = (specification.measures[name] for name in problem.goal.measure_names)
    measuring = cost(measures, len(specification.names), _FROZEN_SAMPLES, problem.evaluator.error_dimensions)
    return _STEADY_COST * specification.fleet.members + measuring


def warn_if_long(work: float, what: str, fix: str) -> None:
    """Say before it starts that `what` will take long, if it will."""
    if work > _LONG_WORK:
        minutes = work / SECOND / 60
        time = "a minute" if minutes < 2 else f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:.0f} hours"
        warnings.warn(f"{what} may take {time}. {fix}", OptdesignWarning, stacklevel=4)


def flying_cost(problem: FormationProblem, values: Floats, name: str) -> float:
    """The cost of one measure for each of these designs, if they are kept and so must be flown; otherwise 0."""
    if problem.specification.fleet is None or not len(values):
        return 0.0
    return flight_cost(DesignBatch.of(problem.specification, values[:1]), [name])
