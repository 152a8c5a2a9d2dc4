"""The smallest cone round a set of directions."""

from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.measures.builtin.enclosing_ball import (
    enclosing_centre,
)

_NO_HEMISPHERE = 1e-4


@dataclass(frozen=True)
class Cone:
    """A circular cone with a unit `axis`."""

    axis: Floats
    # 90 where no open hemisphere holds the directions.
    half_angle_deg: float


def smallest_cone(directions: Floats) -> Cone:
    """Return the narrowest cone that holds the unit vectors `directions`, [point, axis].

    The centre of their minimum enclosing ball lies on the cone's axis.
    """
    centre = enclosing_centre(directions)
    if (height := np.linalg.norm(centre)) < _NO_HEMISPHERE:
        return Cone(directions[0], 90.0)
    axis = centre / height
    chord = np.sqrt(np.square(directions - axis).sum(axis=1).max())
    return Cone(axis, min(90.0, float(np.degrees(2 * np.arcsin(min(chord / 2, 1.0))))))
