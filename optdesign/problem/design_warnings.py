"""What a user should know about a design before trusting it."""

import math

from optdesign.dynamics.elements import Elements
from optdesign.measures.builtin.distances import MAX_RANGE, MIN_RANGE
from optdesign.measures.context import Context
from optdesign.measures.engine.engine import MeasureEngine
from optdesign.measures.engine.scenario import Scenario

_CLOSE_SHARE = 0.01


def design_warnings(context: Context, scenario: Scenario, reference: Elements) -> list[str]:
    """The warnings for a scenario of one design, over its whole span."""
    least_km, greatest_km = math.inf, 0.0
    if context.satellites > 1:
        plans = {measure.name: measure.plan(context) for measure in (MIN_RANGE, MAX_RANGE)}
        least_km, greatest_km = MeasureEngine(plans, {}).values(scenario)[0]
    return range_warnings(context, reference, least_km, greatest_km)


def range_warnings(context: Context, reference: Elements, least_km: float, greatest_km: float) -> list[str]:
    """The warnings that follow from one design's least and greatest range."""
    if math.isnan(least_km):
        return ["A satellite falls to the surface or escapes within the span, so the formation cannot be scored."]
    found = [context.model.range_warning(reference, greatest_km)]
    if least_km == 0:
        found.append(
            "Two satellites are in one place, as docked craft are, or else they collide: their range is 0, and the "
            "angles between them are undefined."
        )
    elif least_km < _CLOSE_SHARE * greatest_km:
        found.append(
            f"Two satellites pass within {1e3 * least_km:.1f} m of each other, under a hundredth of the formation's "
            f"{greatest_km:.4g} km: a risk of collision. A limit on min_range_km keeps them apart."
        )
    return [each for each in found if each]
