"""The interface and registry of dynamical models. States are in the study frame, and time 0 is the study's epoch."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import ClassVar, Self

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.registry import Registry
from optdesign.dynamics.elements import Elements, States, mean_motion_rad_s, states_to_elements
from optdesign.dynamics.forces.sun_and_moon import ThirdBody
from optdesign.dynamics.planet import EARTH, Planet
from optdesign.dynamics.propagation import Propagator
from optdesign.dynamics.relative import relative_to_states, states_to_relative
from optdesign.dynamics.secular_motion import SecularMotion
from optdesign.dynamics.time import DEFAULT_EPOCH, Epoch


@dataclass(frozen=True)
class Model(ABC):
    """A dynamical model, which makes propagators for batches of formations.

    References are mean elements [design]; relative elements are mean too, [design, satellite, 6]. A subclass adds
    itself to `MODELS`, and any dataclass fields that it adds are its options in a study file's ``[dynamics]`` table.

    Parameters
    ----------
    planet : Planet, optional
        The central body. The default is the Earth.
    epoch : Epoch, optional
        The instant of time 0.
    """

    name: ClassVar[str]
    # The line that `optdesign list` shows.
    summary: ClassVar[str]
    # The name of the model that verifies this one's designs by default.
    finer: ClassVar[str]
    # Whether the planet is a point mass and nothing else acts.
    two_body: ClassVar[bool] = False
    # How often measures sample a circular orbit.
    samples_per_orbit: ClassVar[int] = 60
    planet: Planet = EARTH
    epoch: Epoch = DEFAULT_EPOCH

    @classmethod
    def option_names(cls) -> list[str]:
        """The dataclass fields that this model has beyond `planet` and `epoch`."""
        common = {field.name for field in fields(Model)}
        return [field.name for field in fields(cls) if field.name not in common]

    def check_satellites(self, designed: int, satellites: int) -> None:
        """Raise InputError if the options do not suit `satellites` in all, of which `designed` are being designed."""
        return

    @abstractmethod
    def propagator_from_states(self, states: States) -> Propagator:
        """Make a propagator for osculating `states`, [design, satellite], with no drift correction."""

    def propagator_at(self, start_s: float, states: States) -> Propagator:
        """As `propagator_from_states`, for one leg of a controlled flight. The leg's times count from `start_s`."""
        return self.propagator_from_states(states)

    def effective_planet(self) -> Planet:
        """The planet, with the J2 that this model applies."""
        return replace(self.planet, j2=0.0)

    def area_to_mass_of(self, satellites: int) -> Floats:
        """The area-to-mass ratio, in m^2/kg, of each of `satellites`; 0 where the model has no use for one."""
        return np.zeros(satellites)

    def with_area_to_mass(self, area_to_mass_m2_kg: Floats) -> Self:
        """This model for satellites that have these ratios, one each."""
        return self

    def for_satellites(self, designed: int) -> Self:
        """This model with any spread of an option laid out over `designed` satellites."""
        return self

    def for_reference(self) -> Self:
        """This model for the reference point alone, which takes the mean of the satellites' options."""
        return self

    def radiation_km_s2(self, area_to_mass_m2_kg: float) -> float:
        """The acceleration by sunlight at 1 au of a satellite with this ratio; 0 if the model leaves it out."""
        return 0.0

    def third_bodies(self, times_s: Floats) -> list[ThirdBody]:
        """Those of the Sun and the Moon whose gravity acts, in that order, at times of any shape."""
        return []

    def initial_states(self, reference: Elements, relative_km: Floats) -> States:
        """The osculating states, [design, satellite], of formations given as for `propagator`."""
        return relative_to_states(reference, relative_km, self.planet)

    def propagator(self, reference: Elements, relative_km: Floats) -> Propagator:
        """Make a propagator for a batch of formations.

        Parameters
        ----------
        reference : Elements
            Mean elements of the reference orbits, [design].
        relative_km : ndarray
            Mean relative elements, [design, satellite, 6]. Each `da_km` is added to the value at which its satellite
            does not drift.
        """
        return self.propagator_from_states(self.initial_states(reference, relative_km))

    def secular_motion(self, reference: Elements, relative_km: Floats) -> SecularMotion | None:
        """The secular rates of formations given as for `propagator`, or None if the model has no closed form."""
        return None

    def mean_elements(self, states: States) -> Elements:
        """The mean elements, in this model's sense, of osculating states of any shape."""
        return states_to_elements(self.mean_states(states), self.planet)

    def mean_states(self, states: States) -> States:
        """The two-body states of the mean elements of osculating `states`."""
        return states

    def relative_elements(self, states: States) -> tuple[Elements, Floats]:
        """Mean elements of the last of the states [..., satellite], and those of the others relative to it."""
        mean = self.mean_states(states)
        reference = states_to_elements(mean[..., -1, :], self.planet)
        return reference, states_to_relative(reference, mean[..., :-1, :], self.planet)

    def anomaly_rate_rad_s(self, reference: Elements) -> Floats:
        """The secular rate of each reference's mean anomaly."""
        return mean_motion_rad_s(reference.a_km, self.planet)

    def node_rate_rad_s(self, reference: Elements) -> Floats:
        """The secular rate of each reference's ascending node."""
        return np.zeros_like(reference.a_km)

    def range_warning(self, reference: Elements, size_km: float) -> str | None:
        """Why this model does not suit a formation of this size on this orbit, and which to use; None if it does."""
        return None


MODELS: Registry[type[Model]] = Registry("optdesign.dynamics.propagators")
