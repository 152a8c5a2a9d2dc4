"""The smallest fixed cone or circle that holds whole paths.

Only the few points that hold a ball are kept, so a long span is flown again until a pass changes nothing.
"""

from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.measures.builtin.enclosing_ball import BALL_SHAPE, sizes_of
from optdesign.measures.builtin.enclosing_paths import FINER, NO_HEMISPHERE, grow_circles, grow_cones
from optdesign.measures.builtin.radii import horizontal_km
from optdesign.measures.engine.groups import ordered_pairs
from optdesign.measures.engine.reduction import Accumulator, Needs, Reduction
from optdesign.measures.track import Track

_CIRCLE_TOLERANCE_KM = 1e-6
_MAX_PASSES = 40


@dataclass(frozen=True)
class PointingCone(Reduction):
    """For each link, the half-angle in degrees of the smallest cone fixed in its satellite's frame that holds it."""

    @property
    def needs(self) -> Needs:
        return Needs(velocity=True)

    def start(self, designs: int, sectors: int) -> Accumulator:
        return _ConeAccumulator(exact=sectors > 0)


@dataclass(frozen=True)
class FixedRadius(Reduction):
    """The radius in km of the smallest circle, at rest beside the reference point, round all horizontal positions."""

    @property
    def needs(self) -> Needs:
        return Needs(velocity=True, reference=True)

    def start(self, designs: int, sectors: int) -> Accumulator:
        return _CircleAccumulator(exact=sectors > 0)


class _BallAccumulator(Accumulator):
    def __init__(self, exact: bool) -> None:
        self._exact = exact
        self._balls = np.zeros((0, 0, *BALL_SHAPE))
        self._chunks = self._passes = 0
        # [design]: whether its balls may have let go of a point in an earlier chunk.
        self._unsettled, self._growing = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)

    def _prepare(self, designs: int, balls: int) -> None:
        if not self._balls.size:
            self._balls = np.zeros((designs, balls, *BALL_SHAPE))
            self._unsettled, self._growing = np.zeros(designs, dtype=np.int64), np.ones(designs, dtype=np.int64)

    def _note(self, grown: Integers) -> None:
        if self._chunks:
            self._unsettled |= grown
        self._chunks += 1

    def again(self) -> bool:
        self._growing, self._unsettled = self._unsettled, np.zeros_like(self._unsettled)
        self._chunks, self._passes = 0, self._passes + 1
        return bool(self._growing.any()) and self._passes < _MAX_PASSES


class _ConeAccumulator(_BallAccumulator):
    def add(self, track: Track) -> None:
        pairs = ordered_pairs(track.satellites)
        self._prepare(len(track.times_s), len(pairs))
        self._note(grow_cones(*track.phase_space(), pairs, self._balls, self._growing, self._exact))

    def terms(self) -> Floats:
        radii, heights = sizes_of(self._balls)
        return np.asarray(np.degrees(np.arctan2(radii, np.where(heights < NO_HEMISPHERE, 0.0, heights))))


class _CircleAccumulator(_BallAccumulator):
    def add(self, track: Track) -> None:
        self._prepare(len(track.times_s), 1)
        paths_km = horizontal_km(*track.phase_space(), track.satellites, track.satellites)
        tolerance_km = _CIRCLE_TOLERANCE_KM * (FINER if self._exact else 1)
        self._note(grow_circles(paths_km, self._balls, self._growing, tolerance_km))

    def terms(self) -> Floats:
        return sizes_of(self._balls)[0]
