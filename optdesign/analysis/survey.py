"""Scores for the many designs of a map or a sensitivity chart. A kept flight is too slow for those."""

from collections.abc import Mapping

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.names import satellite_of
from optdesign.measures.cost import cost
from optdesign.problem.batch import DesignBatch
from optdesign.problem.cost import batch_cost
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.kept_evaluator import AveragedEvaluator
from optdesign.problem.places import design_places
from optdesign.problem.problem import FormationProblem

# What a figure says of itself, where the averaged model gave it.
AVERAGED_NOTE = "by the averaged model"
# Of the averaged model for one design: its steady cycles for each member, and the instants that it measures.
_STEADY_COST, _FROZEN_SAMPLES = 5e3, 250
_MOVING_WORK = 2e9
_LEAST_MOVED, _ALWAYS_MOVED = 5, 60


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


def survey_cost(problem: FormationProblem, values: Floats) -> float:
    """The cost of one design like that of `values` by the `survey_evaluator`, in the units of `measures.cost`."""
    specification = problem.specification
    if specification.fleet is not None:
        return averaged_cost(problem)
    batch = DesignBatch.of(specification, values)
    return batch_cost(batch, problem.goal.measure_names, problem.evaluator.error_dimensions)


def variables_to_move(problem: FormationProblem, values: Floats) -> list[int]:
    """The columns of the variables whose effect near one design is worked out: all, unless they are many and slow.

    Then the shared variables come first, and next those of the satellites that set the least and greatest values.
    """
    names = problem.space.names
    count = max(int(_MOVING_WORK / (2 * survey_cost(problem, values))), _LEAST_MOVED)
    if len(names) <= max(count, _ALWAYS_MOVED):
        return list(range(len(names)))
    places = design_places(problem.evaluator, values, problem.goal.measure_names).values()
    numbers = {name: k + 1 for k, name in enumerate(problem.specification.names)}
    setting = [numbers[name] for place in places for name in place["satellites"]]
    ranks = {number: rank for rank, number in enumerate(dict.fromkeys([None, *setting]))}
    order = sorted(range(len(names)), key=lambda k: ranks.get(satellite_of(names[k]), len(ranks)))
    return sorted(order[:count])


def averaged_cost(problem: FormationProblem) -> float:
    """The cost of one kept design by the averaged model, in the units of `measures.cost`."""
    specification = problem.specification
    assert specification.fleet is not None
    measures = (specification.measures[name] for name in problem.goal.measure_names)
    measuring = cost(measures, len(specification.names), _FROZEN_SAMPLES, problem.evaluator.error_dimensions)
    return _STEADY_COST * specification.fleet.members + measuring
