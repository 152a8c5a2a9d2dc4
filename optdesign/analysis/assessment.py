"""The measures of real satellites."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from optdesign.analysis.flown import Flown
from optdesign.analysis.links import link_table
from optdesign.errors import OptdesignWarning
from optdesign.formats.reading import read_satellites
from optdesign.measures.catalogue import Entry, catalogue
from optdesign.measures.gauge import Gauge
from optdesign.measures.scene import Scene
from optdesign.question.cautions import cautions
from optdesign.question.problem import FormationProblem
from optdesign.question.real_flight import RealFlight, feels_j2, shared_stretches
from optdesign.question.setting import make_model
from optdesign.question.statement import Statement
from optdesign.question.study_file import read_problem
from optdesign.question.tables import DynamicsTable, Orbit, read_table
from optdesign.search.goal import Goal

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
    _flight: RealFlight = field(repr=False)
    _scene: Scene = field(repr=False)
    _statement: Statement = field(repr=False)

    def report(self, path: str | Path) -> Path:
        """Write the views of the formation as one HTML file that works offline."""
        from optdesign.analysis.report.of_assessment import write_assessment_report

        return write_assessment_report(self, Path(path))

    def plot(self, kind: str) -> "Figure":
        """orbits, planes, vectors, measures, links, sensors or ground."""
        from optdesign.analysis.plots import plot_formation

        return plot_formation(self._flown, kind, self._goal, self._named, {}, f"From {self.start[:19]} UTC")

    def links(self) -> "pd.DataFrame":
        """Each link's range, range rate, azimuth and elevation, and whether it crosses the Earth's disc."""
        return link_table(self._flown)

    @property
    def _flown(self) -> Flown:
        return Flown(self._flight, self._scene, self._statement, self.satellites, self._flight.reference)

    @property
    def _goal(self) -> Goal:
        """Real satellites are held to a study's constraints, and not to its objectives."""
        return Goal({}, self._statement.goal.constraints)

    @property
    def _named(self) -> list[str]:
        return [*self._statement.goal.measure_names, "min_range_km", "max_range_km", "rn_separation_km"]


class _NoQuestion(FormationProblem):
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
    problem = study if isinstance(study, FormationProblem) else _NoQuestion() if study is None else read_problem(study)
    statement = problem.statement
    paths = [files] if isinstance(files, str | Path) else files
    wanted = [str(each) for each in ([select] if isinstance(select, str | int) else select)]
    satellites = read_satellites(paths, wanted, statement.model.planet)
    motions = sorted({"kepler" if each.motion == "state" else each.motion for each in satellites})
    # The measures of mean elements must take out J2's short-period terms, where the satellites have them.
    oblate = model is None and any(feels_j2(each, statement.model.planet) for each in satellites)
    asked = {"model": model or ("j2" if oblate else "kepler"), "orbits": orbits}
    dynamics = read_table(DynamicsTable, statement.dynamics.model_dump() | asked, "assess,")
    law = replace(make_model(dynamics, statement.model.planet), epoch=shared_stretches(satellites)[0][0])
    scene = statement.scene_of(law, len(satellites), len(satellites))
    flight = RealFlight(satellites, law, model is not None, dynamics.orbits, statement.given_values())

    for message in (*(each.step_warning() for each in satellites), *cautions(scene, flight, flight.reference)):
        if message:
            warnings.warn(message, OptdesignWarning, stacklevel=2)
    measures = _measures(catalogue(scene, statement.own_measures), scene, flight, statement)
    span_s = sum(end - start for start, end in flight.schedule.windows) * float(flight.period_s[0])
    names, motion = [each.name for each in satellites], law.name if model else ", ".join(motions)
    broken = statement.goal.broken(measures)
    return Assessment(names, law.epoch.iso(), span_s, motion, measures, broken, flight, scene, statement)


def _measures(entries: dict[str, Entry], scene: Scene, flight: RealFlight, statement: Statement) -> dict[str, float]:
    recipes = {name: entry.recipe(scene) for name, entry in entries.items() if not entry.obstacle(scene)}
    values = Gauge(recipes, statement.arcs).values(flight)[0].tolist()
    return {name: value for name, value in zip(recipes, values, strict=True) if math.isfinite(value)}
