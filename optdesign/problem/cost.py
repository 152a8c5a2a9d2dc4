"""A rough model of the time that one design of a batch takes, in the units of `measures.cost`. It flies nothing."""

import math
from collections.abc import Sequence

from optdesign._jit.simd import LANES
from optdesign.dynamics.propagators.full import Full
from optdesign.measures.builtin.coast import CoastSeparation
from optdesign.measures.cost import cost
from optdesign.measures.engine.scenario import ControlReduction
from optdesign.problem.batch import DesignBatch

# Of integrating a block of satellites for an orbit under the full model, and under the others.
_FULL_ORBIT_COST, _ORBIT_COST = 1.3e4, 1.5e3
# The full model takes this many times the steps, but in low orbit.
_HIGH_ORBIT_FACTOR, _LOW_ORBIT_RADII = 4, 1.5
# Of starting the integrator and the measures again after a burn.
_BURN_COST = 5e4
_BURNS_A_CYCLE = 3
# Planning forecasts each cycle and then flies it.
_PLANNING_PASSES = 2


def batch_cost(batch: DesignBatch, names: Sequence[str], error_dimensions: int = 0) -> float:
    """The cost of these measures together, for the first design. Any burns are taken to be planned already."""
    measures = (batch.specification.measures[name] for name in names)
    measuring = cost(measures, batch.satellites, batch.schedule.steps_per_orbit * batch.orbits, error_dimensions)
    return measuring if batch.specification.fleet is None else measuring + passes(batch, names) * pass_cost(batch)


def flight_cost(batch: DesignBatch, names: Sequence[str]) -> float:
    """The cost of planning, flying and measuring the first design once."""
    return planning_cost(batch) + batch_cost(batch, names)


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
