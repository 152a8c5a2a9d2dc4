"""The engine that gives a kept batch's terms from its steady cycles."""

from collections.abc import Mapping
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.propagators.kepler import Kepler
from optdesign.measures.builtin.slow_change import UPKEEP
from optdesign.measures.engine.engine import MeasureEngine
from optdesign.measures.engine.plan import Plan, joined
from optdesign.measures.engine.scenario import ControlReduction, Scenario
from optdesign.measures.engine.series import SeriesReduction
from optdesign.measures.measure import Measure
from optdesign.problem.averaged.steady_batch import SteadyBatch
from optdesign.problem.batch import DesignBatch
from optdesign.problem.specification import Specification

# Each frozen orbit has terms of its own, so a few for each are enough.
_MAX_SECTORS = 2


class _Reads(Enum):
    """What a measure reads."""

    CONTROL = auto()
    # The slow change that the burns undo.
    FREE_CHANGE = auto()
    # A rate of slow change, which keeping cancels.
    RATE = auto()
    # Where each satellite is.
    PLACES = auto()
    # The shape between the burns, which is enough for a mean or an arc.
    FROZEN_SHAPE = auto()
    SHAPE = auto()


class AveragedEngine(MeasureEngine):
    """Gives the terms of a `DesignBatch` by the averaged model, each measure's moved by its entry in `offsets`."""

    def __init__(self, specification: Specification, names: tuple[str, ...], offsets: Mapping[str, float]) -> None:
        context = replace(specification.context, model=Kepler(specification.model.planet, specification.model.epoch))
        super().__init__({name: specification.measures[name].plan(context) for name in names}, specification.arcs)
        self._offsets = offsets
        sorted_plans: dict[_Reads, dict[str, Plan]] = {}
        for name, plan in self.plans.items():
            sorted_plans.setdefault(_reads(plan, specification.measures[name], name in self.arcs), {})[name] = plan
        self._engines = {reads: MeasureEngine(plans, self.arcs) for reads, plans in sorted_plans.items()}

    def terms(self, scenario: Scenario, sectors: int) -> list[Floats]:
        assert isinstance(scenario, DesignBatch)
        found: dict[str, Floats] = {}
        with np.errstate(all="ignore"):
            steady = SteadyBatch(scenario)
            for reads, engine in self._engines.items():
                parts = [engine.terms(each, min(sectors, _MAX_SECTORS)) for each in _scenarios(steady, reads, engine)]
                for k, (name, plan) in enumerate(engine.plans.items()):
                    terms = joined(
                        [each[k].reshape(len(scenario), -1) for each in parts] or [np.zeros((len(scenario), 1))]
                    )
                    found[name] = terms.mean(axis=1, keepdims=True) if plan.reduce == "mean" else terms
        return [found[name] + self._offsets.get(name, 0.0) for name in self.plans]


def _reads(plan: Plan, measure: Measure, has_arc: bool) -> _Reads:
    if isinstance(plan.reductions[0], ControlReduction):
        return _Reads.CONTROL
    if measure.name == UPKEEP.name and not has_arc:
        return _Reads.FREE_CHANGE
    if measure.is_rate:
        return _Reads.RATE
    if measure.of == "satellite":
        return _Reads.PLACES
    return _Reads.FROZEN_SHAPE if has_arc or plan.reduce == "mean" else _Reads.SHAPE


def _scenarios(steady: SteadyBatch, reads: _Reads, engine: MeasureEngine) -> list[Scenario]:
    if reads in (_Reads.CONTROL, _Reads.FREE_CHANGE):
        return [steady]
    if reads is _Reads.RATE:
        return []
    if reads is _Reads.PLACES:
        return [steady.places(_satellites_read(engine, steady.satellites))]
    return steady.shapes(with_burns=reads is _Reads.SHAPE)


def _satellites_read(engine: MeasureEngine, satellites: int) -> int:
    """How many of the first satellites the engine's measures depend on. Those of a slot read no neighbour."""
    reductions = [each for plan in engine.plans.values() for each in plan.reductions]
    series = [each.series for each in reductions if isinstance(each, SeriesReduction)]
    if len(series) < len(reductions):
        return satellites
    return 1 + max(int(each.groups(satellites).max()) for each in series)
