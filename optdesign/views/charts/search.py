"""Charts of a search: its progress, and how much each variable matters near a design."""

from collections.abc import Sequence

import numpy as np

from optdesign.analysis.history import History
from optdesign.core.arrays import Floats, Integers
from optdesign.core.space import COUNT, Space
from optdesign.problem.evaluator import Evaluator
from optdesign.views.charts.chart import AMBER, BLUE, Chart, single
from optdesign.views.labels import label

_CHECKPOINTS = 120
# Beyond this many objectives an exact hypervolume takes too long.
_MOST_EXACT_OBJECTIVES = 4
_PERTURBATION_SHARE = 0.01
_MOST_BARS = 16


def progress_chart(history: History) -> Chart:
    """Chart the best value, the hypervolume or the least violation so far against the evaluations spent."""
    goal = history.goal
    ends = np.unique(np.geomspace(1, len(history.measures), _CHECKPOINTS).round().astype(np.int64))
    feasible = history.violations == 0
    if not feasible.any():
        title = "Least violation so far"
        name = "sum of the excesses, as shares of the limits"
        values = np.fmin.accumulate(np.where(history.scored, history.violations, np.nan))[ends - 1]
    elif len(goal.signs) == 1:
        title = "Best feasible value so far"
        name = label(goal.measure_names[0])
        costs = np.where(feasible, history.measures[:, 0] * goal.signs[0], np.nan)
        values = np.fmin.accumulate(costs)[ends - 1] * goal.signs[0]
    else:
        title = "Hypervolume so far"
        name = "share of the final hypervolume"
        values = _hypervolumes(history, ends)
    # A local search is charged for evaluations that it does not store.
    evaluations = np.append(history.evaluation[ends - 1], max(history.study.evaluations, history.evaluation[-1]))
    traces = [
        single(evaluations, np.append(values, values[-1]), "line", name, BLUE),
        single(evaluations[-1:], values[-1:], "dots", name, BLUE),
    ]
    return Chart(title, ("evaluations", name), traces, log_x=bool(evaluations[-1] >= 100 * evaluations[0]))


def _hypervolumes(history: History, ends: Integers) -> Floats:
    """Return the hypervolume after each of `ends` designs, as a share of the last.

    The reference point lies a tenth of the final front's extent beyond its worst values.
    """
    import moocore

    goal = history.goal
    final = goal.costs(history.study.front.measures)
    ideal = final.min(axis=0)
    extent = np.ptp(final, axis=0)
    extent = np.where(extent > 0, extent, np.maximum(np.abs(ideal), 1e-9))
    corner = np.full(len(ideal), 1.1)
    front = final[:0]
    volumes = []
    for first, last in zip([0, *ends[:-1]], ends, strict=True):
        points = (goal.costs(history.measures[first:last][history.violations[first:last] == 0]) - ideal) / extent
        front = np.vstack([front, points[(points < corner).all(axis=1)]])
        if not len(front):
            volumes.append(0.0)
            continue
        front = front[moocore.is_nondominated(front)]
        if len(ideal) <= _MOST_EXACT_OBJECTIVES:
            volumes.append(moocore.hypervolume(front, ref=corner))
        else:
            volumes.append(moocore.hv_approx(front, ref=corner, nsamples=1024))
    return np.asarray(np.divide(volumes, volumes[-1]))


def sensitivity_charts(evaluator: Evaluator, values: Floats, moved: Sequence[int]) -> list[Chart]:
    """Return a bar chart for each objective and constraint, of the variables that change it most among `moved`."""
    changes = sensitivities(evaluator, values, moved)
    part = f", by {len(moved):,} of {len(evaluator.space):,} variables" if len(moved) < len(evaluator.space) else ""
    charts = []
    for column, name in enumerate(evaluator.goal.measure_names):
        if name == COUNT and len(evaluator.goal.measure_names) > 1:
            continue
        down, up = changes[:, :, column]
        order = np.argsort(np.nan_to_num(np.fmax(np.abs(down), np.abs(up))), kind="stable")[-_MOST_BARS:]
        places = np.arange(len(order))
        traces = [
            single(up[order], places + 0.2, "bars", "raised", BLUE),
            single(down[order], places - 0.2, "bars", "lowered", AMBER),
        ]
        tick_labels = [evaluator.space.names[moved[k]] for k in order]
        charts.append(
            Chart(name + part, (f"change in {label(name)}", ""), traces, legend=True, y_tick_labels=tick_labels)
        )
    return charts


def sensitivities(evaluator: Evaluator, values: Floats, columns: Sequence[int]) -> Floats:
    """Return the change in each measure when one variable moves by a hundredth of its range, or by one step.

    The result is [lowered or raised, one of `columns`, measure], with NaN where a bound is in the way.
    """
    moved = _neighbours(evaluator.space, values[0], columns)
    scores = evaluator.score(np.vstack([values, moved]))
    changes = np.where((moved == values).all(axis=1, keepdims=True), np.nan, scores[1:] - scores[0])
    return changes.reshape(2, len(columns), -1)


def _neighbours(space: Space, values: Floats, columns: Sequence[int]) -> Floats:
    moved = np.tile(values, (2, len(columns), 1))
    for row, column in enumerate(columns):
        variable = space.variables[column]
        allowed = variable.range_holding(values[column])
        step = allowed.step or _PERTURBATION_SHARE * (variable.upper - variable.lower)
        moved[:, row, column] = np.clip(values[column] + np.array([-step, step]), allowed.min, allowed.max)
    return moved.reshape(-1, len(space))
