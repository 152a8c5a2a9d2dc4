"""The evaluators of a kept problem: by the averaged model, for a search to explore with, and by the flight itself."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.relative import DLAMBDA
from optdesign.measures.engine.engine import MeasureEngine
from optdesign.problem.averaged.engine import AveragedEngine
from optdesign.problem.batch import DesignBatch
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.specification import Specification

_NEAR_TIE, _SAME = 0.08, 1e-4
_MOST_FLOWN = 3


def evaluator_for(specification: Specification) -> Evaluator:
    """The evaluator that scores designs under the problem's own model."""
    return Evaluator(specification) if specification.fleet is None else KeptEvaluator(specification)


class AveragedEvaluator(Evaluator):
    """Scores by the averaged model, with `offsets` added to the measures that they name. No result of it is stored.

    With `nominal`, it takes no account of [errors].
    """

    is_approximate = True

    def __init__(
        self, specification: Specification, offsets: Mapping[str, float] | None = None, nominal: bool = False
    ) -> None:
        super().__init__(specification)
        self._offsets = offsets or {}
        if nominal:
            self.error_dimensions = 0

    def of_another(self, specification: Specification) -> "AveragedEvaluator":
        return AveragedEvaluator(specification, self._offsets, nominal=not self.error_dimensions)

    def new_engine(self, names: tuple[str, ...]) -> MeasureEngine:
        return AveragedEngine(self.specification, names, self._offsets)

    def in_groups(self, batch: DesignBatch, work: Callable[[DesignBatch], list[Floats]]) -> list[Floats]:
        return work(batch)

    def lowest(self, batch: DesignBatch, name: str, sign: int) -> tuple[Floats, Floats]:
        found = [_averaged_minima(*_key(batch, design), name, sign) for design in range(len(batch))]
        lowest = np.array([values[0] for values, _ in found]) + sign * self._offsets.get(name, 0.0)
        return lowest, np.array([errors for _, errors in found])


class KeptEvaluator(Evaluator):
    """Scores by the flight. Under [errors], the averaged model finds a measure's worst errors, and those are flown."""

    def lowest(self, batch: DesignBatch, name: str, sign: int) -> tuple[Floats, Floats]:
        lowest, worst_errors = np.empty(len(batch)), np.empty((len(batch), 1, self.error_dimensions))
        for design in range(len(batch)):
            values, errors = _averaged_minima(*_key(batch, design), name, sign)
            # Minima that the averaged model puts close together may change places in the flight.
            is_near = ~(values > values[0] + _NEAR_TIE * abs(values[0]))
            # Equal values are one minimum, since a term does not depend on most of the errors.
            is_new = ~(np.diff(values, prepend=-np.inf) < _SAME * np.abs(values))
            errors = errors[is_near & is_new][:_MOST_FLOWN] if np.isfinite(values[0]) else errors[:1]
            flown = sign * self.nominal(batch.take(np.full(len(errors), design), self.errors_km(errors)), (name,))[:, 0]
            lowest[design], worst_errors[design] = flown.min(), errors[flown.argmin()]
        return lowest, worst_errors

    def slow_among(self, names: Iterable[str], values: Floats) -> list[str]:
        """Under [errors], each measure that feels them takes flights of its own."""
        if not self.error_dimensions:
            return super().slow_among(names, values)
        return [name for name in names if self.feels_errors(name)]


def _key(batch: DesignBatch, design: int) -> tuple[Specification, tuple[float, ...], float]:
    specification = batch.specification
    return specification, tuple(batch.variables[name][design] for name in specification.space.names), batch.orbits


@lru_cache(maxsize=64)
def _averaged_minima(
    specification: Specification, values: tuple[float, ...], orbits: float, name: str, sign: int
) -> tuple[Floats, Floats]:
    """The lowest local minima of `sign` times a measure over one design's errors, rising, and the errors of each.

    They are remembered, since a search asks for them with each correction, and the flight asks again.
    """
    evaluator = AveragedEvaluator(specification)
    batch = replace(DesignBatch.of(specification, np.array([values])), orbits=orbits)
    errors = Evaluator.lowest(evaluator, batch, name, sign)[1][0]
    # The other side of the track is as near a tie as any, wherever a design is centred on it.
    limits_km = evaluator.errors_km(np.ones((1, evaluator.error_dimensions)))[0]
    flips = np.where(np.nonzero(limits_km)[1] <= DLAMBDA, -1, 1)
    errors = np.vstack([errors, flips * errors[0]])
    found = sign * evaluator.nominal(batch.take(np.zeros(len(errors), int), evaluator.errors_km(errors)), (name,))[:, 0]
    order = np.argsort(found, kind="stable")
    return found[order], errors[order]
