"""Charts of many designs at once: the front, and parallel coordinates."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np

from optdesign.analysis.history import DOMINATED, FRONT, INFEASIBLE, HistorySample
from optdesign.analysis.study_data import StudyData
from optdesign.core.arrays import Floats
from optdesign.core.goal import Goal
from optdesign.core.pareto import spread_to_unit
from optdesign.views.charts.chart import AMBER, BLUE, GREY, RED, Chart, Style, Trace, single
from optdesign.views.labels import format_number, label
from optdesign.views.published import PublishedDesign

EVALUATION = "evaluation"
PUBLISHED_COLOURS = (RED, "#159a74", "#6a55c2", "#8a6a3b")
_MOST_LINES = 200
_PALE_RED = "#e3a79e"


def best_label(goal: Goal, any_feasible: bool) -> str:
    """Return what the best design is called: best, knee or least violation."""
    return "least violation" if not any_feasible else "knee" if len(goal.objectives) > 1 else "best"


def kind_labels(goal: Goal) -> tuple[str, str, str]:
    """Return the legend's labels for FRONT, DOMINATED and INFEASIBLE designs."""
    return (
        ("front", "dominated", "infeasible") if len(goal.objectives) > 1 else ("equal best", "feasible", "infeasible")
    )


def stored_columns(study: StudyData, sample: HistorySample) -> dict[str, Floats]:
    """Return the sample's stored measures, variables and evaluation counts, by name."""
    designs = sample.designs
    columns = dict(zip(study.goal.measure_names, designs.measures.T, strict=True))
    columns |= study.variable_columns(designs)
    return columns | {EVALUATION: designs.evaluation.astype(float)}


def default_axes(study: StudyData, sample: HistorySample) -> tuple[str, str]:
    """Choose x and y. The first objective is y; x is the second, the count, a lone variable, or any that varies."""
    setup = study.stored
    first, *others = setup.measure_names
    if len(setup.objectives) > 1:
        return others[0], first
    if (len(setup.variable_names) == 1 or study.has_counts) and setup.variable_names[0] != first:
        return setup.variable_names[0], first
    # Local searches all end on a binding limit, which makes a poor axis.
    columns = stored_columns(study, sample)
    varied = (name for name, column in columns.items() if name != first and not np.allclose(column, column[0], 1e-3, 0))
    return next(varied, EVALUATION), first


def design_traces(goal: Goal, sample: HistorySample, x: Floats, y: Floats) -> list[Trace]:
    """A trace for each kind of design, the least important beneath, and one for the best."""
    looks: dict[int, tuple[Style, str]] = {
        INFEASIBLE: ("crosses", _PALE_RED),
        DOMINATED: ("dots", GREY),
        FRONT: ("dots", BLUE),
    }
    traces = []
    first = np.zeros(1, dtype=np.int64)
    for kind, (style, colour) in looks.items():
        if (rows := np.flatnonzero(sample.kinds == kind)).any():
            traces.append(single(x[rows], y[rows], style, kind_labels(goal)[kind], colour, rows))
    return [*traces, single(x[first], y[first], "star", best_label(goal, sample.kinds[0] == FRONT), AMBER, first)]


def front_chart(
    goal: Goal,
    sample: HistorySample,
    columns: Mapping[str, Floats],
    x: str,
    y: str,
    published: Sequence[PublishedDesign],
) -> Chart:
    """Return the scatter chart of the columns `x` and `y`, with their limits and the published designs."""
    traces = design_traces(goal, sample, columns[x], columns[y])
    for each, colour in zip(published, cycle(PUBLISHED_COLOURS)):
        if each.measures.keys() >= {x, y}:
            traces.append(single([each.measures[x]], [each.measures[y]], "diamond", each.label, colour))
    for bound in goal.bounds:
        across = columns[y if bound.measure == x else x]
        if bound.measure in (x, y) and np.isfinite(across).any():
            line = np.array([[bound.value] * 2, [np.nanmin(across), np.nanmax(across)]])
            line = line if bound.measure == x else line[::-1]
            traces.append(single(line[0], line[1], "dashed", str(bound), RED))
    return Chart("The designs", (label(x), label(y)), traces, legend=True)


def parallel_chart(goal: Goal, sample: HistorySample) -> Chart:
    """Return parallel coordinates, with each objective from its worst on the front, at the bottom, to its best."""
    rows = np.flatnonzero(sample.kinds == sample.kinds[0])[:_MOST_LINES]
    objectives = sample.designs.measures[rows, : len(goal.signs)]
    costs = objectives * goal.signs
    # A gap after each design's line lets one trace hold them all.
    heights = np.column_stack([1 - spread_to_unit(costs), np.full(len(rows), np.nan)])
    places = np.arange(heights.shape[1])
    owners = np.repeat(rows, heights.shape[1])
    word = best_label(goal, sample.kinds[0] == FRONT)
    traces = [
        single(np.tile(places, len(rows)), heights.ravel(), "faint", "designs", BLUE, owners),
        single(places[:-1], heights[0, :-1], "line", word, AMBER, owners[: len(places) - 1]),
    ]
    ends = zip(goal.objectives, costs.min(axis=0) * goal.signs, costs.max(axis=0) * goal.signs, strict=True)
    tick_labels = [
        f"{name}\nbest {format_number(name, best)}\nworst {format_number(name, worst)}" for name, best, worst in ends
    ]
    return Chart("", ("", ""), traces, legend=True, x_tick_labels=tick_labels, y_tick_labels=("worst", "best"))
