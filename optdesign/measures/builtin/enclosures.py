"""Accumulates minimum enclosing balls of whole paths.

Only the few points that support a ball are kept, so a long span is propagated again until a pass changes nothing.
"""

import numpy as np

from optdesign.core.arrays import Integers
from optdesign.measures.builtin.enclosing_ball import BALL_SHAPE
from optdesign.measures.engine.reduction import Accumulator

_MAX_PASSES = 40


class BallAccumulator(Accumulator):
    def __init__(self, exact: bool) -> None:
        self.exact = exact
        self.balls = np.zeros((0, 0, *BALL_SHAPE))
        self._chunks = self._passes = 0
        # [design]: whether its balls may have let go of a point in an earlier chunk.
        self._unsettled = np.zeros(0, dtype=np.int64)
        self.growing = np.zeros(0, dtype=np.int64)

    def prepare(self, designs: int, balls: int) -> None:
        if not self.balls.size:
            self.balls = np.zeros((designs, balls, *BALL_SHAPE))
            self._unsettled = np.zeros(designs, dtype=np.int64)
            self.growing = np.ones(designs, dtype=np.int64)

    def record(self, grown: Integers) -> None:
        if self._chunks:
            self._unsettled |= grown
        self._chunks += 1

    def again(self) -> bool:
        self.growing = self._unsettled
        self._unsettled = np.zeros_like(self._unsettled)
        self._chunks = 0
        self._passes += 1
        return bool(self.growing.any()) and self._passes < _MAX_PASSES
