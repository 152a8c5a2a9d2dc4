"""The free variables of a study, and the box of coordinates that an algorithm searches."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from optdesign.core.arrays import Floats, Integers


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
        self.variables = tuple(Variable(each) for each in ranges.values())
        self.lower = np.array([variable.lower for variable in self.variables])
        self.upper = np.array([variable.upper for variable in self.variables])
        self._least = np.array([variable.ranges[0].min for variable in self.variables], dtype=float)
        self._greatest = np.array([variable.ranges[-1].max for variable in self.variables], dtype=float)
        self._mapped = [k for k, each in enumerate(self.variables) if len(each.ranges) > 1 or each.ranges[0].step]

    def __len__(self) -> int:
        return len(self.names)

    def decode(self, coordinates: Floats) -> Floats:
        """Convert an algorithm's coordinates to allowed values."""
        values = np.clip(coordinates, self._least, self._greatest)
        for column in self._mapped:
            values[:, column] = self.variables[column].decode(coordinates[:, column])
        return values

    def encode(self, values: Floats) -> Floats:
        """Convert values to the coordinates of the nearest allowed values."""
        coordinates = np.clip(values, self._least, self._greatest)
        for column in self._mapped:
            coordinates[:, column] = self.variables[column].encode(values[:, column])
        return coordinates

    def from_unit_cube(self, fractions: Floats) -> Floats:
        """The values at fractions, 0 to 1, of the way along each coordinate."""
        return self.decode(self.lower + fractions * (self.upper - self.lower))


def _count_steps(allowed: Range) -> int:
    return int((allowed.max - allowed.min) / allowed.step + 1e-9) + 1 if allowed.step else 1


def _decimals(number: float) -> int:
    return max(0, -int(Decimal(repr(float(number))).as_tuple().exponent))
