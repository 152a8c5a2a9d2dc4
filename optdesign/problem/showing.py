"""Which measures are worked out when one design is shown, so that those which nobody asked for never take long."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace

from optdesign.core.arrays import Floats
from optdesign.core.validation import spelled
from optdesign.errors import InputError, OptdesignWarning
from optdesign.measures.builtin.distances import MAX_RANGE, MIN_RANGE
from optdesign.problem.batch import DesignBatch
from optdesign.problem.cost import batch_cost
from optdesign.problem.design_warnings import control_warnings, design_warnings, fuel_warnings, range_warnings
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.places import Place, in_words
from optdesign.problem.specification import Specification

# In the units of `measures.cost`, for all that is not asked for. It comes to a few seconds.
UNASKED_WORK = 1e9
# The model of cost overrates a small formation's measures, so that is allowed this much whatever else is given.
_SMALL, _SMALL_WORK = 12, 4e9
_RANGES = (MIN_RANGE.name, MAX_RANGE.name)


def affordable(evaluator: Evaluator, values: Floats, names: Sequence[str], work: float = UNASKED_WORK) -> list[str]:
    """As many of the measures as fit into `work` for one design, in their order. The cheapest are chosen first, and
    of equals the ranges."""
    batch, errors = DesignBatch.of(evaluator.specification, values), evaluator.error_dimensions
    work = max(work, _SMALL_WORK) if batch.satellites <= _SMALL else work
    costs = {name: batch_cost(batch, [name], errors) for name in names}
    chosen: list[str] = []
    for name in sorted(names, key=lambda name: (costs[name], name not in _RANGES)):
        # Without errors they share their propagation.
        if (sum(costs[each] for each in (*chosen, name)) if errors else batch_cost(batch, [*chosen, name])) <= work:
            chosen.append(name)
    return [name for name in names if name in chosen]


def asked_measures(specification: Specification, names: Sequence[str]) -> list[str]:
    """Check the measures that a user asks for by name, and return them as they are spelled."""
    found = [spelled(str(name), specification.measures, "measure", "measure") for name in names]
    for name in found:
        if obstacle := specification.measures[name].obstacle(specification.context):
            raise InputError(f"measure {name}: {obstacle}. Mend that, or choose another measure.")
    return list(dict.fromkeys(found))


def evaluated_measures(evaluator: Evaluator, values: Floats, asked: Sequence[str], warns: bool = True) -> list[str]:
    """The measures to evaluate for one design: those `asked` for, or else the problem's own and the quick others.

    It `warns` of those that are left out, and of those that will be slow.
    """
    named = asked_measures(evaluator.specification, asked or evaluator.goal.measure_names)
    names = named if asked else evaluator.applicable()
    chosen = {*named, *affordable(evaluator, values, [name for name in names if name not in named])}
    if warns and (left_out := [name for name in names if name not in chosen]):
        message = left_out_text(left_out, "evaluate --measure NAME", "problem.measure(NAME, ...)")
        warnings.warn(message, OptdesignWarning, stacklevel=3)
    names = [name for name in names if name in chosen]
    if warns and (slow := evaluator.slow_among(names, values)):
        message = f"At this size, {', '.join(slow)} may take minutes. Fewer orbits would be quicker."
        warnings.warn(message, OptdesignWarning, stacklevel=3)
    return names


def left_out_text(names: Sequence[str], command: str, call: str) -> str:
    """Name the measures that are left out, with the command and the call that get one."""
    return f"Left out as slow at this size: {', '.join(names)}. Ask for one with {command}, or in Python {call}."


def checked_orbits(work: float, orbits: float) -> float:
    """How many of the first orbits to search for close passes, if the whole span would cost `work`."""
    return orbits if work <= UNASKED_WORK else min(orbits, max(1, int(orbits * UNASKED_WORK / work)))


def partly_checked(checked: float, orbits: float) -> list[str]:
    """The warning that only the start of the span was searched, if so."""
    if checked >= orbits:
        return []
    return [
        f"At this size, only the first {checked:g} of {orbits:.4g} orbits were searched for close passes. "
        "The measure min_range_km covers them all."
    ]


def design_cautions(
    batch: DesignBatch, measures: Mapping[str, float] | None = None, places: Mapping[str, Place] | None = None
) -> list[str]:
    """The warnings for one design: lost control, misleading fuel, a near collision, or a model outside its range.

    If its ranges are among `measures`, with their `places`, they are not worked out again.
    """
    return control_warnings(batch) or fuel_warnings(batch) + _range_cautions(batch, measures, places)


def _range_cautions(
    batch: DesignBatch, measures: Mapping[str, float] | None, places: Mapping[str, Place] | None
) -> list[str]:
    specification = batch.specification
    are_nominal = not specification.errors_km.any() and specification.arcs.keys().isdisjoint(_RANGES)
    if measures and are_nominal and measures.keys() >= set(_RANGES):
        closest = in_words(places or {}, specification.model.epoch).get(MIN_RANGE.name)
        least_km, greatest_km = (measures[name] for name in _RANGES)
        return range_warnings(specification.context, batch.reference, least_km, greatest_km, closest)
    checked = checked_orbits(batch_cost(batch, _RANGES), batch.orbits)
    part = batch if checked == batch.orbits else replace(batch, orbits=checked)
    found = design_warnings(specification.context, part, batch.reference, specification.names)
    return found + partly_checked(checked, batch.orbits)
