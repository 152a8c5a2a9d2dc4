"""A formation that exists already, in an orbit file or a stored study, as mean relative elements."""

from pathlib import Path

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States, signed_angle_rad, states_to_elements
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.relative import DLAMBDA, states_to_relative
from optdesign.dynamics.time import Epoch

# Orbits that differ by less than this fraction of the semi-major axis are taken to be about the same reference.
_NEAR = 0.02


def read_formation_file(path: Path, planet: Planet) -> tuple[list[str], Epoch, States]:
    """The names of an orbit file's satellites, their latest epoch, and their GCRF states [1, satellite] then."""
    from optdesign.formats.reading import read_satellites

    satellites = read_satellites([path], (), planet)
    epoch = max(each.epoch for each in satellites)
    states = [each.states(epoch, np.zeros(1)) for each in satellites]
    vectors = (np.stack([getattr(s, name) for s in states], axis=1) for name in ("position_km", "velocity_km_s"))
    return [each.name for each in satellites], epoch, States(*vectors)


def formation_km(mean: States, reference: Elements, planet: Planet) -> tuple[Floats, bool]:
    """The relative elements of mean states [design, satellite], and whether they are about `reference` [design].

    If the reference's orbit is far from theirs, they are about their first satellite instead.
    """
    relative_km = states_to_relative(reference, mean, planet)
    is_far = bool(np.abs(np.delete(relative_km, DLAMBDA, axis=2)).max() > _NEAR * reference.a_km.max())
    if is_far:
        reference = states_to_elements(mean[:, 0], planet)
        relative_km = states_to_relative(reference, mean, planet)
    a_km = reference.a_km[:, None]
    first_km = relative_km[:, :1, DLAMBDA]
    relative_km[..., DLAMBDA] = first_km + a_km * signed_angle_rad((relative_km[..., DLAMBDA] - first_km) / a_km)
    return relative_km, not is_far
