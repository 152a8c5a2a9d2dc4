"""Gathers the rows of an ephemeris while its file is read."""

import math
from array import array
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from optdesign.dynamics.planet import Planet
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.satellites.records import Identity, Record, identify
from optdesign.formats.satellites.satellite import Satellite
from optdesign.formats.satellites.segments import Block, ephemeris_satellite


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
            fix = "Put the rows in order of time, or begin a new segment."
            raise InputError(f"{self.metadata.file}, line {line}: this row is earlier than the one before it. {fix}")
        self.lines.append(line)
        self.tai_ns.append(epoch.tai_ns)
        self.values.extend(values)
        if len(values) == 3:
            self.values.extend((math.nan,) * 3)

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

    def block(self, planet: Planet) -> Block:
        values = np.asarray(self.values).reshape(-1, 6)
        return Block(self.metadata, np.asarray(self.lines), np.asarray(self.tai_ns), values, planet)


def ephemeris_records(blocks: Iterable[StateRows], options: ReadOptions) -> Iterator[Record]:
    """One record for each object, from all its blocks of rows."""
    objects: dict[Identity, list[StateRows]] = {}
    for block in blocks:
        options.supply_frame(block.metadata)
        objects.setdefault(identify(block.metadata), []).append(block)
    for identity, own in objects.items():
        yield Record(identity, own[0].metadata.source, partial(_load, identity, own, options))


def _load(identity: Identity, blocks: Sequence[StateRows], options: ReadOptions) -> Satellite:
    return ephemeris_satellite(identity, [rows.block(options.planet) for rows in blocks], options)
