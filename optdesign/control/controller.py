"""The keeping law: from a forecast of each satellite's errors to a cycle's burns, and the state that repeats."""

from dataclasses import dataclass, replace

import numpy as np

from optdesign.control.averaged import e_vectors, set_e_vectors
from optdesign.control.cycle import Cycle, Forecast, Impulses
from optdesign.control.eccentric import plan_eccentric
from optdesign.control.near_circular import plan_near_circular
from optdesign.core.arrays import Floats
from optdesign.dynamics.relative import DLAMBDA

# Each leaves at most 0.4 of the along-track error in the shortest cycle, and a few hundredths in one of a day.
_STEADY_ITERATIONS = 2


@dataclass(frozen=True)
class CyclePlan:
    """A cycle's burns, and the errors that they answer, which are counted from the anchor's."""

    cycle: Cycle
    errors: Forecast
    impulses: Impulses

    def errors_km(self, times_s: Floats) -> Floats:
        """The errors [row, satellite, instant, 6] at times [row, 1, instant], as if all the burns had been made."""
        return self.errors.at(times_s) + self.impulses.effect_km(self.cycle.orbit, times_s)


@dataclass(frozen=True)
class Controller:
    """Plans a cycle for rows of formations. Its arrays are weights [satellite], which sum to 1 or are all zero.

    Parameters
    ----------
    anchor : ndarray
        The weighted mean of the satellites flies free, and the targets move with it. Zero for a slot, which is fixed.
    e_sharers : ndarray
        The common error of these satellites' e vectors is left alone up to `e_deadband_km`.
    e_deadband_km : float
    """

    anchor: Floats
    e_sharers: Floats
    e_deadband_km: float

    def plan(self, cycle: Cycle, errors: Forecast, targets_km: Floats) -> CyclePlan:
        """Plan from the forecast `errors` of the satellites from their targets, [row, satellite, 6]."""
        errors = replace(errors, coefficients_km=self.from_anchor(errors.coefficients_km))
        answered = errors.shifted(-self._left_alone_km(errors)) if self.e_deadband_km else errors
        if cycle.orbit.is_eccentric:
            impulses = plan_eccentric(cycle, answered)
        else:
            impulses = plan_near_circular(
                cycle, answered, self.anchor, targets_km[..., DLAMBDA, None] / cycle.orbit.a_km
            )
        return CyclePlan(cycle, errors, impulses)

    def steady_shift_km(
        self, cycle: Cycle, errors: Forecast, targets_km: Floats, common_e_km: complex | None = None
    ) -> Floats:
        """What to add to the initial relative elements, [row, satellite, 6], for the cycle to end as it began.

        With `common_e_km`, the common error of the e vectors starts there instead.
        """
        start_km = self.from_anchor(errors.coefficients_km[:, :, 0])
        shift_km = np.zeros_like(start_km)
        for _ in range(_STEADY_ITERATIONS):
            plan = self.plan(cycle, errors + cycle.drift(shift_km), targets_km)
            shift_km = self.from_anchor(plan.errors_km(cycle.length_s)[:, :, 0]) - start_km
            if common_e_km is not None:
                excess_km = e_vectors(start_km + shift_km) @ self.e_sharers - common_e_km
                set_e_vectors(shift_km, e_vectors(shift_km) - excess_km[:, None])
        return shift_km

    def from_anchor(self, values: Floats) -> Floats:
        """Values [row, satellite, ...] less the anchor's."""
        return np.asarray(values - np.einsum("s,rs...->r...", self.anchor, values)[:, None])

    def _left_alone_km(self, errors: Forecast) -> Floats:
        common_km = self.e_sharers @ e_vectors(errors.at(errors.horizon_s / 2))
        left_km = np.zeros((len(common_km), 1, 6))
        set_e_vectors(left_km, common_km * self.e_deadband_km / np.maximum(np.abs(common_km), self.e_deadband_km))
        return left_km
