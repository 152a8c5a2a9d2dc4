"""A plan: the reductions that make one measure in one problem."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.measures.engine.extrema import Extremum
from optdesign.measures.engine.groups import Selection
from optdesign.measures.engine.means import Mean
from optdesign.measures.engine.reduction import Reduction
from optdesign.measures.engine.series import Series

# Well inside the promised 0.01 deg and 1 cm, because a local search leans on the last digits.
ANGLE_TOLERANCE_DEG = 1e-4
EXTREMUM_TOLERANCE = 1e-6
MEAN_TOLERANCE = 1e-4


def joined(terms: Sequence[Floats]) -> Floats:
    """Several arrays [design, term] as one."""
    return terms[0] if len(terms) == 1 else np.concatenate(terms, axis=1)


@dataclass(frozen=True)
class Plan:
    """`combine` turns the terms of the reductions into the measure's own, of which the least or greatest counts."""

    reductions: tuple[Reduction, ...]
    reduce: Literal["least", "greatest", "mean"]
    combine: Callable[[Sequence[Floats]], Floats] = joined

    def among(self, selection: Selection) -> "Plan":
        """The same over the selected groups of satellites only."""
        return replace(self, reductions=tuple(each.among(selection) for each in self.reductions))

    def value(self, terms: Floats) -> Floats:
        """The measure [design], from its terms [design, term]."""
        if terms.shape[1] == 1:
            return terms[:, 0]
        return np.asarray(terms.min(axis=1) if self.reduce == "least" else terms.max(axis=1))


def worst_of(sign: float) -> str:
    """The reduction that gives the worst value, where `sign` is 1 if greater values are worse and -1 if lesser are."""
    return "greatest" if sign > 0 else "least"


def reduction_of(series: Series, reduce: str) -> Reduction:
    """The least, greatest or mean value of a series, to the usual tolerance."""
    if reduce == "mean":
        return Mean(series, MEAN_TOLERANCE)
    return Extremum(series, 1 if reduce == "least" else -1, EXTREMUM_TOLERANCE)
