"""Two-body orbits that stand for a part of a kept flight."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optdesign.control.steady import Stages
from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import mean_motion_rad_s
from optdesign.dynamics.propagation import Propagator, Samples
from optdesign.dynamics.propagators.model import Model
from optdesign.measures.engine.schedule import Schedule


@dataclass(frozen=True)
class StagedOrbits:
    """The scenario of `stages`, with one row for each of their rows."""

    stages: Stages
    model: Model
    schedule: Schedule
    variables: Mapping[str, Floats]

    @property
    def satellites(self) -> int:
        return int(self.stages.elements_km.shape[1])

    @property
    def period_s(self) -> Floats:
        return 2 * math.pi / mean_motion_rad_s(self.stages.reference.a_km, self.model.planet)

    def secular_motion(self) -> None:
        return None

    def propagator(self, designs: slice, with_reference: bool) -> Propagator:
        reference, elements_km, burns_s = self.stages.take(designs)
        if with_reference:
            elements_km, burns_s = (np.insert(each, self.satellites, 0.0, axis=1) for each in (elements_km, burns_s))
        every_stage = self.model.propagator(reference, elements_km.reshape(len(elements_km), -1, 6))
        return _Switching(every_stage, burns_s) if burns_s.size else every_stage


@dataclass(frozen=True)
class _Switching:
    """Takes each satellite's states from the stage that it has reached. `burns_s` is [row, satellite, burn]."""

    every_stage: Propagator
    burns_s: Floats

    def propagate(self, times_s: Floats, with_velocity: bool) -> Samples:
        position_km, velocity_km_s = self.every_stage.propagate(times_s, with_velocity)
        is_made = times_s[:, None, None, None] > self.burns_s[..., None, None]

        def reached(vectors: Floats) -> Floats:
            stages = vectors.reshape(*self.burns_s.shape[:2], -1, *vectors.shape[2:])
            found = stages[:, :, 0].copy()
            for burn in range(self.burns_s.shape[2]):
                np.copyto(found, stages[:, :, burn + 1], where=is_made[:, :, burn])
            return found

        return Samples(reached(position_km), None if velocity_km_s is None else reached(velocity_km_s))
