"""The worst value of a measure when each satellite's relative elements may be off, anywhere inside a box.

The box's corners do not suffice: a neighbour can cross a sensor's view for an error in the middle of its range. Nor
can they all be tried. So the box is sampled; slopes at the worst samples point to further corners, and to the items
(a pair and a sensor, say) that could fall furthest; and those most at risk are followed downhill. Last,
leaps from the worst point look for a deeper hollow. This is a search, not a bound.
"""

from functools import lru_cache
from typing import TypeVar

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.problem.error_descent import Box, Terms, descend, room_to_fall, tolerance

# Samples at which slopes are taken, corners tried from each, and descents of each kind of start.
_SCOUTS, _AIMS, _FOLLOWED = 8, 3, 4
_MOST_FOR_ALL_CORNERS = 6
_MOST_LEAPS = 4

Array = TypeVar("Array", Floats, Integers)


def worst_cases(terms: Terms, designs: int, dimensions: int) -> tuple[Floats, Floats]:
    """The lowest term that was found [design], and errors [design, scenario, dimension]: where it was found, and
    where the next most dangerous items are lowest."""
    box, everyone = Box(terms, designs, dimensions), np.arange(designs)
    points = np.tile(_box_sample(dimensions), (designs, 1, 1))
    values = box.terms(everyone, points)
    scouts = _lowest(values.min(axis=2), min(_SCOUTS, dimensions))
    corners, hopes = _scout(box, _pick(points, scouts), _pick(values, scouts))
    if dimensions > _MOST_FOR_ALL_CORNERS:
        points, values = np.hstack([points, corners]), np.hstack([values, box.terms(everyone, corners)])
    errors, heights = _follow(box, everyone, points, values, *_starts(values, scouts, hopes))
    _leap(box)
    scenarios = _pick(errors, _lowest(heights, _FOLLOWED))
    scenarios[:, 0] = box.worst_errors
    return box.lowest, scenarios


def _follow(
    box: Box, designs: Integers, points: Floats, values: Floats, starts: Integers, items: Integers
) -> tuple[Floats, Floats]:
    """The errors and heights [design, start] at which descents from some of the points end."""
    errors, heights = _pick(points, starts), values[np.arange(len(designs))[:, None], starts, items]
    # A start that is listed twice is followed once.
    same = (starts[:, :, None] == starts[:, None]) & (items[:, :, None] == items[:, None])
    heights[np.tril(same, -1).any(axis=2)] = np.inf
    owners = np.repeat(designs, starts.shape[1])
    descend(box, owners, items.ravel(), errors.reshape(len(owners), -1), heights.reshape(-1))
    return errors, heights


def _leap(box: Box) -> None:
    """Look for a deeper hollow beside the deepest so far, until there is none."""
    designs = np.flatnonzero(np.isfinite(box.lowest))
    for _ in range(_MOST_LEAPS):
        if not len(designs):
            break
        before = box.lowest[designs]
        points = box.worst_errors[designs, None] * _leaps(box.worst_errors.shape[1])
        values = box.terms(designs, points)
        _follow(box, designs, points, values, *_low_points(values, before))
        designs = designs[box.lowest[designs] < before - 10 * tolerance(before)]


@lru_cache(maxsize=8)
def _leaps(dimensions: int) -> Floats:
    """Factors that reverse or cancel one error, one satellite's errors, or one kind of error in every satellite.

    Errors are listed satellite by satellite, so each count of kinds that fits is tried.
    """
    places = np.arange(dimensions)
    labels = [label for kinds in range(1, 7) if dimensions % kinds == 0 for label in (places // kinds, places % kinds)]
    chosen = np.unique(np.vstack([label == np.unique(label)[:, None] for label in labels]), axis=0)
    return np.vstack([1.0 - 2 * chosen, 1.0 - np.eye(dimensions)])


@lru_cache(maxsize=8)
def _box_sample(dimensions: int) -> Floats:
    """The centre, corners, and points spread through the inside. Always the same ones, so results are repeatable."""
    generator = np.random.default_rng(0)
    if dimensions <= _MOST_FOR_ALL_CORNERS:
        corners = 2.0 * (np.arange(2**dimensions)[:, None] >> np.arange(dimensions) & 1) - 1
    else:
        half = generator.choice([-1.0, 1.0], (16 + dimensions, dimensions))
        corners = np.concatenate([half, -half])
    levels = np.linspace(-1, 1, 16)
    inside = np.column_stack([generator.permutation(levels) for _ in range(dimensions)])
    return np.concatenate([np.zeros((1, dimensions)), corners, inside])


def _scout(box: Box, points: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Corners [design, corner, dimension] that the slopes point to, and how low each term [design, point, term] would
    go if it kept its slopes."""
    corners, hopes = [], []
    for point, value in zip(points.swapaxes(0, 1), values.swapaxes(0, 1), strict=True):
        slopes = box.slopes(np.arange(len(point)), point, value)
        hopes.append(value - room_to_fall(slopes, point[:, None]))
        aims = _pick(slopes, _lowest(hopes[-1], _AIMS))
        corners.append(np.where(aims == 0, point[:, None], -np.sign(aims)))
    return np.hstack(corners), np.stack(hopes, axis=1)


def _starts(values: Floats, scouts: Integers, hopes: Floats) -> tuple[Integers, Integers]:
    """Points and items [design, start]: the items that are lowest, those that could fall lowest, and the lowest points,
    since one item may have several hollows."""
    low_items, hopeful_items = _lowest(values.min(axis=1), _FOLLOWED), _lowest(hopes.min(axis=1), _FOLLOWED)
    low_points, their_items = _low_points(values, np.full(len(values), -np.inf))
    points = _pick(values.argmin(axis=1), low_items), _pick(scouts, _pick(hopes.argmin(axis=1), hopeful_items))
    return np.hstack([*points, low_points]), np.hstack([low_items, hopeful_items, their_items])


def _low_points(values: Floats, known: Floats) -> tuple[Integers, Integers]:
    """The lowest points and their lowest items. Equal heights are one hollow, since many errors do not touch it."""
    heights = values.min(axis=2)
    order = _lowest(heights, heights.shape[1])
    ranked = _pick(heights, order)
    close = 10 * tolerance(ranked)
    repeated = (np.diff(ranked, prepend=-np.inf) < close) | (np.abs(ranked - known[:, None]) < close)
    points = _pick(order, _lowest(np.where(repeated, np.inf, ranked), _FOLLOWED))
    return points, _pick(values.argmin(axis=2), points)


def _lowest(values: Floats, count: int) -> Integers:
    return np.argsort(values, axis=1, kind="stable")[:, :count]


def _pick(array: Array, places: Integers) -> Array:
    """array[design, places[design]]."""
    return array[np.arange(len(array))[:, None], places]
