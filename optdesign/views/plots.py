"""The report's plots one by one, as matplotlib figures."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from optdesign.analysis.case import AnalysisCase
from optdesign.analysis.history import History
from optdesign.analysis.long_work import SECOND, unstored_cost, warn_if_long
from optdesign.analysis.maps import compute_map
from optdesign.analysis.study_data import StudyData
from optdesign.analysis.survey import AVERAGED_NOTE, offsets_at, survey_cost, survey_evaluator, variables_to_move
from optdesign.core.arrays import Floats
from optdesign.core.goal import Goal
from optdesign.core.space import COUNT
from optdesign.core.validation import spelled
from optdesign.errors import InputError, OptdesignWarning, suggest
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.problem import FormationProblem
from optdesign.store import Designs
from optdesign.views.charts import formation, search, trade_off, viewpoints
from optdesign.views.charts.chart import AMBER, BLUE, RED, Chart, single
from optdesign.views.charts.maps import contour_chart
from optdesign.views.labels import label
from optdesign.views.plot_data import plot_data_of, quick_curves, slow_curves_text
from optdesign.views.published import published_designs

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_FORMATION_KINDS = ("orbits", "planes", "vectors", "measures", "links", "sensors", "ground")
_STUDY_KINDS = ("front", "parallel", "progress")
_KINDS = (*_STUDY_KINDS, "sensitivity", "map", *_FORMATION_KINDS)
_MOST_DESIGNS = 5000
# For the flights that a measure which is not stored needs, on an axis of a front.
_FLYING_WORK, _LEAST_FLOWN = 15 * SECOND, 3
# A map round a design has 50 points a side, or as many as fit this work.
_MAP_WORK, _LEAST_MAP_POINTS = 40 * SECOND, 4
_SLOW_CELL = _MAP_WORK / 50**2


def plot_study(study: StudyData, kind: str, design: int | None, x: str | None, y: str | None) -> "Figure":
    """Draw one plot of a study or of one of its designs. `Study.plot` lists the options."""
    from optdesign.views.charts.figures import draw

    kind = _read_kind(kind, _KINDS)
    goal = study.goal
    if (x or y) and kind not in ("front", "map"):
        raise InputError(f"plot {kind}: only front and map take x and y. Leave them out.")
    if design is not None and kind in _STUDY_KINDS:
        raise InputError(f"plot {kind}: it shows the whole study, not one design. Leave the design out.")
    if kind == "parallel" and len(goal.objectives) < 2:
        raise InputError(f"plot parallel: the study {study.name} has one objective. Plot its front or progress.")
    chosen = study.select(design)
    title = f"{study.name}, design {chosen.number[0]}"
    if kind in _FORMATION_KINDS:
        results = dict(zip(goal.measure_names, chosen.measures.T, strict=True))
        return plot_formation(study.case(design), kind, goal, goal.measure_names, results, title)
    if kind in ("sensitivity", "map"):
        if not study.narrowed(chosen)[0].variable_names:
            but = " but the count" if study.has_counts else ""
            raise InputError(f"plot {kind}: the study {study.name} has no free variable{but}. Choose another plot.")
        problem, chosen = study.posed(chosen)
        if kind == "sensitivity":
            return draw(sensitivity_charts(problem, chosen.values), title)
        return draw([map_chart(problem, chosen, x, y, None)], title)
    history = History(study)
    if kind == "progress":
        return draw([search.progress_chart(history)], study.name)
    sample = history.sample(_MOST_DESIGNS)
    if kind == "parallel":
        return draw([trade_off.parallel_chart(goal, sample)], study.name)
    columns = trade_off.stored_columns(study, sample)
    usual = trade_off.default_axes(study, sample)
    stored = columns.keys() >= {x or usual[0], y or usual[1]}
    known = [*columns, *([] if stored else study.problem.evaluator.applicable())]
    x, y = (spelled(name, known, "plot front, axis", "name") for name in (x or usual[0], y or usual[1]))
    for name in {x, y} - columns.keys():
        columns[name] = _scored(study.problem, sample.designs.values, name)
    return draw([trade_off.front_chart(goal, sample, columns, x, y, published_designs(study))], study.name)


def _scored(problem: FormationProblem, values: Floats, name: str) -> Floats:
    """A measure that is not stored. Of slow designs only the first are flown, and the rest have NaN."""
    work = unstored_cost(problem, values, name)
    count = max(int(_FLYING_WORK / work), _LEAST_FLOWN) if work else len(values)
    if count < len(values):
        message = f"{name} is not stored and takes a flight, so {count} of {len(values):,} designs are drawn."
        warnings.warn(message, OptdesignWarning, stacklevel=4)
    column = np.full(len(values), np.nan)
    column[:count] = problem.evaluator.score(values[:count], [name])[:, 0]
    return column


def plot_formation(
    case: AnalysisCase, kind: str, goal: Goal, named: Sequence[str], results: dict[str, Floats], title: str
) -> "Figure":
    """Draw one view of a formation. `named` are the measures to plot; `results`, those already known, [design]."""
    from optdesign.views.charts.figures import draw

    kind = _read_kind(kind, _FORMATION_KINDS)
    timed = formation.timed_measures(case.measures, named) if kind == "measures" else []
    timed, slow = quick_curves(case, timed, results)
    if slow:
        warnings.warn(slow_curves_text(slow), OptdesignWarning, stacklevel=4)
    unknown = [name for name in timed if name not in results]
    results = results | dict(zip(unknown, case.measure(unknown).T, strict=True))
    if not (charts := formation_charts(case, goal, timed, results)[kind]):
        lack = "a [[sensors]] table and a second satellite" if kind == "sensors" else "a second satellite"
        lack = "a measure that is quicker at this size" if slow else lack
        raise InputError(f"plot {kind}: it needs {lack}. Choose another plot.")
    return draw(charts, title)


def formation_charts(
    case: AnalysisCase, goal: Goal, timed: Sequence[str], results: dict[str, Floats]
) -> dict[str, list[Chart]]:
    """Return the charts of every view of a batch, by kind. `timed` are the measures to plot over time."""
    plot_data = plot_data_of(case, timed)
    orbits, planes = formation.path_charts(plot_data)
    return {
        "orbits": orbits,
        "planes": planes,
        "vectors": formation.vector_charts(plot_data),
        "measures": formation.measure_charts(plot_data, goal, results),
        "links": viewpoints.link_charts(plot_data),
        "sensors": viewpoints.sensor_charts(plot_data),
        "ground": viewpoints.ground_charts(plot_data),
    }


def sensitivity_charts(problem: FormationProblem, values: Floats) -> list[Chart]:
    """Chart what each variable changes near one design."""
    charts = search.sensitivity_charts(survey_evaluator(problem), values, variables_to_move(problem, values))
    return [_noted(each, problem) for each in charts]


def _noted(chart: Chart, problem: FormationProblem) -> Chart:
    return chart if problem.specification.fleet is None else replace(chart, title=f"{chart.title}, {AVERAGED_NOTE}")


def map_chart(problem: FormationProblem, design: Designs, x: str | None, y: str | None, points: int | None) -> Chart:
    """Map the first objective round one design, by default over the two variables to which it is most sensitive.

    Under [keeping] the map is the averaged model's, moved so that it agrees with the design's own flight.
    """
    values = design.values
    offsets = offsets_at(problem, values, design.measures[0])
    evaluator = survey_evaluator(problem, offsets)
    given = dict(zip(problem.space.names, values[0].tolist(), strict=True))
    column = _mapped_column(problem.goal)
    objective = problem.goal.measure_names[column]
    ranked = list(given)
    if len(ranked) > 2 and not (x and y):
        moved = variables_to_move(problem, values)
        effects = np.nan_to_num(np.abs(search.sensitivities(evaluator, values, moved)[:, :, column])).max(axis=0)
        ranked = [ranked[moved[k]] for k in np.argsort(-effects, kind="stable")]
    known = [*given, *problem.specification.fixed]
    named = [name and spelled(name, known, "plot map", "variable") for name in (x, y)]
    spare = [name for name in ranked if name not in named]
    sides = [name or spare.pop(0) for name in named if name or spare]
    work = survey_cost(problem, values)
    if points is None and problem.specification.fleet is None and work > _SLOW_CELL:
        points = max(math.isqrt(int(_MAP_WORK / work)), _LEAST_MAP_POINTS)
        warn_if_long(points**2 * work, "This map", "A shorter span or fewer satellites would be quicker.")
    if len(sides) == 1:
        return _noted(_sweep_chart(evaluator, values, (points or 50) ** 2 // 4), problem)
    held = problem.restated(variables={name: value for name, value in given.items() if name not in sides})
    chart = contour_chart(
        compute_map(held, objective, sides[0], sides[1], points, offsets),
        evaluator.score(values)[0, column : column + 1].tolist(),
    )
    here = [[(problem.specification.fixed | given)[name]] for name in sides]
    title = label(objective) + (", other variables held" if given.keys() - sides else "")
    return _noted(replace(chart, title=title, traces=[single(here[0], here[1], "star", "the design", AMBER)]), problem)


def _mapped_column(goal: Goal) -> int:
    """The goal's first measure but for the count, which is the same all over a map round one design."""
    return next((k for k, name in enumerate(goal.measure_names) if name != COUNT), 0)


def _sweep_chart(evaluator: Evaluator, values: Floats, points: int) -> Chart:
    """With one free variable, the map is a curve."""
    (variable,) = evaluator.space.variables
    column = _mapped_column(evaluator.goal)
    objective = evaluator.goal.measure_names[column]
    along = np.linspace(variable.ranges[0].min, variable.ranges[-1].max, points)
    measures = evaluator.score(np.append(along, values)[:, None])
    allowed = np.any([(along >= each.min) & (along <= each.max) for each in variable.ranges], axis=0)
    feasible = allowed & (evaluator.goal.violations(measures[:-1]) == 0)
    traces = [
        single(along, np.where(feasible, measures[:-1, column], np.nan), "line", "feasible", BLUE),
        single(values[0], measures[-1:, column], "star", "the design", AMBER),
    ]
    if not feasible.all():
        traces.insert(0, single(along, measures[:-1, column], "faint", "infeasible or out of bounds", RED))
    return Chart(label(objective), (label(evaluator.space.names[0]), label(objective)), traces, legend=True)


def _read_kind(kind: str, kinds: Sequence[str]) -> str:
    if (word := str(kind).strip().lower()) not in kinds:
        raise InputError(f"plot {kind}: there is no such plot. {suggest(word, kinds)}")
    return word
