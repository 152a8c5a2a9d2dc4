"""The delta-v of the burns that acquire and keep a formation."""

from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.measures.catalogue import register
from optdesign.measures.context import Context
from optdesign.measures.engine.scenario import ControlledScenario, ControlReduction
from optdesign.measures.engine.where import Where
from optdesign.measures.measure import Measure

ACQUISITION_NAME = "acquisition_m_s"
# The figures of fuel that are shown beside a study's own measures, where they apply.
FUEL_NAMES = (
    "delta_v_m_s_per_year",
    "delta_v_in_plane_m_s_per_year",
    "delta_v_cross_track_m_s_per_year",
    ACQUISITION_NAME,
)
_ALL, _IN_PLANE, _CROSS_TRACK = range(3)


@dataclass(frozen=True)
class YearlyDeltaV(ControlReduction):
    """One part of each designed satellite's delta-v, in m/s a year."""

    part: int

    def read(self, scenario: ControlledScenario, sectors: int) -> Floats:
        parts_m_s = 1e3 * scenario.yearly_delta_v_km_s()
        own_m_s, across_m_s = np.abs(parts_m_s[:, :, self.part]), parts_m_s[:, :, _CROSS_TRACK]
        if not sectors or self.part == _IN_PLANE:
            return np.asarray(own_m_s)
        # Both signs, so that a local search meets no corner where the nodes cease to drift apart.
        return np.hstack([own_m_s - np.abs(across_m_s) + sign * across_m_s for sign in (1, -1)])

    def where(self, scenario: ControlledScenario, term: int) -> Where:
        return Where((term,))


@dataclass(frozen=True)
class TotalDeltaV(ControlReduction):
    def read(self, scenario: ControlledScenario, sectors: int) -> Floats:
        return np.asarray(1e3 * scenario.yearly_delta_v_km_s()[:, :, _ALL].sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class AcquisitionDeltaV(ControlReduction):
    """Each designed satellite's delta-v to reach the design, in m/s. A local search's terms are the linear plan's."""

    def read(self, scenario: ControlledScenario, sectors: int) -> Floats:
        return 1e3 * scenario.acquisition_km_s(linear=sectors > 0)

    def where(self, scenario: ControlledScenario, term: int) -> Where:
        return Where((term,))


@dataclass(frozen=True)
class CycleLength(ControlReduction):
    def read(self, scenario: ControlledScenario, sectors: int) -> Floats:
        return scenario.cycle_s()[:, None] / SECONDS_PER_DAY


def lacks_keeping(context: Context) -> str | None:
    return "a [keeping] table" if context.keeping is None else None


def _yearly(name: str, summary: str, reduction: ControlReduction) -> Measure:
    return Measure(
        name,
        None,
        "greatest",
        "min",
        summary,
        reduction=lambda context: reduction,
        lacks=lacks_keeping,
        work=(0, 1),
        is_rate=True,
    )


DELTA_V = _yearly("delta_v_m_s_per_year", "delta-v of the keeping burns, worst satellite", YearlyDeltaV(_ALL))
register(
    DELTA_V,
    _yearly(
        "delta_v_in_plane_m_s_per_year",
        "delta-v of the keeping burns in the orbit's plane (east-west in a slot), worst satellite",
        YearlyDeltaV(_IN_PLANE),
    ),
    _yearly(
        "delta_v_cross_track_m_s_per_year",
        "delta-v of the keeping burns across the track (north-south in a slot), worst satellite",
        YearlyDeltaV(_CROSS_TRACK),
    ),
    _yearly("total_delta_v_m_s_per_year", "delta-v of the keeping burns of all the designed satellites", TotalDeltaV()),
    Measure(
        ACQUISITION_NAME,
        None,
        "greatest",
        "min",
        "delta-v of the burns that reach the design, worst satellite",
        reduction=lambda context: AcquisitionDeltaV(),
        lacks=lambda context: "an [acquisition] table" if context.acquisition is None else None,
        work=(0, 1),
    ),
    rank=35,
)
register(
    Measure(
        "cycle_length_days",
        None,
        "least",
        "max",
        "the time from one set of keeping burns to the next",
        reduction=lambda context: CycleLength(),
        lacks=lacks_keeping,
        work=(0, 1),
    ),
    rank=37,
)
