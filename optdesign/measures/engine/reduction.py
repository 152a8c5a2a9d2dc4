"""How a measure reduces a whole span to a few terms, a chunk of time at a time."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from optdesign.core.arrays import Floats
from optdesign.dynamics.secular_motion import SecularMotion
from optdesign.measures.engine.groups import Selection
from optdesign.measures.track import Track


@dataclass(frozen=True)
class Needs:
    """What a track must hold, besides the satellites' positions."""

    velocity: bool = False
    reference: bool = False
    # Samples an orbit as a multiple of the usual. 0 is for mean elements: one an orbit, at any eccentricity.
    density: int = 1
    # Whether a chunk may run on through a burn. Interpolation between samples does not hold there.
    across_burns: bool = False


class Accumulator(ABC):
    """A reduction under way, for one batch of designs. It is fed the span a chunk at a time."""

    @abstractmethod
    def add(self, track: Track) -> None: ...

    @abstractmethod
    def terms(self) -> Floats:
        """[design, term]. The result is the least or the greatest of them; a mean has one."""

    def again(self) -> bool:
        """Called after the last chunk: whether the span must be fed once more."""
        return False


class Reduction(ABC):
    """One reduction of a track. Equal reductions are worked out once, however many measures use them."""

    @property
    @abstractmethod
    def needs(self) -> Needs: ...

    @abstractmethod
    def start(self, designs: int, sectors: int) -> Accumulator:
        """With `sectors` 0 only the result matters. Otherwise a local search wants smooth terms: one for each item
        (a pair, say) in each of that many parts of the span."""

    def among(self, selection: Selection) -> Reduction:
        """The same over the selected groups only. Every reduction of pairs, links or triples overrides this."""
        return self

    def secular_terms(self, change: SecularMotion, period_s: Floats, orbits: float) -> Floats:
        """The terms from secular rates, without propagating. Only for a reduction whose `needs` have a density of 0."""
        raise NotImplementedError

    def secular_result(self, change: SecularMotion, period_s: Floats, orbits: float) -> Floats:
        """The same where only the result matters, and not which term sets it. That may take fewer terms."""
        return self.secular_terms(change, period_s, orbits)
