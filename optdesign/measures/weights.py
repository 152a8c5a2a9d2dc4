"""Hughes's weights: 1 midway between two limits, 0 at each."""

from dataclasses import dataclass

import numpy as np

from optdesign.arrays import Floats, Integers
from optdesign.compiled import kernel
from optdesign.measures.reading import Series, Signals


@dataclass(frozen=True)
class Weight:
    """A parabola goes negative outside the limits; a quartic is its square inside them and 0 outside."""

    low: float
    high: float
    quartic: bool = False

    def apply(self, values: Floats) -> tuple[Floats, ...]:
        """The weights, and for a quartic the parabola as its margin. Overwrites `values`."""
        _parabola(values.reshape(-1), self.low, self.high)
        return (_squared_where_positive(values), values) if self.quartic else (values,)


@dataclass(frozen=True)
class Weighted(Series):
    """The weight of a series that reads positions only."""

    inner: Series
    weight: Weight

    def groups(self, satellites: int) -> Integers:
        return self.inner.groups(satellites)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return self.values_and_margins(signals, groups)[0]

    def values_and_margins(self, signals: Signals, groups: Integers) -> tuple[Floats, ...]:
        return self.weight.apply(self.inner.values(signals, groups))


@kernel
def _parabola(values: Floats, low: float, high: float) -> None:
    factor = 4 / (high - low) ** 2
    for k in range(len(values)):
        values[k] = factor * (values[k] - low) * (high - values[k])


@kernel
def _squared_where_positive(values: Floats) -> Floats:
    flat, out = values.reshape(-1), np.empty(values.size)
    for k in range(len(flat)):
        out[k] = 0.0 if flat[k] < 0 else flat[k] * flat[k]
    return out.reshape(values.shape)
