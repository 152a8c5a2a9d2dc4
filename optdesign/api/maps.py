"""Any measure over any two variables."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optdesign.analysis.maps import MapData, compute_map
from optdesign.errors import InputError
from optdesign.problem.config.study_file import read_problem
from optdesign.problem.problem import FormationProblem
from optdesign.views.charts.maps import contour_chart

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Map(MapData):
    """A measure on a grid of two variables, as `measure_map` returns it. `MapData` lists the attributes."""

    def plot(self) -> "Figure":
        """Contours, paler where the constraints are not met."""
        from optdesign.views.charts.figures import draw

        return draw([contour_chart(self)], self.measure)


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
    return Map(**vars(compute_map(problem, measure, x, y, points)))
