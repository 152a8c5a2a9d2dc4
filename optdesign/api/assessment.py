"""`assess`, which computes the measures of real satellites from their orbit files."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from optdesign.analysis.assessment import AssessmentData, Request, assess_satellites
from optdesign.analysis.links import link_table
from optdesign.api.progress import share_bar
from optdesign.core.safe_writing import Permission, check_output
from optdesign.formats.reading import read_satellites
from optdesign.problem.config.span import read_span
from optdesign.problem.config.study_file import read_problem
from optdesign.problem.config.tables import Orbit
from optdesign.problem.places import Place
from optdesign.problem.problem import FormationProblem

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Assessment:
    """The measures of real satellites, as `assess` returns them.

    Attributes
    ----------
    satellites : list of str
        Their names, in the study's order if it has them.
    start : str
        The start of the span, in UTC.
    span_s : float
        The length of the span.
    motion : str
        The model, or how the files were propagated: sgp4, ephemeris or kepler.
    measures : dict of str to float
        Every measure that applies.
    where : dict of str to dict
        For each least or greatest value, the `satellites` that set it, and the `time_s` from the start; None if no one
        instant does.
    broken : list of str
        The study's constraints that are not met.
    """

    satellites: list[str]
    start: str
    span_s: float
    motion: str
    measures: dict[str, float]
    where: dict[str, Place]
    broken: list[str]
    _data: AssessmentData = field(repr=False)

    def report(self, path: str | Path, *, overwrite: bool = False) -> Path:
        """Write the views of the formation as one HTML file that works offline.

        Parameters
        ----------
        path : str or Path
            The file to write.
        overwrite : bool, optional
            Replace a file that is not an earlier report. A study database is never replaced.

        Returns
        -------
        Path
            The file written.
        """
        from optdesign.views.report.of_assessment import write_assessment_report
        from optdesign.views.report.page import REPORT

        check_output(Path(path), REPORT, Permission(overwrite))
        return write_assessment_report(self._data, Path(path), overwrite)

    def plot(self, kind: str) -> "Figure":
        """Draw one of the report's plots.

        Parameters
        ----------
        kind : str
            orbits, planes, vectors, measures, links, sensors or ground.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure, not registered with pyplot.
        """
        from optdesign.views.plots import plot_formation

        data = self._data
        return plot_formation(data.case, kind, data.goal, data.named_measures, {}, f"From {self.start[:19]} UTC")

    def links(self) -> "pd.DataFrame":
        """Tabulate the range, range rate, azimuth and elevation of each inter-satellite link.

        Returns
        -------
        pandas.DataFrame
            A row for each ordered pair of satellites, with the extremes over the span, the half-angle of the link's
            pointing cone, and whether the link crosses the Earth's disc.
        """
        return link_table(self._data.case)


class _DefaultProblem(FormationProblem):
    """Supplies the default settings when no study is given. Its orbit and objective are placeholders."""

    orbit = Orbit(a_km=42164)
    objectives = {"min_range_km": "max"}


def assess(
    files: str | Path | Sequence[str | Path],
    *,
    select: str | int | Sequence[str | int] = (),
    model: str | None = None,
    orbits: float | None = None,
    days: float | None = None,
    study: FormationProblem | str | Path | None = None,
    measures: str | Sequence[str] = (),
    frame: str | None = None,
    time_system: str | None = None,
    columns: str | Sequence[str] | None = None,
    progress: bool = False,
) -> Assessment:
    """Compute the measures of the satellites in orbit files, from the latest epoch among them.

    Parameters
    ----------
    files : str, Path or a sequence of them
        Orbit files, folders or archives of them, or "-" for standard input.
    select : str, int or a sequence of them, optional
        The names or catalogue numbers of the satellites to use. By default all.
    model : str, optional
        A dynamics model for all the satellites. By default element sets are propagated by SGP4, ephemerides are
        interpolated. Bare states follow the study's model, or Kepler's; but J2 beside satellites that feel it.
    orbits, days : float, optional
        The span, in orbits of the satellite with the latest epoch or in days. By default one orbit.
    study : FormationProblem, str or Path, optional
        A problem or study file whose sensors, weights, arcs, target, slot, model, own measures and constraints
        apply. Satellites that have its names take their parts in it, and its order.
    measures : str or sequence of str, optional
        Only these, however slow, beside the study's own, the ranges and the radial-normal separation. By default all
        that apply, but those that are slow at this size are left out with a warning.
    frame, time_system : str, optional
        For files that name none, such as "ITRF" and "GPS".
    columns : str or sequence of str, optional
        The headings of a table that has none, as in "epoch,x_km,y_km,z_km".
    progress : bool, optional
        Whether to show a progress bar, if the work takes long.

    Returns
    -------
    Assessment

    Examples
    --------
    >>> assess("pair.tle", orbits=15).measures["min_range_km"]
    """
    problem = (
        study if isinstance(study, FormationProblem) else _DefaultProblem() if study is None else read_problem(study)
    )
    paths = [files] if isinstance(files, str | Path) else files
    wanted = [str(each) for each in ([select] if isinstance(select, str | int) else select)]
    planet = problem.specification.model.planet
    read = partial(read_satellites, paths, wanted, planet, frame=frame, time_system=time_system, columns=columns)
    asked = [measures] if isinstance(measures, str) else measures
    request = Request(problem.specification, study is not None, model, read_span(orbits, days), asked)
    with share_bar() if progress else nullcontext() as on_progress:
        data = assess_satellites(read, request, on_progress)
    return Assessment(
        list(data.case.satellites), data.start, data.span_s, data.motion, data.measures, data.where, data.broken, data
    )
