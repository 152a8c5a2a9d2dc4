"""Vectors over time, such as positions, as linear functions of each satellite's own relative elements."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import kernel
from optdesign._jit.memory import load_at, store_at
from optdesign._jit.simd import LANES, sum_of_lanes
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.engine.schedule import Arc
from optdesign.measures.track import Track
from optdesign.problem.linear.telling import Subject, TellingFlights


class Vectors:
    """Values [1, row, axis, time], and the gradient that the terms which read them have added up so far."""

    values: Floats
    gradient: Floats


@dataclass(frozen=True)
class Source:
    """A set of telling orbits."""

    subject: Subject
    arc: Arc | None

    def run_lengths(self, flights: TellingFlights) -> list[int]:
        """The number of samples in each run."""
        tracks = flights.tracks(self.subject, self.arc)
        return [track.times_s.shape[1] for track in tracks for _ in range(len(track.times_s) // len(flights.batch))]

    def joined(self, flights: TellingFlights, read: Callable[[Track], Floats]) -> Floats:
        """What `read` takes from the tracks, [design, ..., time], with all the runs end to end."""
        runs: Sequence[Floats] = [read(track) for track in flights.tracks(self.subject, self.arc)]
        by_design = [each.reshape(len(flights.batch), -1, *each.shape[1:]).swapaxes(0, 1) for each in runs]
        return np.concatenate([run for each in by_design for run in each], axis=-1)


class LinearVectors(Vectors):
    """Vectors that are exact at an anchor, and change linearly with the elements of the satellite that a row is of."""

    def __init__(self, source: Source, read: Callable[[Track], Floats], flights: TellingFlights) -> None:
        self._source = source
        self._read = read
        self.anchor(flights)

    def anchor(self, flights: TellingFlights) -> None:
        """Take the values and the slopes from these flights, and put the values at their design."""
        flown, steps_km = self._source.joined(flights, self._read), flights.steps_km
        originals = flights.originals(self._source.subject)[: flown.shape[1]]
        self._rows = np.flatnonzero(originals < len(steps_km))
        self._satellites = originals[self._rows]
        # A leader is not moved, so it borrows the slopes of the satellite beside it.
        lenders = self._rows + np.where(steps_km[self._satellites] != 0, 0, np.where(self._satellites > 0, -1, 1))
        changes = (flown[1:, lenders] - flown[0, lenders]).reshape(len(flown) - 1, len(lenders), -1)
        self._slopes = np.ascontiguousarray(changes.swapaxes(0, 1) / steps_km[originals[lenders], None, None])
        self._at_anchor = flown[:1].copy()
        self.values = self._at_anchor.copy()
        self.gradient = np.zeros_like(self.values)

    @property
    def sensitivities(self) -> Floats:
        """The root mean square of a vector's change for each km of an element, [element]."""
        return np.asarray(np.sqrt(3 * (self._slopes**2).mean(axis=(0, 2))))

    def move(self, moves_km: Floats) -> None:
        """Set the values for moves [satellite, element] from the anchor, and clear the gradient."""
        _move(self._at_anchor, self._slopes, self._rows, self._satellites, moves_km, self.values)
        self.gradient.fill(0.0)

    def pull_back(self, by_element: Floats) -> None:
        """Add the gradient with respect to the elements to `by_element`, [satellite, element]."""
        _pull_back(self.gradient, self._slopes, self._rows, self._satellites, by_element)


@kernel
def _move(
    at_anchor: Floats, slopes: Floats, rows: Integers, satellites: Integers, moves_km: Floats, values: Floats
) -> None:
    _, elements, width = slopes.shape
    for k in range(len(rows)):
        for place in range(0, width, LANES):
            total = load_at(at_anchor, rows[k] * width + place, width - place)
            for element in range(elements):
                slope = load_at(slopes, (k * elements + element) * width + place, width - place)
                total = total + slope * moves_km[satellites[k], element]
            store_at(values, rows[k] * width + place, total, width - place)


@kernel
def _pull_back(gradient: Floats, slopes: Floats, rows: Integers, satellites: Integers, by_element: Floats) -> None:
    _, elements, width = slopes.shape
    for k in range(len(rows)):
        for element in range(elements):
            total = load_at(gradient, 0, 0)
            for place in range(0, width, LANES):
                slope = load_at(slopes, (k * elements + element) * width + place, width - place)
                total = total + slope * load_at(gradient, rows[k] * width + place, width - place)
            by_element[satellites[k], element] += sum_of_lanes(total)
