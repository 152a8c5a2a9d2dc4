"""The evaluators of a kept problem: by the averaged model, for a search to explore with, and by the flight itself."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.measures.engine.engine import MeasureEngine
from optdesign.problem.averaged.engine import AveragedEngine
from optdesign.problem.batch import DesignBatch
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.specification import Specification

# As shares of the worst value: terms this near it may be the worst in flight, and errors this near a term's worst do.
_NEAR_TIE, _SAME = 0.08, 0.01
_CORNERS, _MOST_FLOWN = 48, 4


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
        lowest, errors = zip(
            *(_averaged_lowest(_Case.of(batch, k, name, sign)) for k in range(len(batch))), strict=True
        )
        return np.array(lowest) + sign * self._offsets.get(name, 0.0), np.array(errors)


class KeptEvaluator(Evaluator):
    """Scores by the flight. Under [errors], the averaged model finds a measure's worst errors, and those are flown."""

    def lowest(self, batch: DesignBatch, name: str, sign: int) -> tuple[Floats, Floats]:
        if not self.feels_errors(name):
            return super().lowest(batch, name, sign)
        lowest, errors = zip(*(_flown_lowest(_Case.of(batch, k, name, sign)) for k in range(len(batch))), strict=True)
        return np.array(lowest), np.array(errors)[:, None]

    def slow_among(self, names: Iterable[str], values: Floats) -> list[str]:
        """Under [errors], each measure that feels them takes flights of its own."""
        if not self.error_dimensions:
            return super().slow_among(names, values)
        return [name for name in names if self.feels_errors(name)]


class _Case(NamedTuple):
    """One design's search for the lowest of `sign` times a measure. Results are remembered, as they are asked twice."""

    specification: Specification
    values: tuple[float, ...]
    orbits: float
    name: str
    sign: int

    @classmethod
    def of(cls, batch: DesignBatch, design: int, name: str, sign: int) -> "_Case":
        values = tuple(batch.variables[each][design] for each in batch.specification.space.names)
        return cls(batch.specification, values, batch.orbits, name, sign)

    @property
    def batch(self) -> DesignBatch:
        return replace(DesignBatch.of(self.specification, np.array([self.values])), orbits=self.orbits)


@lru_cache(maxsize=64)
def _averaged_lowest(case: _Case) -> tuple[float, Floats]:
    lowest, errors = Evaluator.lowest(AveragedEvaluator(case.specification), case.batch, case.name, case.sign)
    return float(lowest[0]), errors[0]


@lru_cache(maxsize=64)
def _flown_lowest(case: _Case) -> tuple[float, Floats]:
    evaluator, errors = Evaluator(case.specification), _errors_to_fly(case)
    erring = case.batch.take(np.zeros(len(errors), dtype=np.int64), evaluator.errors_km(errors))
    flown = case.sign * evaluator.nominal(erring, (case.name,))[:, 0]
    return float(flown.min()), errors[flown.argmin()]


def _errors_to_fly(case: _Case) -> Floats:
    """A few sets of errors [set, dimension] that between them take each term that may be the lowest to its own worst.

    A search leaves several terms tied in the averaged model, such as the two sides of a box, and the flight decides.
    """
    lowest, found = _averaged_lowest(case)
    if not np.isfinite(lowest):
        return found[:1]
    evaluator, batch = AveragedEvaluator(case.specification), case.batch

    def terms(errors: Floats) -> Floats:
        return evaluator.signed_terms(batch, case.name, case.sign, np.zeros(len(errors), dtype=np.int64), errors)

    steps = np.eye(evaluator.error_dimensions)
    slopes = (terms(steps) - terms(-steps)).T / 2
    linear_worst = terms(0 * steps[:1])[0] - np.abs(slopes).sum(axis=1)
    slopes = slopes[np.argsort(linear_worst, kind="stable")]
    if case.specification.measures[case.name].of == "satellite":
        corner = _each_at_its_worst(slopes.reshape(len(slopes), -1, np.count_nonzero(case.specification.errors_km)))
        is_found = terms(corner[None]).min() - lowest <= _SAME * abs(lowest)
        return np.vstack([corner, -corner, *([] if is_found else [found[0]])])
    candidates = np.vstack([found, -np.sign(slopes[:_CORNERS])])
    reached = terms(candidates)
    worst = reached.min(axis=0)
    is_open = worst <= worst.min() + _NEAR_TIE * abs(lowest)
    chosen: list[int] = []
    while is_open.any() and len(chosen) < _MOST_FLOWN:
        chosen.append(int(reached[:, np.where(is_open, worst, np.inf).argmin()].argmin()))
        is_open &= reached[chosen[-1]] > worst + _SAME * abs(lowest)
    return candidates[chosen or [0]]


def _each_at_its_worst(slopes: Floats) -> Floats:
    """The errors that harm each satellite's own worst term, from slopes [term, satellite, element], worst term first.

    The averaged model has no Moon, so it may blame the wrong satellite, or the wrong side of a box.
    """
    owners, firsts = np.unique(np.abs(slopes).sum(axis=2).argmax(axis=1), return_index=True)
    errors = np.zeros(slopes.shape[1:])
    errors[owners] = -np.sign(slopes[firsts, owners])
    return errors.ravel()
