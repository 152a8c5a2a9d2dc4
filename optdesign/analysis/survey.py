"""Scores for the many designs of a map or a sensitivity chart. A kept flight is too slow for those."""

from collections.abc import Mapping

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.measures.cost import cost
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.kept_evaluator import AveragedEvaluator
from optdesign.problem.problem import FormationProblem

# What a figure says of itself, where the averaged model gave it.
AVERAGED_NOTE = "by the averaged model"
# Of the averaged model for one design: its steady cycles for each member, and the instants that it measures.
_STEADY_COST, _FROZEN_SAMPLES = 5e3, 250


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
