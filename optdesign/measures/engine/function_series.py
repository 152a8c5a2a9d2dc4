"""Series that come from a plain function of a track, or from a kernel."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optdesign.core.arrays import Floats, Integers
from optdesign.core.columns import Rows
from optdesign.core.read_only import ReadOnlyColumns, call_reading_only, frozen, is_users, read_only
from optdesign.dynamics.propagation import Samples
from optdesign.dynamics.propagators.model import Model
from optdesign.errors import InputError
from optdesign.measures.engine.groups import GROUPINGS, triples_in_parts
from optdesign.measures.engine.reduction import Needs
from optdesign.measures.engine.series import Series, Signals
from optdesign.measures.locality import check_locality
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
    _calls: list[int] = field(default_factory=lambda: [0], kw_only=True, repr=False)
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
        if not is_users(self.function):
            return self._unguarded(signals, groups, self.parameters)
        values = self._guarded(signals, groups)
        self._calls[0] += 1
        # Ever more rarely, so that it costs nothing in a search, yet meets batches as well as single designs.
        if self._calls[0].bit_count() == 1:
            check_locality(self.name, self._guarded, signals, groups, values)
        return values

    def _guarded(self, signals: Signals, groups: Integers) -> Floats:
        """The arrays are shared with the other measures, so a user's code may only read them."""
        place = f"Measure {self.name}"
        shown = Signals(
            tuple(map(read_only, signals.vectors)),
            lambda: read_only(signals.times_s()),
            ReadOnlyColumns(signals.variables),
        )
        parameters = frozen(self.parameters, f"{place}: it changes track.parameters. Work on a copy.")
        return call_reading_only(place, self._unguarded, shown, read_only(groups), parameters)

    def _unguarded(self, signals: Signals, groups: Integers, parameters: dict[str, Any]) -> Floats:
        track = self._track(signals, groups, parameters)
        with np.errstate(all="ignore"):
            values = np.asarray(self.function(track), dtype=float)
        if values.shape[:2] != track.times_s.shape or not values.size:
            raise InputError(
                f"Measure {self.name}: its function returned the shape {values.shape}. Return [design, time] "
                f"or [design, time, item]; for this track that begins {track.times_s.shape}. Leave any mean or extreme "
                "over time to reduce."
            )
        values = np.where(np.isfinite(values), values, np.nan).reshape(*values.shape[:2], -1)
        return np.ascontiguousarray(values.mT).reshape(len(signals.vectors[0]), -1, values.shape[1])

    def _track(self, signals: Signals, groups: Integers, parameters: dict[str, Any]) -> Track:
        vectors = signals.vectors
        times_s = signals.times_s()
        variables = signals.variables
        if self.of != "all":
            designs = np.repeat(np.arange(len(times_s)), len(groups))
            vectors = tuple(each[:, groups].reshape(len(designs), groups.shape[1], 3, -1) for each in vectors)
            times_s, variables = times_s[designs], Rows(variables, designs)
        return Track(Samples(*vectors), times_s, groups.shape[1], variables, self.model, parameters)


class KernelSeries(FunctionSeries):
    """Calls `function` on the engine's own arrays, with no copy for each group."""

    def _unguarded(self, signals: Signals, groups: Integers, parameters: dict[str, Any]) -> Floats:
        values = np.ascontiguousarray(self.function(*signals.vectors, groups, *parameters.values()), dtype=float)
        wanted = len(signals.vectors[0]), len(groups), signals.vectors[0].shape[3]
        if values.shape != wanted:
            raise InputError(
                f"Measure {self.name}: its kernel returned the shape {values.shape}. Return [design, group, time], "
                f"here {wanted}."
            )
        return values
