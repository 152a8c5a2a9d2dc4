"""Positions and velocities of a batch of formations over a stretch of time."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States
from optdesign.dynamics.frames.rtn import rtn_axes
from optdesign.dynamics.propagation import Samples
from optdesign.dynamics.propagators.model import Model


@dataclass(frozen=True)
class Track:
    """What a measure reads. Vectors are [design, time, satellite, axis], in the study's inertial frame.

    `times_s` is [design, time], counted from the epoch. `variables` holds each variable's value, [design].
    """

    # The layout that kernels read. Where a measure asks for the reference point, it follows the last satellite.
    samples: Samples
    times_s: Floats
    satellites: int
    variables: Mapping[str, Floats]
    _mean: dict[Model, tuple[Elements, Floats]] = field(default_factory=dict, repr=False)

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
        assert velocity_km_s is not None, "a reading that uses velocities must say so in its needs"
        return position_km, velocity_km_s

    def states(self) -> States:
        return States(*(np.moveaxis(vectors, 3, 1) for vectors in self.phase_space()))

    def mean_elements(self, model: Model) -> tuple[Elements, Floats]:
        """The reference's mean elements [design, time], and the relative ones [design, time, satellite, 6]."""
        if model not in self._mean:
            self._mean[model] = model.relative_elements(self.states())
        return self._mean[model]
