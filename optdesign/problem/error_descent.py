"""Minimises terms of a measure inside the box of errors, by projected L-BFGS with finite-difference gradients.

Errors are fractions of their limits, so the box runs from -1 to 1 in each dimension.
"""

from collections.abc import Callable

import numpy as np

from optdesign.core.arrays import Floats, Integers

# From designs [row] and errors [row, dimension] to terms [row, term]; lower is worse.
Terms = Callable[[Integers, Floats], Floats]

_LINE_POINTS = 7
_MAX_REFINEMENTS = 10
_MAX_STEPS = 30
_LBFGS_MEMORY = 6
_DIFFERENCE_STEP = 1e-4
# A descent is dropped when this multiple of its predicted decrease would still leave it above the lowest known value.
_SAFETY_FACTOR = 2


class ErrorBox:
    """Evaluates terms, and records each design's `lowest` term so far and the `worst_errors` that gave it."""

    def __init__(self, terms: Terms, designs: int, dimensions: int) -> None:
        self._terms = terms
        self.lowest = np.full(designs, np.inf)
        self.worst_errors = np.zeros((designs, dimensions))

    def terms(self, row_designs: Integers, errors: Floats) -> Floats:
        """Evaluate the terms [row, point, term] of designs [row] at errors [row, point, dimension]."""
        designs = np.repeat(row_designs, errors.shape[1])
        flat = errors.reshape(-1, errors.shape[2])
        terms = self._terms(designs, flat)
        least = terms.min(axis=1)
        with np.errstate(invalid="ignore"):
            np.minimum.at(self.lowest, designs, least)
        is_lowest = least == self.lowest[designs]
        self.worst_errors[designs[is_lowest]] = flat[is_lowest]
        return terms.reshape(*errors.shape[:2], -1)

    def jacobian(self, row_designs: Integers, errors: Floats, values: Floats, items: Integers | None = None) -> Floats:
        """The Jacobian [row, term, dimension] by one-sided differences, stepping towards the centre of the box.

        `values` [row, term] are the terms at `errors`. With `items`, only that one term of each row is differentiated.
        """
        steps = np.where(errors > 0, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
        perturbed = self.terms(row_designs, errors[:, None] + steps[:, None] * np.eye(errors.shape[1]))
        if items is not None:
            perturbed = perturbed[np.arange(len(row_designs)), :, items, None]
        return np.nan_to_num((perturbed.mT - values[..., None]) / steps[:, None])


def linear_decrease(gradients: Floats, errors: Floats) -> Floats:
    """How far a term would decrease from `errors` to the best corner of the box, if it were linear."""
    return np.asarray(np.sum(np.abs(gradients) + gradients * errors, axis=-1))


def descend(box: ErrorBox, row_designs: Integers, items: Integers, errors: Floats, objectives: Floats) -> None:
    """Run many descents at once, each on one item of one design. Updates `errors` and `objectives` in place.

    Each step tries the L-BFGS direction, then steepest descent if that stalls. A descent ends when it stops improving,
    or when it is not expected to go below its design's lowest known value.
    """

    def search_lines(rows: Integers, directions: Floats) -> None:
        errors[rows], objectives[rows] = _line_search(
            box, row_designs[rows], items[rows], errors[rows], objectives[rows], directions
        )

    active = np.flatnonzero(np.isfinite(objectives))
    # Each descent's errors and gradients at its latest steps, for L-BFGS.
    history: list[Floats] = []
    for _ in range(_MAX_STEPS):
        if not len(active):
            break
        gradients = box.jacobian(row_designs[active], errors[active], objectives[active, None], items[active])[:, 0]
        history = [*history[-_LBFGS_MEMORY:], np.zeros((2, *errors.shape))]
        history[-1][:, active] = errors[active], gradients
        free = (gradients != 0) & ((np.abs(errors[active]) < 1) | (gradients * errors[active] > 0))
        bounds = objectives[active] - _SAFETY_FACTOR * linear_decrease(gradients, errors[active])
        promising = bounds < box.lowest[row_designs[active]] - tolerance(objectives[active])
        active, free, downhill = active[promising], free[promising], -(gradients * free)[promising]
        before = objectives[active]
        if len(history) > 1:
            search_lines(
                active, _lbfgs_direction(downhill, np.diff([each[:, active] for each in history], axis=0) * free)
            )
        stalled = before - objectives[active] <= tolerance(before)
        search_lines(active[stalled], downhill[stalled])
        active = active[before - objectives[active] > tolerance(before)]


def _lbfgs_direction(downhill: Floats, changes: Floats) -> Floats:
    """The search direction by the L-BFGS two-loop recursion (Nocedal, 1980), as steepest descent zigzags.

    `changes` are the differences between successive steps, [step, (errors, gradients), row, dimension].
    """
    direction = downhill.copy()
    kept = []
    scale = np.ones((len(downhill), 1))
    for step, gradient_change in changes[::-1]:
        curvature = np.vecdot(step, gradient_change)[:, None]
        size = np.vecdot(gradient_change, gradient_change)[:, None]
        convex = curvature > 1e-8 * np.sqrt(size * np.vecdot(step, step)[:, None])
        rho = convex / np.where(convex, curvature, 1)
        alpha = rho * np.vecdot(step, direction)[:, None]
        direction -= alpha * gradient_change
        scale = np.where(convex, curvature / np.where(convex, size, 1), scale)
        kept.append((step, gradient_change, rho, alpha))
    direction *= scale
    for step, gradient_change, rho, alpha in kept[::-1]:
        direction += step * (alpha - rho * np.vecdot(gradient_change, direction)[:, None])
    return direction


def _line_search(
    box: ErrorBox, row_designs: Integers, items: Integers, errors: Floats, objectives: Floats, directions: Floats
) -> tuple[Floats, Floats]:
    """The best errors and values along each direction projected onto the box, by refining a grid of steps."""
    origins = errors.copy()
    directions = directions / np.maximum(np.abs(directions).max(axis=1, keepdims=True), 1e-300)
    start_objectives = objectives.copy()
    active = np.arange(len(row_designs))
    low = np.zeros(len(row_designs))
    high = np.ones(len(row_designs))
    for refinement in range(_MAX_REFINEMENTS):
        if not len(active):
            break
        along = np.linspace(low, high, _LINE_POINTS, axis=1)
        rows = np.arange(len(active))
        step_lengths = along / (1.0001 - along)
        tried = np.clip(origins[active, None] + step_lengths[:, :, None] * directions[active, None], -1, 1)
        found = np.nan_to_num(box.terms(row_designs[active], tried)[rows, :, items[active]], nan=np.inf)
        best = found.argmin(axis=1)
        least = found[rows, best]
        lower = least < objectives[active]
        errors[active[lower]], objectives[active[lower]] = tried[rows, best][lower], least[lower]
        before, after = np.maximum(best - 1, 0), np.minimum(best + 1, _LINE_POINTS - 1)
        rise = np.maximum(found[rows, before], found[rows, after]) - least
        # At the path's end, the next gradient will tell whether there is anything lower close by.
        continuing = (rise > tolerance(least)) & (tried[rows, best] != tried[:, -1]).any(axis=1)
        # Once the value has decreased, refine only if this path's minimum may be the lowest of all.
        seeking = (least >= start_objectives[active]) & (refinement < _MAX_REFINEMENTS // 3)
        continuing &= seeking | (least - _SAFETY_FACTOR * rise < box.lowest[row_designs[active]])
        active = active[continuing]
        low = along[rows, before][continuing]
        high = along[rows, after][continuing]
    return errors, objectives


def tolerance(objectives: Floats) -> Floats:
    """The least change in a value that counts as progress: relative above 1, and absolute below."""
    return np.asarray(2e-6 * np.maximum(1, np.abs(objectives)))
