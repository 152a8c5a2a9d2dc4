"""The count of satellites as a measure, so that it can be an objective or be constrained."""

from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.goal import Goal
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


def in_columns_of(target: Goal, source: Goal, measures: Floats, count: int) -> Floats:
    """Measures [design, measure] of one count, from the columns of a goal that may leave the count out."""
    columns = {COUNT: np.full(len(measures), float(count))} | dict(zip(source.measure_names, measures.T, strict=True))
    return np.column_stack([columns[name] for name in target.measure_names])
