"""Hughes's weights: 1 midway between two limits, 0 at each."""

from dataclasses import dataclass

from optdesign.arrays import Floats, Integers
from optdesign.compiled import kernel
from optdesign.measures.reading import Series, Signals


@dataclass(frozen=True)
class Weight:
    """A parabola goes negative outside the limits; a quartic is its square inside them and 0 outside."""

    low: float
    high: float
    quartic: bool = False

    def apply(self, values: Floats) -> Floats:
        """Overwrites `values`."""
        _weigh(values.reshape(-1), self.low, self.high, self.quartic)
        return values


@dataclass(frozen=True)
class Weighted(Series):
    """The weight of a series that reads positions only."""

    inner: Series
    weight: Weight

    def groups(self, satellites: int) -> Integers:
        return self.inner.groups(satellites)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return self.weight.apply(self.inner.values(signals, groups))


@kernel
def _weigh(values: Floats, low: float, high: float, quartic: bool) -> None:
    factor = 4 / (high - low) ** 2
    for k in range(len(values)):
        parabola = factor * (values[k] - low) * (high - values[k])
        values[k] = (0.0 if parabola < 0 else parabola * parabola) if quartic else parabola
