"""What a user should know about a design before trusting it."""

import math

import numpy as np

from optdesign.control.steady import SteadyCycles
from optdesign.control.targets import half_turn_s
from optdesign.core.goal import Goal
from optdesign.dynamics.planet import SECONDS_PER_DAY, SECONDS_PER_YEAR
from optdesign.measures.builtin.distances import MIN_RANGE, RN_SEPARATION, SLIP_KM
from optdesign.measures.builtin.slow_change import SHAPE_TUMBLE, TUMBLE
from optdesign.measures.engine.scenario import Scenario
from optdesign.problem.batch import DesignBatch

# Some times the size of two ordinary satellites, and well inside what close formations keep.
COLLISION_KM = 0.05
_CLOSE_SHARE = 0.01
# A change in the yearly fuel is told of if it is over both of these.
_TELLING_SHARE, _TELLING_M_S = 0.1, 0.05
_TELLING_DEG_PER_DAY = 0.1
NO_ARRIVAL = "No burns were found that reach this design in time. Allow more days in [acquisition]."


def keeping_warnings(batch: DesignBatch) -> list[str]:
    """Why one design's keeping fails, if it does."""
    found = []
    if batch.specification.fleet is not None:
        flight, span_s = batch.flight(), float(batch.span_s[0])
        flight.burns(span_s)
        if flight.lost_s < span_s:
            found.append(
                f"The keeping loses control on day {flight.lost_s / SECONDS_PER_DAY:.4g}: a satellite comes down "
                "within the next cycle, or drifts too far for its burns to be planned. The design is infeasible. Try "
                "a shorter cycle, a smaller formation or, against drag, hold_orbit = true in [keeping]."
            )
    return found


def fuel_warnings(batch: DesignBatch) -> list[str]:
    """Whether one design's span is too short to show the fuel of a shape that turns."""
    fleet, span_s = batch.specification.fleet, batch.span_s
    if fleet is None or not batch.flight().targets.turns.any():
        return []
    telling_s = np.minimum(half_turn_s(fleet, batch.reference), SECONDS_PER_YEAR)
    if span_s[0] >= telling_s[0]:
        return []
    cycles = (SteadyCycles(fleet, batch.reference, batch.relative_km, batch.cycles, s) for s in (span_s, telling_s))
    short_m_s, long_m_s = (1e3 * each.yearly_km_s[0, :, 0].max() for each in cycles)
    if not abs(long_m_s - short_m_s) > max(_TELLING_SHARE * short_m_s, _TELLING_M_S):
        return []
    days = math.ceil(telling_s[0] / SECONDS_PER_DAY)
    return [
        f"The shape turns with the perigee, and its fuel changes as it does. Over {days} days the worst satellite "
        f"needs about {long_m_s:.3g} m/s a year, against {short_m_s:.3g} in this span. Set days = {days} in [dynamics]."
    ]


def collision_km(goal: Goal, name: str, usual_km: float = COLLISION_KM) -> float:
    """The distance below which the measure `name` means danger. A study's own limit says what is safe for it."""
    limit = goal.constraints.get(name)
    return min(usual_km, limit.min) if limit and limit.min and limit.min > 0 else usual_km


def collision_warning(goal: Goal, least_km: float, greatest_km: float, place: str) -> str | None:
    """The warning for a pair that passes too close. In a wide formation, which is flown loosely, that is farther."""
    if least_km == 0:
        return (
            f"Two satellites are in one place{place}, as docked craft are, or else they collide: their range is 0, "
            "and the angles between them are undefined."
        )
    usual_km = max(COLLISION_KM, min(_CLOSE_SHARE * greatest_km, SLIP_KM))
    if least_km >= collision_km(goal, MIN_RANGE.name, usual_km):
        return None
    share = f", under a hundredth of the formation's {greatest_km:.5g} km" if least_km >= COLLISION_KM else ""
    return (
        f"Two satellites pass within {1e3 * least_km:.1f} m of each other{place}{share}: a risk of collision. "
        "A limit on min_range_km keeps them apart."
    )


def passive_safety_warning(goal: Goal, slipped_km: float, place: str) -> str | None:
    """The warning for a pair that only a short way along the track keeps apart."""
    if not slipped_km < collision_km(goal, RN_SEPARATION.name):
        return None
    distance = f"{1e3 * slipped_km:.1f} m" if slipped_km >= 1e-3 else f"{max(1, math.ceil(1e6 * slipped_km))} mm"
    return (
        f"Two satellites have almost no radial-normal separation{place}. An error along the track of up to "
        f"{SLIP_KM:g} km brings them within {distance}: a risk of collision. A limit on rn_separation_km prevents that."
    )


def tumble_warning(tumble_deg_per_day: float, shape_deg_per_day: float) -> str | None:
    """The warning for a study of tumbling, whose design changes its shape faster than that says."""
    if not shape_deg_per_day > (1 + _TELLING_SHARE) * tumble_deg_per_day + _TELLING_DEG_PER_DAY:
        return None
    return (
        f"{TUMBLE.name} is the turning of the e vectors alone. The i vectors turn too, so this formation still loses "
        f"its shape, by {shape_deg_per_day:.2g} deg a day. To keep the shape, ask for {SHAPE_TUMBLE.name} instead."
    )


def fallen(scenario: Scenario) -> list[int]:
    """The satellites of one design that the model has lost by the end of the span."""
    end_s = scenario.period_s[:1, None] * scenario.schedule.windows[-1][1]
    with np.errstate(all="ignore"):
        position_km = scenario.propagator(slice(0, 1), False).propagate(end_s, False).position_km
    return [int(k) for k in np.flatnonzero(np.isnan(position_km[0, : scenario.satellites, 0, 0]))]
