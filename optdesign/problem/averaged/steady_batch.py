"""A batch of kept designs as steady cycles, which answer in place of their flights."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from optdesign.control.cycle import CLOSING_ORBITS
from optdesign.control.fleet import Fleet
from optdesign.control.slot import reference_offsets_km
from optdesign.control.steady import Stages, SteadyCycles
from optdesign.core.arrays import Floats, Integers
from optdesign.core.columns import Rows
from optdesign.dynamics.elements import Elements
from optdesign.dynamics.propagation import Propagator
from optdesign.dynamics.propagators.kepler import Kepler
from optdesign.dynamics.propagators.schweighart import Schweighart
from optdesign.dynamics.relative import DA, DLAMBDA
from optdesign.dynamics.secular_motion import SecularMotion
from optdesign.measures.engine.scenario import Scenario
from optdesign.measures.engine.schedule import Schedule, steps_per_orbit
from optdesign.problem.averaged.orbits import StagedOrbits
from optdesign.problem.batch import DesignBatch

_CIRCULAR_STEPS = 32


class SteadyBatch:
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

    def cycle_s(self) -> Floats:
        return self._batch.cycle_s()

    def yearly_delta_v_km_s(self) -> Floats:
        return np.asarray(self._steady.yearly_km_s[self._designs])

    def acquisition_km_s(self, linear: bool) -> Floats:
        batch, fleet, steady = self._batch, self._fleet, self._steady
        start_km = steady.start_km[self._designs, : fleet.designed]
        if fleet.slot is not None:
            start_km -= reference_offsets_km(fleet.model, fleet.slot.longitude_deg, batch.reference)[:, None]
        return batch.linear_acquisition_km_s(start_km)

    def coasts(self) -> tuple[list[Scenario], Integers]:
        steady = self._steady
        parts = [steady.coasting] if self._fleet.slot else [steady.coasting, steady.coasting_through_burns]
        return [self._scenario(each) for each in parts], np.tile(np.arange(self.satellites), 2)

    def places(self, satellites: int) -> Scenario:
        """The first `satellites`, in every season."""
        reference, elements_km, burns_s = self._steady.places
        return self._scenario(Stages(reference, elements_km[:, :satellites], burns_s[:, :satellites]))

    def shapes(self, with_burns: bool) -> list[Scenario]:
        """All the satellites, where their shape differs. In a slot they burn nearly alike, which leaves it as it is."""
        steady = self._steady
        parts = [steady.shapes, steady.through_burns] if with_burns and not self._fleet.slot else [steady.shapes]
        return [self._scenario(each) for each in parts]

    def secular_motion(self) -> SecularMotion:
        """The change that J2 would make without the burns."""
        reference = self._batch.reference
        placed_km = self._fleet.placed_km(reference, self._batch.relative_km)[:, : self.satellites]
        return Schweighart(self._batch.model.effective_planet()).secular_motion(reference, placed_km)

    def propagator(self, designs: slice, with_reference: bool) -> Propagator:
        raise NotImplementedError("Steady cycles are read through their frozen orbits.")

    def _scenario(self, stages: Stages) -> Scenario:
        """From stages with an equal number of rows for each distinct design, with the batch's errors added."""
        batch, each = self._batch, len(stages.burns_s) // (self._designs[-1] + 1)
        rows = (self._designs[:, None] * each + np.arange(each)).ravel()
        reference, elements_km, burns_s = stages.take(rows)
        designs = np.repeat(np.arange(len(batch)), each)
        if batch.errors_km is not None:
            errors_km = batch.errors_km.copy()
            errors_km[..., DLAMBDA] += errors_km[..., DA] * self._steady.along_track_gains[self._designs, None]
            errors_km[..., DA] = 0.0
            elements_km += errors_km[designs[:, None], np.arange(elements_km.shape[1]) % self.satellites, None]
        schedule = replace(self.schedule, windows=((0.0, CLOSING_ORBITS),)) if burns_s.size else self.schedule
        return StagedOrbits(
            Stages(reference, elements_km, burns_s), self.model, schedule, Rows(batch.variables, designs)
        )


@lru_cache(maxsize=4)
def _steady_cycles(fleet: Fleet, designs: bytes) -> SteadyCycles:
    """A search for the worst errors asks for the same designs many times."""
    table = np.array(np.frombuffer(designs)).reshape(-1, 8 + 6 * fleet.designed)
    relative_km = table[:, 8:].reshape(len(table), -1, 6)
    return SteadyCycles(fleet, Elements(*table[:, :6].T), relative_km, table[:, 6], table[:, 7])
