"""The measures of real satellites."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from optdesign.analysis.assessment import AssessmentData, assess_files
from optdesign.analysis.links import link_table
from optdesign.problem.config.study_file import read_problem
from optdesign.problem.config.tables import Orbit
from optdesign.problem.problem import FormationProblem

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Assessment:
    """`measures` holds those that apply. `broken` says which of the study's constraints are not met."""

    satellites: list[str]
    # UTC.
    start: str
    span_s: float
    # The model, or how the files were followed: sgp4, ephemeris or kepler.
    motion: str
    measures: dict[str, float]
    broken: list[str]
    _data: AssessmentData = field(repr=False)

    def report(self, path: str | Path) -> Path:
        """Write the views of the formation as one HTML file that works offline."""
        from optdesign.views.report.of_assessment import write_assessment_report

        return write_assessment_report(self._data, Path(path))

    def plot(self, kind: str) -> "Figure":
        """orbits, planes, vectors, measures, links, sensors or ground."""
        from optdesign.views.plots import plot_formation

        data = self._data
        return plot_formation(data.case, kind, data.goal, data.named_measures, {}, f"From {self.start[:19]} UTC")

    def links(self) -> "pd.DataFrame":
        """Each link's range, range rate, azimuth and elevation, and whether it crosses the Earth's disc."""
        return link_table(self._data.case)


class _DefaultProblem(FormationProblem):
    orbit = Orbit(a_km=42164)
    objectives = {"min_range_km": "max"}


def assess(
    files: str | Path | Sequence[str | Path],
    *,
    select: str | int | Sequence[str | int] = (),
    model: str | None = None,
    orbits: float = 1,
    study: FormationProblem | str | Path | None = None,
) -> Assessment:
    """Score the satellites in orbit files, from the latest epoch among them, over `orbits` of that satellite.

    Element sets move by SGP4, ephemerides are interpolated and states move by Kepler, unless `model` is given. `study`
    lends its sensors, weights, arcs, target, slot, forces, own measures and constraints.
    """
    problem = (
        study if isinstance(study, FormationProblem) else _DefaultProblem() if study is None else read_problem(study)
    )
    paths = [files] if isinstance(files, str | Path) else files
    wanted = [str(each) for each in ([select] if isinstance(select, str | int) else select)]
    data = assess_files(problem, paths, wanted, model, orbits)
    return Assessment(data.satellites, data.start, data.span_s, data.motion, data.measures, data.broken, data)
