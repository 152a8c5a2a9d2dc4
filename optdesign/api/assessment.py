"""The measures of real satellites."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from optdesign.analysis.case import AnalysisCase
from optdesign.analysis.links import link_table
from optdesign.core.goal import Goal
from optdesign.core.validation import read_table
from optdesign.errors import OptdesignWarning
from optdesign.formats.reading import read_satellites
from optdesign.measures.catalogue import Entry, catalogue
from optdesign.measures.context import Context
from optdesign.measures.engine.engine import MeasureEngine
from optdesign.problem.config.readers import make_model
from optdesign.problem.config.study_file import read_problem
from optdesign.problem.config.tables import DynamicsTable, Orbit
from optdesign.problem.design_warnings import design_warnings
from optdesign.problem.problem import FormationProblem
from optdesign.problem.real_scenario import RealScenario, feels_j2, shared_stretches
from optdesign.problem.specification import Specification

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
    _scenario: RealScenario = field(repr=False)
    _context: Context = field(repr=False)
    _specification: Specification = field(repr=False)

    def report(self, path: str | Path) -> Path:
        """Write the views of the formation as one HTML file that works offline."""
        from optdesign.views.report.of_assessment import write_assessment_report

        return write_assessment_report(self, Path(path))

    def plot(self, kind: str) -> "Figure":
        """orbits, planes, vectors, measures, links, sensors or ground."""
        from optdesign.views.plots import plot_formation

        return plot_formation(self._case, kind, self._goal, self._named, {}, f"From {self.start[:19]} UTC")

    def links(self) -> "pd.DataFrame":
        """Each link's range, range rate, azimuth and elevation, and whether it crosses the Earth's disc."""
        return link_table(self._case)

    @property
    def _case(self) -> AnalysisCase:
        return AnalysisCase(
            self._scenario, self._context, self._specification, self.satellites, self._scenario.reference
        )

    @property
    def _goal(self) -> Goal:
        """Real satellites are held to a study's constraints, and not to its objectives."""
        return Goal({}, self._specification.goal.constraints)

    @property
    def _named(self) -> list[str]:
        return [*self._specification.goal.measure_names, "min_range_km", "max_range_km", "rn_separation_km"]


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
    specification = problem.specification
    paths = [files] if isinstance(files, str | Path) else files
    wanted = [str(each) for each in ([select] if isinstance(select, str | int) else select)]
    satellites = read_satellites(paths, wanted, specification.model.planet)
    motions = sorted({"kepler" if each.motion == "state" else each.motion for each in satellites})
    # The measures of mean elements must take out J2's short-period terms, where the satellites have them.
    oblate = model is None and any(feels_j2(each, specification.model.planet) for each in satellites)
    asked = {"model": model or ("j2" if oblate else "kepler"), "orbits": orbits}
    dynamics = read_table(DynamicsTable, specification.dynamics.model_dump() | asked, "assess,")
    law = replace(make_model(dynamics, specification.model.planet), epoch=shared_stretches(satellites)[0][0])
    context = specification.context_for(law, len(satellites), len(satellites))
    scenario = RealScenario(satellites, law, model is not None, dynamics.orbits, specification.given_values())

    for message in (
        *(each.step_warning() for each in satellites),
        *design_warnings(context, scenario, scenario.reference),
    ):
        if message:
            warnings.warn(message, OptdesignWarning, stacklevel=2)
    measures = _measures(catalogue(context, specification.own_measures), context, scenario, specification)
    span_s = sum(end - start for start, end in scenario.schedule.windows) * float(scenario.period_s[0])
    names, motion = [each.name for each in satellites], law.name if model else ", ".join(motions)
    broken = specification.goal.broken(measures)
    return Assessment(names, law.epoch.iso(), span_s, motion, measures, broken, scenario, context, specification)


def _measures(
    entries: dict[str, Entry], context: Context, scenario: RealScenario, specification: Specification
) -> dict[str, float]:
    plans = {name: entry.plan(context) for name, entry in entries.items() if not entry.obstacle(context)}
    values = MeasureEngine(plans, specification.arcs).values(scenario)[0].tolist()
    return {name: value for name, value in zip(plans, values, strict=True) if math.isfinite(value)}
