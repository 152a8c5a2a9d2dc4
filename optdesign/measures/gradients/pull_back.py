"""The gradient of a weighted sum of a series' values: exact where a formula is known, and otherwise differenced."""

import math
from collections.abc import Sequence
from functools import singledispatch

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.measures.builtin.angles import CentralAngle
from optdesign.measures.builtin.distances import Distance
from optdesign.measures.builtin.links import SightLineAngle
from optdesign.measures.engine.groups import everyone
from optdesign.measures.engine.series import Series, Signals
from optdesign.measures.engine.weighting import Weighted
from optdesign.measures.gradients.kernels import add_central_angles, add_corner_angles, add_distances

# As a share of a vector's greatest component: 1.4 mm in a low orbit.
_STEP = 2e-10


@singledispatch
def pull_back(series: Series, signals: Signals, groups: Integers, weights: Floats, gradients: Sequence[Floats]) -> None:
    """Add the gradient of the sum of `weights` times the series' values.

    This general form takes differences. It moves one member at a time, in the groups and instants that have a weight.

    Parameters
    ----------
    series : Series
    signals : Signals
        Of one design.
    groups : ndarray, shape (groups, members)
    weights : ndarray, shape (1, groups * items, times)
    gradients : sequence of ndarray
        Those to add to, each of the shape of one of the signals' vectors.
    """
    by_group = weights.reshape(len(groups), -1, weights.shape[2])
    rows, instants = np.nonzero(by_group.any(axis=1))
    if not len(rows):
        return
    members, own_weights = groups[rows].T, by_group[rows, :, instants].T
    # The weighted values lie side by side in time: once as they are, and once for each component that is moved.
    copies = 1 + 3 * len(gradients)
    times_s = np.tile(signals.times_s()[:, instants], copies)
    picked = [np.tile(each[0][members, :, instants].mT, copies)[None] for each in signals.vectors]
    steps = [_STEP * (np.abs(each[..., : len(rows)]).max() or 1.0) for each in picked]
    for member, satellites in enumerate(members):
        moved = [each.copy() for each in picked]
        for number, axis in np.ndindex(len(moved), 3):
            first = (1 + 3 * number + axis) * len(rows)
            moved[number][0, member, axis, first : first + len(rows)] += steps[number]
        values = series.values(Signals(tuple(moved), lambda: times_s, signals.variables), everyone(len(members)))
        values = values[0].reshape(-1, copies, len(rows))
        changes = np.nansum((values[:, 1:] - values[:, :1]) * own_weights[:, None], axis=0).reshape(-1, 3, len(rows))
        for gradient, change, step in zip(gradients, changes, steps, strict=True):
            places = (3 * satellites + np.arange(3)[:, None]) * weights.shape[2] + instants
            gradient += np.bincount(places.ravel(), change.ravel() / step, gradient.size).reshape(gradient.shape)


@pull_back.register
def _(series: Distance, signals: Signals, groups: Integers, weights: Floats, gradients: Sequence[Floats]) -> None:
    add_distances(signals.vectors[0], groups, weights, gradients[0])


@pull_back.register
def _(series: CentralAngle, signals: Signals, groups: Integers, weights: Floats, gradients: Sequence[Floats]) -> None:
    add_central_angles(signals.vectors[0], groups, weights, gradients[0])


@pull_back.register
def _(series: SightLineAngle, signals: Signals, groups: Integers, weights: Floats, gradients: Sequence[Floats]) -> None:
    add_corner_angles(signals.vectors[0], groups, weights * math.degrees(1), gradients[0])


@pull_back.register
def _(series: Weighted, signals: Signals, groups: Integers, weights: Floats, gradients: Sequence[Floats]) -> None:
    weight, inner = series.weight, series.inner.values(signals, groups)
    slopes = 4 / (weight.high - weight.low) ** 2 * (weight.low + weight.high - 2 * inner)
    if weight.quartic:
        slopes *= 2 * np.maximum(weight.apply(inner)[1], 0)
    pull_back(series.inner, signals, groups, weights * slopes, gradients)
