"""States between the rows of an ephemeris.

Each interval follows the two-body orbit through its first row, and a polynomial is fitted to what the rows nearby
differ from that orbit by. So two-body motion is exact at any step and eccentricity, and otherwise only the
perturbations, a thousandth of the motion, are interpolated.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Booleans, Floats, Integers
from optdesign.dynamics.elements import States
from optdesign.formats.satellites.satellite import two_body_states

_HERMITE_ROWS = 6
_LAGRANGE_ROWS = 10
# Rows closer together than this share of the interval would magnify their own rounding, and are passed over.
_LEAST_SPACING = 0.4
_TRIAL_INTERVALS = 256
_BLOCK = 8192


class _Fit(NamedTuple):
    """A polynomial in Newton's divided-difference form, [interval, knot].

    Knots count from the interval's start, and those not `used` come last.
    """

    knots_s: Floats
    differences: Floats
    used: Booleans


def are_closed(states: States, mu_km3_s2: float) -> Booleans:
    """Which states [row, 3] are on ellipses, and not so nearly on straight lines that they cannot be propagated."""
    radius_km = np.linalg.norm(states.position_km, axis=-1)
    momentum_km2_s = np.linalg.norm(np.cross(states.position_km, states.velocity_km_s), axis=-1)
    energy = np.vecdot(states.velocity_km_s, states.velocity_km_s) * radius_km / mu_km3_s2
    return np.asarray((energy < 2) & (momentum_km2_s**2 > 1e-3 * mu_km3_s2 * radius_km))


@dataclass(frozen=True, eq=False)
class Interpolator:
    """Interpolates two or more inertial states [row, 3], on closed orbits and at increasing times.

    Without `has_velocities`, the rows' velocities only choose the two-body orbits, and the positions alone are fitted.
    """

    times_s: Floats
    rows: States
    mu_km3_s2: float
    has_velocities: bool = True

    def at(self, times_s: Floats) -> States:
        values = np.empty((times_s.size, 6))
        for first in range(0, times_s.size, _BLOCK):
            values[first : first + _BLOCK] = self._block_at(times_s[first : first + _BLOCK])
        return States(values[:, :3], values[:, 3:])

    def worst_error(self, first_s: float, last_s: float) -> tuple[float, float]:
        """The largest estimated error (km) between two times, and the step (s) there."""
        low, high = self._intervals(np.array([first_s, np.nextafter(last_s, -np.inf)]))
        worst = (0.0, 0.0)
        for first in range(low, high + 1, _BLOCK):
            intervals = np.arange(first, min(first + _BLOCK, high + 1))
            errors_km = self.errors_km(intervals)
            row = intervals[errors_km.argmax()]
            worst = max(worst, (float(errors_km.max()), float(self.times_s[row + 1] - self.times_s[row])))
        return worst

    def errors_km(self, intervals: Integers) -> Floats:
        """The estimated error in each interval."""
        return self._errors_km(intervals, self._is_hermite)

    @cached_property
    def _is_hermite(self) -> bool:
        """Whether Hermite interpolation has a smaller estimated error than Lagrange's on these rows.

        Velocities improve the fit only if they are the positions' derivative, and SGP4's miss that by some cm/s.
        """
        if not self.has_velocities:
            return False
        count = self.times_s.size - 1
        trial = np.arange(0, count, 1 + count // _TRIAL_INTERVALS)
        return bool(self._errors_km(trial, hermite=True).sum() <= self._errors_km(trial, hermite=False).sum())

    def _errors_km(self, intervals: Integers, hermite: bool) -> Floats:
        """Estimate each interval's error as the size of the polynomial's last two terms at its middle."""
        knots_s, differences, used = self._fit(intervals, hermite)
        middle_s = (self.times_s[intervals + 1] - self.times_s[intervals])[:, None] / 2
        terms_km = differences[..., :3].copy()
        terms_km[:, 1:] *= np.cumprod(middle_s - knots_s[:, :-1], axis=1)[..., None]
        each = np.arange(intervals.size)
        last = used.sum(axis=1) - 1
        return np.asarray(np.linalg.norm(terms_km[each, last] + terms_km[each, last - 1], axis=-1))

    def _intervals(self, times_s: Floats) -> Integers:
        return np.clip(np.searchsorted(self.times_s, times_s, side="right") - 1, 0, self.times_s.size - 2)

    def _block_at(self, times_s: Floats) -> Floats:
        interval = self._intervals(times_s)
        intervals, which = np.unique(interval, return_inverse=True)
        knots_s, differences, _ = self._fit(intervals, self._is_hermite)
        since_s = (times_s - self.times_s[interval])[:, None]
        value, derivative = np.zeros((2, times_s.size, differences.shape[-1]))
        for order in reversed(range(knots_s.shape[1])):
            from_knot_s = since_s - knots_s[which, order, None]
            derivative = derivative * from_knot_s + value
            value = value * from_knot_s + differences[which, order]
        reference = two_body_states(self.rows[interval], since_s, self.mu_km3_s2)[:, 0]
        offset_km_s = value[:, 3:] if self.has_velocities and not self._is_hermite else derivative[:, :3]
        return np.hstack([reference.position_km + value[:, :3], reference.velocity_km_s + offset_km_s])

    def _fit(self, intervals: Integers, hermite: bool) -> _Fit:
        """Hermite's polynomial for the position, or else Lagrange's for position and velocity side by side."""
        rows, used = self._nearby_rows(intervals, _HERMITE_ROWS if hermite else _LAGRANGE_ROWS)
        knots_s = self.times_s[rows] - self.times_s[intervals, None]
        reference = two_body_states(self.rows[intervals], knots_s, self.mu_km3_s2)
        offset_km = self.rows.position_km[rows] - reference.position_km
        offset_km_s = self.rows.velocity_km_s[rows] - reference.velocity_km_s
        if hermite:
            knots_s = np.repeat(knots_s, 2, axis=1)
            used = np.repeat(used, 2, axis=1)
        table = np.repeat(offset_km, 2, axis=1) if hermite else np.concatenate([offset_km, offset_km_s], axis=-1)
        # Missing rows come last, so what they spoil is only what is then thrown away.
        with np.errstate(all="ignore"):
            for order in range(1, knots_s.shape[1]):
                widths_s = knots_s[:, order:] - knots_s[:, :-order]
                table[:, order:] = (table[:, order:] - table[:, order - 1 : -1]) / widths_s[..., None]
                if hermite and order == 1:
                    table[:, 1::2] = offset_km_s
        table[~used] = 0.0
        return _Fit(knots_s, table, used)

    def _nearby_rows(self, intervals: Integers, count: int) -> tuple[Integers, Booleans]:
        """[interval, count]: the interval's ends, then rows outward on each side in turn; and which of them exist."""
        last = self.times_s.size - 1
        left, right = intervals, intervals + 1
        spacing_s = _LEAST_SPACING * (self.times_s[right] - self.times_s[left])
        columns = [left, right]
        for _ in range(count - 2):
            left = np.searchsorted(self.times_s, self.times_s[np.maximum(left, 0)] - spacing_s, side="left") - 1
            right = np.searchsorted(self.times_s, self.times_s[np.minimum(right, last)] + spacing_s, side="right")
            columns += [left, right]
        candidates = np.stack(columns, axis=1)
        order = np.argsort((candidates < 0) | (candidates > last), axis=1, kind="stable")[:, :count]
        rows = np.take_along_axis(candidates, order, axis=1)
        return np.clip(rows, 0, last), (rows >= 0) & (rows <= last)
