"""The search of one count in a study that has a range of them."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.outcome import Outcome
from optdesign.core.space import COUNT
from optdesign.problem.counts.measure import in_columns_of
from optdesign.problem.problem import of_count
from optdesign.search.strategy import Task

if TYPE_CHECKING:
    from optdesign.problem.problem import FormationProblem


class CountProblem:
    """A study's problem at one count, where the count itself is nothing to aim for.

    If that leaves no objective, one limit becomes the objective. The search then shows how near a count is to being
    feasible, and can improve on that while it is not.

    Attributes
    ----------
    problem : FormationProblem
    """

    def __init__(self, study: "FormationProblem", count: int) -> None:
        self.count = count
        self._study = study
        fixed = of_count(study, count)
        definition = fixed.definition
        objectives = {name: way for name, way in definition["objectives"].items() if name != COUNT}
        limits = {name: dict(limit) for name, limit in definition["constraints"].items() if name != COUNT}
        bounds = [bound for bound in study.goal.bounds if bound.measure != COUNT]
        if not objectives and bounds:
            # A least value, since designs can then be scaled up to meet the greatest values exactly.
            promoted = min(bounds, key=lambda bound: bound.sign)
            objectives = {promoted.measure: "max" if promoted.sign < 0 else "min"}
            del limits[promoted.measure]["min" if promoted.sign < 0 else "max"]
            limits = {name: limit for name, limit in limits.items() if any(each is not None for each in limit.values())}
        changed = definition | {"objectives": objectives, "constraints": limits}
        self.problem = fixed.lend_code(changed) if objectives else fixed

    def to_study(self, outcome: Outcome) -> Outcome:
        """An outcome of this problem, in the study's variables and measures."""
        measures = in_columns_of(self._study.goal, self.problem.goal, outcome.measures, self.count)
        return replace(outcome, values=self.widened(outcome.values), measures=measures)

    def from_study(self, outcome: Outcome) -> Outcome:
        """The inverse of `to_study`. Designs of other counts are left out."""
        specification, names = self._study.specification, self._study.goal.measure_names
        is_own = specification.counts_of(outcome.values) == self.count
        values = np.empty((0, len(self.problem.space)))
        if is_own.any():
            values = specification.narrowed(outcome.values[is_own])[1]
        columns = [names.index(name) for name in self.problem.goal.measure_names]
        return replace(outcome, values=values, measures=outcome.measures[is_own][:, columns])

    def widened(self, values: Floats) -> Floats:
        return self._study.specification.widened(self.count, values)


@lru_cache(maxsize=16)
def count_problem(study: "FormationProblem", count: int) -> CountProblem:
    return CountProblem(study, count)


@dataclass(frozen=True)
class AtCount:
    """Runs a task of one count's problem as a task of the study's."""

    count: int
    task: Task

    @property
    def least_evaluations(self) -> int:
        return getattr(self.task, "least_evaluations", 1)

    def run(self, problem: "FormationProblem") -> Outcome:
        own = count_problem(problem, self.count)
        return own.to_study(self.task.run(own.problem))
