"""The table of inter-satellite links: ranges, range rates and pointing directions (Walker, 1981)."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from optdesign.analysis.case import AnalysisCase
from optdesign.core.arrays import Floats
from optdesign.dynamics.frames.rtn import inertial_to_rtn
from optdesign.errors import InputError
from optdesign.measures.engine.engine import MeasureEngine
from optdesign.measures.engine.groups import ordered_pairs, subsets
from optdesign.measures.engine.reduction import Needs
from optdesign.measures.engine.scenario import tracks

if TYPE_CHECKING:
    import pandas as pd

# Samples an orbit, as a multiple of the usual. A long span or a large formation gets fewer, down to the usual.
_DENSITY = 30
_MOST_SAMPLES = 5e6
_OVERHEAD_DEG = 89.0


def bearing_deg(radial: Floats, along: Floats, normal: Floats) -> tuple[Floats, Floats]:
    """Return Walker's azimuth, from the normal (north) toward along-track (east), and elevation of an RTN vector."""
    return np.degrees(np.arctan2(along, normal)) % 360, np.degrees(np.arctan2(radial, np.hypot(along, normal)))


def refuse_without_links(case: AnalysisCase) -> None:
    """Raise `InputError` if there are fewer than two satellites."""
    if len(case.satellites) < 2:
        raise InputError("A link needs two satellites, and there is only one. Add satellites or neighbours.")


def link_table(case: AnalysisCase) -> "pd.DataFrame":
    """Return a row for each ordered pair of satellites of one design, with the extremes over the whole span."""
    import pandas as pd

    refuse_without_links(case)
    count = len(case.satellites)
    names = np.array(case.satellites, dtype=object)
    pairs = ordered_pairs(count)
    (rate, azimuth, elevation, clearance), (top_rate, top_azimuth, top_elevation, _) = _spans(case)
    # Overhead or beneath, the azimuth takes every value.
    all_round = (top_azimuth - azimuth >= 359) | (np.maximum(top_elevation, -elevation) > _OVERHEAD_DEG)

    measures = ("min_range_km", "max_range_km", "pointing_cone_deg")
    every_pair = replace(case.context, designed_pairs=False)
    refined = {name: case.measures[name].plan(every_pair) for name in measures}
    *ranges_km, cones_deg = (terms[0] for terms in MeasureEngine(refined, {}).terms(case.scenario, sectors=1))
    place = np.zeros((count, count), dtype=int)
    place[*subsets(count, 2).T] = np.arange(len(pairs) // 2)
    rows = (place + place.T)[*pairs.T]
    return pd.DataFrame(
        {
            "from": names[pairs[:, 0]],
            "to": names[pairs[:, 1]],
            "min_range_km": ranges_km[0][rows],
            "max_range_km": ranges_km[1][rows],
            "min_range_rate_m_s": rate,
            "max_range_rate_m_s": top_rate,
            "azimuth_from_deg": np.where(all_round, 0, azimuth % 360),
            "azimuth_span_deg": np.where(all_round, 360, top_azimuth - azimuth),
            "min_elevation_deg": elevation,
            "max_elevation_deg": top_elevation,
            "cone_deg": cones_deg,
            "crosses_earth": clearance < 0,
        }
    )


def _spans(case: AnalysisCase) -> tuple[Floats, Floats]:
    """The least and greatest [quantity, link] of range rate, unwrapped azimuth, elevation, and angle to the limb."""
    count = len(case.satellites)
    schedule = case.scenario.schedule
    density = int(np.clip(_MOST_SAMPLES / (count**2 * schedule.steps_per_orbit * case.orbits), 1, _DENSITY))
    least, greatest = np.full((4, count, count - 1), np.inf), np.full((4, count, count - 1), -np.inf)
    last_deg = np.full((count, 1, count - 1), 180.0)
    for track in tracks(case.scenario, slice(0, 1), Needs(velocity=True, density=density)):
        states = track.states()[0]
        for origin in range(count):
            with np.errstate(all="ignore"):
                seen = inertial_to_rtn(states[:, origin, None], states[:, np.arange(count) != origin])
                rate_m_s = 1e3 * np.vecdot(seen.position_km, seen.velocity_km_s) / _length(seen.position_km)
                disc_deg = np.degrees(np.arcsin(case.context.model.planet.radius_km / _length(states.position_km)))
            azimuth_deg, elevation_deg = bearing_deg(*np.moveaxis(seen.position_km, 2, 0))
            azimuth_deg = np.unwrap(np.vstack([last_deg[origin], azimuth_deg]), period=360, axis=0)[1:]
            last_deg[origin] = azimuth_deg[-1]
            values = np.stack([rate_m_s, azimuth_deg, elevation_deg, 90 + elevation_deg - disc_deg[:, origin, None]])
            least[:, origin] = np.minimum(least[:, origin], values.min(axis=1))
            greatest[:, origin] = np.maximum(greatest[:, origin], values.max(axis=1))
    return least.reshape(4, -1), greatest.reshape(4, -1)


def _length(vectors: Floats) -> Floats:
    return np.asarray(np.linalg.norm(vectors, axis=-1))
