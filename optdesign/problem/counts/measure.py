"""The count of satellites as a measure, so that it can be an objective or be constrained."""

from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.space import COUNT
from optdesign.measures.engine.scenario import ControlledScenario, ControlReduction
from optdesign.measures.measure import Measure


@dataclass(frozen=True)
class Constant(ControlReduction):
    """One term that is the same for every design. Nothing is propagated for it."""

    value: float

    def read(self, scenario: ControlledScenario, sectors: int) -> Floats:
        return np.full((len(scenario.period_s), 1), self.value)


SATELLITES = Measure(
    COUNT,
    None,
    "least",
    "max",
    "the number of designed satellites",
    reduction=lambda context: Constant(float(context.designed)),
    size_power=0,
    work=(0, 1),
)
