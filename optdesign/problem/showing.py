"""Which measures are worked out when one design is shown, so that those which nobody asked for never take long."""

from collections.abc import Sequence
from dataclasses import replace

from optdesign.core.arrays import Floats
from optdesign.core.validation import spelled
from optdesign.errors import InputError
from optdesign.measures.builtin.distances import MAX_RANGE, MIN_RANGE
from optdesign.measures.cost import cost
from optdesign.measures.measure import Measure
from optdesign.problem.batch import DesignBatch
from optdesign.problem.design_warnings import control_warnings, design_warnings
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.specification import Specification

# In the units of `measures.cost`, for all that is not asked for. It comes to a few seconds.
UNASKED_WORK = 1e9
_RANGES = (MIN_RANGE, MAX_RANGE)


def batch_cost(batch: DesignBatch, measures: Sequence[Measure], error_dimensions: int = 0) -> float:
    """The cost of these measures together, for the first design."""
    return cost(measures, batch.satellites, batch.schedule.steps_per_orbit * batch.orbits, error_dimensions)


def affordable(evaluator: Evaluator, values: Floats, names: Sequence[str], work: float = UNASKED_WORK) -> list[str]:
    """As many of the measures as fit into `work` for one design, in their order. The cheapest are chosen first, and
    of equals the ranges."""
    batch, by_name = DesignBatch.of(evaluator.specification, values), evaluator.specification.measures
    errors = evaluator.error_dimensions
    costs = {name: batch_cost(batch, [by_name[name]], errors) for name in names}
    # Without errors they share their propagation.
    shared = 0.0 if errors else batch_cost(batch, [])
    chosen, spent = set(), shared
    for name in sorted(names, key=lambda name: (costs[name], by_name[name] not in _RANGES)):
        if (spent := spent + costs[name] - shared) <= work:
            chosen.add(name)
    return [name for name in names if name in chosen]


def asked_measures(specification: Specification, names: Sequence[str]) -> list[str]:
    """Check the measures that a user asks for by name, and return them as they are spelled."""
    found = [spelled(str(name), specification.measures, "measure", "measure") for name in names]
    for name in found:
        if obstacle := specification.measures[name].obstacle(specification.context):
            raise InputError(f"measure {name}: {obstacle}. Mend that, or choose another measure.")
    return list(dict.fromkeys(found))


def evaluated_measures(evaluator: Evaluator, values: Floats, asked: Sequence[str]) -> tuple[list[str], list[str]]:
    """The measures to evaluate for one design, and those left out as slow.

    They are those `asked` for; or else the problem's own, and as many others as are quick.
    """
    if asked:
        return asked_measures(evaluator.specification, asked), []
    names, named = evaluator.applicable(), evaluator.goal.measure_names
    chosen = {*named, *affordable(evaluator, values, [name for name in names if name not in named], 2 * UNASKED_WORK)}
    return [name for name in names if name in chosen], [name for name in names if name not in chosen]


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


def design_cautions(batch: DesignBatch) -> list[str]:
    """The warnings for one design: a loss of control, a near collision, or a model outside its range."""
    if found := control_warnings(batch):
        return found
    specification = batch.specification
    checked = checked_orbits(batch_cost(batch, _RANGES), batch.orbits)
    part = batch if checked == batch.orbits else replace(batch, orbits=checked)
    found = design_warnings(specification.context, part, batch.reference, specification.names)
    return found + partly_checked(checked, batch.orbits)
