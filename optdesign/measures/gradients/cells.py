"""The worst value of a series in the cell of time round each sample, and its derivatives.

A search that saw only the samples would hide its close passes between them. So each term is the least of a parabola
through three samples, within half a step of the middle one. That has a continuous gradient, even as the least moves
from one cell to the next.
"""

from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign.core.arrays import Floats

# These are shares of the size of what is interpolated. A series that is nearly constant would give its terms a corner,
# so the parabola is never flatter than the first. Below the second, a square root is continued by its tangent.
_LEAST_CURVATURE, _LEAST_SQUARE = 1e-2, 1e-3


def cell_edges(lengths: list[int]) -> Floats:
    """The edges [(earlier, later), time] of each cell, in steps from its sample, for runs of these many samples.

    A run's first and last samples stand for themselves alone, and their neighbours' cells reach up to them.
    """
    runs = []
    for length in lengths:
        edges = np.repeat([[-0.5], [0.5]], length, axis=1)
        edges[0, min(1, length - 1)], edges[1, max(length - 2, 0)] = -1.0, 1.0
        edges[:, [0, -1]] = 0.0
        runs.append(edges)
    return np.concatenate(runs, axis=1)


@dataclass(frozen=True)
class Cells:
    """Turns values [1, row, time] into terms of the same shape, each of which is `sign` times a cell's worst value.

    A value of NaN does not count, as outside a radar's latitudes, and its term is minus infinity.

    Parameters
    ----------
    edges : ndarray, shape (2, rows * times)
        From `cell_edges`, repeated for each row.
    sign : float
        1 if greater values are worse, -1 if lesser ones are.
    in_squares : bool
        Whether to interpolate the squares, which for a least distance or angle have no corner at a close pass.
    size : float
        The size of the values that matter.
    """

    edges: Floats
    sign: float
    in_squares: bool
    size: float

    def terms(self, values: Floats) -> Floats:
        return _terms(values.reshape(-1), self.edges, -self.sign, self.in_squares, self.size).reshape(values.shape)

    def pull_back(self, values: Floats, terms: Floats, weights: Floats) -> Floats:
        """The gradient, with respect to the values, of the sum of `weights` times their terms."""
        flat = values.reshape(-1), terms.reshape(-1), weights.reshape(-1)
        return _pull_back(*flat, self.edges, -self.sign, self.in_squares, self.size).reshape(values.shape)


@inlined
def _parabola(before: float, here: float, after: float, least_curvature: float) -> tuple[float, float]:
    return 0.5 * (after - before), max(before + after - 2 * here, least_curvature)


@kernel
def _terms(values: Floats, edges: Floats, factor: float, in_squares: bool, size: float) -> Floats:
    smooth = values * values if in_squares else factor * values
    scale = size * size if in_squares else size
    least = smooth.copy()
    earlier, later = edges[0, 1:], edges[1, 1:]
    befores, heres, afters, middles = smooth[:-2], smooth[1:-1], smooth[2:], least[1:-1]
    for k in range(len(heres)):
        slope, curvature = _parabola(befores[k], heres[k], afters[k], _LEAST_CURVATURE * scale)
        place = min(max(-slope / curvature, earlier[k]), later[k])
        middles[k] = heres[k] + (place * (slope + 0.5 * curvature * place) if slope == slope else 0.0)
    floor = _LEAST_SQUARE * scale
    tangent = 0.5 / np.sqrt(floor)
    for k in range(len(least)):
        value = np.sqrt(max(least[k], floor)) + tangent * min(least[k] - floor, 0.0) if in_squares else least[k]
        least[k] = -value if least[k] == least[k] else -np.inf
    return least


@kernel
def _pull_back(
    values: Floats, terms: Floats, weights: Floats, edges: Floats, factor: float, in_squares: bool, size: float
) -> Floats:
    smooth = values * values if in_squares else factor * values
    scale = size * size if in_squares else size
    least_curvature, floor = _LEAST_CURVATURE * scale, np.sqrt(_LEAST_SQUARE * scale)
    gradient = np.zeros(len(values))
    for k in range(len(values)):
        if weights[k] == 0:
            continue
        weight = -weights[k] * (0.5 / max(-terms[k], floor) if in_squares else 1.0)
        gradient[k] += weight
        if edges[1, k] > 0 and not np.isnan(smooth[k - 1] + smooth[k + 1]):
            slope, curvature = _parabola(smooth[k - 1], smooth[k], smooth[k + 1], least_curvature)
            place = min(max(-slope / curvature, edges[0, k]), edges[1, k])
            bend = 0.5 * place * place if curvature > least_curvature else 0.0
            gradient[k - 1] += weight * (bend - 0.5 * place)
            gradient[k] -= weight * 2 * bend
            gradient[k + 1] += weight * (bend + 0.5 * place)
    for k in range(len(values)):
        gradient[k] = 0.0 if gradient[k] == 0 else gradient[k] * (2 * values[k] if in_squares else factor)
    return gradient
