"""The designs that are worth keeping from work that a stop has cut short."""

from collections.abc import Sequence

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.outcome import Outcome
from optdesign.search.execution.scorer import Piece, Scorer
from optdesign.search.execution.stopping import Stopper
from optdesign.search.local.watch import Findings, joined
from optdesign.search.strategy import Batch
from optdesign.store.provisional import unbeaten

# Estimates are scored until this long after the stop. The first may end later, if it starts before.
_SCORING_ENDS_S = 1.0


class Salvage:
    """Gathers designs that are scored under the study's own model. `known` are the measures of the best stored ones."""

    def __init__(self, scorer: Scorer, known: Floats, waiting: Sequence[Outcome], findings: Sequence[Findings]) -> None:
        self._scorer = scorer
        self._known = known
        nothing = Outcome(np.empty((0, len(scorer.problem.space))), known[:0], 0)
        self.found = joined([nothing, *waiting, *(each.scored for each in findings)])
        self._estimated = joined([nothing, *(each.estimated for each in findings)])

    def score_estimates(self, stopper: Stopper) -> None:
        """Score the most promising of the estimates that would be an improvement, for as long as there is time."""
        goal, values, estimates = self._scorer.problem.goal, self._estimated.values, self._estimated.measures
        next_s = 0.0
        while next_s - stopper.seconds_left < _SCORING_ENDS_S:
            rows = unbeaten(goal, np.concatenate([self._known, self.found.measures]), estimates)
            if not len(rows):
                return
            row = rows[goal.best(estimates[rows])]
            finished = self._scorer.run(Piece(Batch(values[[row]]), 0, 0))
            self.found, next_s = joined([self.found, finished.outcome]), finished.seconds
            values, estimates = np.delete(values, row, axis=0), np.delete(estimates, row, axis=0)
