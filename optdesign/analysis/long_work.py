"""Warns of work that will take long, before it starts."""

import warnings

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.errors import OptdesignWarning
from optdesign.problem.batch import DesignBatch
from optdesign.problem.cost import flight_cost
from optdesign.problem.problem import FormationProblem

# In the units of `measures.cost`.
SECOND = 1e8
_LONG_WORK = 60 * SECOND
_JUDGED_DESIGNS = 5


def warn_if_long(work: float, what: str, fix: str) -> None:
    """Say before it starts that `what` will take long, if it will."""
    if work > _LONG_WORK:
        minutes = work / SECOND / 60
        time = "a minute" if minutes < 2 else f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:.0f} hours"
        warnings.warn(f"{what} may take {time}. {fix}", OptdesignWarning, stacklevel=4)


def unstored_cost(problem: FormationProblem, values: Floats, name: str) -> float:
    """The mean cost of one measure for these designs. With a range of counts, it is judged from a few of them."""
    if not len(values):
        return 0.0
    specification = problem.specification
    order = np.argsort(specification.counts_of(values), kind="stable")
    rows = order[np.linspace(0, len(order) - 1, _JUDGED_DESIGNS).astype(np.int64)] if specification.counts else [0]
    batches = [DesignBatch.of(specification, values[[row]]) for row in rows]
    applies = (each for each in batches if not each.specification.measures[name].obstacle(each.specification.context))
    return sum(flight_cost(each, [name]) for each in applies) / len(batches)
