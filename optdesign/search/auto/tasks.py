"""Local searches as units of work. Each picks its start from candidates of its own, and then polishes it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator

from optdesign.arrays import Floats
from optdesign.formations.free import Free
from optdesign.question.evaluator import Evaluator
from optdesign.question.first_designs import values_for
from optdesign.question.fleet import Fleet
from optdesign.search.auto.aim import Aim
from optdesign.search.auto.named import as_named
from optdesign.search.auto.polish import polish
from optdesign.search.auto.shapes import changed_shapes, random_shapes
from optdesign.search.auto.sizing import Sizing
from optdesign.search.auto.terrain import Meter
from optdesign.search.strategy import Outcome

if TYPE_CHECKING:
    from optdesign.question.problem import FormationProblem
    from optdesign.question.statement import Statement


@dataclass(frozen=True)
class LocalSearch(ABC):
    aim: Aim
    # The best merit known for this aim. A search that cannot come near it is cut short.
    rival: float
    seed: int

    def run(self, question: "FormationProblem") -> Outcome:
        meter = Meter(question.evaluator)
        with np.errstate(all="ignore"):
            start = self.start(meter, np.random.default_rng(self.seed))
            values, measures = polish(meter, self.aim, start, self.rival)
        return Outcome(values, measures, meter.evaluations, polished=True)

    @abstractmethod
    def start(self, meter: Meter, random: Generator) -> Floats: ...

    def _most_promising(self, meter: Meter, candidates: Floats) -> Floats:
        candidates = meter.space.decode(meter.space.encode(candidates))
        candidates, measures = Sizing(meter.evaluator.statement).filled(candidates, meter.screen(candidates))
        return np.asarray(candidates[self.aim.promise(meter.goal, measures)[0]])


@dataclass(frozen=True)
class FromDesign(LocalSearch):
    values: Floats

    def start(self, meter: Meter, random: Generator) -> Floats:
        return self.values


@dataclass(frozen=True)
class FromRandom(LocalSearch):
    def start(self, meter: Meter, random: Generator) -> Floats:
        statement = meter.evaluator.statement
        # Few candidates give varied starts, and many give good ones.
        candidates = _uniform(meter, random, int(random.choice([16, 64, 256])))
        if _has_shape(statement):
            shapes_km = random_shapes(random, len(candidates), statement.formation.satellites, _reach_km(statement))
            candidates = values_for(statement, shapes_km, candidates)
        return self._most_promising(meter, candidates)


@dataclass(frozen=True)
class FromNearby(LocalSearch):
    """Basin hopping."""

    values: Floats

    def start(self, meter: Meter, random: Generator) -> Floats:
        statement, space = meter.evaluator.statement, meter.space
        count = int(random.choice([4, 32]))
        strength = np.exp(random.uniform(np.log(0.02), np.log(0.3)))
        moves = random.normal(size=(count, len(space))) * (random.random((count, len(space))) < 0.6)
        candidates = space.decode(space.encode(self.values[None]) + strength * (space.upper - space.lower) * moves)
        if _has_shape(statement):
            shapes_km = changed_shapes(random, count, Fleet.of(statement, self.values[None]).relative_km[0])
            candidates = values_for(statement, shapes_km, candidates)
        return self._most_promising(meter, candidates)


@dataclass(frozen=True)
class FromNamed(LocalSearch):
    """Optimise a named formation, and set its satellites free."""

    table: dict[str, Any]

    def start(self, meter: Meter, random: Generator) -> Floats:
        statement, named = (
            meter.evaluator.statement,
            meter.on(Evaluator(as_named(meter.evaluator.statement, self.table))),
        )
        start = self._most_promising(named, _uniform(named, random, 32 * len(named.space)))
        values = polish(named, self.aim, start, np.inf)[0]
        others = _uniform(meter, random, 1)
        for name in set(named.space.names).intersection(meter.space.names):
            others[0, meter.space.places[name]] = values[0, named.space.places[name]]
        return np.asarray(values_for(statement, Fleet.of(named.evaluator.statement, values).relative_km, others)[0])


def _uniform(meter: Meter, random: Generator, count: int) -> Floats:
    return meter.space.from_unit_cube(random.random((count, len(meter.space))))


def _has_shape(statement: "Statement") -> bool:
    return isinstance(statement.formation, Free) and statement.formation.satellites > 1


def _reach_km(statement: "Statement") -> Floats:
    """The largest bound on an along-track offset, on an e vector and on an i vector."""
    space = statement.space
    reach_km = np.maximum(np.abs(space.lower), np.abs(space.upper))
    ends = ("dlambda_km",), ("dex_km", "dey_km"), ("dix_km", "diy_km")
    return np.array([reach_km[[name.endswith(end) for name in space.names]].max(initial=0) for end in ends])
