"""Two-body motion and J2, by numerical integration."""

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States
from optdesign.dynamics.forces.accelerations import Gravity
from optdesign.dynamics.integrator.propagator import NumericalPropagator
from optdesign.dynamics.propagation import Propagator
from optdesign.dynamics.propagators.model import MODELS
from optdesign.dynamics.propagators.oblate import OblateModel
from optdesign.dynamics.secular_rates import oblateness_km2


class J2(OblateModel):
    """Numerical two-body motion and J2, about the mean pole of the starting epoch."""

    name = "j2"
    summary = "numerical two-body motion and J2"
    finer = "full"
    # These fall on the integrator's own steps, which spares interpolation.
    samples_per_orbit = 64

    def propagator(self, reference: Elements, relative_km: Floats) -> Propagator:
        return self._integrate(self.initial_states(reference, relative_km), reference.a_km)

    def propagator_from_states(self, states: States) -> Propagator:
        return self._integrate(states, np.full(len(states.position_km), np.nan))

    def _integrate(self, states: States, reference_a_km: Floats) -> Propagator:
        return NumericalPropagator(states, reference_a_km, self._gravity())

    def _gravity(self) -> Gravity:
        planet = self.effective_planet()
        return float(planet.mu_km3_s2), oblateness_km2(planet), float(planet.radius_km)


MODELS.register(J2.name, J2, rank=4)
