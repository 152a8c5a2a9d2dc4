"""Jacobians by finite differences, with all the perturbed designs evaluated in one batch."""

from collections.abc import Callable

import numpy as np

from optdesign.core.arrays import Floats

# As a fraction of each variable's range.
_STEP = 2e-7


def forward_difference_jacobian(evaluate: Callable[[Floats], Floats], point: Floats, at_point: Floats) -> Floats:
    """Estimate a Jacobian in the unit cube by one-sided differences.

    Each step is taken towards the middle of the cube, so that no point outside the bounds is evaluated.

    Parameters
    ----------
    evaluate : callable
        Maps points, shape (points, variables), to outputs, shape (points, outputs). It is called once.
    point : ndarray, shape (variables,)
        Where to differentiate, with each coordinate from 0 to 1.
    at_point : ndarray, shape (outputs,)
        The outputs at `point`.

    Returns
    -------
    ndarray, shape (outputs, variables)
        The derivative of each output with respect to each coordinate.
    """
    steps = np.where(point > 0.5, -_STEP, _STEP)
    perturbed = evaluate(point + np.diag(steps))
    return np.asarray(((perturbed - at_point) / steps[:, None]).T)
