"""The worst value of a measure when each satellite's relative elements may be off, anywhere inside a box.

The box's corners do not suffice: a neighbour can cross a sensor's view for an error in the middle of its range. So a
sample of the box picks the items most at risk (a pair and a sensor, say), and each is followed downhill from there.
This is a search, not a bound.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from optdesign.arrays import Floats, Integers

# From designs [row] and errors [row, dimension], as fractions of their limits, to terms [row, term]; lower is worse.
Terms = Callable[[Integers, Floats], Floats]

_FOLLOWED = 4
_LINE_POINTS = 9
_ZOOMS = 8
_MAX_DESCENTS = 12
_SLOPE_STEP = 1e-5
_TOLERANCE = 2e-5


def worst_cases(terms: Terms, designs: int, dimensions: int) -> tuple[Floats, Floats]:
    """The lowest term that was found [design], and the errors at which the followed items are lowest
    [design, item, dimension]."""
    sample = _box_sample(dimensions)
    sampled = terms(np.repeat(np.arange(designs), len(sample)), np.tile(sample, (designs, 1)))
    sampled = sampled.reshape(designs, len(sample), -1)
    if sampled.shape[2] >= _FOLLOWED:
        items = np.argsort(sampled.min(axis=1), axis=1, kind="stable")[:, :_FOLLOWED]
        points = np.take_along_axis(sampled.argmin(axis=1), items, axis=1)
    else:
        flat = np.argsort(sampled.reshape(designs, -1), axis=1, kind="stable")[:, :_FOLLOWED]
        points, items = np.divmod(flat, sampled.shape[2])
    owners = np.repeat(np.arange(designs), items.shape[1])
    descent = _Descent(terms, owners, items.ravel(), sampled.min(axis=(1, 2)))
    errors = descent.run(sample[points.ravel()], sampled[owners, points.ravel(), items.ravel()])
    return descent.lowest, errors.reshape(designs, -1, dimensions)


@lru_cache(maxsize=8)
def _box_sample(dimensions: int) -> Floats:
    """The centre, corners, and points spread through the inside. Always the same ones, so results are repeatable."""
    generator = np.random.default_rng(0)
    if dimensions <= 5:
        corners = 2.0 * (np.arange(2**dimensions)[:, None] >> np.arange(dimensions) & 1) - 1
    else:
        half = generator.choice([-1.0, 1.0], (16 + dimensions // 2, dimensions))
        corners = np.concatenate([half, -half])
    levels = np.linspace(-1, 1, 16)
    inside = np.column_stack([generator.permutation(levels) for _ in range(dimensions)])
    return np.concatenate([np.zeros((1, dimensions)), corners, inside])


class _Descent:
    """Many descents side by side, each on one term of one design."""

    def __init__(self, terms: Terms, owners: Integers, items: Integers, lowest: Floats) -> None:
        self._terms, self._owners, self._items, self.lowest = terms, owners, items, lowest

    def run(self, errors: Floats, heights: Floats) -> Floats:
        active = np.flatnonzero(np.isfinite(heights))
        for _ in range(_MAX_DESCENTS):
            if not len(active):
                break
            downhill = self._downhill(active, errors[active], heights[active])
            moving = downhill.any(axis=1)
            active, before = active[moving], heights[active[moving]]
            self._search_line(active, downhill[moving], errors, heights)
            active = active[before - heights[active] > _tolerance(before)]
        return errors

    def _heights(self, descents: Integers, errors: Floats) -> Floats:
        """[descent, point], for errors [descent, point, dimension]."""
        count = errors.shape[1]
        owners = np.repeat(self._owners[descents], count)
        terms = self._terms(owners, errors.reshape(len(owners), -1))
        with np.errstate(invalid="ignore"):
            np.minimum.at(self.lowest, owners, terms.min(axis=1))
        return terms[np.arange(len(owners)), np.repeat(self._items[descents], count)].reshape(-1, count)

    def _downhill(self, descents: Integers, errors: Floats, heights: Floats) -> Floats:
        """The steepest way down that stays in the box, with 1 as its largest part; 0 where there is none."""
        steps = np.where(errors > 0, -_SLOPE_STEP, _SLOPE_STEP)
        nudged = errors[:, None] + steps[:, None] * np.eye(errors.shape[1])
        downhill = np.nan_to_num((heights[:, None] - self._heights(descents, nudged)) / steps)
        downhill[(np.abs(errors) == 1) & (downhill * errors > 0)] = 0
        downhill[np.abs(downhill) < _tolerance(heights)[:, None]] = 0
        return np.asarray(downhill / np.maximum(np.abs(downhill).max(axis=1, keepdims=True), 1e-300))

    def _search_line(self, descents: Integers, downhill: Floats, errors: Floats, heights: Floats) -> None:
        """Along a path that bends at the box's faces and ends in a corner. Updates `errors` and `heights`."""
        origin, low, high = errors[descents], np.zeros(len(descents)), np.ones(len(descents))
        for _ in range(_ZOOMS):
            if not len(descents):
                break
            along = np.linspace(low, high, _LINE_POINTS, axis=1)
            reach = along / (1.0001 - along)
            tried = np.clip(origin[:, None] + reach[:, :, None] * downhill[:, None], -1, 1)
            found = np.nan_to_num(self._heights(descents, tried), nan=np.inf)
            rows, best = np.arange(len(descents)), found.argmin(axis=1)
            lower = found[rows, best] < heights[descents]
            errors[descents[lower]], heights[descents[lower]] = tried[rows, best][lower], found[rows, best][lower]
            before, after = np.maximum(best - 1, 0), np.minimum(best + 1, _LINE_POINTS - 1)
            rise = np.maximum(found[rows, before], found[rows, after]) - found[rows, best]
            # At the path's end, the next slope will tell whether there is anything lower close by.
            going = (rise > _tolerance(heights[descents])) & (tried[rows, best] != tried[:, -1]).any(axis=1)
            descents, origin, downhill = descents[going], origin[going], downhill[going]
            low, high = along[rows, before][going], along[rows, after][going]


def _tolerance(heights: Floats) -> Floats:
    return np.asarray(_TOLERANCE * np.maximum(1, np.abs(heights)))
