"""The starts of sparse searches. They score few candidates, since each costs a whole flight of many satellites."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from optdesign.core.arrays import Floats
from optdesign.formations.discs import disc_shapes
from optdesign.formations.formation import NamedStart
from optdesign.formations.free import Free
from optdesign.formations.random_shapes import separated_shapes
from optdesign.search.auto.polish import polish
from optdesign.search.auto.starts import (
    SPARSE_CANDIDATES,
    FromDesign,
    FromRandom,
    LocalSearch,
    freed,
    named_counter,
    uniform,
    values_for,
)
from optdesign.search.local.counter import EvaluationCounter
from optdesign.search.sparse.choice import is_sparse
from optdesign.search.sparse.moves import with_count

_DISCS, _OTHER_SHAPES = 12, 4
_NAMED_OPTIMISED = 3


@dataclass(frozen=True)
class FromHops(FromDesign):
    """Start from a known optimum, and hop on from it."""

    explores = True


@dataclass(frozen=True)
class FromOtherCount(LocalSearch):
    """Start from a free design with another count, given as relative elements, with satellites added or taken out."""

    relative_km: Floats

    def start(self, counter: EvaluationCounter, random: Generator) -> Floats:
        specification = counter.evaluator.specification
        relative_km = with_count(random, self.relative_km, specification.formation.satellites)
        return self.best_start(counter, values_for(specification, relative_km[None], uniform(counter, random, 1)))


@dataclass(frozen=True)
class FromShapes(FromRandom):
    """For free satellites, start from the best of some evenly filled discs, random shapes and passively safe ones."""

    def start(self, counter: EvaluationCounter, random: Generator) -> Floats:
        specification = counter.evaluator.specification
        formation = specification.formation
        if not (isinstance(formation, Free) and formation.offers_shapes()):
            return super().start(counter, random)
        count, extents_km = formation.satellites, formation.extents_km(counter.space)
        shapes_km = np.concatenate(
            [
                disc_shapes(random, _DISCS, count, extents_km),
                formation.draw_random_shapes(random, _OTHER_SHAPES, counter.space),
                separated_shapes(random, _OTHER_SHAPES, count, extents_km / 2),
            ]
        )
        return self.best_start(counter, values_for(specification, shapes_km, uniform(counter, random, len(shapes_km))))


@dataclass(frozen=True)
class FromBestNamed(LocalSearch):
    """Sample every named formation, optimise the few that promise most, and start from the best of those."""

    named_starts: tuple[NamedStart, ...]
    explores = False

    def start(self, counter: EvaluationCounter, random: Generator) -> Floats:
        counters = [named_counter(counter, each) for each in self.named_starts]
        counts = (SPARSE_CANDIDATES // 2 if is_sparse(each.evaluator.specification) else 64 for each in counters)
        sampled = [self.best_scored(each, uniform(each, random, n)) for each, n in zip(counters, counts, strict=True)]
        ranking = self.scalarisation.start_ranking(counter.goal, np.array([measures for _, measures in sampled]))
        chosen = ranking[:_NAMED_OPTIMISED]
        optima = [polish(counters[k], self.scalarisation, sampled[k][0], np.inf) for k in chosen]
        best = self.scalarisation.ranking(counter.goal, np.vstack([measures for _, measures in optima]))[0]
        return freed(counter, counters[chosen[best]], optima[best][0], random)
