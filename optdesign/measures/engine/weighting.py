"""Hughes's weights: 1 midway between two limits, 0 at each."""

from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import kernel
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.engine.series import Series, Signals


@dataclass(frozen=True)
class Weight:
    """A parabola goes negative outside the limits; a quartic is its square inside them and 0 outside."""

    low: float
    high: float
    quartic: bool = False

    def apply(self, values: Floats) -> tuple[Floats, ...]:
        """The weights, and for a quartic the parabola as its margin."""
        parabola = _parabola(values, self.low, self.high)
        return (_squared_where_positive(parabola), parabola) if self.quartic else (parabola,)


@dataclass(frozen=True)
class Weighted(Series):
    """The weight of a series that reads positions only."""

    inner: Series
    weight: Weight

    def groups(self, satellites: int) -> Integers:
        return self.inner.groups(satellites)

    @property
    def corner_gain(self) -> float:
        """The weight's slope at a distance of 0; or 0 if the inner series is no distance, or the weight no parabola."""
        low, high = self.weight.low, self.weight.high
        return 4 * (low + high) / (high - low) ** 2 if self.inner.is_distance and not self.weight.quartic else 0.0

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return self.values_and_margins(signals, groups)[0]

    def values_and_margins(self, signals: Signals, groups: Integers) -> tuple[Floats, ...]:
        return self.weight.apply(self.inner.values(signals, groups))


@kernel
def _parabola(values: Floats, low: float, high: float) -> Floats:
    flat, out, factor = values.reshape(-1), np.empty(values.size), 4 / (high - low) ** 2
    for k in range(len(flat)):
        out[k] = factor * (flat[k] - low) * (high - flat[k])
    return out.reshape(values.shape)


@kernel
def _squared_where_positive(values: Floats) -> Floats:
    flat, out = values.reshape(-1), np.empty(values.size)
    for k in range(len(flat)):
        out[k] = 0.0 if flat[k] < 0 else flat[k] * flat[k]
    return out.reshape(values.shape)
