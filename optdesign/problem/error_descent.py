"""Follows terms of a measure downhill, inside the box of errors. Errors are fractions of their limits."""

from collections.abc import Callable

import numpy as np

from optdesign.core.arrays import Floats, Integers

# From designs [row] and errors [row, dimension] to terms [row, term]; lower is worse.
Terms = Callable[[Integers, Floats], Floats]

_LINE_POINTS = 7
_ZOOMS = 10
_MAX_STEPS = 30
_REMEMBERED = 6
_SLOPE_STEP = 1e-4
# A term is given up when this many times what its slopes promise would still leave it above the lowest.
_BENEFIT_OF_DOUBT = 2


class Box:
    """Works out terms, and keeps each design's lowest and where it was."""

    def __init__(self, terms: Terms, designs: int, dimensions: int) -> None:
        self._terms = terms
        self.lowest, self.worst_errors = np.full(designs, np.inf), np.zeros((designs, dimensions))

    def terms(self, owners: Integers, errors: Floats) -> Floats:
        """[row, point, term], for designs [row] and errors [row, point, dimension]."""
        designs, flat = np.repeat(owners, errors.shape[1]), errors.reshape(-1, errors.shape[2])
        terms = self._terms(designs, flat)
        least = terms.min(axis=1)
        with np.errstate(invalid="ignore"):
            np.minimum.at(self.lowest, designs, least)
        record = least == self.lowest[designs]
        self.worst_errors[designs[record]] = flat[record]
        return terms.reshape(*errors.shape[:2], -1)

    def slopes(self, owners: Integers, errors: Floats, values: Floats, items: Integers | None = None) -> Floats:
        """[row, term, dimension], where `values` [row, term] are known: of every term, or of one item for each row."""
        steps = np.where(errors > 0, -_SLOPE_STEP, _SLOPE_STEP)
        nudged = self.terms(owners, errors[:, None] + steps[:, None] * np.eye(errors.shape[1]))
        if items is not None:
            nudged = nudged[np.arange(len(owners)), :, items, None]
        return np.nan_to_num((nudged.mT - values[..., None]) / steps[:, None])


def room_to_fall(slopes: Floats, errors: Floats) -> Floats:
    """How far a term would fall on the way to its lowest corner, if it kept its slopes."""
    return np.asarray(np.sum(np.abs(slopes) + slopes * errors, axis=-1))


def descend(box: Box, owners: Integers, items: Integers, errors: Floats, heights: Floats) -> None:
    """Many descents side by side, each on one item of one design. Updates `errors` and `heights`."""

    def search_lines(rows: Integers, headings: Floats) -> None:
        errors[rows], heights[rows] = _line_search(
            box, owners[rows], items[rows], errors[rows], heights[rows], headings
        )

    active = np.flatnonzero(np.isfinite(heights))
    # Each descent's errors and slopes, step by step.
    history: list[Floats] = []
    for _ in range(_MAX_STEPS):
        if not len(active):
            break
        slopes = box.slopes(owners[active], errors[active], heights[active, None], items[active])[:, 0]
        history = [*history[-_REMEMBERED:], np.zeros((2, *errors.shape))]
        history[-1][:, active] = errors[active], slopes
        free = (slopes != 0) & ((np.abs(errors[active]) < 1) | (slopes * errors[active] > 0))
        hopes = heights[active] - _BENEFIT_OF_DOUBT * room_to_fall(slopes, errors[active])
        hopeful = hopes < box.lowest[owners[active]] - tolerance(heights[active])
        active, free, downhill = active[hopeful], free[hopeful], -(slopes * free)[hopeful]
        before = heights[active]
        if len(history) > 1:
            search_lines(active, _along_valley(downhill, np.diff([each[:, active] for each in history], axis=0) * free))
        stuck = before - heights[active] <= tolerance(before)
        search_lines(active[stuck], downhill[stuck])
        active = active[before - heights[active] > tolerance(before)]


def _along_valley(downhill: Floats, changes: Floats) -> Floats:
    """The L-BFGS heading, since the steepest only zigzags. `changes` are [step, (errors, slopes), row, dimension]."""
    heading, kept = downhill.copy(), []
    scale = np.ones((len(downhill), 1))
    for move, bend in changes[::-1]:
        curvature, size = np.vecdot(move, bend)[:, None], np.vecdot(bend, bend)[:, None]
        convex = curvature > 1e-8 * np.sqrt(size * np.vecdot(move, move)[:, None])
        inverse = convex / np.where(convex, curvature, 1)
        share = inverse * np.vecdot(move, heading)[:, None]
        heading -= share * bend
        scale = np.where(convex, curvature / np.where(convex, size, 1), scale)
        kept.append((move, bend, inverse, share))
    heading *= scale
    for move, bend, inverse, share in kept[::-1]:
        heading += move * (share - inverse * np.vecdot(bend, heading)[:, None])
    return heading


def _line_search(
    box: Box, owners: Integers, items: Integers, errors: Floats, heights: Floats, headings: Floats
) -> tuple[Floats, Floats]:
    """The lowest errors and heights on paths that bend at the box's faces and end in a corner."""
    origins, headings = errors.copy(), headings / np.maximum(np.abs(headings).max(axis=1, keepdims=True), 1e-300)
    start_heights = heights.copy()
    active, low, high = np.arange(len(owners)), np.zeros(len(owners)), np.ones(len(owners))
    for zoom in range(_ZOOMS):
        if not len(active):
            break
        along, rows = np.linspace(low, high, _LINE_POINTS, axis=1), np.arange(len(active))
        reach = along / (1.0001 - along)
        tried = np.clip(origins[active, None] + reach[:, :, None] * headings[active, None], -1, 1)
        found = np.nan_to_num(box.terms(owners[active], tried)[rows, :, items[active]], nan=np.inf)
        best = found.argmin(axis=1)
        least = found[rows, best]
        lower = least < heights[active]
        errors[active[lower]], heights[active[lower]] = tried[rows, best][lower], least[lower]
        before, after = np.maximum(best - 1, 0), np.minimum(best + 1, _LINE_POINTS - 1)
        rise = np.maximum(found[rows, before], found[rows, after]) - least
        # At the path's end, the next slope will tell whether there is anything lower close by.
        going = (rise > tolerance(least)) & (tried[rows, best] != tried[:, -1]).any(axis=1)
        # Once a path has led down, its floor is only worth finding if that may be the lowest.
        seeking = (least >= start_heights[active]) & (zoom < _ZOOMS // 3)
        going &= seeking | (least - _BENEFIT_OF_DOUBT * rise < box.lowest[owners[active]])
        active, low, high = active[going], along[rows, before][going], along[rows, after][going]
    return errors, heights


def tolerance(heights: Floats) -> Floats:
    return np.asarray(2e-6 * np.maximum(1, np.abs(heights)))
