"""Two-body motion and J2, by numerical integration."""

import numpy as np

from optdesign.arrays import Floats
from optdesign.dynamics.elements import Elements, States
from optdesign.dynamics.forces import Gravity
from optdesign.dynamics.integration import IntegratedMotion
from optdesign.dynamics.model import Motion
from optdesign.dynamics.oblate import OblateModel
from optdesign.dynamics.secular import oblateness_km2


class J2(OblateModel):
    """Numerical two-body motion and J2, about the mean pole of the starting epoch."""

    name = "j2"
    # These fall on the integrator's own steps, which spares interpolation.
    samples_per_orbit = 64

    def fly(self, reference: Elements, relative_km: Floats) -> Motion:
        return self._integrate(self.initial_states(reference, relative_km), reference.a_km)

    def fly_states(self, states: States) -> Motion:
        return self._integrate(states, np.full(len(states.position_km), np.nan))

    def _integrate(self, states: States, reference_a_km: Floats) -> Motion:
        return IntegratedMotion(states, reference_a_km, self._gravity())

    def _gravity(self) -> Gravity:
        planet = self._acting_planet()
        return float(planet.mu_km3_s2), oblateness_km2(planet), float(planet.radius_km)
