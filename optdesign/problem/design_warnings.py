"""What a user should know about a design before trusting it."""

import math
from collections.abc import Sequence

import numpy as np

from optdesign.control.steady import SteadyCycles
from optdesign.control.targets import half_turn_s
from optdesign.dynamics.elements import Elements
from optdesign.dynamics.planet import SECONDS_PER_DAY, SECONDS_PER_YEAR
from optdesign.measures.builtin.distances import MAX_RANGE, MIN_RANGE
from optdesign.measures.context import Context
from optdesign.measures.engine.scenario import Scenario
from optdesign.measures.engine.where import locate
from optdesign.problem.batch import DesignBatch
from optdesign.problem.places import in_words, named_places

_CLOSE_SHARE = 0.01
# A change in the yearly fuel is told of if it is over both of these.
_TELLING_SHARE, _TELLING_M_S = 0.1, 0.05


def design_warnings(context: Context, scenario: Scenario, reference: Elements, names: Sequence[str]) -> list[str]:
    """The warnings for a scenario of one design, whose satellites have these names, over its whole span."""
    if context.satellites < 2:
        return range_warnings(context, reference, math.inf, 0.0)
    found = locate({measure.name: measure.plan(context) for measure in (MIN_RANGE, MAX_RANGE)}, {}, scenario)
    closest = in_words(named_places(found, names), context.model.epoch).get(MIN_RANGE.name)
    return range_warnings(context, reference, found[MIN_RANGE.name].value, found[MAX_RANGE.name].value, closest)


def control_warnings(batch: DesignBatch) -> list[str]:
    """Why one design's keeping or acquisition fails, if it does."""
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
    if (acquisition := batch.acquisition()) is not None and not acquisition.arrives:
        found.append("No burns were found that reach this design in time. Allow more days in [acquisition].")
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


def range_warnings(
    context: Context, reference: Elements, least_km: float, greatest_km: float, closest: str | None = None
) -> list[str]:
    """The warnings that follow from one design's least and greatest range. `closest` says where the least is."""
    if math.isnan(least_km):
        return ["A satellite falls to the surface or escapes within the span, so the formation cannot be scored."]
    found = [context.model.range_warning(reference, greatest_km)]
    place = f" ({closest})" if closest else ""
    if least_km == 0:
        found.append(
            f"Two satellites are in one place{place}, as docked craft are, or else they collide: their range is 0, "
            "and the angles between them are undefined."
        )
    elif least_km < _CLOSE_SHARE * greatest_km:
        found.append(
            f"Two satellites pass within {1e3 * least_km:.1f} m of each other{place}, under a hundredth of the "
            f"formation's {greatest_km:.4g} km: a risk of collision. A limit on min_range_km keeps them apart."
        )
    return [each for each in found if each]
