"""The orbits that the linear model samples, and their tracks for a design and for small moves of all its satellites."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from optdesign.core.arrays import Integers
from optdesign.measures.engine.reduction import Needs
from optdesign.measures.engine.scenario import Rescheduled, Scenario, tracks
from optdesign.measures.engine.schedule import Arc, Schedule, Window, steps_per_orbit
from optdesign.measures.track import Track
from optdesign.problem.averaged.steady_batch import SteadyBatch
from optdesign.problem.batch import DesignBatch

# As a share of the formation's size. Motion is so nearly linear that a long step loses nothing.
_STEP, _LEAST_STEP_KM = 1e-4, 1e-6
# Two-body motion repeats but for a steady drift, so its first and last orbits tell all.
_TWO_BODY_ORBITS, _PERTURBED_ORBITS = 2, 4


class Subject(Enum):
    """What a measure reads. They differ only for a kept formation, whose averaged model has other orbits for each."""

    SHAPE = auto()
    PLACES = auto()
    COAST = auto()


@dataclass(frozen=True)
class Sampling:
    """Where the motion is sampled.

    Parameters
    ----------
    starts : tuple of float
        The start of each telling orbit, in orbits from the epoch. With none, the whole span is sampled.
    steps : int
        The steps in a circular orbit.
    """

    starts: tuple[float, ...]
    steps: int

    @classmethod
    def spread_over(cls, batch: DesignBatch, steps: int) -> "Sampling":
        """A few orbits, evenly spaced from the first of the span to its last."""
        orbits, count = batch.schedule.windows[-1][1], _TWO_BODY_ORBITS if batch.model.two_body else _PERTURBED_ORBITS
        if orbits <= count or batch.specification.fleet is not None:
            return cls((), steps)
        return cls(tuple(np.linspace(0, orbits - 1, count).tolist()), steps)

    def including(self, orbit: float) -> "Sampling":
        """This sampling, with a further orbit round that instant unless one holds it already."""
        if not self.starts or any(start <= orbit <= start + 1 for start in self.starts):
            return self
        return replace(self, starts=tuple(sorted((*self.starts, orbit - 0.5))))

    def schedule_for(self, whole: Schedule, e: float) -> Schedule:
        windows: list[Window] = []
        for start in self.starts:
            if windows and start <= windows[-1][1]:
                windows[-1] = windows[-1][0], start + 1
            else:
                windows.append((start, start + 1))
        steps = int(steps_per_orbit(np.array([e]), self.steps)[0])
        return replace(whole, windows=tuple(windows) or whole.windows, steps_per_orbit=steps)


class TellingFlights:
    """One design, and after it a copy for each element in `columns`, in which every satellite is moved a little.

    Satellites do not pull on each other, so one flight gives the derivatives of them all. They are moved up and down
    in turn, which leaves alone the mean that a kept formation follows.

    Attributes
    ----------
    batch : DesignBatch
        The design and its copies.
    steps_km : ndarray, shape (designed,)
        Each satellite's move. It is 0 for a leader, whom the others would follow.
    """

    def __init__(self, design: DesignBatch, columns: Integers, sampling: Sampling) -> None:
        relative_km, keeping = design.relative_km, design.specification.keeping
        designed = relative_km.shape[1]
        self.steps_km = max(_STEP * np.abs(relative_km).max(), _LEAST_STEP_KM) * (-1.0) ** np.arange(designed)
        if keeping is not None and keeping.leader is not None and keeping.leader < designed > 1:
            self.steps_km[keeping.leader] = 0.0
        copies = design.take(np.zeros(1 + len(columns), dtype=np.int64))
        moved_km = copies.relative_km.copy()
        moved_km[1 + np.arange(len(columns)), :, columns] += self.steps_km
        self.batch = replace(copies, relative_km=moved_km)
        self._sampling = sampling
        self._steady = None if design.specification.fleet is None else SteadyBatch(self.batch)
        self._tracks: dict[tuple[Subject, Arc | None], list[Track]] = {}

    def originals(self, subject: Subject) -> Integers:
        """The satellite that each row of the tracks stands for. The reference point's row comes after these."""
        return np.tile(np.arange(self.batch.satellites), 2 if subject is Subject.COAST else 1)

    def tracks(self, subject: Subject, arc: Arc | None) -> Sequence[Track]:
        """Runs of even samples. A track may have several rows for each design, which are further runs."""
        key = subject, arc
        if key not in self._tracks:
            scenario = self._scenario(subject)
            resampled = Rescheduled(scenario, self._sampling.schedule_for(scenario.schedule, self.batch.reference.e[0]))
            self._tracks[key] = list(tracks(resampled, slice(None), Needs(velocity=True, reference=True), arc))
        return self._tracks[key]

    def _scenario(self, subject: Subject) -> Scenario:
        if self._steady is None:
            return self.batch
        if subject is Subject.COAST:
            return self._steady.coasts()[0][0]
        if subject is Subject.PLACES:
            return self._steady.places(self.batch.satellites)
        # The times of the burns change with the design, so the orbits in which they fall are not linear in it.
        return self._steady.shapes(with_burns=False)[0]
