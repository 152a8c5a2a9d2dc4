"""When a span is sampled. Times here are in orbits of the reference, from the epoch."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.dynamics.elements import true_to_eccentric_anomaly_rad
from optdesign.measures.engine.means import PANEL

# From one true anomaly of the reference to another, in degrees.
Arc: TypeAlias = tuple[float, float]
Window: TypeAlias = tuple[float, float]

_MAX_STEPS = 2**18
# Up to this eccentricity 40 steps are enough, and every model takes more.
NEARLY_CIRCULAR = 0.15
_MIN_CHUNK_STEPS, _MAX_CHUNK_STEPS = 8, 1024
# A chunk stops this far short of a cut, so that it sees the velocity on its own side.
_CUT_GAP_ORBITS = 1e-9


def steps_per_orbit(e: Floats, circular: int) -> Integers:
    """Enough even steps for interpolation to hold through perigee, in multiples of those for a circle.

    Kepler's equation has a singularity in complex time that nears the real axis as e grows; a step is a tenth of
    that distance at most.
    """
    if e.max(initial=0) < NEARLY_CIRCULAR:
        return np.full(e.shape, circular)
    e = np.fmin(np.fmax(e, 0.01), 1 - 1e-6)
    distance_rad = np.arccosh(1 / e) - np.sqrt(1 - e * e)
    multiples = np.ceil(np.minimum(20 * np.pi / distance_rad, _MAX_STEPS) / circular)
    return np.asarray(circular * multiples, dtype=np.int64)


@dataclass(frozen=True)
class Schedule:
    """The time windows that are measured, and the reference's motion in anomaly, which locates arcs in them."""

    windows: tuple[Window, ...]
    steps_per_orbit: int
    e: float = 0.0
    mean_anomaly_deg: float = 0.0
    anomaly_turns_per_orbit: float = 1.0
    # Gives the rising times, up to the one it is given, at which the motion is not smooth: those of burns.
    cuts: Callable[[float], Floats] | None = None

    def chunks(self, arc: Arc | None, density: int, across_cuts: bool = False) -> Iterator[Floats]:
        """Evenly spaced times. Within a window, each chunk starts where the last ended."""
        rate = self.steps_per_orbit * density or 1
        windows = self.windows if arc is None else self._on_arc(arc)
        for start, end in windows if across_cuts else self._between_cuts(windows):
            steps = max(_MIN_CHUNK_STEPS, PANEL * math.ceil((end - start) * rate / PANEL - 1e-9))
            count = math.ceil(steps / _MAX_CHUNK_STEPS)
            for chunk in range(count):
                first, last = (PANEL * (k * (steps // PANEL) // count) for k in (chunk, chunk + 1))
                yield start + (end - start) * (np.arange(first, last + 1) / steps)

    def most_samples(self, density: int) -> int:
        """An upper bound on a chunk's length."""
        longest = max(end - start for start, end in self.windows)
        return min(_MAX_CHUNK_STEPS, _MIN_CHUNK_STEPS + int(longest * (self.steps_per_orbit * density or 1))) + 1

    def _between_cuts(self, windows: Iterable[Window]) -> Iterator[Window]:
        if self.cuts is None:
            yield from windows
            return
        cuts = self.cuts(self.windows[-1][1])
        for start, end in windows:
            inside = cuts[np.searchsorted(cuts, start) : np.searchsorted(cuts, end)].tolist()
            for low, high in pairwise([start - _CUT_GAP_ORBITS, *inside, end + _CUT_GAP_ORBITS]):
                if high - low > 100 * _CUT_GAP_ORBITS:
                    yield max(low + _CUT_GAP_ORBITS, start), min(high - _CUT_GAP_ORBITS, end)

    def _on_arc(self, arc: Arc) -> Iterator[Window]:
        """The parts of the windows in which the reference is inside `arc`."""
        eccentric_rad = true_to_eccentric_anomaly_rad(np.radians(arc), np.array(self.e))
        enter, leave = (np.degrees(eccentric_rad - self.e * np.sin(eccentric_rad)) - self.mean_anomaly_deg) / 360
        pace = self.anomaly_turns_per_orbit
        for start, end in self.windows:
            for turn in range(math.floor(start * pace - leave), math.ceil(end * pace - enter) + 1):
                low, high = max(start, (enter + turn) / pace), min(end, (leave + turn) / pace)
                if high - low > 1e-9:
                    yield low, high
