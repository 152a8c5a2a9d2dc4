"""The terms of the linear model: what they all offer, the series that most of them sample, and the term of a mean."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.measures.engine.series import BLOCK_VALUES, Series, Signals
from optdesign.measures.gradients.pull_back import pull_back
from optdesign.problem.linear.vectors import Vectors


class Terms(ABC):
    """Smooth terms, of which the greatest stands for a measure, or for minus that if lesser values are worse."""

    # How much stiffer than usual its penalty should be, for a satellite to press as far into it as into any other.
    stiffening = 1.0

    @abstractmethod
    def evaluate(self) -> Floats:
        """The terms at the model's present point."""

    @abstractmethod
    def pull_back(self, weights: Floats) -> None:
        """Add the gradient of the weighted sum of the terms last evaluated to that of whatever they read."""

    def is_complete_above(self, level: float) -> bool:
        """Whether the terms last evaluated include all that are above the level. If not, more are listed."""
        return True

    def add_loads(self, forces: Floats, loads: Floats) -> None:
        """Add each term's force to the `loads` of its satellites, if it knows them."""
        return

    def relist(self) -> None:
        """Choose the terms that matter at the present point."""
        return


@dataclass(frozen=True)
class SampledSeries:
    """A series, what it reads, and the runs of samples that make up its time axis."""

    series: Series
    vectors: Sequence[Vectors]
    times_s: Floats
    run_lengths: list[int]
    variables: Mapping[str, Floats]
    satellites: int
    # Gives the groups, where they are not the series' own.
    own_groups: Integers | None = None

    @property
    def signals(self) -> Signals:
        return Signals(tuple(each.values for each in self.vectors), lambda: self.times_s, self.variables)

    def group_blocks(self) -> Iterator[Integers]:
        if self.own_groups is None:
            return self.series.group_blocks(self.signals, self.satellites)
        blocks = math.ceil(len(self.own_groups) * self.times_s.size / BLOCK_VALUES)
        return iter(np.array_split(self.own_groups, blocks))

    def pull_back(self, groups: Integers, weights: Floats) -> None:
        pull_back(self.series, self.signals, groups, weights, [each.gradient for each in self.vectors])


class MeanTerm(Terms):
    """The mean over all groups, by the trapezoidal rule, which is exact for the first harmonics of a whole orbit."""

    def __init__(self, sampled: SampledSeries, sign: float) -> None:
        self._sampled = sampled
        self._blocks = list(sampled.group_blocks())
        steps_s = np.diff(sampled.times_s[0], append=0.0)
        steps_s[np.cumsum(sampled.run_lengths) - 1] = 0.0
        weights = steps_s + np.roll(steps_s, 1)
        self._items = sampled.series.values(sampled.signals, self._blocks[0][:1]).shape[1]
        self._weights = sign * weights / (weights.sum() * self._items * sum(map(len, self._blocks)))

    def evaluate(self) -> Floats:
        series, signals = self._sampled.series, self._sampled.signals
        return np.array([sum((series.values(signals, block)[0] @ self._weights).sum() for block in self._blocks)])

    def pull_back(self, weights: Floats) -> None:
        if weights[0]:
            for block in self._blocks:
                self._sampled.pull_back(block, np.tile(weights[0] * self._weights, (1, len(block) * self._items, 1)))
