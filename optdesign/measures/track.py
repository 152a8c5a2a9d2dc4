"""Positions and velocities of a batch of formations over a stretch of time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States
from optdesign.dynamics.forces.sun_and_moon import sun_position_km
from optdesign.dynamics.frames.rtn import rtn_axes
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.propagation import Samples
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.time import Epoch


@dataclass(frozen=True)
class Track:
    """The motion that a measure reads. Vectors are on the mean equator and equinox of the epoch.

    For a measure of a satellite, a pair, a link or a triple, the track holds only those satellites, and has a row
    along its first axis for each such group of each design. Arrays that other measures share are read-only.

    Attributes
    ----------
    position_km, velocity_km_s : array [design, time, satellite, axis]
    rtn_km : array [design, time, satellite, axis]
        Offsets from the centroid of the track's satellites, in its RTN frame.
    times_s : array [design, time]
        Counted from the epoch, and not always evenly spaced.
    sun_km : array [design, time, axis]
        The Sun's position from the Earth's centre.
    epoch : Epoch
        The instant of time 0; `epoch.iso()` gives it in UTC.
    planet : Planet
        The central body, with `mu_km3_s2`, `radius_km` and `j2`.
    variables : dict of array [design]
        Each variable's value, free or fixed.
    parameters : dict
        The values of the measure's own parameters.
    """

    # The layout that kernels read. Where a measure asks for the reference point, it follows the last satellite.
    samples: Samples
    times_s: Floats
    satellites: int
    variables: Mapping[str, Floats]
    model: Model
    parameters: Mapping[str, Any] = field(default_factory=dict)
    _mean: dict[Model, tuple[Elements, Floats]] = field(default_factory=dict, repr=False)
    _derived: dict[Callable[[Floats], Any], Any] = field(default_factory=dict, repr=False)

    @property
    def epoch(self) -> Epoch:
        return self.model.epoch

    @property
    def planet(self) -> Planet:
        return self.model.planet

    @property
    def sun_km(self) -> Floats:
        return sun_position_km(self.epoch, self.times_s)

    @property
    def position_km(self) -> Floats:
        return self.states().position_km[:, :, : self.satellites]

    @property
    def velocity_km_s(self) -> Floats:
        return self.states().velocity_km_s[:, :, : self.satellites]

    @property
    def rtn_km(self) -> Floats:
        """Offsets from the centroid, along its radial, along-track and normal axes."""
        centroid = States(self.position_km.mean(axis=2), self.velocity_km_s.mean(axis=2))
        return np.asarray((self.position_km - centroid.position_km[:, :, None]) @ rtn_axes(centroid).mT)

    def phase_space(self) -> tuple[Floats, Floats]:
        """Positions and velocities in the kernels' layout, [design, satellite, axis, time]."""
        position_km, velocity_km_s = self.samples
        assert velocity_km_s is not None, "a reduction that uses velocities must say so in its needs"
        return position_km, velocity_km_s

    def states(self) -> States:
        """The inertial positions and velocities, [design, time, satellite, 3]."""
        return States(*(np.moveaxis(vectors, 3, 1) for vectors in self.phase_space()))

    def of_positions(self, function: Callable[[Floats], Any]) -> Any:
        """A function of the positions in the kernels' layout, worked out once for all the measures that ask."""
        if function not in self._derived:
            self._derived[function] = function(self.samples.position_km)
        return self._derived[function]

    def mean_elements(self, model: Model) -> tuple[Elements, Floats]:
        """The reference's mean elements [design, time], and the relative ones [design, time, satellite, 6]."""
        if model not in self._mean:
            self._mean[model] = model.relative_elements(self.states())
        return self._mean[model]
