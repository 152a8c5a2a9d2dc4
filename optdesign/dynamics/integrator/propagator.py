"""The numerical propagator, and its choice of a step size for each design."""

import math
from collections.abc import Callable

import numpy as np

from optdesign._jit.compiling import inlined, kernel
from optdesign._jit.simd import LANES
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import States
from optdesign.dynamics.forces.accelerations import Gravity, Perturbations
from optdesign.dynamics.integrator import stormer
from optdesign.dynamics.integrator.weights import ORDER
from optdesign.dynamics.propagation import Samples

# A step divides the reference's period by a multiple of this. Instants that fall on steps cost least.
STEPS_PER_ORBIT = 64


class NumericalPropagator:
    """Propagates a batch of formations by Stormer's method.

    The satellites of a design share a step, so most of the integration error cancels in their relative motion.

    Parameters
    ----------
    states : States
        Initial osculating states, [design, satellite].
    reference_a_km : ndarray
        The semi-major axis of each design's reference orbit, whose period the step will divide. NaN if there is none.
    gravity : Gravity
        The planet's central and J2 field.
    refinement : int, optional
        A factor by which to shorten the step.
    perturbations : callable, optional
        Given a start and an end in seconds, returns the `Perturbations` that cover that span.
    """

    def __init__(
        self,
        states: States,
        reference_a_km: Floats,
        gravity: Gravity,
        refinement: int = 1,
        perturbations: Callable[[float, float], Perturbations] | None = None,
    ) -> None:
        self._designs, self._satellites = states.position_km.shape[:2]
        self._gravity = gravity
        self._perturbations = perturbations
        blocks = math.ceil(self._designs * self._satellites / LANES)
        start = np.array((states.position_km, states.velocity_km_s), dtype=float, order="C")
        self._steps_s = np.ones(blocks * LANES)
        self._steps_done = np.zeros(blocks * LANES)
        _choose_steps(start, np.array(reference_a_km, dtype=float), gravity, refinement, self._steps_s)
        self._history = np.empty((blocks, stormer.HISTORY_ROWS, 3, LANES))
        stormer.start(
            start.reshape(2, -1, 3), self._steps_s, gravity, self._perturbations_until(np.zeros(1)), self._history
        )

    def propagate(self, times_s: Floats, with_velocity: bool) -> Samples:
        states = np.empty((1 + with_velocity, self._designs, self._satellites, 3, times_s.shape[1]))
        if states.size:
            rows_s = np.array(times_s[:1] if times_s.strides[0] == 0 else times_s, dtype=float, order="C")
            stormer.advance(
                self._history,
                self._steps_s,
                self._steps_done,
                self._satellites,
                self._gravity,
                self._perturbations_until(rows_s[:, -1]),
                rows_s,
                states.reshape(len(states), -1, *states.shape[3:]),
            )
        return Samples(states[0], states[1] if with_velocity else None)

    def _perturbations_until(self, ends_s: Floats) -> Perturbations | None:
        if self._perturbations is None:
            return None
        used = slice(self._designs * self._satellites)
        return self._perturbations(*_reach_s(self._steps_s[used], self._steps_done[used], ends_s.copy()).tolist())


@kernel
def _reach_s(steps_s: Floats, steps_done: Floats, ends_s: Floats) -> Floats:
    """The first and the last time at which forces are needed, to integrate on to `ends_s`. NaN is passed over."""
    start_s, longest_s = np.inf, 0.0
    for lane, step_s in enumerate(steps_s):
        if step_s < np.inf:
            start_s, longest_s = min(start_s, (steps_done[lane] - ORDER) * step_s), max(longest_s, step_s)
    reach_s = np.zeros(2)
    if longest_s:
        reach_s[0] = reach_s[1] = start_s
        for end_s in ends_s:
            if reach_s[1] < end_s < np.inf:
                reach_s[1] = end_s
        reach_s[1] += longest_s
    return reach_s


@kernel
def _choose_steps(states: Floats, reference_a_km: Floats, gravity: Gravity, refinement: int, steps_s: Floats) -> None:
    """Write each satellite's step size to `steps_s`.

    A state that is unbound or inside the planet is set to NaN. If all of a design's states are, so is its step.
    """
    mu_km3_s2, j2_km2, radius_km = gravity
    satellites = states.shape[2]
    for design in range(states.shape[1]):
        longest_s = np.inf
        for satellite in range(satellites):
            r, v = states[0, design, satellite], states[1, design, satellite]
            radius2, speed2 = r[0] ** 2 + r[1] ** 2 + r[2] ** 2, v[0] ** 2 + v[1] ** 2 + v[2] ** 2
            p_km = (radius2 * speed2 - (r[0] * v[0] + r[1] * v[1] + r[2] * v[2]) ** 2) / mu_km3_s2
            inverse_a = 2 / math.sqrt(radius2) - speed2 / mu_km3_s2
            if not (inverse_a > 0 and radius2 >= radius_km**2):
                for axis in range(3):
                    r[axis] = np.nan
                continue
            e = math.sqrt(max(1 - p_km * inverse_a, 0.0))
            perigee_km = max(p_km / (1 + e), radius_km)
            circular_period_s = 2 * math.pi * perigee_km * math.sqrt(perigee_km / mu_km3_s2)
            longest_s = min(longest_s, circular_period_s / _steps_per_circular_orbit(e, abs(j2_km2) / perigee_km**2))
        period_s = 2 * math.pi * np.sqrt(reference_a_km[design] ** 3 / mu_km3_s2)
        if period_s > 0:
            longest_s = period_s / (STEPS_PER_ORBIT * np.ceil(period_s / (STEPS_PER_ORBIT * longest_s)))
        else:
            # Rounded down to a power of 2^(1/3), since designs with equal steps share the work of dense output.
            longest_s = np.exp2(np.floor(3 * np.log2(0.9 * longest_s)) / 3)
        for satellite in range(satellites):
            steps_s[design * satellites + satellite] = longest_s / refinement if longest_s < np.inf else np.nan


@inlined
def _steps_per_circular_orbit(e: float, j2_factor: float) -> float:
    """Steps in the period of a circular orbit through perigee. `j2_factor` is J2 (R / r)^2 there.

    Fitted to keep the error of a formation 25 km across within 0.3 mm over 15 low orbits. Below 60 steps the
    method nears instability.
    """
    return max(60.0, 82 * math.pow(1000 * j2_factor, 1 / ORDER)) + 40 * math.sqrt(e) + 120 * e
