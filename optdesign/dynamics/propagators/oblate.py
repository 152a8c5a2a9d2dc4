"""What the models with J2 share: the meaning of mean elements, and formations that start drift-free."""

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States
from optdesign.dynamics.mean_elements import mean_to_osculating, osculating_to_mean
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.relative import relative_to_states
from optdesign.dynamics.secular_rates import drift_matched, secular_rates_rad_s


class OblateModel(Model):
    """A model whose mean elements are free of the short-period terms of J2."""

    def initial_states(self, reference: Elements, relative_km: Floats) -> States:
        planet = self.effective_planet()
        mean = relative_to_states(reference, drift_matched(reference, relative_km, planet), planet)
        return mean_to_osculating(mean, planet)

    def mean_states(self, states: States) -> States:
        return osculating_to_mean(states, self.effective_planet())

    def anomaly_rate_rad_s(self, reference: Elements) -> Floats:
        planet = self.effective_planet()
        eta = np.sqrt(1 - reference.e**2)
        j2_factor = 0.75 * planet.j2 * (planet.radius_km / reference.a_km) ** 2 / eta**3
        zonal_factor = 3 * np.cos(np.radians(reference.i_deg)) ** 2 - 1
        return np.asarray(super().anomaly_rate_rad_s(reference) * (1 + j2_factor * zonal_factor))

    def node_rate_rad_s(self, reference: Elements) -> Floats:
        return secular_rates_rad_s(reference, self.effective_planet())[0]

    def effective_planet(self) -> Planet:
        return self.planet
