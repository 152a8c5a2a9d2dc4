"""Local searches as units of work. Each chooses a starting point in its own way, and then optimises from it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.random import Generator

from optdesign.core.arrays import Floats
from optdesign.core.outcome import Outcome
from optdesign.dynamics.relative import DEX, DIX, DLAMBDA
from optdesign.formations.formation import NamedStart
from optdesign.formations.random_shapes import separated_shapes
from optdesign.problem.batch import DesignBatch
from optdesign.search.auto.named import as_named
from optdesign.search.auto.polish import polish
from optdesign.search.local.counter import EvaluationCounter
from optdesign.search.local.scalarisation import Scalarisation
from optdesign.search.local.sizing import Sizing
from optdesign.search.sparse.choice import is_sparse

if TYPE_CHECKING:
    from optdesign.problem.problem import FormationProblem
    from optdesign.problem.specification import Specification

_SEPARATED_CANDIDATES = 192
# A sparse search is worth few candidates, since each costs a flight and its own steps do not.
SPARSE_CANDIDATES = 16


@dataclass(frozen=True)
class LocalSearch(ABC):
    """A task that runs one local optimisation. Subclasses choose where it starts."""

    scalarisation: Scalarisation
    # The best merit known for this scalarisation. A search that cannot come near it is stopped early.
    incumbent: float
    seed: int
    # Whether a sparse search may leave the start's basin.
    explores: ClassVar[bool] = True

    def run(self, problem: "FormationProblem") -> Outcome:
        counter = EvaluationCounter(problem.evaluator)
        values, measures = self.optimum(counter)
        return Outcome(values, measures, counter.evaluations, polished=True)

    def optimum(self, counter: EvaluationCounter) -> tuple[Floats, Floats]:
        """The values [1, variable] and the measures [1, measure] at which it ends, by the counter's evaluator."""
        with np.errstate(all="ignore"):
            random = np.random.default_rng(self.seed)
            start = self.start(counter, random)
            return polish(counter, self.scalarisation, start, self.incumbent, random if self.explores else None)

    @abstractmethod
    def start(self, counter: EvaluationCounter, random: Generator) -> Floats:
        """The values [variable] to start from."""

    def best_start(self, counter: EvaluationCounter, candidates: Floats) -> Floats:
        return self.best_scored(counter, candidates)[0]

    def best_scored(self, counter: EvaluationCounter, candidates: Floats) -> tuple[Floats, Floats]:
        """The values [variable] and the measures of the candidate that is best as a start, scaled up if it may be."""
        candidates = counter.space.nearest(candidates)
        candidates, measures = Sizing(counter.evaluator.specification).scaled_up(candidates, counter.screen(candidates))
        best = self.scalarisation.start_ranking(counter.goal, measures)[0]
        return candidates[best], measures[best]


@dataclass(frozen=True)
class FromDesign(LocalSearch):
    """Start from a given design."""

    values: Floats
    explores = False

    def start(self, counter: EvaluationCounter, random: Generator) -> Floats:
        return self.values


@dataclass(frozen=True)
class FromRandom(LocalSearch):
    """Start from the best of a random sample, which is uniform unless the formation offers its own shapes."""

    def start(self, counter: EvaluationCounter, random: Generator) -> Floats:
        specification = counter.evaluator.specification
        # Few candidates give varied starts, and many give good ones.
        count = SPARSE_CANDIDATES if is_sparse(specification) else int(random.choice([16, 64, 256]))
        candidates = uniform(counter, random, count)
        if specification.formation.offers_shapes():
            shapes_km = specification.formation.draw_random_shapes(random, len(candidates), counter.space)
            candidates = values_for(specification, shapes_km, candidates)
        return self.best_start(counter, candidates)


@dataclass(frozen=True)
class FromSeparated(LocalSearch):
    """Start from the best of a sample of passively safe shapes, which random ones hardly ever are."""

    def start(self, counter: EvaluationCounter, random: Generator) -> Floats:
        specification = counter.evaluator.specification
        candidates = uniform(counter, random, _SEPARATED_CANDIDATES)
        extents_km = np.abs(DesignBatch.of(specification, candidates).relative_km[..., [DLAMBDA, DEX, DIX]]).max(
            axis=(0, 1)
        )
        shapes_km = separated_shapes(random, len(candidates), specification.formation.satellites, extents_km / 2)
        return self.best_start(counter, values_for(specification, shapes_km, candidates))


@dataclass(frozen=True)
class FromNearby(LocalSearch):
    """Start from the best of a few random perturbations of a known optimum: one step of basin hopping."""

    values: Floats

    def start(self, counter: EvaluationCounter, random: Generator) -> Floats:
        specification = counter.evaluator.specification
        space = counter.space
        count = int(random.choice([4, 32]))
        strength = np.exp(random.uniform(np.log(0.02), np.log(0.3)))
        moves = random.normal(size=(count, len(space))) * (random.random((count, len(space))) < 0.6)
        candidates = space.decode(space.encode(self.values[None]) + strength * (space.upper - space.lower) * moves)
        if specification.formation.offers_shapes():
            relative_km = DesignBatch.of(specification, self.values[None]).relative_km[0]
            shapes_km = specification.formation.draw_nearby_shapes(random, count, relative_km)
            candidates = values_for(specification, shapes_km, candidates)
        return self.best_start(counter, candidates)


@dataclass(frozen=True)
class FromNamed(LocalSearch):
    """Optimise a named formation, and start from its satellites' relative elements."""

    named_start: NamedStart

    def start(self, counter: EvaluationCounter, random: Generator) -> Floats:
        named = named_counter(counter, self.named_start)
        count = SPARSE_CANDIDATES if is_sparse(named.evaluator.specification) else 32 * len(named.space)
        start = self.best_start(named, uniform(named, random, count))
        return freed(counter, named, polish(named, self.scalarisation, start, np.inf)[0], random)


def named_counter(counter: EvaluationCounter, start: NamedStart) -> EvaluationCounter:
    """A counter for the same problem with a named formation."""
    return counter.on(counter.evaluator.of_another(as_named(counter.evaluator.specification, start)))


def freed(counter: EvaluationCounter, named: EvaluationCounter, values: Floats, random: Generator) -> Floats:
    """The counter's values [variable] that place the satellites as the named design [1, variable] does."""
    others = counter.space.with_shared(uniform(counter, random, 1), named.space, values)
    relative_km = DesignBatch.of(named.evaluator.specification, values).relative_km
    return np.asarray(values_for(counter.evaluator.specification, relative_km, others)[0])


def new_seed(random: Generator) -> int:
    return int(random.integers(2**63))


def uniform(counter: EvaluationCounter, random: Generator, count: int) -> Floats:
    return counter.space.from_unit_cube(random.random((count, len(counter.space))))


def values_for(specification: "Specification", relative_km: Floats, others: Floats) -> Floats:
    values = specification.formation.values_for(relative_km, others, specification.space, specification.fixed)
    assert values is not None, "A formation that offers shapes or accepts starts must implement values_for."
    return values
