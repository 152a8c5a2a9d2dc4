"""Walker's plan of body-fixed tracking antennas, for one orbit.

A link that stays within one cone keeps one antenna. Links that go round the same path share a ring of antennas, each
of which serves every link in turn for an equal part of the orbit.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from optdesign.analysis.antennas.cones import smallest_cone
from optdesign.analysis.antennas.rings import Antenna, TrackingInterval, group_by_path, ring_of, turning_half_range_deg
from optdesign.analysis.case import AnalysisCase
from optdesign.analysis.links import bearing_deg, refuse_without_links
from optdesign.core.arrays import Floats
from optdesign.core.validation import Count, NotNegative, Positive, read_value
from optdesign.dynamics.elements import States
from optdesign.dynamics.frames.rtn import inertial_to_rtn
from optdesign.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_SAMPLES = 1440
# Walker allows 12 minutes in a day.
_HAND_OVER_SHARE = 12 / 1440
_MOST_SATELLITES = 12
_MOST_IN_RING = 48
# An optimised design sits right on its limit, give or take the accuracy of the measure.
_SLACK_DEG = 0.01
# The curve of the orbit leaves a link that goes round a little short of a great circle.
_ROUND_DEG = 89


@dataclass(frozen=True)
class AntennaPlan:
    """The antennas that a design's links need, as `Study.antennas` returns them."""

    # A row for each antenna of each satellite: its axis, its tracking half-range, and the satellites that it serves.
    antennas: "pd.DataFrame"
    # A row for each time that a link passes from one antenna to the next. Both track it from start to end.
    hand_overs: "pd.DataFrame"
    # How many antennas a satellite must carry to take any place in the formation.
    for_any_place: int
    # The half-range needed instead on a platform that turns once an orbit; None if no link goes round.
    turning_platform_deg: float | None
    # The links that no antenna within the limit can serve.
    broken: list[str]


def antenna_plan(
    case: AnalysisCase, half_range_deg: float | None, hand_over_min: float | None, ring: int | None
) -> AntennaPlan:
    """Assign antennas to every link of one design over one orbit. `Study.antennas` lists the options."""
    import pandas as pd

    refuse_without_links(case)
    limit_deg = _limit_deg(case, half_range_deg)
    names = case.satellites
    if len(names) > _MOST_SATELLITES:
        fix = f"Plan for at most {_MOST_SATELLITES}, or read the link table."
        raise InputError(f"antennas: linking each of {len(names)} satellites to every other takes too many. {fix}")
    if ring is not None and not 2 <= read_value(Count, ring, "ring") <= _MOST_IN_RING:
        raise InputError(f"ring = {ring}: a ring holds from 2 to {_MOST_IN_RING} antennas.")
    step_min = float(case.scenario.period_s[0]) / 60 / _SAMPLES
    overlap = _SAMPLES * _HAND_OVER_SHARE
    if hand_over_min is not None:
        overlap = read_value(NotNegative, hand_over_min, "hand_over_min") / step_min
    # Walker takes an even number, for symmetry.
    sizes = range(2, _MOST_IN_RING + 1, 2) if ring is None else [int(ring)]

    by_satellite = []
    turning_deg = []
    rows = []
    passes = []
    broken = []
    for name, paths in zip(names, _directions(case), strict=True):
        cones = {target: smallest_cone(path) for target, path in paths.items()}
        steady = [target for target, cone in cones.items() if cone.half_angle_deg <= limit_deg + _SLACK_DEG]
        antennas = [Antenna(cones[target], paths[target], [TrackingInterval(target, 0, _SAMPLES)]) for target in steady]
        for lags in group_by_path({target: path for target, path in paths.items() if target not in steady}):
            members = ring_of(paths, lags, sizes, overlap, limit_deg + _SLACK_DEG)
            passes += _hand_overs(name, members, len(antennas), step_min)
            antennas += members
            going_round = (target for target in lags if cones[target].half_angle_deg >= _ROUND_DEG)
            turning_deg += [turning_half_range_deg(paths[target]) for target in going_round]
            if (widest_deg := max(each.cone.half_angle_deg for each in members)) > limit_deg + _SLACK_DEG:
                broken.append(f"{name} to {', '.join(lags)} needs {widest_deg:.1f} deg, and the limit is {limit_deg:g}")
        by_satellite.append(antennas)
        for number, antenna in enumerate(antennas, start=1):
            axis_deg = (float(angle) for angle in bearing_deg(*antenna.cone.axis))
            served = ", ".join(interval.target for interval in antenna.intervals)
            rows.append((name, number, *axis_deg, antenna.cone.half_angle_deg, served))
    passes.sort(key=lambda row: (list(names).index(row[0]), row[4]))
    return AntennaPlan(
        pd.DataFrame(
            rows, columns=["satellite", "antenna", "azimuth_deg", "elevation_deg", "half_range_deg", "serves"]
        ),
        pd.DataFrame(passes, columns=["satellite", "link_to", "from_antenna", "to_antenna", "start_min", "end_min"]),
        _for_any_place(by_satellite, limit_deg + _SLACK_DEG),
        max(turning_deg, default=None),
        broken,
    )


def _limit_deg(case: AnalysisCase, given: float | None) -> float:
    """Return the tracking half-range: `given`, else the problem's limit on the pointing cone, else Walker's 40 deg."""
    if given is None:
        limit = case.specification.goal.constraints.get("pointing_cone_deg")
        return limit.max if limit and limit.max and 0 < limit.max < _ROUND_DEG else 40.0
    if not read_value(Positive, given, "half_range_deg") < _ROUND_DEG:
        fix = f"Give less than {_ROUND_DEG}."
        raise InputError(f"half_range_deg = {given}: an antenna tracks within a hemisphere. {fix}")
    return float(given)


def _directions(case: AnalysisCase) -> list[dict[str, Floats]]:
    """From each satellite to each other by name, unit vectors [time, axis] in its own frame."""
    times_s = case.scenario.period_s[:1, None] * np.arange(_SAMPLES) / _SAMPLES
    position_km, velocity_km_s = case.scenario.propagator(slice(0, 1), False).propagate(times_s, True)
    assert velocity_km_s is not None
    states = States(position_km[0].mT, velocity_km_s[0].mT)
    names = case.satellites
    found = []
    for origin, name in enumerate(names):
        seen_km = inertial_to_rtn(states[origin], states).position_km
        ranges_km = np.linalg.norm(seen_km, axis=2, keepdims=True)
        others = [k for k in range(len(names)) if k != origin]
        for k in (k for k in others if not ranges_km[k].min() > 0):
            raise InputError(
                f"antennas: {name} and {names[k]} meet or fall, so their link has no direction. Part them."
            )
        found.append({names[k]: seen_km[k] / ranges_km[k] for k in others})
    return found


def _hand_overs(
    satellite: str, ring: list[Antenna], before: int, step_min: float
) -> list[tuple[str, str, int, int, float, float]]:
    """Return a row of `AntennaPlan.hand_overs` for each pass of a link to the next antenna of `ring`."""
    rows = []
    for k, giver in enumerate(ring):
        taker = (k + 1) % len(ring)
        for old, new in zip(giver.intervals, ring[taker].intervals, strict=True):
            start = new.start % _SAMPLES
            end = start + math.remainder(old.end - new.start, _SAMPLES)
            rows.append((satellite, old.target, before + k + 1, before + taker + 1, start * step_min, end * step_min))
    return rows


def _for_any_place(by_satellite: list[list[Antenna]], limit_deg: float) -> int:
    """Count the mounts that let one satellite take any place in the formation, by greedy merging.

    Widest first, each antenna joins the mount that it widens least and that its satellite has not yet used.
    """
    mounts: list[tuple[set[int], Floats]] = []
    wanted = [(owner, antenna) for owner, antennas in enumerate(by_satellite) for antenna in antennas]
    for owner, antenna in sorted(wanted, key=lambda each: -round(each[1].cone.half_angle_deg, 1)):
        options = [
            (smallest_cone(np.vstack([directions, antenna.directions])).half_angle_deg, k)
            for k, (owners, directions) in enumerate(mounts)
            if owner not in owners and directions[0] @ antenna.cone.axis > math.cos(math.radians(2 * limit_deg))
        ]
        half_deg, k = min(options, default=(math.inf, 0))
        if half_deg <= limit_deg:
            mounts[k] = mounts[k][0] | {owner}, np.vstack([mounts[k][1], antenna.directions])
        else:
            mounts.append(({owner}, antenna.directions))
    return len(mounts)
