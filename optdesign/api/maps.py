"""Any measure over any two variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from optdesign.analysis.maps import best_of_each, score_cells
from optdesign.core.arrays import Booleans, Floats
from optdesign.core.goal import Goal
from optdesign.core.space import Variable
from optdesign.core.validation import Count, read_value, spelled
from optdesign.errors import InputError
from optdesign.problem.config.study_file import read_problem
from optdesign.problem.problem import FormationProblem
from optdesign.views.charts.chart import Chart, Field
from optdesign.views.labels import label

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_POINTS = 1000


@dataclass(frozen=True)
class Map:
    """Arrays are [y, x]. Each cell holds the best over the other free variables, whose values are in `others`."""

    measure: str
    x_name: str
    y_name: str
    x: Floats
    y: Floats
    values: Floats
    feasible: Booleans
    others: dict[str, Floats]
    better: str

    def table(self) -> "pd.DataFrame":
        """A row for each cell."""
        import pandas as pd

        grids = dict(zip((self.x_name, self.y_name), np.meshgrid(self.x, self.y), strict=True))
        columns = grids | self.others | {self.measure: self.values, "feasible": self.feasible}
        return pd.DataFrame({name: grid.ravel() for name, grid in columns.items()})

    def plot(self) -> "Figure":
        """Contours, paler where the constraints are not met."""
        from optdesign.views.charts.figures import draw

        return draw([self._chart()], self.measure)

    def _chart(self, reach: Sequence[float] = ()) -> Chart:
        """The contours take in the values in `reach`."""
        field = Field(self.x, self.y, self.values, self.feasible, label(self.measure), self._levels(reach))
        names = ", ".join(self.others) if len(self.others) < 4 else f"{len(self.others)} other variables"
        return Chart(names and f"The best over {names}", (label(self.x_name), label(self.y_name)), [], field=field)

    def _levels(self, reach: Sequence[float]) -> Floats:
        """Round numbers. A weight plunges outside its limits, and the contours belong near the best."""
        from matplotlib.ticker import MaxNLocator

        known = self.values[np.isfinite(self.values)]
        known = known if known.size else np.zeros(1)
        low, high = np.percentile(known, [2, 100] if self.better == "max" else [0, 98])
        low = max(low, 0) if self.measure.startswith("w_") and high > 0 else low
        low, high = np.nanmin([low, *reach]), np.nanmax([high, *reach])
        return np.asarray(MaxNLocator(12, steps=[1, 2, 2.5, 5, 10]).tick_values(low, max(high, low + 1e-6)))


def measure_map(
    problem: FormationProblem | str | Path,
    measure: str,
    x: str,
    y: str,
    *,
    points: int | None = None,
    changes: Mapping[str, Any] | None = None,
) -> Map:
    """A measure over the ranges of two variables, which are freed if the problem fixes them.

    Any other free variable is searched in each cell, for the best value that meets the constraints. `points` is the
    count along each side: 50, or 20 if several variables must be searched; a variable with few steps keeps them.
    `problem` may be a study file or a shipped study's name, and then `changes` act as the command's --set.
    """
    if changes and isinstance(problem, FormationProblem):
        raise InputError("measure_map: changes are for a study file. Give them to the problem's constructor instead.")
    problem = problem if isinstance(problem, FormationProblem) else read_problem(problem, changes)
    specification = problem.specification
    x, y = (spelled(name, [*specification.space.names, *specification.fixed], "map", "variable") for name in (x, y))
    if x == y:
        raise InputError(f"map {x}: the two variables are the same. Choose another for one side.")
    measure = spelled(measure, specification.entries, "map", "measure")
    if obstacle := specification.entries[measure].obstacle(specification.context):
        raise InputError(f"map {measure}: {obstacle}. Mend that, or choose another measure.")
    problem = problem.restated(variables={name: "free" for name in (x, y) if name in specification.fixed})
    points = (50 if len(problem.space) <= 3 else 20) if points is None else read_value(Count, points, "points")
    if not 2 <= points <= _MOST_POINTS:
        raise InputError(f"points = {points}: give from 2 to {_MOST_POINTS:,}.")

    space, better = problem.space, problem.objectives.get(measure, specification.entries[measure].better)
    goal = Goal({measure: better}, problem.constraints)
    sides = [_side(space.variables[space.places[name]], points) for name in (x, y)]
    cells = np.zeros((len(sides[0]) * len(sides[1]), len(space)))
    cells[:, [space.places[x], space.places[y]]] = np.column_stack([grid.ravel() for grid in np.meshgrid(*sides)])
    rest = [name for name in space.names if name not in (x, y)]
    cells, measures = best_of_each(partial(score_cells, problem, goal.measure_names), goal, space, cells, rest)
    shape = len(sides[1]), len(sides[0])
    others = {name: cells[:, space.places[name]].reshape(shape) for name in rest}
    feasible = (goal.violations(measures) == 0).reshape(shape)
    return Map(measure, x, y, sides[0], sides[1], measures[:, 0].reshape(shape), feasible, others, better)


def _side(variable: Variable, points: int) -> Floats:
    if variable.stepped and variable.level_count <= points:
        return variable.level(np.arange(variable.level_count))
    return np.linspace(variable.ranges[0].min, variable.ranges[-1].max, points)
