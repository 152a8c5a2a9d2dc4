"""Gathers the rows of an OEM or a table of states, and makes satellites of them."""

import math
from array import array
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.dynamics.elements import States
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.satellites.ephemeris import EphemerisSatellite, Segment
from optdesign.formats.satellites.from_fields import checked_period_s, to_gcrf
from optdesign.formats.satellites.interpolation import Interpolator
from optdesign.formats.satellites.records import Identity, Record, identify
from optdesign.formats.satellites.satellite import Satellite, TwoBodySatellite

# Two rows of one instant mark a burn. Further apart than this, they are not one satellite's.
_SAME_PLACE_KM = 0.01


class StateRows:
    """Rows that share their metadata, in packed arrays since there may be millions."""

    def __init__(self, metadata: Fields, in_order: bool) -> None:
        """The rows of an OEM must be `in_order` of time; a table's are sorted."""
        self.metadata = metadata
        self.in_order = in_order
        self.lines = array("q")
        self.tai_ns = array("q")
        self.values = array("d")

    def add(self, line: int, epoch: Epoch, values: Sequence[float]) -> None:
        """Add a row of three coordinates in km, and three in km/s unless the file has no velocities."""
        if self.in_order and self.tai_ns and epoch.tai_ns < self.tai_ns[-1]:
            raise self._out_of_order(line)
        self.lines.append(line)
        self.tai_ns.append(epoch.tai_ns)
        self.values.extend(values)
        if len(values) == 3:
            self.values.extend((math.nan,) * 3)

    def add_many(self, lines: Integers, tai_ns: Integers, values: Floats) -> None:
        """Add rows as `add` does, from arrays [row] and values [row, 3 or 6]."""
        earlier = np.flatnonzero(np.diff(tai_ns, prepend=self.tai_ns[-1:] or tai_ns[:1]) < 0)
        if self.in_order and earlier.size:
            raise self._out_of_order(int(lines[earlier[0]]))
        self.lines.frombytes(lines.astype(np.int64).tobytes())
        self.tai_ns.frombytes(tai_ns.astype(np.int64).tobytes())
        padded = np.pad(values.astype(float), ((0, 0), (0, 6 - values.shape[1])), constant_values=math.nan)
        self.values.frombytes(padded.tobytes())

    def _out_of_order(self, line: int) -> InputError:
        fix = "Put the rows in order of time, or begin a new segment."
        return InputError(f"{self.metadata.file}, line {line}: this row is earlier than the one before it. {fix}")

    def check_complete(self) -> None:
        """An OEM's rows must reach to within a step of the time at which its metadata says that they stop."""
        if not self.lines:
            raise InputError(f"{self.metadata.source}: this segment has no states. Check whether the file was cut off.")
        key = "USEABLE_STOP_TIME" if self.metadata.get("USEABLE_STOP_TIME") else "STOP_TIME"
        last = Epoch(self.tai_ns[-1])
        step_s = last - Epoch(self.tai_ns[-2]) if len(self.lines) > 1 else 0.0
        if self.metadata.get(key) and self.metadata.epoch(key) - last > max(0.99 * step_s, 1e-3):
            raise InputError(
                f"{self.metadata.file}, line {self.lines[-1]}: the states end here, before {key} = "
                f"{self.metadata.get(key)}, so the file seems cut off. Fetch it again, or correct {key}."
            )

    def first_state(self) -> tuple[Epoch, States]:
        epoch, values = Epoch(self.tai_ns[0]), np.array([self.values[:6]])
        return epoch, to_gcrf(self.metadata, epoch, np.zeros(1), States(values[:, :3], values[:, 3:]))[0]

    def segments(self, planet: Planet) -> Iterator[Segment]:
        """Split the rows into segments to interpolate. A repeated instant ends one segment and begins the next."""
        order = np.argsort(self.tai_ns, kind="stable")
        tai_ns, values = np.asarray(self.tai_ns)[order], np.asarray(self.values).reshape(-1, 6)[order]
        origin = Epoch(int(tai_ns[0]))
        times_s = (tai_ns - tai_ns[0]).astype(np.uint64) / 1e9
        states = to_gcrf(self.metadata, origin, times_s, States(values[:, :3], values[:, 3:]))
        radius_km = np.linalg.norm(states.position_km, axis=-1)
        energy = np.vecdot(states.velocity_km_s, states.velocity_km_s) * radius_km / planet.mu_km3_s2
        for row in np.flatnonzero((radius_km <= planet.radius_km) | (energy >= 2)):
            checked_period_s(states[row], planet, self._place(order[row]))
        repeats = np.flatnonzero(np.diff(times_s) == 0) + 1
        for row in repeats[np.linalg.norm(values[repeats, :3] - values[repeats - 1, :3], axis=-1) > _SAME_PLACE_KM]:
            raise InputError(
                f"{self._place(order[row])}: line {self.lines[order[row - 1]]} puts this satellite elsewhere at the "
                "same time. Give each satellite its own name, and write the times in full."
            )
        kept = np.delete(np.arange(times_s.size), repeats[(values[repeats] == values[repeats - 1]).all(axis=-1)])
        tai_ns, times_s, states = tai_ns[kept], times_s[kept], states[kept]
        for first, end in pairwise([0, *(np.flatnonzero(np.diff(times_s) == 0) + 1), times_s.size]):
            start, stop = self._usable(Epoch(int(tai_ns[first])), Epoch(int(tai_ns[end - 1])))
            if start < stop:
                yield Segment(
                    origin, start, stop, Interpolator(times_s[first:end], states[first:end], planet.mu_km3_s2)
                )

    def _usable(self, start: Epoch, stop: Epoch) -> tuple[Epoch, Epoch]:
        if self.in_order and self.metadata.get("USEABLE_START_TIME"):
            start = max(start, self.metadata.epoch("USEABLE_START_TIME"))
        if self.in_order and self.metadata.get("USEABLE_STOP_TIME"):
            stop = min(stop, self.metadata.epoch("USEABLE_STOP_TIME"))
        return start, stop

    def _place(self, row: int) -> str:
        return f"{self.metadata.file}, line {self.lines[row]}"


def ephemeris_records(blocks: Iterable[StateRows], options: ReadOptions) -> Iterator[Record]:
    """One record for each object, from all its blocks of rows."""
    objects: dict[Identity, list[StateRows]] = {}
    for block in blocks:
        options.supply_frame(block.metadata)
        objects.setdefault(identify(block.metadata), []).append(block)
    for identity, own in objects.items():
        yield Record(identity, own[0].metadata.source, partial(_load, identity, own, options.planet))


def _load(identity: Identity, blocks: Sequence[StateRows], planet: Planet) -> Satellite:
    name = identity.name
    number = identity.number
    source = blocks[0].metadata.source
    segments = sorted((segment for block in blocks for segment in block.segments(planet)), key=lambda each: each.start)
    if segments:
        first = segments[0]
        state = first.rows.at(np.array([first.start - first.origin]))[0]
        period_s = checked_period_s(state, planet, source)
        return EphemerisSatellite(name, number, source, first.start, period_s, tuple(segments))
    if len(blocks) > 1 or len(set(blocks[0].tai_ns)) > 1:
        fix = "A segment needs two states or more, within its usable times."
        raise InputError(f"{source}: the ephemeris of {name} has no usable span. {fix}")
    epoch, state = blocks[0].first_state()
    period_s = checked_period_s(state, planet, source)
    return TwoBodySatellite(name, number, source, epoch, period_s, state, planet.mu_km3_s2)
