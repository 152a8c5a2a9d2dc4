"""From the rows of an ephemeris to the segments that may be interpolated, and to its satellite."""

import warnings
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.dynamics.elements import States
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.satellites.ephemeris import SAME_PLACE_KM, TOLERATED_ERROR_KM, EphemerisSatellite, Segment
from optdesign.formats.satellites.from_fields import checked_period_s, to_gcrf
from optdesign.formats.satellites.gravity import Rows, check_stated_frame, frame_of_motion
from optdesign.formats.satellites.holes import long_steps, swept_angles_rad
from optdesign.formats.satellites.interpolation import Interpolator
from optdesign.formats.satellites.records import Identity
from optdesign.formats.satellites.satellite import Satellite, TwoBodySatellite
from optdesign.formats.satellites.velocities import FEWEST_ROWS, with_velocities

# A longer hole is never bridged, since a burn could hide in it.
_LONGEST_BRIDGE_RAD = 1.0


class Block:
    """Rows that share their metadata, sorted by time and without repeats, in the file's own frame."""

    def __init__(self, metadata: Fields, lines: Integers, tai_ns: Integers, values: Floats, planet: Planet) -> None:
        self.metadata = metadata
        self.planet = planet
        order = np.argsort(tai_ns, kind="stable")
        self.lines, tai_ns, values = lines[order], tai_ns[order], values[order]
        repeats = np.flatnonzero(np.diff(tai_ns) == 0) + 1
        for row in repeats[np.linalg.norm(values[repeats, :3] - values[repeats - 1, :3], axis=-1) > SAME_PLACE_KM]:
            raise InputError(
                f"{self._place(row)}: line {self.lines[row - 1]} puts this satellite elsewhere at the same time. "
                "Give each satellite its own name, and write the times in full."
            )
        self.has_velocities = not np.isnan(values[:, 3:]).any()
        self._fewest_rows = 2 if self.has_velocities else FEWEST_ROWS
        if not self.has_velocities:
            values[:, 3:] = np.nan
        same = np.isclose(values[repeats], values[repeats - 1], rtol=0, atol=0, equal_nan=True).all(axis=-1)
        kept = np.delete(np.arange(tai_ns.size), repeats[same])
        self.lines, self.tai_ns = self.lines[kept], tai_ns[kept]
        self.origin = Epoch(int(tai_ns[0]))
        self.times_s = (self.tai_ns - tai_ns[0]).astype(np.uint64) / 1e9
        self.states = States(values[kept, :3], values[kept, 3:])
        for row in np.flatnonzero(np.linalg.norm(self.states.position_km, axis=-1) <= planet.radius_km):
            checked_period_s(self.states[row], planet, self._place(row))

    def longest_run(self) -> Rows | None:
        """The most rows that follow one another without a burn or a hole. None if too few to show any motion."""
        first, end = max(self._runs(), key=lambda run: run[1] - run[0])
        if end - first < self._fewest_rows:
            return None
        return Rows(self.origin, self.times_s[first:end], self.states[first:end])

    def in_gcrf(self) -> States:
        states = to_gcrf(self.metadata, self.origin, self.times_s, self.states)
        radius_km = np.linalg.norm(states.position_km, axis=-1)
        energy = np.vecdot(states.velocity_km_s, states.velocity_km_s) * radius_km / self.planet.mu_km3_s2
        for row in np.flatnonzero(energy >= 2):
            checked_period_s(states[row], self.planet, self._place(row))
        return states

    def segments(self) -> Iterator[Segment]:
        """A repeated instant ends one segment and begins the next. A hole lies between two."""
        states = self.in_gcrf()
        for first, end in self._runs():
            if end - first < self._fewest_rows:
                continue
            rows = self._interpolator(first, end, states)
            doubtful = long_steps(rows.times_s)
            unbridged = doubtful[rows.errors_km(doubtful) > TOLERATED_ERROR_KM] if doubtful.size else doubtful
            for low, high in pairwise([first, *(first + unbridged + 1), end]):
                start, stop = self._usable(Epoch(int(self.tai_ns[low])), Epoch(int(self.tai_ns[high - 1])))
                if start < stop and high - low >= self._fewest_rows:
                    part = self._interpolator(low, high, states) if unbridged.size else rows
                    yield Segment(self.origin, start, stop, part)

    def _runs(self) -> Iterator[tuple[int, int]]:
        """The first row and the end of each stretch between burns and long holes."""
        for first, end in pairwise([0, *(np.flatnonzero(np.diff(self.times_s) == 0) + 1), self.times_s.size]):
            times_s = self.times_s[first:end]
            angles_rad = swept_angles_rad(times_s, self.states.position_km[first:end], self.planet.mu_km3_s2)
            doubtful = long_steps(times_s)
            yield from pairwise([first, *(first + doubtful[angles_rad[doubtful] > _LONGEST_BRIDGE_RAD] + 1), end])

    def _interpolator(self, first: int, end: int, states: States) -> Interpolator:
        times_s, mu_km3_s2 = self.times_s[first:end], self.planet.mu_km3_s2
        if self.has_velocities:
            return Interpolator(times_s, states[first:end], mu_km3_s2)
        if (rows := with_velocities(times_s, states.position_km[first:end], mu_km3_s2)) is None:
            fix = "Check their frame and units, and export them with velocities or at a shorter step."
            raise InputError(f"{self._place(first)}: no orbit can be fitted through these positions. {fix}")
        return Interpolator(times_s, rows, mu_km3_s2, has_velocities=False)

    def _usable(self, start: Epoch, stop: Epoch) -> tuple[Epoch, Epoch]:
        if self.metadata.get("USEABLE_START_TIME"):
            start = max(start, self.metadata.epoch("USEABLE_START_TIME"))
        if self.metadata.get("USEABLE_STOP_TIME"):
            stop = min(stop, self.metadata.epoch("USEABLE_STOP_TIME"))
        return start, stop

    def _place(self, row: int | np.integer) -> str:
        return f"{self.metadata.file}, line {self.lines[row]}"


def ephemeris_satellite(identity: Identity, blocks: Sequence[Block], options: ReadOptions) -> Satellite:
    """Make one satellite of all its blocks of rows. A lone state gives a satellite in two-body motion."""
    name, number, _ = identity
    source = blocks[0].metadata.source
    planet = options.planet
    _settle_frames(name, blocks, options)
    by_block = [list(block.segments()) for block in blocks]
    _warn_of_holes(name, source, by_block)
    if segments := sorted((segment for own in by_block for segment in own), key=lambda each: each.start):
        first = segments[0]
        state = first.rows.at(np.array([first.start - first.origin]))[0]
        period_s = checked_period_s(state, planet, source)
        return EphemerisSatellite(name, number, source, first.start, period_s, tuple(segments))
    if not blocks[0].has_velocities:
        fix = f"Without velocities, a segment needs {FEWEST_ROWS} positions or more."
        raise InputError(f"{source}: the ephemeris of {name} has no usable span. {fix}")
    if len(blocks) > 1 or blocks[0].times_s[-1] > 0:
        fix = "A segment needs two states or more, within its usable times."
        raise InputError(f"{source}: the ephemeris of {name} has no usable span. {fix}")
    state = blocks[0].in_gcrf()[0]
    period_s = checked_period_s(state, planet, source)
    return TwoBodySatellite(name, number, source, blocks[0].origin, period_s, state, planet.mu_km3_s2)


def _settle_frames(name: str, blocks: Sequence[Block], options: ReadOptions) -> None:
    """Find the frame of each block that names none. Of those that name one, check the largest of each frame."""
    largest = {block.metadata.get("REF_FRAME"): block for block in sorted(blocks, key=lambda each: each.times_s.size)}
    for frame, block in largest.items():
        if frame and (rows := block.longest_run()):
            check_stated_frame(block.metadata, rows, options.planet, name)
    for block in blocks:
        metadata = block.metadata
        if metadata.get("REF_FRAME") or block.times_s[-1] == 0:
            continue
        if found := frame_of_motion(metadata, block.longest_run(), options.planet, name):
            metadata.values["REF_FRAME"] = found
        else:
            options.taken_as_gcrf.add(metadata.file)


def _warn_of_holes(name: str, source: str, by_block: list[list[Segment]]) -> None:
    holes = [(one.stop, other.start) for own in by_block for one, other in pairwise(own) if one.stop < other.start]
    if holes:
        more = f", and in {len(holes) - 1} more places" if len(holes) > 1 else ""
        message = f"{source}: {name} has no rows from {holes[0][0].iso(0)} to {holes[0][1].iso(0)}{more}."
        warnings.warn(f"{message} Nothing is interpolated there.", OptdesignWarning, stacklevel=2)
