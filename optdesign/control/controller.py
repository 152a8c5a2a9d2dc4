"""The keeping law: from a forecast of each satellite's errors to a cycle's burns, and the state that repeats."""

from dataclasses import dataclass, replace

import numpy as np

from optdesign.control.averaged import e_vectors, i_vectors, set_e_vectors, turned_km
from optdesign.control.cycle import Cycle, Forecast, Impulses
from optdesign.control.eccentric import plan_eccentric
from optdesign.control.near_circular import plan_near_circular
from optdesign.core.arrays import Floats
from optdesign.dynamics.relative import DLAMBDA

_TURN_ITERATIONS = 25
# Each leaves at most 0.4 of the along-track error in the shortest cycle, and a few hundredths in one of a day.
_STEADY_ITERATIONS = 3


@dataclass(frozen=True)
class CyclePlan:
    """A cycle's burns, and the errors that they answer: from the anchor, and from targets turned by `turn_rad`."""

    cycle: Cycle
    errors: Forecast
    turn_rad: Floats
    impulses: Impulses

    def errors_km(self, time_s: Floats) -> Floats:
        """The errors [row, satellite, 6] at `time_s` [row, 1, 1], with all the burns made."""
        return np.asarray(self.errors.at(time_s)[:, :, 0] + self.impulses.effect_km(self.cycle.orbit, time_s))


@dataclass(frozen=True)
class Controller:
    """Plans a cycle for rows of formations. Its arrays are weights [satellite], which sum to 1 or are all zero.

    Parameters
    ----------
    anchor : ndarray
        The weighted mean of the satellites flies free, and the targets move with it. Zero for a slot, which is fixed.
    turners : ndarray
        The targets take whatever common turn costs these satellites least. Zero for no turn.
    e_sharers : ndarray
        The common error of these satellites' e vectors is left alone up to `e_deadband_km`.
    e_deadband_km : float
    """

    anchor: Floats
    turners: Floats
    e_sharers: Floats
    e_deadband_km: float

    def plan(self, cycle: Cycle, errors: Forecast, targets_km: Floats) -> CyclePlan:
        """Plan from the forecast `errors` of the satellites from their targets, [row, satellite, 6]."""
        errors = replace(errors, coefficients_km=self._from_anchor(errors.coefficients_km))
        middle_km = errors.at(errors.horizon_s / 2)[:, :, 0]
        turn_rad = np.zeros((len(targets_km), 1))
        if self.turners.any():
            shape_km = self._from_anchor(targets_km)
            turn_rad = self._cheapest_turn_rad(shape_km, shape_km + middle_km)
            errors = errors.shifted(shape_km - turned_km(shape_km, turn_rad))
        answered = errors.shifted(-self._left_alone_km(middle_km)) if self.e_deadband_km else errors
        if cycle.orbit.is_eccentric:
            impulses = plan_eccentric(cycle, answered)
        else:
            impulses = plan_near_circular(
                cycle, answered, self.anchor, targets_km[..., DLAMBDA, None] / cycle.orbit.a_km
            )
        return CyclePlan(cycle, errors, turn_rad, impulses)

    def steady_shift_km(self, cycle: Cycle, errors: Forecast, targets_km: Floats) -> Floats:
        """What to add to the initial relative elements, [row, satellite, 6], for the cycle to end as it began."""
        start_km = self._from_anchor(errors.coefficients_km[:, :, 0])
        shift_km = np.zeros_like(start_km)
        for _ in range(_STEADY_ITERATIONS):
            plan = self.plan(cycle, errors + cycle.drift(shift_km), targets_km)
            shift_km = turned_km(self._from_anchor(plan.errors_km(cycle.length_s)), -plan.turn_rad) - start_km
        return shift_km

    def _from_anchor(self, values: Floats) -> Floats:
        """Values [row, satellite, ...] less the anchor's."""
        return np.asarray(values - np.einsum("s,rs...->r...", self.anchor, values)[:, None])

    def _left_alone_km(self, errors_km: Floats) -> Floats:
        common_km = (e_vectors(errors_km) @ self.e_sharers)[:, None]
        left_km = np.zeros((len(errors_km), 1, 6))
        set_e_vectors(left_km, common_km * self.e_deadband_km / np.maximum(np.abs(common_km), self.e_deadband_km))
        return left_km

    def _cheapest_turn_rad(self, shape_km: Floats, forecast_km: Floats) -> Floats:
        """The turn of the shape, [row, 1], that leaves least to burn, by iteratively reweighted Procrustes fits."""
        # Moving an e vector costs half of what moving an i vector does.
        prices = np.concatenate([self.turners / 2, self.turners])
        shape, forecast = (np.hstack([e_vectors(each), i_vectors(each)]) for each in (shape_km, forecast_km))
        overlaps = prices * forecast * shape.conj()
        turn_rad = np.angle(overlaps.sum(axis=1, keepdims=True))
        for _ in range(_TURN_ITERATIONS):
            misses_km = np.abs(forecast - shape * np.exp(1j * turn_rad)) + 1e-9
            turn_rad = np.angle((overlaps / misses_km).sum(axis=1, keepdims=True))
        return np.asarray(turn_rad)
