"""One cycle of keeping: its timing, the forecast that its burns are planned from, and the plan."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from optdesign.control.averaged import AveragedOrbit
from optdesign.core.arrays import Floats

# Burns fall between these numbers of orbits into the cycle. A burn whose phase is at the opening could fall a whole
# orbit apart in successive cycles, so the opening avoids the round phases that symmetric designs have.
OPENING_ORBITS = 0.037
CLOSING_ORBITS = 1.6
# Where the averaged model is sampled, as shares of the horizon.
NODES = np.linspace(0, 1, 7)


@dataclass(frozen=True)
class Cycle:
    """A cycle that starts at the orbit's time 0. Its in-plane burns wait for `delay_s`. Times are [row, 1, 1]."""

    orbit: AveragedOrbit
    length_s: Floats
    delay_s: Floats

    @property
    def horizon_s(self) -> Floats:
        """When the next cycle's burns have all been made."""
        return self.length_s + self.delay_s + CLOSING_ORBITS * self.orbit.period_s

    def drift(self, relative_km: Floats) -> "Forecast":
        """The forecast, by the averaged model, of relative elements [row, satellite, 6] at the cycle's start."""
        return self.fit(self.orbit.drifted_km(relative_km[:, :, None], NODES * self.horizon_s))

    def fit(self, samples_km: Floats, margin: float = 0.0) -> "Forecast":
        """Fit even samples [row, satellite, instant, 6], that omit a share `margin` at each end of the horizon."""
        return Forecast(_fitting_matrix(samples_km.shape[2], margin) @ samples_km, self.horizon_s)


@lru_cache(maxsize=16)
def _fitting_matrix(samples: int, margin: float) -> Floats:
    return np.asarray(np.linalg.pinv(np.linspace(margin, 1 - margin, samples)[:, None] ** np.arange(3)))


@dataclass(frozen=True)
class Forecast:
    """Relative elements over a cycle's horizon if no burn were made, as quadratics in the share of it that has passed.

    A quadratic holds the parabola that drag or the Earth's ellipticity gives, and leaves out periodic terms, which
    would cost fuel to follow.
    """

    # [row, satellite, power, 6].
    coefficients_km: Floats
    horizon_s: Floats

    def at(self, times_s: Floats) -> Floats:
        """[row, satellite, instant, 6], at times [row, satellite or 1, instant]."""
        return np.asarray((times_s / self.horizon_s)[..., None] ** np.arange(3) @ self.coefficients_km)

    def __add__(self, other: "Forecast") -> "Forecast":
        return replace(self, coefficients_km=self.coefficients_km + other.coefficients_km)

    def __sub__(self, other: "Forecast") -> "Forecast":
        return replace(self, coefficients_km=self.coefficients_km - other.coefficients_km)

    def shifted(self, offsets_km: Floats) -> "Forecast":
        """With constants [row, satellite, 6] added."""
        return replace(self, coefficients_km=self.coefficients_km + offsets_km[:, :, None] * [[1], [0], [0]])


@dataclass(frozen=True)
class Impulses:
    """A cycle's burns: `times_s` [row, satellite, burn], and for each the delta-v in RTN and the elements' change."""

    times_s: Floats
    dv_km_s: Floats
    changes_km: Floats

    def effect_km(self, orbit: AveragedOrbit, times_s: Floats) -> Floats:
        """What they all add to the relative elements, [row, satellite, instant, 6], at times [row, 1, instant]."""
        at_start_km = orbit.drifted_km(self.changes_km, -self.times_s).sum(axis=2, keepdims=True)
        return orbit.drifted_km(at_start_km, times_s)


def along_track_aim_km(cycle: Cycle, errors: Forecast, first_s: Floats, last_s: Floats, kick_km_s: Floats) -> Floats:
    """Where the along-track error must be at the horizon for a steady cycle's excursion to be centred on zero.

    In a steady cycle the error follows a parabola from the last burn to the next cycle's first. That burn changes its
    rate by `kick_km_s`, which carries it back to where it began. Arrays are [row, satellite, 1].
    """
    length_s, gap_s = cycle.length_s, last_s - first_s
    half_curvature = errors.coefficients_km[:, :, 2:, 1] / errors.horizon_s**2
    slope_km_s = -half_curvature * length_s - kick_km_s * gap_s / length_s
    elapsed_s = (length_s - gap_s) * np.array([0, 0.5, 1])
    path_km = (slope_km_s + half_curvature * elapsed_s) * elapsed_s
    middle_km = (path_km.max(axis=2, keepdims=True) + path_km.min(axis=2, keepdims=True)) / 2
    to_horizon_s = errors.horizon_s - last_s
    return np.asarray((slope_km_s + half_curvature * to_horizon_s) * to_horizon_s - middle_km)
