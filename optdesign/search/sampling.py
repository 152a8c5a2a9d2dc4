"""Non-adaptive strategies: a grid and a Sobol sample."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optdesign.core.outcome import Outcome
from optdesign.search.strategy import Batch, SearchProblem

# SciPy's generator ends at 2**30 points and is slow to skip that far, so a new scrambling starts this often.
SCRAMBLING_LENGTH = 2**24
_ROUND_NUMBERS = 2**19


class _Sequence:
    """Designs in a fixed order, so that a position is the whole state."""

    def __init__(self, problem: SearchProblem, seed: int, start: Outcome) -> None:
        self._space = problem.space
        self._seed = seed
        self._position = 0
        # A power of two, as Sobol's sequence needs.
        self._round_size = 2 ** int(math.log2(_ROUND_NUMBERS / max(len(self._space), 8)))

    def tell(self, outcomes: Sequence[Outcome]) -> None:
        self._position += outcomes[0].evaluations

    def checkpoint(self) -> Mapping[str, NDArray[Any]]:
        return {"position": np.array(self._position)}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        self._position = int(state["position"])


class Grid(_Sequence):
    """A full factorial design over the variables' steps. The last variable changes fastest."""

    def ask(self) -> list[Batch]:
        variables = self._space.variables
        end = min(self._position + self._round_size, math.prod(variable.level_count for variable in variables))
        index = np.arange(self._position, end)
        values = np.empty((len(index), len(variables)))
        for column, variable in reversed(list(enumerate(variables))):
            index, level = np.divmod(index, variable.level_count)
            values[:, column] = variable.level(level)
        return [Batch(values)] if len(values) else []


class Sobol(_Sequence):
    """A scrambled Sobol sequence over the whole space, from scipy.stats.qmc."""

    _generator: Any = None

    def ask(self) -> list[Batch]:
        from scipy.stats import qmc

        scrambling, passed = divmod(self._position, SCRAMBLING_LENGTH)
        if self._generator is None or not passed:
            self._generator = qmc.Sobol(len(self._space), rng=np.random.default_rng([self._seed, scrambling]))
            if passed:
                self._generator.fast_forward(passed)
        return [Batch(self._space.from_unit_cube(self._generator.random(self._round_size)))]
