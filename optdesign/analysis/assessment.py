"""The measures of real satellites, read from orbit files."""

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optdesign.analysis import assessment_warnings
from optdesign.analysis.case import AnalysisCase
from optdesign.analysis.long_work import SECOND, warn_if_long
from optdesign.core.goal import Goal
from optdesign.core.validation import read_table
from optdesign.dynamics.propagators.model import Model
from optdesign.errors import OptdesignWarning, relayed_warnings
from optdesign.formats.satellites.satellite import Satellite
from optdesign.measures.builtin.distances import MAX_RANGE, MIN_RANGE, RN_SEPARATION
from optdesign.measures.builtin.slow_change import UPKEEP
from optdesign.measures.engine.where import Located, locate
from optdesign.problem.config.readers import make_model
from optdesign.problem.config.satellite_names import StudyRoles
from optdesign.problem.config.span import Duration
from optdesign.problem.config.tables import DynamicsTable
from optdesign.problem.places import Place, in_words, named_places
from optdesign.problem.real_scenario import RealScenario, feels_j2, shared_intervals
from optdesign.problem.showing import asked_measures, cheapest, left_out_text
from optdesign.problem.specification import Specification

# These are given at any size.
_OF_SAFETY = (MIN_RANGE.name, MAX_RANGE.name, RN_SEPARATION.name)
# Less work than this shows no progress.
_NOTICEABLE_WORK = 0.5 * SECOND
# Over less than this, a rate of mean elements is mostly what is left of their short-period terms.
_LEAST_RATE_ORBITS = 0.25


@dataclass(frozen=True)
class Request:
    """What to assess by. Without a study, `specification` holds the default settings."""

    specification: Specification
    has_study: bool
    model: str | None
    span: Duration | None
    # If any, only these measures beside the study's own and those of safety.
    measures: Sequence[str]


@dataclass(frozen=True)
class AssessmentData:
    """The results of an assessment, with the case that its plots and link table propagate again."""

    scenario: RealScenario
    case: AnalysisCase
    # UTC.
    start: str
    span_s: float
    # The model, or how the files were followed, such as sgp4 or ephemeris.
    motion: str
    measures: dict[str, float]
    where: dict[str, Place]
    broken: list[str]
    # The text of every warning that was given.
    cautions: list[str]
    # The measures that were asked for by name.
    asked: Sequence[str]

    @property
    def goal(self) -> Goal:
        """Real satellites are held to a study's constraints, and not to its objectives."""
        return Goal({}, self.case.specification.goal.constraints)

    @property
    def named_measures(self) -> list[str]:
        """The measures to plot over time, where they apply."""
        return [*self.case.specification.goal.measure_names, *self.asked, *_OF_SAFETY]


def assess_satellites(
    read: Callable[[], list[Satellite]], request: Request, on_progress: Callable[[str, float], None] | None = None
) -> AssessmentData:
    """`read` the satellites, propagate them, and compute their measures.

    If that takes long, `on_progress` is called with a text for it and the share of the work that is done.
    """
    specification = request.specification
    with relayed_warnings() as before:
        scenario, case = _posed(read(), request)
        asked = asked_measures(specification, request.measures, case.context)
        names, slow = _chosen_measures(scenario, case, asked)
        _warn(each.step_warning() for each in scenario.members)
        if request.has_study:
            _warn(assessment_warnings.of_study(specification, scenario, request.model, request.span))
        if slow:
            _warn([left_out_text(slow, "--measure NAME", "assess(..., measures=[NAME])")])
        warn_if_long(case.cost(names), "At this size, the assessment", "A shorter span or fewer satellites is quicker.")

    found = _located(case, names, on_progress)
    measures = {name: each.value for name, each in found.items() if math.isfinite(each.value)}
    where = named_places(found, case.satellites)
    with relayed_warnings() as after:
        if request.model is None:
            chosen_orbits = specification.dynamics.orbits if request.has_study else 0.0
            _warn(assessment_warnings.of_motion(scenario, measures.get(MIN_RANGE.name), chosen_orbits))
        _warn(case.cautions({name: np.array([value]) for name, value in measures.items()}, where)[0])

    epoch = scenario.model.epoch
    broken = specification.goal.broken(measures, in_words(where, epoch))
    span_s = scenario.covered_orbits * float(scenario.period_s[0])
    cautions = list(dict.fromkeys(before + after))
    return AssessmentData(
        scenario, case, epoch.iso(), span_s, scenario.motion, measures, where, broken, cautions, asked
    )


def _warn(messages: Iterable[str | None]) -> None:
    for message in filter(None, messages):
        warnings.warn(message, OptdesignWarning, stacklevel=2)


def _posed(satellites: list[Satellite], request: Request) -> tuple[RealScenario, AnalysisCase]:
    """The satellites under their model, each in the part that the study gives to its name."""
    specification = request.specification
    study_names = specification.names if request.has_study else []
    roles = StudyRoles.of([each.name for each in satellites], study_names, specification.formation.satellites)
    satellites = [satellites[k] for k in roles.order]
    names = [each.name for each in satellites]
    model = _model(satellites, request, roles)
    context = replace(specification.context_for(model, names), designed=roles.designed)
    by_model = request.model is not None or all(each.motion == "state" for each in satellites)
    span = request.span or Duration(1, "orbits")
    scenario = RealScenario(satellites, model, by_model, span, specification.given_values())
    return scenario, AnalysisCase(scenario, context, specification, names, scenario.reference)


def _model(satellites: Sequence[Satellite], request: Request, roles: StudyRoles) -> Model:
    """The model that is asked for, or else the study's for bare states; but one with J2 if other satellites feel it."""
    specification = request.specification
    own, name = specification.model, request.model
    if name is None:
        has_states = any(each.motion == "state" for each in satellites)
        # Measures of mean elements must take out J2's short-period terms, and bare states must keep up with the rest.
        is_oblate = any(feels_j2(each, own.planet) for each in satellites)
        name = own.name if has_states and not (own.two_body and is_oblate) else "j2" if is_oblate else "kepler"
    dynamics = read_table(DynamicsTable, specification.dynamics.model_dump() | {"model": name}, "assess,")
    model = replace(make_model(dynamics, own.planet), epoch=shared_intervals(satellites)[0][0])
    if not any(number is not None for number in roles.numbers):
        return model.for_satellites(len(satellites))
    designed = roles.designed if specification.counts else specification.formation.satellites
    ratios = model.for_satellites(designed).area_to_mass_of(len(specification.names))
    return model.with_area_to_mass(np.array([ratios.mean() if k is None else ratios[k] for k in roles.numbers]))


def _chosen_measures(scenario: RealScenario, case: AnalysisCase, asked: Sequence[str]) -> tuple[list[str], list[str]]:
    """The measures to work out, and those that are left out as slow."""
    wanted = {*case.specification.goal.measure_names, *asked, *_OF_SAFETY}
    others = [] if asked else [name for name in case.measures if name not in wanted]
    if not scenario.shows_upkeep:
        others = [name for name in others if name != UPKEEP.name]
    if scenario.covered_orbits < _LEAST_RATE_ORBITS and scenario.is_cut_short:
        others = [name for name in others if not case.measures[name].is_rate]
    wanted.update(cheapest(others, case.cost, scenario.satellites))
    return [name for name in case.measures if name in wanted], [name for name in others if name not in wanted]


def _located(
    case: AnalysisCase, names: Sequence[str], on_progress: Callable[[str, float], None] | None
) -> dict[str, Located]:
    plans = {name: case.measures[name].plan(case.context) for name in names}
    if on_progress is None or case.cost(names) < _NOTICEABLE_WORK:
        return locate(plans, case.specification.arcs, case.scenario)
    costs, end_s = {name: case.cost([name]) for name in names}, case.orbits * float(case.scenario.period_s[0])
    done = dict.fromkeys(names, 0.0)

    def on_step(name: str, until_s: float) -> None:
        share = sum(done.values()) / sum(costs.values())
        on_progress(f"{share:.0%}  {name}", share)
        done[name] = max(done[name], costs[name] * until_s / end_s)

    found = locate(plans, case.specification.arcs, case.scenario, on_step)
    on_progress(f"100%  {len(names)} measures", 1.0)
    return found
