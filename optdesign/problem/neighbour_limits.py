"""Finds the limits that the neighbours break among themselves, which no design can then meet."""

import math
from collections.abc import Sequence

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.goal import Bound
from optdesign.core.names import abridged
from optdesign.errors import InputError
from optdesign.measures.engine.groups import BETWEEN_SATELLITES, Selection
from optdesign.measures.engine.plan import worst_of
from optdesign.measures.engine.where import Located, locate
from optdesign.problem.batch import DesignBatch
from optdesign.problem.design_warnings import fallen
from optdesign.problem.evaluator import UNSCORABLE, Evaluator
from optdesign.problem.places import in_words, named_places

# A free variable, such as a sensor's direction, can change a value among the neighbours. So this many unlike designs
# must all give the same one, to within the accuracy of a measure.
_TRIAL_DESIGNS = 4
_SAME = 1e-4


def neighbour_warnings(evaluator: Evaluator) -> list[str]:
    """A warning for neighbours that come down, or for each limit that a group of them breaks whatever the design."""
    if counts := evaluator.specification.counts:
        evaluator = evaluator.for_count(counts[0])
    specification = evaluator.specification
    context = specification.context
    if lost := _fallen_neighbours(evaluator):
        return [
            f"No design can be feasible: the {specification.model.name} model brings down {abridged(lost)} within the "
            "span. Pick other neighbours with select in [problem], or shorten the span."
        ]
    if context.designed_pairs or context.satellites - context.designed < 2:
        return []
    # Further groups can only lower a least value, and raise a greatest.
    bounds = [
        bound
        for bound in evaluator.goal.bounds
        for measure in [specification.measures[bound.measure]]
        if measure.of in BETWEEN_SATELLITES and measure.reduce == worst_of(bound.sign)
    ]
    fractions = np.random.default_rng(0).random((_TRIAL_DESIGNS, 1, len(evaluator.space)))
    first: dict[str, Located] = {}
    for each in fractions:
        found = _broken_among_neighbours(evaluator, evaluator.space.from_unit_cube(each), bounds)
        first = first or found
        bounds = [
            bound
            for bound in bounds
            if bound.measure in found
            and math.isclose(found[bound.measure].value, first[bound.measure].value, rel_tol=_SAME, abs_tol=_SAME)
        ]
    places = in_words(named_places(first, specification.names), specification.model.epoch)
    return [
        f"No design can be feasible: the neighbours break {bound} among themselves, with "
        f"{first[bound.measure].value:.6g} ({places[bound.measure]}). To count only the pairs that have a designed "
        'satellite, write pairs = "designed" in [problem].'
        for bound in bounds
    ]


def _fallen_neighbours(evaluator: Evaluator) -> list[str]:
    """The neighbours that come down in free flight. Under [keeping] their operators are taken to keep them."""
    specification = evaluator.specification
    if specification.neighbours is None or specification.fleet is not None:
        return []
    try:
        lost = fallen(
            DesignBatch.of(specification, evaluator.space.from_unit_cube(np.full((1, len(evaluator.space)), 0.5)))
        )
    except InputError:
        raise
    except UNSCORABLE:
        return []
    return [specification.names[k] for k in lost if k >= specification.context.designed]


def _broken_among_neighbours(evaluator: Evaluator, values: Floats, bounds: Sequence[Bound]) -> dict[str, Located]:
    """The values, over the groups of neighbours alone, that break their bounds beside one design."""
    if not bounds:
        return {}
    designed = evaluator.specification.context.designed
    engine = evaluator.engine(bound.measure for bound in bounds)
    plans = {name: plan.among(Selection(designed, neighbours_only=True)) for name, plan in engine.plans.items()}
    try:
        found = locate(plans, engine.arcs, DesignBatch.of(evaluator.specification, values))
    except InputError:
        raise
    except UNSCORABLE:
        return {}
    return {
        bound.measure: found[bound.measure]
        for bound in bounds
        for value, where in [found[bound.measure]]
        if where and min(where.satellites) >= designed and bound.sign * (value - bound.value) > 0
    }
