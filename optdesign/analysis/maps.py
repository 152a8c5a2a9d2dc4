"""A measure on a grid of two variables, optimised in each cell over the other free variables."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from optdesign.analysis.long_work import SECOND, warn_if_long
from optdesign.analysis.survey import AVERAGED_NOTE, averaged_cost, survey_evaluator
from optdesign.core.arrays import Booleans, Floats
from optdesign.core.columns import Columns
from optdesign.core.goal import Goal
from optdesign.core.space import COUNT, CountedSpace, Space, Variable
from optdesign.core.validation import Count, read_value, spelled
from optdesign.errors import InputError
from optdesign.measures.engine.scenario import ControlReduction
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.kept_evaluator import AveragedEvaluator
from optdesign.problem.problem import FormationProblem
from optdesign.problem.specification import Specification

if TYPE_CHECKING:
    import pandas as pd

_MOST_POINTS = 1000
_MOST_OTHERS = 500
_BATCH, _KEPT_BATCH = 20_000, 500
# By default, a kept problem's map has as many points as take about this long, but no fewer than these.
_KEPT_WORK, _LEAST_KEPT_POINTS = 10 * SECOND, 5


@dataclass(frozen=True)
class MapData:
    """A measure on a grid of two variables.

    Attributes
    ----------
    measure, x_name, y_name : str
        The names of the measure and of the two variables.
    x, y : ndarray
        The grid's coordinates.
    values : ndarray
        The measure, [y, x], at its best over the other free variables.
    feasible : ndarray of bool
        Whether each cell, [y, x], meets the constraints.
    others : dict of str to ndarray
        The values, [y, x], of the other free variables.
    better : {"min", "max"}
        The direction in which the measure improves.
    useful_from : float
        The value below which a design is of no use, and a plot draws no contours.
    averaged : bool
        Whether the values are the averaged model's, as they are under [keeping], and not those of flights.
    """

    measure: str
    x_name: str
    y_name: str
    x: Floats
    y: Floats
    values: Floats
    feasible: Booleans
    others: dict[str, Floats]
    better: str
    useful_from: float = -math.inf
    averaged: bool = False

    def table(self) -> "pd.DataFrame":
        """Tabulate the map.

        Returns
        -------
        pandas.DataFrame
            A row for each cell: the variables, the measure and `feasible`.
        """
        import pandas as pd

        grids = dict(zip((self.x_name, self.y_name), np.meshgrid(self.x, self.y), strict=True))
        columns = grids | self.others | {self.measure: self.values, "feasible": self.feasible}
        return pd.DataFrame({name: grid.ravel() for name, grid in columns.items()})


def compute_map(
    problem: FormationProblem,
    measure: str,
    x: str,
    y: str,
    points: int | None,
    offsets: Mapping[str, float] | None = None,
) -> MapData:
    """Evaluate `measure` on a grid of the variables `x` and `y`, optimising any other free variable in each cell.

    Under [keeping] the averaged model scores the cells, with `offsets` added to its measures.
    """
    specification = problem.specification
    x, y = (spelled(name, [*specification.space.names, *specification.fixed], "map", "variable") for name in (x, y))
    for name in (x, y) if specification.counts else ():
        if (least := specification.definition["least_counts"].get(name)) is not None:
            raise InputError(
                f"map {name}: only a count of {least} or more has this variable. "
                f"Give one, as in --set satellites={least}."
            )
    if x == y:
        raise InputError(f"map {x}: the two variables are the same. Choose another for one side.")
    measure = spelled(measure, specification.measures, "map", "measure")
    if obstacle := specification.measures[measure].obstacle(specification.context):
        raise InputError(f"map {measure}: {obstacle}. Mend that, or choose another measure.")
    problem = problem.restated(variables={name: "free" for name in (x, y) if name in specification.fixed})
    evaluator, is_kept = survey_evaluator(problem, offsets), specification.fleet is not None
    reads_burns = isinstance(evaluator.engine([measure]).plans[measure].reductions[0], ControlReduction)
    if is_kept and specification.measures[measure].is_rate and not reads_burns:
        raise InputError(
            f"map {measure}: under [keeping] a map is drawn {AVERAGED_NOTE}, which has no such rate. "
            "Map delta_v_m_s_per_year, or add --set keeping.enabled=false."
        )
    cell_work = averaged_cost(problem) * _scores_each(len(problem.space) - 2) if is_kept else 0.0
    if (others_free := len(problem.space) - 2) > _MOST_OTHERS:
        raise InputError(
            f"map: each cell would be a search of {others_free:,} other free variables, and the limit is "
            f"{_MOST_OTHERS}. Give them values, or map round a stored design with plot NAME map."
        )
    points = _default_points(problem, cell_work) if points is None else read_value(Count, points, "points")
    if not 2 <= points <= _MOST_POINTS:
        raise InputError(f"points = {points}: give from 2 to {_MOST_POINTS:,}.")

    warn_if_long(
        points**2 * cell_work, "This map", "Fewer points, or values for the other variables, would be quicker."
    )

    space = problem.space
    better = problem.objectives.get(measure, specification.measures[measure].better)
    goal = Goal({measure: better}, problem.constraints)
    sides = [_side(space.variables[space.places[name]], points) for name in (x, y)]
    if specification.counts and COUNT in (x, y):
        side = (x, y).index(COUNT)
        sides[side] = np.unique(space.variables[0].decode(sides[side]))
    cells = np.zeros((len(sides[0]) * len(sides[1]), len(space)))
    cells[:, [space.places[x], space.places[y]]] = np.column_stack([grid.ravel() for grid in np.meshgrid(*sides)])
    rest = [name for name in space.names if name not in (x, y)]
    score = partial(_score_cells, evaluator, goal.measure_names)
    if problem.specification.counts:
        score = partial(_score_by_count, problem, offsets, goal.measure_names)
    cells, measures = best_of_each(score, goal, space, cells, rest)
    if isinstance(space, CountedSpace):
        cells = np.where(space.used(cells), cells, np.nan)
    shape = len(sides[1]), len(sides[0])
    others = {name: cells[:, space.places[name]].reshape(shape) for name in rest}
    feasible = (goal.violations(measures) == 0).reshape(shape)
    values, useful_from = measures[:, 0].reshape(shape), specification.measures[measure].useful_from
    return MapData(measure, x, y, sides[0], sides[1], values, feasible, others, better, useful_from, is_kept)


def _default_points(problem: FormationProblem, cell_work: float) -> int:
    usual = 50 if len(problem.space) <= 3 else 20
    return min(usual, max(math.isqrt(int(_KEPT_WORK / cell_work)), _LEAST_KEPT_POINTS)) if cell_work else usual


def _search_effort(size: int) -> tuple[int, int]:
    """The starts and the steps with which `best_of_each` optimises so many variables."""
    return 32 * size, 14 if size == 1 else 40 * size


def _scores_each(size: int) -> int:
    """How often a cell is scored, if so many variables are optimised in it."""
    starts, steps = _search_effort(size)
    return max(starts + 2 * steps, 1)


def _side(variable: Variable, points: int) -> Floats:
    if variable.stepped and variable.level_count <= points:
        return variable.level(np.arange(variable.level_count))
    return np.linspace(variable.ranges[0].min, variable.ranges[-1].max, points)


def best_of_each(
    score: Callable[[Floats], Floats], goal: Goal, space: Space, cells: Floats, names: list[str]
) -> tuple[Floats, Floats]:
    """Optimise the variables `names` in all `cells` at once. Returns the best variables and their measures.

    The best of a Latin hypercube of starts is refined by a random-direction search whose steps shrink as they fail.
    """
    if not names:
        return cells, score(cells)
    columns = [space.places[name] for name in names]
    size = len(names)
    start_count, step_count = _search_effort(size)
    random = np.random.default_rng(1)
    inner = Space({name: space.variables[space.places[name]].ranges for name in names})
    # No start is at an end: an angle's two ends tie, and only one of them is beside the peak.
    starts = random.permuted(np.tile((np.arange(start_count) + 0.5) / start_count, (size, 1)), axis=1).T
    best = cells.copy()
    places = np.zeros((len(cells), size))
    measures = np.full((len(cells), len(goal.measure_names)), np.nan)

    def attempt(fractions: Floats) -> Booleans:
        trial = cells.copy()
        trial[:, columns] = inner.from_unit_cube(fractions)
        scores = score(trial)
        new, old = goal.violations(scores), goal.violations(measures)
        wins = (new < old) | ((new == old) & (goal.costs(scores)[:, 0] <= goal.costs(measures)[:, 0]))
        best[wins], places[wins], measures[wins] = trial[wins], fractions[wins], scores[wins]
        return np.asarray(wins)

    for start in starts:
        attempt(np.tile(start, (len(cells), 1)))
    steps = np.full((len(cells), 1), 0.5 * len(starts) ** (-1 / size))
    for _ in range(step_count):
        direction = random.normal(size=size)
        origins = places.copy()
        moves = steps * direction / np.linalg.norm(direction)
        won = attempt(np.clip(origins + moves, 0, 1)) | attempt(np.clip(origins - moves, 0, 1))
        # Along one line, halving is bisection.
        steps *= 0.5 if size == 1 else np.where(won, 1.3, 0.85)[:, None]
    return best, measures


def _score_cells(evaluator: Evaluator, names: tuple[str, ...], values: Floats) -> Floats:
    """Compute the measures `names` for `values`, [cell, variable], in closed form where that is possible."""
    is_kept = evaluator.specification.fleet is not None
    if not is_kept and (quick := _closed_form(evaluator.specification, names, values)) is not None:
        return quick
    size = _KEPT_BATCH if is_kept else _BATCH
    return np.concatenate([evaluator.score(values[k : k + size], names) for k in range(0, len(values), size)])


def _score_by_count(
    problem: FormationProblem, offsets: Mapping[str, float] | None, names: tuple[str, ...], values: Floats
) -> Floats:
    """As `_score_cells`, with a range of counts. A cell is NaN if a measure does not apply to its count."""
    counts = problem.specification.counts_of(values)
    scores = np.full((len(values), len(names)), np.nan)
    for count in np.unique(counts):
        specification, own = problem.specification.narrowed(values[counts == count])
        if not any(specification.measures[name].obstacle(specification.context) for name in names):
            is_kept = specification.fleet is not None
            evaluator = AveragedEvaluator(specification, offsets) if is_kept else problem.evaluator.for_count(count)
            scores[counts == count] = _score_cells(evaluator, names, own)
    return scores


def _closed_form(specification: Specification, names: tuple[str, ...], values: Floats) -> Floats | None:
    """The measures [cell, measure] by their own closed forms; None unless each has one that holds here."""
    if specification.dynamics.orbits < 1 or specification.arcs or specification.errors_km.any():
        return None
    variables = Columns(specification.space.places, values, specification.fixed)
    columns = []
    for measure in (specification.measures[name] for name in names):
        column = measure.closed_form(measure.own(specification.context), variables) if measure.closed_form else None
        if column is None:
            return None
        columns.append(column)
    return np.column_stack(columns)
