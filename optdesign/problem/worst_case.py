"""The worst value of a measure when each satellite's relative elements may be in error, anywhere inside a box.

The box's corners do not suffice: a neighbour can cross a sensor's view for an error in the middle of its range. Nor can
they all be tried. So this is a multi-start local search:

1. Sample the box.
2. Take the Jacobian at the worst samples. It points to further corners, and gives a linear estimate of a lower bound on
   each term (one for each item, such as a pair and a sensor).
3. Descend on the terms that are most at risk.
4. Restart near the worst point, to look for a lower local minimum.

The result is the worst value that was found, not a guaranteed bound.
"""

from functools import lru_cache
from typing import TypeVar

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.problem.error_descent import ErrorBox, Terms, descend, linear_decrease, tolerance

# Samples at which the Jacobian is taken.
_LINEARISATIONS = 8
_CORNERS_PER_POINT = 3
_STARTS_PER_KIND = 4
_MAX_DIMENSIONS_FOR_ALL_CORNERS = 6
_MAX_RESTARTS = 4

Array = TypeVar("Array", Floats, Integers)


def worst_cases(terms: Terms, designs: int, dimensions: int) -> tuple[Floats, Floats]:
    """Search each design's box of errors for the lowest of its terms.

    Parameters
    ----------
    terms : callable
        Maps design indices [row] and errors [row, dimension] to terms [row, term], of which lower is worse. Errors are
        fractions of their limits, from -1 to 1.
    designs : int
        The number of designs.
    dimensions : int
        The number of errors in each design.

    Returns
    -------
    lowest : ndarray
        The lowest term that was found [design].
    scenarios : ndarray
        Errors [design, scenario, dimension]: first those that give `lowest`, then the minima of the next lowest
        descents.
    """
    box = ErrorBox(terms, designs, dimensions)
    all_designs = np.arange(designs)
    points = np.tile(_box_sample(dimensions), (designs, 1, 1))
    values = box.terms(all_designs, points)
    linearised = _lowest(values.min(axis=2), min(_LINEARISATIONS, dimensions))
    corners, bounds = _linearise(box, _pick(points, linearised), _pick(values, linearised))
    if dimensions > _MAX_DIMENSIONS_FOR_ALL_CORNERS:
        points = np.hstack([points, corners])
        values = np.hstack([values, box.terms(all_designs, corners)])
    errors, objectives = _descend_from(box, all_designs, points, values, *_starts(values, linearised, bounds))
    _restart(box)
    scenarios = _pick(errors, _lowest(objectives, _STARTS_PER_KIND))
    scenarios[:, 0] = box.worst_errors
    return box.lowest, scenarios


def _descend_from(
    box: ErrorBox, designs: Integers, points: Floats, values: Floats, starts: Integers, items: Integers
) -> tuple[Floats, Floats]:
    """Run descents from the points numbered `starts`, and return their final errors and values [design, start]."""
    errors = _pick(points, starts)
    objectives = values[np.arange(len(designs))[:, None], starts, items]
    # A start that is listed twice gets one descent.
    same = (starts[:, :, None] == starts[:, None]) & (items[:, :, None] == items[:, None])
    objectives[np.tril(same, -1).any(axis=2)] = np.inf
    row_designs = np.repeat(designs, starts.shape[1])
    descend(box, row_designs, items.ravel(), errors.reshape(len(row_designs), -1), objectives.reshape(-1))
    return errors, objectives


def _restart(box: ErrorBox) -> None:
    """Restart from reflections of each design's worst point, until that finds no lower minimum."""
    designs = np.flatnonzero(np.isfinite(box.lowest))
    for _ in range(_MAX_RESTARTS):
        if not len(designs):
            break
        before = box.lowest[designs]
        points = box.worst_errors[designs, None] * _restart_factors(box.worst_errors.shape[1])
        values = box.terms(designs, points)
        _descend_from(box, designs, points, values, *_lowest_distinct_points(values, before))
        designs = designs[box.lowest[designs] < before - 10 * tolerance(before)]


@lru_cache(maxsize=8)
def _restart_factors(dimensions: int) -> Floats:
    """Factors [restart, dimension] that reverse one error, one satellite's errors or one kind of error in every
    satellite, or that cancel one error.

    Errors are listed satellite by satellite, so each count of kinds that divides `dimensions` is tried.
    """
    places = np.arange(dimensions)
    labels = [label for kinds in range(1, 7) if dimensions % kinds == 0 for label in (places // kinds, places % kinds)]
    chosen = np.unique(np.vstack([label == np.unique(label)[:, None] for label in labels]), axis=0)
    return np.vstack([1.0 - 2 * chosen, 1.0 - np.eye(dimensions)])


@lru_cache(maxsize=8)
def _box_sample(dimensions: int) -> Floats:
    """The centre, corners, and points spread through the inside. Always the same ones, so results are repeatable."""
    generator = np.random.default_rng(0)
    if dimensions <= _MAX_DIMENSIONS_FOR_ALL_CORNERS:
        corners = 2.0 * (np.arange(2**dimensions)[:, None] >> np.arange(dimensions) & 1) - 1
    else:
        half = generator.choice([-1.0, 1.0], (16 + dimensions, dimensions))
        corners = np.concatenate([half, -half])
    levels = np.linspace(-1, 1, 16)
    inside = np.column_stack([generator.permutation(levels) for _ in range(dimensions)])
    return np.concatenate([np.zeros((1, dimensions)), corners, inside])


def _linearise(box: ErrorBox, points: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Take the Jacobian at each point, and extrapolate linearly.

    Returns the corners [design, corner, dimension] at which the most critical terms would be lowest, and each term's
    estimated lower bound [design, point, term].
    """
    corners = []
    bounds = []
    for point, value in zip(points.swapaxes(0, 1), values.swapaxes(0, 1), strict=True):
        jacobian = box.jacobian(np.arange(len(point)), point, value)
        bounds.append(value - linear_decrease(jacobian, point[:, None]))
        gradients = _pick(jacobian, _lowest(bounds[-1], _CORNERS_PER_POINT))
        corners.append(np.where(gradients == 0, point[:, None], -np.sign(gradients)))
    return np.hstack(corners), np.stack(bounds, axis=1)


def _starts(values: Floats, linearised: Integers, bounds: Floats) -> tuple[Integers, Integers]:
    """Choose the points and items [design, start] to descend from.

    They are the items with the lowest values, those with the lowest estimated bounds, and the lowest points, since one
    item may have several local minima.
    """
    low_items = _lowest(values.min(axis=1), _STARTS_PER_KIND)
    promising_items = _lowest(bounds.min(axis=1), _STARTS_PER_KIND)
    low_points, their_items = _lowest_distinct_points(values, np.full(len(values), -np.inf))
    points = _pick(values.argmin(axis=1), low_items), _pick(linearised, _pick(bounds.argmin(axis=1), promising_items))
    return np.hstack([*points, low_points]), np.hstack([low_items, promising_items, their_items])


def _lowest_distinct_points(values: Floats, known: Floats) -> tuple[Integers, Integers]:
    """The lowest points whose values differ from each other's and from `known`, and the lowest item at each.

    Equal values count as one local minimum, since a term does not depend on most of the errors.
    """
    objectives = values.min(axis=2)
    order = _lowest(objectives, objectives.shape[1])
    ranked = _pick(objectives, order)
    close = 10 * tolerance(ranked)
    repeated = (np.diff(ranked, prepend=-np.inf) < close) | (np.abs(ranked - known[:, None]) < close)
    points = _pick(order, _lowest(np.where(repeated, np.inf, ranked), _STARTS_PER_KIND))
    return points, _pick(values.argmin(axis=2), points)


def _lowest(values: Floats, count: int) -> Integers:
    """The columns of the `count` lowest values in each row, lowest first."""
    return np.argsort(values, axis=1, kind="stable")[:, :count]


def _pick(array: Array, places: Integers) -> Array:
    """For each design, the entries of its row of `array` at its row of `places`."""
    return array[np.arange(len(array))[:, None], places]
