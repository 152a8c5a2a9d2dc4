"""The measures of real satellites, read from orbit files."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

from optdesign.analysis.case import AnalysisCase
from optdesign.core.goal import Goal
from optdesign.core.validation import read_table
from optdesign.errors import OptdesignWarning
from optdesign.formats.satellites.satellite import Satellite
from optdesign.measures.context import Context
from optdesign.measures.engine.where import locate
from optdesign.problem.config.readers import make_model
from optdesign.problem.config.span import Duration
from optdesign.problem.config.tables import OPTIONAL_TABLES, DynamicsTable
from optdesign.problem.design_warnings import design_warnings
from optdesign.problem.places import Place, in_words, named_places
from optdesign.problem.problem import FormationProblem
from optdesign.problem.real_scenario import RealScenario, feels_j2, shared_intervals
from optdesign.problem.specification import Specification


@dataclass(frozen=True)
class AssessmentData:
    """The results of an assessment, with the scenario that its plots and link table propagate again."""

    satellites: list[str]
    # UTC.
    start: str
    span_s: float
    # The model, or how the files were followed: sgp4, ephemeris or kepler.
    motion: str
    measures: dict[str, float]
    where: dict[str, Place]
    broken: list[str]
    scenario: RealScenario
    context: Context
    specification: Specification

    @property
    def case(self) -> AnalysisCase:
        """The satellites, ready for plots and the link table."""
        return AnalysisCase(self.scenario, self.context, self.specification, self.satellites, self.scenario.reference)

    @property
    def goal(self) -> Goal:
        """Real satellites are held to a study's constraints, and not to its objectives."""
        return Goal({}, self.specification.goal.constraints)

    @property
    def named_measures(self) -> list[str]:
        """The measures to plot over time, where they apply."""
        return [*self.specification.goal.measure_names, "min_range_km", "max_range_km", "rn_separation_km"]


def assess_files(
    problem: FormationProblem, read: Callable[[], list[Satellite]], model: str | None, span: Duration
) -> AssessmentData:
    """`read` the satellites, propagate them for `span`, and compute their measures."""
    specification = problem.specification
    satellites = read()
    motions = sorted({"kepler" if each.motion == "state" else each.motion for each in satellites})
    # The measures of mean elements must take out J2's short-period terms, where the satellites have them.
    oblate = model is None and any(feels_j2(each, specification.model.planet) for each in satellites)
    asked = {"model": model or ("j2" if oblate else "kepler")}
    dynamics = read_table(DynamicsTable, specification.dynamics.model_dump() | asked, "assess,")
    dynamics_model = replace(make_model(dynamics, specification.model.planet), epoch=shared_intervals(satellites)[0][0])
    dynamics_model = dynamics_model.for_satellites(len(satellites))
    names = [each.name for each in satellites]
    context = specification.context_for(dynamics_model, names)
    scenario = RealScenario(satellites, dynamics_model, model is not None, span, specification.given_values())

    for message in (
        _unused_control(specification),
        *(each.step_warning() for each in satellites),
        *design_warnings(context, scenario, scenario.reference, names),
    ):
        if message:
            warnings.warn(message, OptdesignWarning, stacklevel=3)
    case = AnalysisCase(scenario, context, specification, names, scenario.reference)
    found = locate({name: each.plan(context) for name, each in case.measures.items()}, specification.arcs, scenario)
    measures = {name: each.value for name, each in found.items() if math.isfinite(each.value)}
    where = named_places(found, names)
    span_s = sum(end - start for start, end in scenario.schedule.windows) * float(scenario.period_s[0])
    motion = dynamics_model.name if model else ", ".join(motions)
    broken = specification.goal.broken(measures, in_words(where, dynamics_model.epoch))
    return AssessmentData(
        names, dynamics_model.epoch.iso(), span_s, motion, measures, where, broken, scenario, context, specification
    )


def _unused_control(specification: Specification) -> str | None:
    """The warning for a study that plans burns, which real satellites do not fly."""
    tables = " and ".join(f"[{name}]" for name in OPTIONAL_TABLES if name in specification.definition)
    if not tables:
        return None
    return f"Real satellites move as their files say, so no burns of the study's {tables} are flown."
