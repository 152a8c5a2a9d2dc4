"""A rough model of the time that a kept flight takes, in the units of `measures.cost`. It flies nothing."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from optdesign._jit.simd import LANES
from optdesign.core.arrays import Floats
from optdesign.dynamics.propagators.full import Full
from optdesign.errors import OptdesignWarning
from optdesign.measures.builtin.coast import CoastSeparation
from optdesign.measures.cost import cost
from optdesign.measures.engine.scenario import ControlReduction
from optdesign.problem.batch import DesignBatch
from optdesign.problem.problem import FormationProblem

SECOND = 1e8
_LONG_WORK = 60 * SECOND
# Of integrating a block of satellites for an orbit under the full model, and under the others.
_FULL_ORBIT_COST, _ORBIT_COST = 1.3e4, 1.5e3
# The full model takes this many times the steps, but in low orbit.
_HIGH_ORBIT_FACTOR, _LOW_ORBIT_RADII = 4, 1.5
# Of starting the integrator and the measures again after a burn.
_BURN_COST = 5e4
_BURNS_A_CYCLE = 3
# Planning forecasts each cycle and then flies it.
_PLANNING_PASSES = 2
_JUDGED_DESIGNS = 5


def pass_cost(batch: DesignBatch) -> float:
    """The cost of propagating the first design once through burns that are already planned; 0 if it is not kept."""
    if (fleet := batch.specification.fleet) is None:
        return 0.0
    burns = _BURNS_A_CYCLE * fleet.satellites * batch.span_s[0] / fleet.cycle_s(batch.reference, batch.cycles)[0]
    return float(integration_cost(batch, fleet.members) + burns * _BURN_COST)


def integration_cost(batch: DesignBatch, satellites: int) -> float:
    """The cost of integrating so many satellites once over the first design's span."""
    orbit_cost = _ORBIT_COST
    if isinstance(batch.model, Full):
        is_low = batch.reference.a_km[0] * (1 - batch.reference.e[0]) < _LOW_ORBIT_RADII * batch.model.planet.radius_km
        orbit_cost = _FULL_ORBIT_COST * (1 if is_low else _HIGH_ORBIT_FACTOR)
    return math.ceil(satellites / LANES) * batch.orbits * orbit_cost


def planning_cost(batch: DesignBatch) -> float:
    """The cost of planning the first design's burns, which is paid once for each design; 0 if it is not kept."""
    return _PLANNING_PASSES * pass_cost(batch)


def passes(batch: DesignBatch, names: Sequence[str]) -> int:
    """How often a flight is propagated for these measures together. Those that read only its burns need no pass."""
    specification = batch.specification
    reductions = (
        (specification.arcs.get(name), each)
        for name in names
        for each in specification.measures[name].plan(specification.context).reductions
        if isinstance(each, CoastSeparation) or not isinstance(each, ControlReduction)
    )
    return len({(arc, each.needs.density, each.needs.across_burns) for arc, each in reductions})


def flight_cost(batch: DesignBatch, names: Sequence[str]) -> float:
    """The cost of planning, flying and measuring the first design once."""
    measures = (batch.specification.measures[name] for name in names)
    measuring = cost(measures, batch.satellites, batch.schedule.steps_per_orbit * batch.orbits)
    return planning_cost(batch) + passes(batch, names) * pass_cost(batch) + measuring


def warn_if_long(work: float, what: str, fix: str) -> None:
    """Say before it starts that `what` will take long, if it will."""
    if work > _LONG_WORK:
        minutes = work / SECOND / 60
        time = "a minute" if minutes < 2 else f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:.0f} hours"
        warnings.warn(f"{what} may take {time}. {fix}", OptdesignWarning, stacklevel=4)


def unstored_cost(problem: FormationProblem, values: Floats, name: str) -> float:
    """The mean cost of one measure for these designs. With a range of counts, it is judged from a few of them."""
    if not len(values):
        return 0.0
    specification = problem.specification
    order = np.argsort(specification.counts_of(values), kind="stable")
    rows = order[np.linspace(0, len(order) - 1, _JUDGED_DESIGNS).astype(np.int64)] if specification.counts else [0]
    batches = [DesignBatch.of(specification, values[[row]]) for row in rows]
    applies = (each for each in batches if not each.specification.measures[name].obstacle(each.specification.context))
    return sum(flight_cost(each, [name]) for each in applies) / len(batches)
