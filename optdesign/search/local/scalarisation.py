"""Scalarisation: one merit to minimise, for a problem with any number of objectives."""

from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.core.goal import Goal


@dataclass(frozen=True)
class Scalarisation:
    """The largest of weights times (costs - origin): Chebyshev's scalarisation. A weight of 0 drops an objective."""

    weights: Floats
    origin: Floats

    @classmethod
    def only(cls, objective: int, goal: Goal) -> "Scalarisation":
        """The scalarisation whose merit is the cost of one objective."""
        count = len(goal.objectives)
        return cls(np.eye(count)[objective], np.zeros(count))

    def merits(self, goal: Goal, measures: Floats) -> Floats:
        """The merit of each row of `measures`. Lower is better."""
        used = self.weights > 0
        return np.asarray(((goal.costs(measures) - self.origin) * self.weights)[:, used].max(axis=1))

    def ranking(self, goal: Goal, measures: Floats) -> Integers:
        """Rows from best to worst, the feasible ones first."""
        return np.lexsort((self.merits(goal, measures), goal.violations(measures)))

    def start_ranking(self, goal: Goal, measures: Floats) -> Integers:
        """Rows from best to worst as starting points. Small violations weigh little, as a local search repairs them."""
        merits = self.merits(goal, measures)
        spread = np.subtract(*np.percentile(merits, [50, 0])) or 1.0
        return np.argsort(merits / spread + 8 * goal.violations(measures), kind="stable")
