"""What a measure may know of its problem, besides the track that it reads."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from optdesign.control.settings import Acquisition, Keeping
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.propagators.model import Model
from optdesign.formations.formation import Formation


@dataclass(frozen=True)
class SensorCone:
    """A sensor's field of view. Its direction is among the variables, since a study can free it."""

    name: str
    azimuth_deg: float
    elevation_deg: float
    half_angle_deg: float
    # The satellites that carry it, counted from 0; None means all.
    carriers: tuple[int, ...] | None


@dataclass(frozen=True)
class Context:
    """The problem as a measure sees it, when it gives its variables or its length scale.

    Attributes
    ----------
    satellites : int
        How many there are, neighbours included.
    a_km : float
        The semi-major axis in [orbit].
    planet : Planet
        The central body, with `mu_km3_s2`, `radius_km` and `j2`.
    parameters : dict
        The values of the measure's own parameters, by name.
    """

    model: Model
    formation: Formation
    satellites: int
    # The first this many are the study's own; the rest are real neighbours.
    designed: int
    a_km: float
    # A problem's context holds every measure's by dotted key. `Measure.own` narrows that to one measure's, by name.
    parameters: Mapping[str, Any]
    sensors: tuple[SensorCone, ...] = ()
    slot_longitude_deg: float | None = None
    # None where the study has no such table, and for real satellites.
    keeping: Keeping | None = None
    acquisition: Acquisition | None = None
    # Whether only pairs with a designed satellite count.
    designed_pairs: bool = False

    @property
    def planet(self) -> Planet:
        return self.model.planet
