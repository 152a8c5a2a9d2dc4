"""A user's own measure, written in plain NumPy."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from optdesign.core.arrays import Floats, Integers
from optdesign.dynamics.propagation import Samples
from optdesign.errors import InputError
from optdesign.measures.engine.groups import everyone
from optdesign.measures.engine.reduction import Needs
from optdesign.measures.engine.series import Series, Signals
from optdesign.measures.track import Track


@dataclass(frozen=True)
class Measure:
    """Values at each instant, how they are reduced over the span, and which way is better.

    `values` takes a Track and returns [design, time], or [design, time, item] for one value for each pair, say. Each
    value may depend on its own design and instant only. NaN marks a design that cannot be scored. Least and greatest
    values are refined between samples, to a millionth.
    """

    name: str
    values: Callable[[Track], ArrayLike]
    reduce: Literal["least", "greatest", "mean"]
    better: Literal["max", "min"]
    summary: str = ""

    def __post_init__(self) -> None:
        for key, choices in (("reduce", ("least", "greatest", "mean")), ("better", ("max", "min"))):
            if getattr(self, key) not in choices:
                raise InputError(f"Measure {self.name}, {key} = {getattr(self, key)!r}: use {' or '.join(choices)}.")


@dataclass(frozen=True)
class CustomSeries(Series):
    measure: Measure
    needs = Needs(velocity=True)
    # Nothing is known of its shape, so every close pass is looked into.
    change_per_deg = math.inf

    def groups(self, satellites: int) -> Integers:
        return everyone(satellites)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        track = Track(Samples(*signals.vectors), signals.times_s(), groups.shape[1], signals.variables)
        with np.errstate(all="ignore"):
            values = np.asarray(self.measure.values(track), dtype=float)
        if values.shape[:2] != track.times_s.shape or not values.size:
            raise InputError(
                f"Measure {self.measure.name}: its function returned the shape {values.shape}. Return [design, time] "
                f"or [design, time, item]; for this track that begins {track.times_s.shape}."
            )
        values = np.where(np.isfinite(values), values, np.nan).reshape(*values.shape[:2], -1)
        return np.ascontiguousarray(values.mT)
