"""The published designs to show beside a study's own, scored by the same evaluator."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optdesign.analysis.study_data import StudyData
from optdesign.errors import InputError
from optdesign.problem.config.alternatives import SYNCHRONOUS
from optdesign.problem.pattern import Pattern
from optdesign.problem.problem import FormationProblem, of_count

# Printed values are rounded: Walker's pattern b needs 10.005 km of his 10.
_ROUNDING_SHARE = 0.002
# J2 raises the geostationary orbit by 2.1 km, and the other forces move it by less.
_SYNCHRONOUS_SPREAD_KM = 5.0


@dataclass(frozen=True)
class PublishedDesign:
    """A paper's pattern, with its values of the study's objectives and constraints."""

    label: str
    measures: dict[str, float]


def published_designs(study: StudyData) -> list[PublishedDesign]:
    """Return the feasible published patterns for the same problem: the study's own formation first, then the best.

    Of those that share a label, only the first is kept.
    """
    if study.needs_own_code():
        return []
    problem = study.problem
    counts = problem.specification.allowed_counts
    goal = study.goal
    found = []
    for pattern in (each for each in problem.published if _has_published_setting(problem, each)):
        chosen_for = pattern.objectives or type(problem).objectives
        if pattern.satellites not in counts or goal.objectives.keys().isdisjoint(chosen_for):
            continue
        measures = _pattern_problem(problem, pattern).score(np.empty((1, 0)))
        if np.isfinite(measures).all() and goal.excesses(measures).max() <= _ROUNDING_SHARE:
            published = PublishedDesign(pattern.label, dict(zip(goal.measure_names, measures[0].tolist(), strict=True)))
            found.append(((pattern.formation != problem.formation, goal.costs(measures)[0, 0]), published))
    by_label: dict[str, PublishedDesign] = {}
    for _, each in sorted(found, key=lambda each: each[0]):
        by_label.setdefault(each.label, each)
    return list(by_label.values())


def _has_published_setting(problem: FormationProblem, pattern: Pattern) -> bool:
    """Whether the study asks what the problem's class does, but for its formation, goal, model and errors."""
    specification = problem.specification
    moved = set(specification.definition["variables"]) - {*specification.formation_variables, *pattern.variables}
    if specification.tied_to_real_satellites or moved or problem.arcs != type(problem).arcs:
        return False
    try:
        usual = type(problem)()
    except (InputError, TypeError):  # The class states no whole problem by itself.
        return False
    names = [name for name in (*pattern.objectives, *usual.objectives) if name in usual.specification.measures]
    return _has_same_size(problem, usual) and _setting(problem, names) == _setting(usual, names)


def _has_same_size(problem: FormationProblem, usual: FormationProblem) -> bool:
    """Whether the orbits have one size. A synchronous orbit's differs a little with the model and the slot."""
    orbits = [each.specification.definition["orbit"] for each in (problem, usual)]
    slack_km = _SYNCHRONOUS_SPREAD_KM if any(SYNCHRONOUS in each for each in orbits) else 0.0
    return bool(abs(orbits[0]["a_km"] - orbits[1]["a_km"]) <= slack_km)


def _setting(problem: FormationProblem, measures: list[str]) -> list[Any]:
    """What a pattern's size was chosen for. Another choice of word, such as a weight's shape, leaves it comparable."""
    by_name, values = problem.specification.measures, problem.specification.context.parameters
    parameters = (each for name in measures if name in by_name for each in by_name[name].parameters)
    numbers = [values[each.key] for each in parameters if not isinstance(values[each.key], str)]
    return [problem.orbit.e, problem.planet, problem.sensors, numbers]


def _pattern_problem(problem: FormationProblem, pattern: Pattern) -> FormationProblem:
    """The study's problem with the pattern's formation, and nothing left free."""
    definition, kept = of_count(problem, pattern.satellites).definition, problem.specification.parameters.problem_keys
    table = {key: value for key, value in definition["problem"].items() if key in kept}
    table |= {"formation": pattern.formation, "satellites": pattern.satellites, **pattern.options}
    posed = problem.lend_code(definition | {"problem": table, "variables": dict(pattern.variables)})
    if unset := posed.space.names:
        raise InputError(
            f"Pattern {pattern.label}: it gives no value for {', '.join(unset)}. Add each to its variables."
        )
    return posed
