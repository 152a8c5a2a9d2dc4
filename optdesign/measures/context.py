"""What measures need to know besides a track."""

from collections.abc import Mapping
from dataclasses import dataclass

from optdesign.dynamics.propagators.model import Model
from optdesign.measures.engine.weighting import Weight


@dataclass(frozen=True)
class SensorCone:
    """Its direction is among the variables, since it can be freed. `carriers` count from 0; None means all."""

    name: str
    half_angle_deg: float
    carriers: tuple[int, ...] | None


@dataclass(frozen=True)
class Context:
    model: Model
    satellites: int
    # The first this many are the study's own; the rest are real neighbours.
    designed: int
    weights: Mapping[str, Weight]
    sensors: tuple[SensorCone, ...] = ()
    # Latitude and longitude.
    target_deg: tuple[float, float] | None = None
    min_elevation_deg: float = 10.0
    slot_longitude_deg: float | None = None
    apparent_radii_km: tuple[float, ...] = ()
