"""`measure_map`, which evaluates any measure over any two variables."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optdesign.analysis.maps import MapData, compute_map
from optdesign.analysis.survey import AVERAGED_NOTE
from optdesign.errors import InputError, OptdesignWarning
from optdesign.problem.config.study_file import read_problem
from optdesign.problem.problem import FormationProblem
from optdesign.views.charts.maps import contour_chart

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Map(MapData):
    """A measure on a grid of two variables, as `measure_map` returns it. `MapData` lists the attributes."""

    def plot(self) -> "Figure":
        """Draw the map as contours, paler where the constraints are not met.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure, not registered with pyplot.
        """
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
    """Evaluate a measure on a grid over the ranges of two variables.

    Any other free variable is searched in each cell for the best value that meets the constraints. Under [keeping]
    the values are those of the averaged model, since a flight for each cell would take hours.

    Parameters
    ----------
    problem : FormationProblem, str or Path
        A problem, a study file, or a shipped study's name.
    measure : str
        The measure to map.
    x, y : str
        The variables across and upward. They are freed if the problem fixes them.
    points : int, optional
        The count along each side. By default 50, or 20 if several variables must be searched. A stepped variable
        with fewer levels keeps its levels. Under [keeping] the default is lower where those would be slow.
    changes : mapping, optional
        Changes to a study file, as the command's --set makes them.

    Returns
    -------
    Map

    Examples
    --------
    >>> measure_map("hughes-diamond-area", "min_range_km", "lon_km", "lat_km").plot().savefig("map.png")
    """
    if changes and isinstance(problem, FormationProblem):
        raise InputError("measure_map: changes are for a study file. Give them to the problem's constructor instead.")
    for key, value in (changes or {}).items():
        axis = key.strip().lower().removeprefix("variables.")
        if axis in (x.strip().lower(), y.strip().lower()) and isinstance(value, int | float):
            message = f"{key} = {value}: the map varies {axis}, so it is not fixed. Set {axis}.min and {axis}.max."
            warnings.warn(message, OptdesignWarning, stacklevel=2)
    problem = problem if isinstance(problem, FormationProblem) else read_problem(problem, changes)
    found = compute_map(problem, measure, x, y, points)
    if found.averaged:
        message = f"Under [keeping] a map is drawn {AVERAGED_NOTE}. Evaluate a design for the figures of its flight."
        warnings.warn(message, OptdesignWarning, stacklevel=2)
    return Map(**vars(found))
