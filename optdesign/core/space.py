"""The free variables of a study, and the box of coordinates that an algorithm searches."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

import numpy as np

from optdesign.core.arrays import Booleans, Floats, Integers

# The name of the count of satellites, as a variable and as a measure.
COUNT = "satellites"
# As a share of a variable's range.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Range:
    """The values that a variable may take.

    Parameters
    ----------
    min, max : float
        The least and greatest values, in the variable's unit.
    step : float, optional
        If given, only `min`, `min + step` and so on, up to `max`, are allowed. By default the range is continuous.

    Examples
    --------
    >>> variables = {"lon_km": Range(1, 8, step=0.5)}
    """

    min: float
    max: float
    step: float | None = None


class Variable:
    """One free variable. Its ranges are laid end to end on one coordinate, with the gaps closed.

    With a single range, the coordinate is the value itself, give or take half a step.
    """

    def __init__(self, ranges: Sequence[Range]) -> None:
        self.ranges = tuple(sorted(ranges, key=lambda each: each.min))
        self._steps = np.array([each.step or 0.0 for each in self.ranges], dtype=float)
        self._counts = np.array([_count_steps(each) for each in self.ranges])
        self._firsts = np.array([each.min for each in self.ranges], dtype=float)
        # Rounding to the digits that the user wrote makes three steps of 0.1 equal 0.3.
        self._decimals = max(_decimals(number) for each in self.ranges for number in (each.min, each.step or 0))
        stepped_lasts = np.round(self._firsts + (self._counts - 1) * self._steps, self._decimals)
        self._lasts = np.where(self._steps > 0, stepped_lasts, [each.max for each in self.ranges])
        widths = self._lasts - self._firsts + self._steps
        # A lone value among ranges still needs room to be drawn.
        widths = np.where(widths > 0, widths, (widths.sum() or 1.0) / 10)
        self._edges = self._firsts[0] - self._steps[0] / 2 + np.concatenate([[0.0], np.cumsum(widths)])
        self._shifts = self._firsts - self._steps / 2 - self._edges[:-1]
        self._shifts[0] = 0.0
        self.lower = float(self._edges[0])
        self.upper = float(self._edges[-1])
        self.stepped = bool(np.all((self._steps > 0) | (self._lasts == self._firsts)))
        self.level_count = int(self._counts.sum())

    def decode(self, coordinates: Floats) -> Floats:
        """The allowed values that coordinates stand for."""
        piece = np.searchsorted(self._edges[1:-1], coordinates, side="right")
        return self._snap(coordinates + self._shifts[piece], piece)

    def encode(self, values: Floats) -> Floats:
        """The coordinates of the nearest allowed values."""
        piece = self._nearest_piece(values)
        coordinates = self._snap(values, piece) - self._shifts[piece]
        # The edge between two ranges belongs to the later one.
        inside = np.where(piece < len(self.ranges) - 1, np.nextafter(self._edges[piece + 1], -np.inf), self.upper)
        return np.asarray(np.clip(coordinates, self._edges[piece], inside))

    def level(self, index: Integers) -> Floats:
        """The values of a stepped variable by number, from 0 to `level_count` - 1."""
        starts = np.cumsum(self._counts) - self._counts
        piece = np.searchsorted(starts, index, side="right") - 1
        return self._snap(self._firsts[piece] + (index - starts[piece]) * self._steps[piece], piece)

    def allows(self, values: Floats) -> Booleans:
        """Whether each value is an allowed one, but for rounding."""
        nearest = self._snap(values, self._nearest_piece(values))
        return np.asarray(np.abs(nearest - values) <= _ROUNDING * (self._lasts[-1] - self._firsts[0]))

    def last_of(self, piece: int) -> float:
        """The greatest allowed value in one of the ranges. With a step, it may lie below the range's `max`."""
        return float(self._lasts[piece])

    def range_holding(self, value: float) -> Range:
        """The range that holds `value`, or is nearest to it."""
        return self.ranges[int(self._nearest_piece(np.array([value]))[0])]

    def _nearest_piece(self, values: Floats) -> Integers:
        return np.searchsorted((self._lasts[:-1] + self._firsts[1:]) / 2, values)

    def _snap(self, values: Floats, piece: Integers) -> Floats:
        first, step = self._firsts[piece], self._steps[piece]
        if self._steps.any():
            on_step = first + np.rint((values - first) / np.where(step > 0, step, 1.0)) * step
            values = np.where(step > 0, np.round(on_step, self._decimals), values)
        return np.asarray(np.clip(values, first, self._lasts[piece]))


class Space:
    """Named variables. Arrays are [design, variable]: `values` as users see them, `coordinates` as algorithms do."""

    def __init__(self, ranges: Mapping[str, Sequence[Range]]) -> None:
        self.names = tuple(ranges)
        self.places = {name: column for column, name in enumerate(self.names)}
        # Thousands of variables have only a few distinct ranges between them.
        shared = cache(Variable)
        self.variables = tuple(shared(tuple(each)) for each in ranges.values())
        self.lower = np.array([variable.lower for variable in self.variables])
        self.upper = np.array([variable.upper for variable in self.variables])
        self._least = np.array([variable.ranges[0].min for variable in self.variables], dtype=float)
        self._greatest = np.array([variable.ranges[-1].max for variable in self.variables], dtype=float)
        mapped: dict[Variable, list[int]] = {}
        for column, variable in enumerate(self.variables):
            if len(variable.ranges) > 1 or variable.ranges[0].step:
                mapped.setdefault(variable, []).append(column)
        self._mapped = [(variable, np.array(columns)) for variable, columns in mapped.items()]

    def __len__(self) -> int:
        return len(self.names)

    def decode(self, coordinates: Floats) -> Floats:
        """Convert an algorithm's coordinates to allowed values."""
        values = np.clip(coordinates, self._least, self._greatest)
        for variable, columns in self._mapped:
            values[:, columns] = variable.decode(coordinates[:, columns])
        return values

    def encode(self, values: Floats) -> Floats:
        """Convert values to the coordinates of the nearest allowed values."""
        coordinates = np.clip(values, self._least, self._greatest)
        for variable, columns in self._mapped:
            coordinates[:, columns] = variable.encode(values[:, columns])
        return coordinates

    def nearest(self, values: Floats) -> Floats:
        """The nearest allowed values."""
        return self.decode(self.encode(values))

    def allows(self, values: Floats) -> Booleans:
        """Whether each value is an allowed one, but for rounding."""
        return np.column_stack([each.allows(own) for each, own in zip(self.variables, values.T, strict=True)])

    def ends_holding(self, values: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest value [variable] of the range that holds each of one design's values."""
        low, high = self._least.copy(), self._greatest.copy()
        for variable, columns in self._mapped:
            for column in columns:
                allowed = variable.range_holding(float(values[column]))
                low[column], high[column] = allowed.min, allowed.max
        return low, high

    def with_shared(self, values: Floats, source: "Space", theirs: Floats) -> Floats:
        """A copy of `values`, in which each variable that `source` has too takes its value from `theirs`."""
        values = values.copy()
        for name in self.places.keys() & source.places.keys():
            values[:, self.places[name]] = theirs[:, source.places[name]]
        return values

    def from_unit_cube(self, fractions: Floats) -> Floats:
        """The values at fractions, 0 to 1, of the way along each coordinate."""
        return self.decode(self.lower + fractions * (self.upper - self.lower))


class CountedSpace(Space):
    """A space whose first variable is the count of satellites. A design uses only the variables that its count has.

    `least_counts` gives, for each variable that some counts lack, the least count that has it. Decoding puts an unused
    variable at its allowed value nearest to 0, so that equal designs have equal values.
    """

    def __init__(self, counts: range, ranges: Mapping[str, Sequence[Range]], least_counts: Mapping[str, int]) -> None:
        super().__init__({COUNT: (Range(float(counts[0]), float(counts[-1]), float(counts.step)),), **ranges})
        self.counts = counts
        self._least_counts = np.array([least_counts.get(name, 0) for name in self.names])
        self.unused_values = super().decode(self.encode(np.zeros((1, len(self)))))[0]

    def used(self, values: Floats) -> Booleans:
        """Whether each design uses each variable."""
        return np.asarray(values[:, :1] >= self._least_counts)

    def decode(self, coordinates: Floats) -> Floats:
        values = super().decode(coordinates)
        return np.where(self.used(values), values, self.unused_values)


def _count_steps(allowed: Range) -> int:
    return int((allowed.max - allowed.min) / allowed.step + 1e-9) + 1 if allowed.step else 1


def _decimals(number: float) -> int:
    return max(0, -int(Decimal(repr(float(number))).as_tuple().exponent))
