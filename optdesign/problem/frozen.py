"""Measures of kept designs by the averaged model, which costs a thousandth of a flight.

The mean elements are frozen at a few telling instants of a steady cycle. Each set is flown for one two-body orbit, and
the measures read those orbits as they would any others.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from optdesign.control.fleet import Fleet
from optdesign.control.slot import reference_offsets_km
from optdesign.control.steady import SteadyCycles
from optdesign.core.arrays import Floats, Integers
from optdesign.core.columns import Rows
from optdesign.dynamics.elements import Elements, mean_motion_rad_s
from optdesign.dynamics.propagation import Propagator
from optdesign.dynamics.propagators.kepler import Kepler
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.relative import DA, DLAMBDA
from optdesign.measures.engine.engine import MeasureEngine
from optdesign.measures.engine.plan import Plan
from optdesign.measures.engine.scenario import ControlReduction, Scenario
from optdesign.measures.engine.schedule import Schedule, steps_per_orbit
from optdesign.measures.engine.series import SeriesReduction
from optdesign.measures.measure import Measure
from optdesign.problem.batch import DesignBatch, with_reference_point
from optdesign.problem.specification import Specification

_CIRCULAR_STEPS = 32
# Each frozen orbit has terms of its own, so a few for each are enough.
_MAX_SECTORS = 2


class FrozenEngine(MeasureEngine):
    """Gives the terms of a `DesignBatch` by the averaged model, each measure's moved by its entry in `offsets`."""

    def __init__(self, specification: Specification, names: tuple[str, ...], offsets: Mapping[str, float]) -> None:
        context = replace(specification.context, model=Kepler(specification.model.planet, specification.model.epoch))
        super().__init__({name: specification.measures[name].plan(context) for name in names}, specification.arcs)
        self._offsets = offsets
        by_reading: dict[str, dict[str, Plan]] = {}
        for name, plan in self.plans.items():
            by_reading.setdefault(_reading(plan, specification.measures[name]), {})[name] = plan
        self._engines = {reading: MeasureEngine(plans, self.arcs) for reading, plans in by_reading.items()}

    def terms(self, scenario: Scenario, sectors: int) -> list[Floats]:
        assert isinstance(scenario, DesignBatch)
        found: dict[str, Floats] = {}
        sectors = min(sectors, _MAX_SECTORS)
        with np.errstate(all="ignore"):
            steady = _SteadyBatch(scenario)
            for reading, engine in self._engines.items():
                if reading == "rate":
                    found |= dict.fromkeys(engine.plans, np.zeros((len(scenario), 1)))
                    continue
                read: Scenario = steady
                if reading != "control":
                    read = steady.places(_satellites_read(engine, scenario)) if reading == "place" else steady.shapes()
                for (name, plan), terms in zip(engine.plans.items(), engine.terms(read, sectors), strict=True):
                    terms = terms.reshape(len(scenario), -1)
                    found[name] = terms.mean(axis=1, keepdims=True) if plan.reduce == "mean" else terms
        return [found[name] + self._offsets.get(name, 0.0) for name in self.plans]


def _reading(plan: Plan, measure: Measure) -> str:
    """What a measure reads: the burns; a rate of slow change, which keeping cancels; a place; or the shape."""
    if isinstance(plan.reductions[0], ControlReduction):
        return "control"
    if measure.is_rate:
        return "rate"
    return "place" if measure.of == "satellite" else "shape"


def _satellites_read(engine: MeasureEngine, scenario: Scenario) -> int:
    """How many of the first satellites the engine's measures depend on. Those of a slot read no neighbour."""
    reductions = [each for plan in engine.plans.values() for each in plan.reductions]
    series = [each.series for each in reductions if isinstance(each, SeriesReduction)]
    if len(series) < len(reductions):
        return scenario.satellites
    return 1 + max(int(each.groups(scenario.satellites).max()) for each in series)


class _SteadyBatch:
    """The steady cycles of a batch, in place of its flights. Rows that differ only in their errors share one."""

    def __init__(self, batch: DesignBatch) -> None:
        assert batch.specification.fleet is not None
        self._batch = batch
        self._fleet = batch.specification.fleet
        self.model = Kepler(batch.model.planet, batch.model.epoch)
        self.satellites = batch.satellites
        self.period_s = batch.period_s
        self.variables = batch.variables
        designs = np.column_stack(
            [batch.reference.table(), batch.cycles, batch.span_s, batch.relative_km.reshape(len(batch), -1)]
        )
        is_new = np.append(True, (designs[1:] != designs[:-1]).any(axis=1))
        self._designs = np.cumsum(is_new) - 1
        self._steady = _steady_cycles(self._fleet, designs[is_new].tobytes())
        steps = steps_per_orbit(batch.reference.e, _CIRCULAR_STEPS).max()
        self.schedule = Schedule(((0.0, 1.0),), int(steps), batch.reference.e[0], batch.reference.mean_anomaly_deg[0])

    def yearly_delta_v_km_s(self) -> Floats:
        return np.asarray(self._steady.yearly_km_s[self._designs])

    def acquisition_km_s(self, linear: bool) -> Floats:
        batch, fleet, steady = self._batch, self._fleet, self._steady
        start_km = steady.start_km[self._designs, : fleet.designed]
        if fleet.slot is not None:
            start_km -= reference_offsets_km(fleet.model, fleet.slot.longitude_deg, batch.reference)[:, None]
        return batch.linear_acquisition_km_s(start_km)

    def coasts(self) -> tuple[Scenario, Integers]:
        return self._frozen(self._steady.coasting_km, self._shape_seasons), np.tile(np.arange(self.satellites), 2)

    def places(self, satellites: int) -> Scenario:
        """The first `satellites`, in every season."""
        return self._frozen(self._steady.kept_km[:, :, :satellites], slice(None))

    def shapes(self) -> Scenario:
        """All the satellites, at the instants and in the seasons in which their shape differs."""
        return self._frozen(
            self._steady.kept_km[:, 1:2] if self._is_rigid else self._steady.kept_km, self._shape_seasons
        )

    def secular_motion(self) -> None:
        return None

    def propagator(self, designs: slice, with_reference: bool) -> Propagator:
        raise NotImplementedError("Steady cycles are read through their frozen orbits.")

    @property
    def _is_rigid(self) -> bool:
        """Satellites of one build in a slot all drift alike, so their shape is the same at every instant."""
        return self._fleet.slot is not None and float(np.ptp(self._fleet.area_to_mass_m2_kg)) < 1e-12

    @property
    def _shape_seasons(self) -> slice:
        return slice(1) if self._is_rigid else slice(None, None, 2 if self._fleet.slot else 1)

    def _frozen(self, elements_km: Floats, seasons: slice) -> Scenario:
        """From elements [design and season, instant, satellite, 6], with a row for each instant of these seasons."""
        batch, steady = self._batch, self._steady
        rows = self._designs[:, None] * steady.seasons + np.arange(steady.seasons)[seasons]
        frozen_km = elements_km[rows]
        if self._fleet.slot is not None:
            # A drift that all share would carry a frozen orbit a day past its instant.
            frozen_km[..., DA] -= frozen_km[..., DA].mean(axis=-1, keepdims=True)
        if batch.errors_km is not None:
            errors_km = batch.errors_km.copy()
            errors_km[..., DLAMBDA] += errors_km[..., DA] * steady.along_track_gains[self._designs, None]
            errors_km[..., DA] = 0.0
            frozen_km += errors_km[:, None, None, np.arange(frozen_km.shape[3]) % self.satellites]
        each = rows.shape[1] * frozen_km.shape[2]
        reference = steady.reference[np.repeat(rows.ravel(), frozen_km.shape[2])]
        return _FrozenOrbits(
            reference,
            frozen_km.reshape(-1, *frozen_km.shape[3:]),
            self.model,
            frozen_km.shape[3],
            2 * math.pi / mean_motion_rad_s(reference.a_km, self.model.planet),
            self.schedule,
            Rows(batch.variables, np.repeat(np.arange(len(batch)), each)),
        )


@lru_cache(maxsize=4)
def _steady_cycles(fleet: Fleet, designs: bytes) -> SteadyCycles:
    """A search for the worst errors asks for the same designs many times."""
    table = np.array(np.frombuffer(designs)).reshape(-1, 8 + 6 * fleet.designed)
    relative_km = table[:, 8:].reshape(len(table), -1, 6)
    return SteadyCycles(fleet, Elements(*table[:, :6].T), relative_km, table[:, 6], table[:, 7])


@dataclass(frozen=True)
class _FrozenOrbits:
    reference: Elements
    relative_km: Floats
    model: Model
    satellites: int
    period_s: Floats
    schedule: Schedule
    variables: Mapping[str, Floats]

    def secular_motion(self) -> None:
        return None

    def propagator(self, designs: slice, with_reference: bool) -> Propagator:
        relative_km = with_reference_point(self.relative_km[designs]) if with_reference else self.relative_km[designs]
        return self.model.propagator(self.reference[designs], relative_km)
