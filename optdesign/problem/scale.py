"""The size of formation that suits a problem, from which the default bounds of its variables follow."""

import math
from collections.abc import Iterable

from optdesign.core.goal import Goal, Limit
from optdesign.formations.formation import Scale
from optdesign.measures.context import Context
from optdesign.measures.measure import Measure


def problem_scale(measures: Iterable[Measure], goal: Goal, context: Context) -> Scale:
    """From the greatest sizes that the measures' limits allow, if any; else from the sizes that suit the measures."""
    scales = [
        measure.scale_in(context, goal.constraints.get(measure.name, Limit()))
        for measure in measures
        if measure.name in goal.measure_names or measure.variables_in(context)
    ]
    dlambda_km = min(each.max_dlambda_km for each in scales)
    # An e vector swings a satellite along the track by twice its length.
    de_km = min(dlambda_km / 2, *(each.max_de_km for each in scales))
    di_km = min(each.max_di_km for each in scales)

    limited_km = [each for each in (dlambda_km, 2 * de_km, di_km) if each < math.inf]
    size_km = max(each.size_km for each in scales) or max(limited_km, default=1e-3 * context.a_km)
    size_km = max(size_km, max(each.spacing_km for each in scales) * max(2, context.satellites / 2))
    reaches_km = (dlambda_km, size_km), (de_km, size_km / 2), (di_km, size_km)
    # Six digits keep a stored study's bounds the same on every machine.
    return Scale(*(float(f"{limit if limit < math.inf else other:.6g}") for limit, other in reaches_km))
