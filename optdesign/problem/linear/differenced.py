"""Terms that are not values of a series, such as fuel. They are differenced at an anchor, and are linear about it."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from optdesign.core.arrays import Floats
from optdesign.measures.builtin.fuel import AcquisitionDeltaV, YearlyDeltaV
from optdesign.measures.engine.plan import worst_of
from optdesign.problem.batch import DesignBatch
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.linear.placement import FreePlacement, Placement
from optdesign.problem.linear.telling import TellingFlights
from optdesign.problem.linear.terms import Terms

_SECTORS = 2
_TERMS_PER_SATELLITE, _LEAST_TERMS = 8, 200
# Designs are differenced in batches of about this many pairs of satellites, which bounds the memory.
_BATCH_PAIRS = 2**19


class DifferencedTerms(Terms):
    """The greatest of `sign` times a measure's terms, as the evaluator gives them.

    Attributes
    ----------
    point, gradient : ndarray
        Where they are evaluated, and what `pull_back` found there.
    """

    def __init__(
        self, evaluator: Evaluator, name: str, sign: float, placement: Placement, charge: Callable[[int], None]
    ) -> None:
        self._charge = charge
        self._evaluator = evaluator
        self._engine = evaluator.engine([name])
        self._plan = self._engine.plans[name]
        self._sign = sign
        self._placement = placement

    def anchor(self, point: Floats, flights: TellingFlights) -> None:
        """Take the terms and their Jacobian at a point, whose flights these are."""
        placement = self._placement
        if isinstance(placement, FreePlacement) and self._is_of_each_satellite:
            terms, *moved = self._terms_of(flights.batch)
            rows = np.arange(len(terms))
            self._jacobian = _own_jacobian(np.array(moved) - terms, flights.steps_km, placement)
        else:
            [terms] = self._terms_of(placement.batch(point[None]))
            count = max(_LEAST_TERMS, _TERMS_PER_SATELLITE * flights.batch.satellites)
            rows = np.argsort(-terms, kind="stable")[:count]
            steps, changes = placement.steps(point), []
            size = max(1, _BATCH_PAIRS // flights.batch.satellites**2)
            for first in range(0, len(point), size):
                moves = np.eye(min(size, len(point) - first), len(point), first) * steps
                change = self._terms_of(placement.batch(point + moves))[:, rows] - terms[rows]
                changes.append(csr_array(np.nan_to_num(change / steps[first : first + size, None])))
            self._jacobian = aslinearoperator(vstack(changes).T)
        self._at_anchor = terms[rows]
        self._anchor = self.point = point

    def evaluate(self) -> Floats:
        return np.asarray(self._at_anchor + self._jacobian.matvec(self.point - self._anchor))

    def pull_back(self, weights: Floats) -> None:
        self.gradient = self._jacobian.rmatvec(weights)

    @property
    def _is_separate(self) -> bool:
        """Whether each term counts by itself. Otherwise only the measure's own value does."""
        return self._plan.reduce == worst_of(self._sign)

    @property
    def _is_of_each_satellite(self) -> bool:
        return self._is_separate and isinstance(self._plan.reductions[0], YearlyDeltaV | AcquisitionDeltaV)

    def _terms_of(self, batch: DesignBatch) -> Floats:
        self._charge(len(batch))
        [terms] = self._evaluator.in_groups(batch, lambda group: self._engine.terms(group, _SECTORS))
        return self._sign * (terms if self._is_separate else self._plan.value(terms)[:, None])


def _own_jacobian(changes: Floats, steps_km: Floats, placement: FreePlacement) -> LinearOperator:
    """From the changes [element, term] of terms that go through the satellites in turn, each when all are moved."""
    elements, terms = changes.shape
    satellites = np.arange(terms) % len(steps_km)
    slopes = np.divide(changes, steps_km[satellites], np.zeros_like(changes), where=steps_km[satellites] != 0)
    cells = satellites * elements + np.arange(elements)[:, None]
    places = np.tile(np.arange(terms), elements), cells.ravel()
    whole = csr_array((np.nan_to_num(slopes).ravel(), places), shape=(terms, elements * len(steps_km)))
    own, fleet = aslinearoperator(whole[:, placement.cells]), placement.specification.fleet
    if fleet is None:
        return own
    # A kept satellite pays for its offset from a weighted mean of them all, which each of them moves a little.
    means = np.kron(fleet.controller.anchor[: len(steps_km)], np.eye(elements))[:, placement.cells]
    return own - aslinearoperator(np.nan_to_num(slopes).T) @ aslinearoperator(means)
