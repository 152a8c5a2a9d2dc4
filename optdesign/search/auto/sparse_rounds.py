"""The `auto` strategy for many satellites or a long span, where one local search takes seconds."""

import math
from functools import cached_property

import numpy as np
from numpy.random import Generator

from optdesign.search.auto.archives import Elites
from optdesign.search.auto.rounds import Auto
from optdesign.search.auto.sparse_starts import FromBestNamed, FromHops, FromShapes
from optdesign.search.auto.starts import FromDesign, FromNamed, FromRandom, new_seed
from optdesign.search.strategy import Task

# Hops build on the last round's results, so rounds stay small.
_FIRST_SEARCHES, _MOST_SEARCHES = 3, 12
_OFFSPRING = 128


class SparseAuto(Auto):
    """As `Auto`, with smaller rounds, and with starts that score few designs."""

    _from_nearby = FromHops

    @property
    def _search_count(self) -> int:
        return min(_MOST_SEARCHES, _FIRST_SEARCHES + self._round)

    @property
    def _offspring(self) -> int:
        return _OFFSPRING // self._budget_divisor

    @cached_property
    def _initial_tasks(self) -> list[Task]:
        """Searches from the warm start, from the best named formation and from a random shape, for each objective."""
        random = np.random.default_rng([self._seed, 0])
        aims = [(elites.scalarisation, math.inf) for elites in self._elites]
        tasks: list[Task] = [FromDesign(*aim, 0, values) for values in self._start.values for aim in aims]
        if self._named:
            tasks += [FromBestNamed(*aim, new_seed(random), tuple(self._named)) for aim in aims]
        return tasks + [FromShapes(*aim, new_seed(random)) for aim in aims]

    def _explore(self, random: Generator, elites: Elites) -> Task:
        common = elites.scalarisation, elites.incumbent, new_seed(random)
        draw = random.random()
        if len(elites.values) and draw < 0.5:
            return FromHops(*common, elites.pick(random))
        if self._named and draw > 0.95:
            return FromNamed(*common, self._named[random.integers(len(self._named))])
        return FromRandom(*common) if draw > 0.9 else FromShapes(*common)
