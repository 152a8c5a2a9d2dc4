"""Excursions from the centre of a geostationary slot."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.core.goal import Limit
from optdesign.dynamics.propagators.model import Model
from optdesign.measures.builtin.ground import from_ground_km
from optdesign.measures.catalogue import register
from optdesign.measures.context import Context
from optdesign.measures.engine.groups import subsets
from optdesign.measures.engine.plan import reduction_of
from optdesign.measures.engine.reduction import Reduction
from optdesign.measures.engine.series import Series, Signals
from optdesign.measures.measure import LengthScale, Measure, upper_limit
from optdesign.measures.track import Track


@dataclass(frozen=True)
class SlotExcursion(Series):
    """Degrees of longitude, or of latitude, from the slot's centre, for the first `designed` satellites."""

    model: Model
    longitude_deg: float
    north_south: bool
    designed: int

    def vectors(self, track: Track) -> tuple[Floats, ...]:
        return (from_ground_km(track, self.model, 0.0, self.longitude_deg, 0.0),)

    def groups(self, satellites: int) -> Integers:
        return subsets(self.designed, 1)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        up, east, north = np.moveaxis(signals.vectors[0][:, groups[:, 0]], 2, 0)
        angle_rad = np.arctan2(north, np.hypot(up, east)) if self.north_south else np.arctan2(east, up)
        return np.asarray(np.degrees(np.abs(angle_rad)), order="C")


def _excursion(context: Context, north_south: bool) -> Reduction:
    assert context.slot_longitude_deg is not None
    series = SlotExcursion(context.model, context.slot_longitude_deg, north_south, context.designed)
    return reduction_of(series, "greatest")


def _lacks_slot(context: Context) -> str | None:
    return "longitude_deg in [orbit]" if context.slot_longitude_deg is None else None


def _width_km(context: Context, limit: Limit) -> float:
    return upper_limit(limit) * (2 * math.radians(context.a_km))


SLOT_LONGITUDE = Measure(
    "slot_longitude_deg",
    None,
    "greatest",
    "min",
    "greatest excursion east or west of a geostationary slot's centre",
    of="satellite",
    reduction=partial(_excursion, north_south=False),
    lacks=_lacks_slot,
    length_scale=lambda context, limit: LengthScale(max_dlambda_km=_width_km(context, limit)),
)
SLOT_LATITUDE = Measure(
    "slot_latitude_deg",
    None,
    "greatest",
    "min",
    "greatest excursion north or south of a geostationary slot's centre",
    of="satellite",
    reduction=partial(_excursion, north_south=True),
    lacks=_lacks_slot,
    length_scale=lambda context, limit: LengthScale(max_di_km=_width_km(context, limit)),
)
register(SLOT_LONGITUDE, SLOT_LATITUDE, rank=80)
