"""What the engine measures: formations that are ready to be propagated."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar, Protocol

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.core.columns import Rows
from optdesign.dynamics.propagation import Propagator
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.secular_motion import SecularMotion
from optdesign.measures.engine.reduction import Accumulator, Needs, Reduction
from optdesign.measures.engine.schedule import Arc, Schedule
from optdesign.measures.track import Track


class Scenario(Protocol):
    """Formations that share a schedule and are ready to be propagated."""

    @property
    def model(self) -> Model: ...
    @property
    def satellites(self) -> int: ...
    @property
    def period_s(self) -> Floats: ...
    @property
    def schedule(self) -> Schedule: ...
    @property
    def variables(self) -> Mapping[str, Floats]: ...

    def secular_motion(self) -> SecularMotion | None:
        """How the mean relative elements change from the epoch on, if that is known without propagating."""
        ...

    def propagator(self, designs: slice, with_reference: bool) -> Propagator:
        """Start some of the designs from the epoch. The reference point, if wanted, follows the last satellite."""
        ...


class Rescheduled:
    """A scenario with another schedule. It is always propagated, since secular rates are of the whole span."""

    def __init__(self, whole: Scenario, schedule: Schedule) -> None:
        self._whole = whole
        self.schedule = schedule
        self.model = whole.model
        self.satellites = whole.satellites
        self.period_s = whole.period_s
        self.variables = whole.variables

    def secular_motion(self) -> SecularMotion | None:
        return None

    def propagator(self, designs: slice, with_reference: bool) -> Propagator:
        return self._whole.propagator(designs, with_reference)


class ControlledScenario(Scenario, Protocol):
    """A scenario of designs that burn."""

    def cycle_s(self) -> Floats:
        """Under [keeping]: the length of each design's cycle."""
        ...

    def yearly_delta_v_km_s(self) -> Floats:
        """Under [keeping]: [design, designed satellite, (all, in the plane, across the track)].

        The last may have a sign, with which it passes smoothly through zero.
        """
        ...

    def acquisition_km_s(self, linear: bool) -> Floats:
        """Under [acquisition]: [design, designed satellite]. With `linear`, the linear plan's delta-v will do."""
        ...

    def coasts(self) -> tuple[list[Scenario], Integers]:
        """Under [keeping]: the satellites and, after them, doubles that stop burning; and whom each stands for.

        Each of the scenarios has the same number of rows for each design.
        """
        ...


class ControlReduction(Reduction):
    """A reduction that asks a controlled scenario for what it needs, and is fed no track."""

    # Whether an error of navigation that is the same in every cycle changes it, to first order.
    feels_errors: ClassVar[bool] = False

    @property
    def needs(self) -> Needs:
        return Needs(density=-1)

    def start(self, designs: int, sectors: int) -> Accumulator:
        raise NotImplementedError("A control reduction is fed no track.")

    @abstractmethod
    def read(self, scenario: ControlledScenario, sectors: int) -> Floats:
        """Its terms, [design, term]."""


def tracks(scenario: Scenario, designs: slice, needs: Needs, arc: Arc | None = None) -> Iterator[Track]:
    """Propagate some of the designs, and yield their track a chunk of the span at a time."""
    propagator = scenario.propagator(designs, needs.reference)
    variables = Rows(scenario.variables, designs)
    period_s = scenario.period_s[designs, None]
    # Designs on one reference share one row of times, which a model can make use of.
    distinct_s = period_s[:1] if (period_s == period_s[0]).all() else period_s
    for orbits in scenario.schedule.chunks(arc, needs.density, needs.across_burns):
        times_s = np.broadcast_to(distinct_s * orbits, (len(period_s), len(orbits)))
        yield Track(
            propagator.propagate(times_s, needs.velocity), times_s, scenario.satellites, variables, scenario.model
        )
