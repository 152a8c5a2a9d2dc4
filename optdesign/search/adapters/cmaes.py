"""CMA-ES, restarted with a doubled population each time (Auger and Hansen, "A Restart CMA Evolution Strategy With
Increasing Population Size").

It drives pycma, as pymoo does, but directly: pymoo's wrapper cannot rank infeasible designs and swallows Ctrl-C.
"""

import math
import warnings
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.search.adapters.restarts import RestartingStrategy

_DOUBLINGS = 6
# Steps as fractions of the box: from a random place, from a known design, and at the end.
_WIDE_STEP, _NEAR_STEP, _LAST_STEP = 0.3, 0.05, 1e-9

# Beyond this the full covariance takes seconds to factorise, and no stop is heard meanwhile. It is then kept diagonal
# (Ros and Hansen, 2008).
_MOST_COUPLED_VARIABLES = 1200


class Cmaes(RestartingStrategy):
    restart_interval = 40_000

    def begin(self, seed: int, coordinates: Floats, measures: Floats) -> None:
        import cma

        generator = np.random.default_rng(seed)
        # pycma needs two variables, so a lone one gets a companion that has no effect.
        centre = generator.random(max(len(self.space), 2))
        self._best = coordinates[:0], measures[:0]
        if len(coordinates):
            self._keep_best(coordinates, measures)
            centre[: len(self.space)] = (self._best[0][0] - self.space.lower) / (self.space.upper - self.space.lower)
        options = {
            "bounds": [0, 1],
            "popsize": (4 + int(3 * math.log(len(centre)))) * 2 ** (1 + self.restart % _DOUBLINGS),
            "randn": lambda *shape: generator.standard_normal(shape),
            "seed": math.nan,
            "verbose": -9,
            "signals_filename": "",
            # It is told ranks, so its tests on the objective's values mean nothing.
            "tolfun": 0,
            "tolfunhist": 0,
            "tolstagnation": 0,
            "tolx": _LAST_STEP,
            "CMA_diagonal": len(centre) > _MOST_COUPLED_VARIABLES,
        }
        step = _NEAR_STEP if len(coordinates) else _WIDE_STEP
        self._strategy: Any = cma.CMAEvolutionStrategy(centre.clip(0, 1), step, options)
        self._idle_generations = 0

    def propose(self) -> Floats:
        self._asked = self._strategy.ask()
        fractions = np.array(self._asked)[:, : len(self.space)]
        self._coordinates = np.asarray(self.space.lower + fractions * (self.space.upper - self.space.lower))
        return self._coordinates

    def learn(self, measures: Floats) -> None:
        self._idle_generations = 0 if self._keep_best(self._coordinates, measures) else self._idle_generations + 1
        with warnings.catch_warnings(action="ignore"):
            self._strategy.tell(self._asked, np.argsort(self.best_first(measures)).astype(float).tolist())

    def has_converged(self) -> bool:
        return self._idle_generations > 30 + 10 * len(self.space) or bool(self._strategy.stop())

    def survivors(self) -> tuple[Floats, Floats]:
        return self._best

    def _keep_best(self, coordinates: Floats, measures: Floats) -> bool:
        """Whether one of these is better than any before."""
        known = len(self._best[0])
        coordinates, measures = np.concatenate([self._best[0], coordinates]), np.concatenate([self._best[1], measures])
        row = self.best_first(measures)[:1]
        self._best = coordinates[row], measures[row]
        return bool(row[0] >= known)
