"""Series that come from a plain function of a track, or from a kernel."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optdesign.core.arrays import Floats, Integers
from optdesign.core.columns import Rows
from optdesign.dynamics.propagation import Samples
from optdesign.dynamics.propagators.model import Model
from optdesign.errors import InputError
from optdesign.measures.engine.groups import GROUPINGS, triples_in_parts
from optdesign.measures.engine.reduction import Needs
from optdesign.measures.engine.series import Series, Signals
from optdesign.measures.track import Track


@dataclass(frozen=True, eq=False)
class FunctionSeries(Series):
    """Calls `function` on a track with a row for each group of each design."""

    name: str
    function: Callable[..., ArrayLike]
    of: str
    directional: bool
    model: Model
    parameters: dict[str, Any]
    needs = Needs(velocity=True)

    @property
    def change_per_deg(self) -> float:  # type: ignore[override]
        # Nothing bounds how fast the function follows a link, so every close pass is refined.
        return math.inf if self.directional else 0.0

    def groups(self, satellites: int) -> Integers:
        return GROUPINGS[self.of][1](satellites)

    def groups_in_parts(self, satellites: int) -> Iterator[Integers]:
        return triples_in_parts(satellites) if self.of == "triple" else super().groups_in_parts(satellites)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        track = self._track(signals, groups)
        with np.errstate(all="ignore"):
            values = np.asarray(self.function(track), dtype=float)
        if values.shape[:2] != track.times_s.shape or not values.size:
            raise InputError(
                f"Measure {self.name}: its function returned the shape {values.shape}. Return [design, time] "
                f"or [design, time, item]; for this track that begins {track.times_s.shape}."
            )
        values = np.where(np.isfinite(values), values, np.nan).reshape(*values.shape[:2], -1)
        return np.ascontiguousarray(values.mT).reshape(len(signals.vectors[0]), -1, values.shape[1])

    def _track(self, signals: Signals, groups: Integers) -> Track:
        vectors = signals.vectors
        times_s = signals.times_s()
        variables = signals.variables
        if self.of != "all":
            designs = np.repeat(np.arange(len(times_s)), len(groups))
            vectors = tuple(each[:, groups].reshape(len(designs), groups.shape[1], 3, -1) for each in vectors)
            times_s, variables = times_s[designs], Rows(variables, designs)
        return Track(Samples(*vectors), times_s, groups.shape[1], variables, self.model, self.parameters)


class KernelSeries(FunctionSeries):
    """Calls `function` on the engine's own arrays, with no copy for each group."""

    def values(self, signals: Signals, groups: Integers) -> Floats:
        values = np.ascontiguousarray(self.function(*signals.vectors, groups, *self.parameters.values()), dtype=float)
        wanted = len(signals.vectors[0]), len(groups), signals.vectors[0].shape[3]
        if values.shape != wanted:
            raise InputError(
                f"Measure {self.name}: its kernel returned the shape {values.shape}. Return [design, group, time], "
                f"here {wanted}."
            )
        return values
