"""The spread of the mean e and i vectors, which de Bruijn and Gill bound by circles."""

from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.relative import DEX, DIX, DIY
from optdesign.dynamics.secular_motion import SecularMotion
from optdesign.measures.builtin.radii import circle_groups, circle_radii
from optdesign.measures.builtin.slow_change import MeanElementReduction
from optdesign.measures.catalogue import register
from optdesign.measures.engine.reduction import Accumulator
from optdesign.measures.measure import LengthScale, Measure, upper_limit
from optdesign.measures.track import Track


@dataclass(frozen=True)
class VectorRadius(MeanElementReduction):
    """The greatest radius, in km, of the smallest circle round the e vectors (`column` DEX) or i vectors (DIX)."""

    column: int

    def start(self, designs: int, sectors: int) -> Accumulator:
        return _RadiusAccumulator(self)

    def secular_terms(self, change: SecularMotion, period_s: Floats, orbits: float) -> Floats:
        # The e vectors turn as one. The i vectors move in straight lines, so their circle is largest at an end.
        ends_km = np.repeat(change.start_km[:, None], 2, axis=1)
        ends_km[:, 1, :, DIY] += change.nodal_drift_km_s * (orbits * period_s[:, None])
        return _greatest_radii_km(ends_km, self.column)


class _RadiusAccumulator(Accumulator):
    def __init__(self, reduction: VectorRadius) -> None:
        self._reduction = reduction
        self._radii_km = np.zeros(1)

    def add(self, track: Track) -> None:
        radii_km = _greatest_radii_km(track.mean_elements(self._reduction.model)[1], self._reduction.column)
        self._radii_km = np.maximum(self._radii_km, radii_km)

    def terms(self) -> Floats:
        return self._radii_km


def _greatest_radii_km(relative_km: Floats, column: int) -> Floats:
    """[design, group], from relative elements [design, time, satellite, 6]."""
    designs, times, satellites, _ = relative_km.shape
    points_km = np.zeros((designs, satellites, 3, times))
    points_km[:, :, :2] = relative_km[..., column : column + 2].transpose(0, 2, 3, 1)
    return np.asarray(circle_radii(points_km, circle_groups(satellites)).max(axis=2))


DE_RADIUS = Measure(
    "de_radius_km",
    None,
    "greatest",
    "min",
    "radius of the smallest circle round all e vectors, times a",
    min_satellites=2,
    reduction=lambda context: VectorRadius(context.model, DEX),
    length_scale=lambda context, limit: LengthScale(max_de_km=2 * upper_limit(limit)),
    size_power=1,
)
DI_RADIUS = Measure(
    "di_radius_km",
    None,
    "greatest",
    "min",
    "radius of the smallest circle round all i vectors, times a",
    min_satellites=2,
    reduction=lambda context: VectorRadius(context.model, DIX),
    length_scale=lambda context, limit: LengthScale(max_di_km=2 * upper_limit(limit)),
    size_power=1,
)
register(DE_RADIUS, DI_RADIUS, rank=70)
