"""A rough model of the time that measures take, to warn of slow ones and to fit a report into seconds."""

from collections.abc import Iterable

from optdesign.measures.measure import Measure

# Costs are in units of very roughly 10 ns. From this on, one design takes tens of seconds.
SLOW_COST = 2e9
# Of propagating one satellite to one instant.
_PROPAGATION_COST = 20


def cost(measures: Iterable[Measure], satellites: int, samples: float, error_dimensions: int = 0) -> float:
    """The cost of these measures for one design, over so many instants, and at its worst if it has errors."""
    each_instant = sum(measure.work[0] * satellites ** measure.work[1] for measure in measures)
    # A worst case takes some hundreds of evaluations, and more in a box too large to try every corner of.
    evaluations = 1 if not error_dimensions else 300 if error_dimensions <= 6 else 1000
    return float(evaluations * samples * (each_instant + _PROPAGATION_COST * satellites))
