"""A quadratic penalty on the terms that are above a level: each is pressed back to it by a spring.

A bound's level is its limit. The objective's is found anew at each point, so that the forces add up to 1. That is the
least of level plus penalty, a smooth stand-in for the greatest term which tends to it as the springs stiffen.
"""

import math
from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import kernel
from optdesign._jit.memory import load_at
from optdesign._jit.simd import LANES, lane_numbers, sum_of_lanes, where_less
from optdesign.core.arrays import Floats
from optdesign.problem.linear.terms import Terms

# Before any search, this share of the listed terms is taken to bear the force.
_BEARING_SHARE = 0.3
# An objective near 0 takes this share of its terms' spread as its size.
_LEAST_SIZE = 0.02
# A bound that is barely touched bears little force, and must not go slack for that.
_MOST_SLACKENING = 4.0
_MOST_NEWTON_STEPS, _MOST_RELISTINGS = 100, 100


@dataclass
class Loaded:
    """Terms in the scalarisation's unit or as shares of a limit: `weight` times (term + `offset` + `shift`)."""

    terms: Terms
    weight: float
    offset: float
    shift: float = 0.0


class Springs:
    """The springs of all the objectives, or of one bound.

    Attributes
    ----------
    size : float
        What the loaded terms are divided by, to make the objective about 1.
    stiffness : float
    """

    def __init__(self, parts: list[Loaded], is_objective: bool) -> None:
        self.parts = parts
        self.is_objective = is_objective
        self.size = self.stiffness = 1.0
        self._level = 0.0
        self._stiffening = max(part.terms.stiffening for part in parts)
        self._terms: list[Floats] = []
        # The derivative of the penalty with respect to each term.
        self._slopes: list[Floats] = []

    def press(self) -> float:
        """Find the forces at the model's present point, and return this part of the merit."""
        for _ in range(_MOST_RELISTINGS):
            self._terms = [part.terms.evaluate() for part in self.parts]
            if self.is_objective:
                self._balance()
            # Each is asked, since asking mends its list.
            if sum(part.terms.is_complete_above(self._own_level(part)) for part in self.parts) == len(self.parts):
                break
        self._slopes, energy = [], 0.0
        for part, terms in zip(self.parts, self._terms, strict=True):
            gain = self.stiffness * (part.weight / self.size) ** 2
            self._slopes.append(slopes := _scaled_excesses(terms, self._own_level(part), gain))
            energy += float(slopes @ slopes) / (2 * gain)
        return self._level + energy

    def pull_back(self) -> None:
        """Add the gradient of what `press` last returned to the model's."""
        for part, slopes in zip(self.parts, self._slopes, strict=True):
            part.terms.pull_back(slopes)

    def add_loads(self, loads: Floats) -> None:
        for part, forces in zip(self.parts, self._forces(), strict=True):
            part.terms.add_loads(forces, loads)

    def work(self) -> float:
        """The sum of each force times its term. Over all the springs, that is the Lagrangian."""
        forces = np.concatenate(self._forces())
        return self._level * float(forces.sum()) + float(forces @ forces) / self.stiffness

    def guess(self, softness: float) -> None:
        """Set the size and the stiffness from the terms alone, for a point that has not been searched from."""
        self._terms = [part.terms.evaluate() for part in self.parts]
        self.stiffness = self._stiffening / (softness * max(1.0, _BEARING_SHARE * sum(map(len, self._terms))))
        self._resize([_worst_share(terms) for terms in self._terms])

    def tune(self, softness: float) -> float:
        """Set them so that the last forces would hold their terms this share above the level.

        Returns the factor by which the stiffness grew.
        """
        before, forces = self.stiffness, np.concatenate(self._forces())
        if forces.any():
            wanted = self._stiffening * float(forces @ forces / forces.sum()) / softness
            self.stiffness = max(wanted, before / _MOST_SLACKENING)
            self._resize(self._slopes)
        return self.stiffness / before

    def _forces(self) -> list[Floats]:
        return [slopes * (self.size / part.weight) for part, slopes in zip(self.parts, self._slopes, strict=True)]

    def _own_level(self, part: Loaded) -> float:
        return self._level * self.size / part.weight - part.offset - part.shift

    def _balance(self) -> None:
        """Find the objective's level by Newton's method, which on a broken line ends in a few steps."""
        last_count = -1.0
        for _ in range(_MOST_NEWTON_STEPS):
            excess = count = 0.0
            for part, terms in zip(self.parts, self._terms, strict=True):
                own_excess, own_count = _total_excess(terms, self._own_level(part))
                excess += own_excess * part.weight / self.size
                count += own_count
            if count == last_count:
                return
            last_count = count
            if count:
                self._level += (excess - 1 / self.stiffness) / count
            else:
                self._level = self._greatest() - 1 / self.stiffness

    def _greatest(self) -> float:
        pairs = zip(self.parts, self._terms, strict=True)
        greatest = max(part.weight * (float(terms.max()) + part.offset + part.shift) for part, terms in pairs)
        return greatest / self.size if math.isfinite(greatest) else 0.0

    def _resize(self, shares: list[Floats]) -> None:
        """Take the objective's size from the terms that have these shares of the force."""
        if not self.is_objective:
            return
        size = 0.0
        for part, terms, own in zip(self.parts, self._terms, shares, strict=True):
            counted = np.isfinite(terms)
            if own[counted].any():
                typical = abs(np.average(terms[counted], weights=own[counted]))
                size = max(size, part.weight * max(typical, _LEAST_SIZE * np.ptp(terms[counted])))
        if size:
            self._level *= self.size / size
            self.size = size


def _worst_share(terms: Floats) -> Floats:
    """1 for each of the greatest terms, and 0 for the rest."""
    return np.where(terms >= np.quantile(terms, 1 - _BEARING_SHARE, method="higher"), 1.0, 0.0)


@kernel
def _total_excess(terms: Floats, level: float) -> tuple[float, float]:
    """The sum of the terms' excesses over a level, and how many have one."""
    total = count = 0 * lane_numbers()
    for first in range(0, len(terms), LANES):
        left = len(terms) - first
        excess = where_less(lane_numbers(), left, load_at(terms, first, left) - level, 0.0)
        total = total + where_less(0.0, excess, excess, 0.0)
        count = count + where_less(0.0, excess, 1.0, 0.0)
    return sum_of_lanes(total), sum_of_lanes(count)


@kernel
def _scaled_excesses(terms: Floats, level: float, gain: float) -> Floats:
    out = np.empty(len(terms))
    for k in range(len(terms)):
        out[k] = 0.0 if terms[k] <= level else gain * (terms[k] - level)
    return out
