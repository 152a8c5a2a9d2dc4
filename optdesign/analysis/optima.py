"""The distinct local optima among a study's designs."""

from collections.abc import Iterable

import numpy as np

from optdesign.core.arrays import Integers
from optdesign.core.goal import Goal
from optdesign.core.pareto import group_alike
from optdesign.store import Designs


def distinct_optima(history: Iterable[Designs], goal: Goal, front: Designs) -> tuple[Designs, Integers]:
    """Group the feasible ends of local searches by their objectives. Returns each group's best design and its size."""
    blocks = [block.take(block.polished & (goal.violations(block.measures) == 0)) for block in history]
    blocks = blocks or [front.take(slice(0))]
    columns = ("number", "evaluation", "values", "measures", "polished")
    ends = Designs(*(np.concatenate([getattr(block, name) for block in blocks]) for name in columns))
    representatives, counts = group_alike(goal.costs(ends.measures))
    return ends.take(representatives), counts
