"""States between the rows of an ephemeris.

Each interval follows the two-body orbit through its first row. What the rows nearby differ from that orbit by is
fitted, in position and velocity, with a Hermite polynomial. So two-body motion is exact at any step and eccentricity,
and otherwise only the perturbations, a thousandth of the motion, are interpolated.
"""

from dataclasses import dataclass

import numpy as np

from optdesign.arrays import Booleans, Floats, Integers
from optdesign.dynamics.elements import States
from optdesign.formats.satellite import two_body_states

_NODES = 6
# Rows closer together than this share of the interval would magnify their own rounding, and are passed over.
_LEAST_SPACING = 0.4
_BLOCK = 8192


@dataclass(frozen=True, eq=False)
class Interpolator:
    """At least two inertial states [row, 3] on closed orbits, at rising times."""

    times_s: Floats
    rows: States
    mu_km3_s2: float

    def at(self, times_s: Floats) -> States:
        position_km, velocity_km_s = np.empty((2, times_s.size, 3))
        for first in range(0, times_s.size, _BLOCK):
            block = slice(first, first + _BLOCK)
            states = self._block_at(times_s[block])
            position_km[block], velocity_km_s[block] = states.position_km, states.velocity_km_s
        return States(position_km, velocity_km_s)

    def worst_error(self, first_s: float, last_s: float) -> tuple[float, float]:
        """The largest estimated error (km) between two times, and the step (s) there.

        The estimate is how far the last row that is taken into the fit moves the middle of the interval.
        """
        low, high = self._intervals(np.array([first_s, np.nextafter(last_s, -np.inf)]))
        worst = (0.0, 0.0)
        for first in range(low, high + 1, _BLOCK):
            intervals = np.arange(first, min(first + _BLOCK, high + 1))
            knots_s, coefficients, used = self._fit(intervals)
            steps_s = knots_s[:, 2]
            terms_km = coefficients[:, 1:] * np.cumprod(steps_s[:, None] / 2 - knots_s[:, :-1], axis=1)[..., None]
            each, last = np.arange(intervals.size), 2 * used.sum(axis=1) - 2
            errors_km = np.linalg.norm(terms_km[each, last] + terms_km[each, last - 1], axis=-1)
            worst = max(worst, (float(errors_km.max()), float(steps_s[errors_km.argmax()])))
        return worst

    def _intervals(self, times_s: Floats) -> Integers:
        return np.clip(np.searchsorted(self.times_s, times_s, side="right") - 1, 0, self.times_s.size - 2)

    def _block_at(self, times_s: Floats) -> States:
        interval = self._intervals(times_s)
        intervals, which = np.unique(interval, return_inverse=True)
        knots_s, coefficients, _ = self._fit(intervals)
        since_s = (times_s - self.times_s[interval])[:, None]
        offset_km, rate_km_s = np.zeros((2, times_s.size, 3))
        for order in reversed(range(2 * _NODES)):
            lever_s = since_s - knots_s[which, order, None]
            rate_km_s = rate_km_s * lever_s + offset_km
            offset_km = offset_km * lever_s + coefficients[which, order]
        guide = two_body_states(self.rows[interval], since_s, self.mu_km3_s2)[:, 0]
        return States(guide.position_km + offset_km, guide.velocity_km_s + rate_km_s)

    def _fit(self, intervals: Integers) -> tuple[Floats, Floats, Booleans]:
        """Newton's form for each interval: knots (each node twice), divided differences, and which nodes exist."""
        nodes, used = self._nodes(intervals)
        since_s = self.times_s[nodes] - self.times_s[intervals, None]
        guide = two_body_states(self.rows[intervals], since_s, self.mu_km3_s2)
        knots_s = np.repeat(since_s, 2, axis=1)
        table = np.repeat(self.rows.position_km[nodes] - guide.position_km, 2, axis=1)
        # Missing nodes come last, so what they spoil is only what is then thrown away.
        with np.errstate(all="ignore"):
            for order in range(1, 2 * _NODES):
                widths_s = knots_s[:, order:] - knots_s[:, :-order]
                table[:, order:] = (table[:, order:] - table[:, order - 1 : -1]) / widths_s[..., None]
                if order == 1:
                    table[:, 1::2] = self.rows.velocity_km_s[nodes] - guide.velocity_km_s
        table[~np.repeat(used, 2, axis=1)] = 0.0
        return knots_s, table, used

    def _nodes(self, intervals: Integers) -> tuple[Integers, Booleans]:
        """The rows [interval, node] to fit: the interval's ends, then outward on each side in turn."""
        last = self.times_s.size - 1
        left, right = intervals, intervals + 1
        spacing_s = _LEAST_SPACING * (self.times_s[right] - self.times_s[left])
        columns = [left, right]
        for _ in range(_NODES - 2):
            left = np.searchsorted(self.times_s, self.times_s[np.maximum(left, 0)] - spacing_s, side="left") - 1
            right = np.searchsorted(self.times_s, self.times_s[np.minimum(right, last)] + spacing_s, side="right")
            columns += [left, right]
        candidates = np.stack(columns, axis=1)
        order = np.argsort((candidates < 0) | (candidates > last), axis=1, kind="stable")[:, :_NODES]
        nodes = np.take_along_axis(candidates, order, axis=1)
        return np.clip(nodes, 0, last), (nodes >= 0) & (nodes <= last)
