"""Scales designs up as far as allowed, in problems whose objectives lose nothing by size, such as Walker's angles.

Left alone, a search would shrink them to metres, for the sake of second-order terms or by mere drift.
"""

from typing import TYPE_CHECKING

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.formations import FORMATIONS

if TYPE_CHECKING:
    from optdesign.problem.specification import Specification

# Scaling predicts the measures to first order only, so a design that is not repaired stops just short of a limit.
SAFE_SHARE = 0.999


class Sizing:
    """Enlarges designs without changing their shape. `applies` says whether that is safe for the problem."""

    def __init__(self, specification: "Specification") -> None:
        goal = specification.goal
        space = specification.space
        powers = {name: specification.measures[name].size_power for name in goal.measure_names}
        lengths = specification.formation.scaling_variables()
        self._lengths = np.isin(space.names, lengths)
        variables = [each for each, is_length in zip(space.variables, self._lengths, strict=True) if is_length]
        self.applies = bool(
            variables
            # A user's subclass inherits `scaling_variables`, but may place its satellites differently.
            and type(specification.formation) in FORMATIONS.values()
            and all(powers[name] == 0 or way == "max" for name, way in goal.objectives.items())
            and None not in powers.values()
            and not any(specification.fixed.get(name) for name in lengths)
            and all(len(each.ranges) == 1 and not each.ranges[0].step for each in variables)
            and specification.neighbours is None
            and specification.fleet is None
            and not specification.errors_km.any()
        )
        self._powers = np.array([power or 0 for power in powers.values()])
        self._low = space.lower[self._lengths]
        self._high = space.upper[self._lengths]
        caps = [bound for bound in goal.bounds if bound.sign > 0 and bound.value > 0 and powers[bound.measure]]
        self._capped = [goal.measure_names.index(bound.measure) for bound in caps]
        self._caps = np.array([bound.value for bound in caps])

    def scaled_up(self, values: Floats, measures: Floats, share: float = 1.0) -> tuple[Floats, Floats]:
        """Scale designs to `share` of the first limit or bound they meet, and predict their measures to first order."""
        if not self.applies:
            return values, measures
        lengths = values[:, self._lengths]
        with np.errstate(all="ignore"):
            room = np.hstack(
                [np.where(lengths > 0, self._high, self._low) / lengths, self._caps / measures[:, self._capped]]
            )
        factors = share * np.where(room > 0, room, np.inf).min(axis=1, keepdims=True)
        factors[~np.isfinite(factors)] = 1.0
        values = values.copy()
        values[:, self._lengths] = np.clip(lengths * factors, self._low, self._high)
        return values, measures * factors**self._powers
