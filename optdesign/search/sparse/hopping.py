"""Monotonic basin hopping (Leary, 2000) on the soft penalty, where a hop costs a tenth of a whole search."""

import numpy as np
from numpy.random import Generator

from optdesign.problem.linear.placement import FreePlacement
from optdesign.search.sparse.continuation import Continuation
from optdesign.search.sparse.moves import moved_elements_km

_MOST_HOPS, _MOST_FAILURES = 30, 10
_HOP_ITERATIONS = 200
# As shares of the softness: a gain too small to go on minimising for, and one too small to count as a success.
_CONVERGED, _SUCCESS = 1e-3, 1e-2


def hop_on(search: Continuation, random: Generator) -> bool:
    """Move some satellites, minimise, and keep the result if it is better, until that fails many times in a row.

    Returns whether the search has moved. Only free satellites can be moved so, and only where the model holds afar.
    """
    penalty, placement = search.penalty, search.model.placement
    if not isinstance(placement, FreePlacement) or search.model.is_local or search.model.designed < 3:
        return False
    merit = first = penalty.merit()
    failures = 0
    for _ in range(_MOST_HOPS):
        best, elements_km = penalty.unknowns, placement.elements_km(search.point)
        point = placement.point_for(moved_elements_km(random, elements_km, search.model.sensitivities, penalty.loads()))
        penalty.unknowns = np.append(point, best[len(point) :])
        penalty.relist()
        reached = penalty.minimise(_HOP_ITERATIONS, _CONVERGED * search.softness, rival=merit)
        failures = 0 if reached < merit - _SUCCESS * search.softness else failures + 1
        if reached < merit:
            merit = reached
        else:
            penalty.unknowns = best
            penalty.relist()
        if failures == _MOST_FAILURES:
            break
    return merit < first
