"""A satellite that follows a table of states."""

from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import States
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError
from optdesign.formats.satellites.interpolation import Interpolator
from optdesign.formats.satellites.satellite import Satellite

# Epochs are commonly written to the microsecond.
SLACK_S = 1e-6
TOLERATED_ERROR_KM = 1e-3
# Two positions of one instant that are further apart than this are not one satellite's.
SAME_PLACE_KM = 0.01


@dataclass(frozen=True, eq=False)
class Segment:
    """Rows that may be interpolated together, timed from `origin` and usable from `start` to `stop`."""

    origin: Epoch
    start: Epoch
    stop: Epoch
    rows: Interpolator


@dataclass(frozen=True, eq=False)
class EphemerisSatellite(Satellite):
    """A satellite interpolated from segments, sorted by start. Where two overlap, the later one is used."""

    motion = "ephemeris"
    segments: tuple[Segment, ...]

    @property
    def spans(self) -> tuple[tuple[Epoch, Epoch], ...]:
        spans: list[tuple[Epoch, Epoch]] = []
        for segment in self.segments:
            if spans and segment.start - spans[-1][1] <= SLACK_S:
                spans[-1] = (spans[-1][0], max(spans[-1][1], segment.stop))
            else:
                spans.append((segment.start, segment.stop))
        return tuple(spans)

    def states(self, start: Epoch, offsets_s: Floats) -> States:
        offsets_s = np.asarray(offsets_s, dtype=float)
        order = np.argsort(offsets_s, kind="stable")
        rising_s = offsets_s[order]
        position_km, velocity_km_s = np.full((2, offsets_s.size, 3), np.nan)
        lows = np.searchsorted(rising_s, [segment.start - start - SLACK_S for segment in self.segments], side="left")
        highs = np.searchsorted(rising_s, [segment.stop - start + SLACK_S for segment in self.segments], side="right")
        for index in np.flatnonzero(highs > lows):
            segment = self.segments[index]
            inside = order[lows[index] : highs[index]]
            states = segment.rows.at((start - segment.origin) + offsets_s[inside])
            position_km[inside], velocity_km_s[inside] = states.position_km, states.velocity_km_s
        outside_s = offsets_s[np.isnan(position_km[:, 0])]
        if outside_s.size:
            covered = [f"{first.iso(3)} to {last.iso(3)}" for first, last in self.spans[:4]]
            raise InputError(
                f"{self.source}: the ephemeris of {self.name} has no state at {(start + float(outside_s[0])).iso()}. "
                f"It covers {', '.join(covered)}{', ...' if len(self.spans) > 4 else ''}. Keep the span within that."
            )
        return States(position_km, velocity_km_s)

    def step_warning(self) -> str | None:
        error_km, step_s = max(
            segment.rows.worst_error(segment.start - segment.origin, segment.stop - segment.origin)
            for segment in self.segments
        )
        if error_km <= TOLERATED_ERROR_KM:
            return None
        error = f"{error_km * 1000:.0f} m" if error_km < 1 else f"{error_km:,.1f} km"
        return (
            f"{self.source}: the ephemeris of {self.name} is too coarse to interpolate well. At its step of "
            f"{step_s:g} s, positions between rows may be off by about {error}. Use a file with a shorter step."
        )
