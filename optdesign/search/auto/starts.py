"""Local searches as units of work. Each picks its start from candidates of its own, and then polishes it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator

from optdesign.core.arrays import Floats
from optdesign.core.outcome import Outcome
from optdesign.formations.free import Free
from optdesign.formations.random_shapes import changed_shapes, random_shapes
from optdesign.problem.batch import DesignBatch
from optdesign.problem.evaluator import Evaluator
from optdesign.search.auto.named import as_named
from optdesign.search.local.counter import EvaluationCounter
from optdesign.search.local.polish import polish
from optdesign.search.local.scalarisation import Scalarisation
from optdesign.search.local.sizing import Sizing
from optdesign.search.warm_start import values_for

if TYPE_CHECKING:
    from optdesign.problem.problem import FormationProblem
    from optdesign.problem.specification import Specification


@dataclass(frozen=True)
class LocalSearch(ABC):
    scalarisation: Scalarisation
    # The best merit known for this aim. A search that cannot come near it is cut short.
    incumbent: float
    seed: int

    def run(self, problem: "FormationProblem") -> Outcome:
        counter = EvaluationCounter(problem.evaluator)
        with np.errstate(all="ignore"):
            start = self.start(counter, np.random.default_rng(self.seed))
            values, measures = polish(counter, self.scalarisation, start, self.incumbent)
        return Outcome(values, measures, counter.evaluations, polished=True)

    @abstractmethod
    def start(self, counter: EvaluationCounter, random: Generator) -> Floats: ...

    def _most_promising(self, counter: EvaluationCounter, candidates: Floats) -> Floats:
        candidates = counter.space.decode(counter.space.encode(candidates))
        candidates, measures = Sizing(counter.evaluator.specification).filled(candidates, counter.screen(candidates))
        return np.asarray(candidates[self.scalarisation.promise(counter.goal, measures)[0]])


@dataclass(frozen=True)
class FromDesign(LocalSearch):
    values: Floats

    def start(self, counter: EvaluationCounter, random: Generator) -> Floats:
        return self.values


@dataclass(frozen=True)
class FromRandom(LocalSearch):
    def start(self, counter: EvaluationCounter, random: Generator) -> Floats:
        specification = counter.evaluator.specification
        # Few candidates give varied starts, and many give good ones.
        candidates = _uniform(counter, random, int(random.choice([16, 64, 256])))
        if _has_shape(specification):
            shapes_km = random_shapes(
                random, len(candidates), specification.formation.satellites, _reach_km(specification)
            )
            candidates = values_for(specification, shapes_km, candidates)
        return self._most_promising(counter, candidates)


@dataclass(frozen=True)
class FromNearby(LocalSearch):
    """Basin hopping."""

    values: Floats

    def start(self, counter: EvaluationCounter, random: Generator) -> Floats:
        specification, space = counter.evaluator.specification, counter.space
        count = int(random.choice([4, 32]))
        strength = np.exp(random.uniform(np.log(0.02), np.log(0.3)))
        moves = random.normal(size=(count, len(space))) * (random.random((count, len(space))) < 0.6)
        candidates = space.decode(space.encode(self.values[None]) + strength * (space.upper - space.lower) * moves)
        if _has_shape(specification):
            shapes_km = changed_shapes(random, count, DesignBatch.of(specification, self.values[None]).relative_km[0])
            candidates = values_for(specification, shapes_km, candidates)
        return self._most_promising(counter, candidates)


@dataclass(frozen=True)
class FromNamed(LocalSearch):
    """Optimise a named formation, and set its satellites free."""

    table: dict[str, Any]

    def start(self, counter: EvaluationCounter, random: Generator) -> Floats:
        specification, named = (
            counter.evaluator.specification,
            counter.on(Evaluator(as_named(counter.evaluator.specification, self.table))),
        )
        start = self._most_promising(named, _uniform(named, random, 32 * len(named.space)))
        values = polish(named, self.scalarisation, start, np.inf)[0]
        others = _uniform(counter, random, 1)
        for name in set(named.space.names).intersection(counter.space.names):
            others[0, counter.space.places[name]] = values[0, named.space.places[name]]
        return np.asarray(
            values_for(specification, DesignBatch.of(named.evaluator.specification, values).relative_km, others)[0]
        )


def _uniform(counter: EvaluationCounter, random: Generator, count: int) -> Floats:
    return counter.space.from_unit_cube(random.random((count, len(counter.space))))


def _has_shape(specification: "Specification") -> bool:
    return isinstance(specification.formation, Free) and specification.formation.satellites > 1


def _reach_km(specification: "Specification") -> Floats:
    """The largest bound on an along-track offset, on an e vector and on an i vector."""
    space = specification.space
    reach_km = np.maximum(np.abs(space.lower), np.abs(space.upper))
    ends = ("dlambda_km",), ("dex_km", "dey_km"), ("dix_km", "diy_km")
    return np.array([reach_km[[name.endswith(end) for name in space.names]].max(initial=0) for end in ends])
