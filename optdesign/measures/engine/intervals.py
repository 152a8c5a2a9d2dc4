"""Stretches of single items that need a closer look, and their values at more points."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optdesign._jit.compiling import inlined, kernel, subroutine
from optdesign.core.arrays import Booleans, Floats, Integers
from optdesign.core.columns import Rows
from optdesign.measures.engine.groups import everyone
from optdesign.measures.engine.interpolation import interpolate
from optdesign.measures.engine.series import Signals


class Stretches(NamedTuple):
    """`owners` is [stretch, (design, item, sector)], and `ends` are sample numbers in the track."""

    owners: Integers
    ends: Floats

    def only(self, kept: Booleans) -> "Stretches":
        return Stretches(self.owners[kept], self.ends[kept])


# In place of stretches, for values whose rows are whole designs.
WHOLE = Stretches(np.empty((0, 3), dtype=np.int64), np.empty((0, 2)))


def stretches_of(spots: Integers, parents: Stretches, samples: int) -> Stretches:
    """From [spot, (row, item, sector, first sample, last sample)] in values whose rows are `parents`."""
    stretches = Stretches(np.empty((len(spots), 3), dtype=np.int64), np.empty((len(spots), 2)))
    _place_stretches(spots, parents, samples, *stretches)
    return stretches


@kernel
def _place_stretches(spots: Integers, parents: Stretches, samples: int, owners: Integers, ends: Floats) -> None:
    for k in range(len(spots)):
        row, start, step = spots[k, 0], 0.0, 1.0
        for column in range(3):
            owners[k, column] = parents.owners[row, column] if len(parents.owners) else spots[k, column]
        if len(parents.owners):
            start, step = parents.ends[row, 0], (parents.ends[row, 1] - parents.ends[row, 0]) / (samples - 1)
        ends[k, 0], ends[k, 1] = start + spots[k, 3] * step, start + spots[k, 4] * step


@inlined
def add_spot(spots: Integers, used: int, row: int, item: int, sector: int, first: int, last: int) -> int:
    spots[used, 0], spots[used, 1], spots[used, 2], spots[used, 3], spots[used, 4] = row, item, sector, first, last
    return used + 1


@subroutine
def with_room(spots: Integers, used: int, more: int) -> Integers:
    """The same spots, in an array that has room for more."""
    larger = np.empty((2 * (used + more), spots.shape[1]), dtype=np.int64)
    for k in range(used):
        for column in range(spots.shape[1]):
            larger[k, column] = spots[k, column]
    return larger


def unless_noise(stretches: Stretches, groups: Integers, items: int, samples: int) -> Booleans | None:
    """Which stretches are worth a closer look; None if all are.

    Dips, corners and close passes are few. A design with more stretches than that shows noise, which would multiply
    them without end.
    """
    most, designs = max(samples, 64) * (items + math.comb(groups.shape[1], 2)), stretches.owners[:, 0]
    if len(designs) <= most or (counts := np.bincount(designs)).max() <= most:
        return None
    return np.asarray(counts[designs] <= most)


def magnify(
    values_of: Callable[[Signals, Integers], tuple[Floats, ...]],
    signals: Signals,
    groups: Integers,
    items: int,
    stretches: Stretches,
    points: int,
) -> tuple[Signals, tuple[Floats, ...]]:
    """The signals, and what `values_of` gives [stretch, 1, point], at evenly spaced points in each stretch."""
    (owners, ends), each = stretches, items // len(groups)
    designs = np.ascontiguousarray(owners[:, 0])
    members = groups.take(owners[:, 1] if each == 1 else owners[:, 1] // each, axis=0)

    def times_s() -> Floats:
        start_s, next_s = np.split(signals.times_s()[designs, :2], 2, axis=1)
        places = ends[:, :1] + (ends[:, 1:] - ends[:, :1]) * (np.arange(points) / (points - 1))
        return np.asarray(start_s + (next_s - start_s) * places)

    vectors = tuple(interpolate(coarse, designs, members, ends, points) for coarse in signals.vectors)
    fine = Signals(vectors, times_s, Rows(signals.variables, designs))
    found = values_of(fine, everyone(groups.shape[1]))
    if each > 1:
        found = tuple(part[np.arange(len(designs)), owners[:, 1] % each][:, None] for part in found)
    return fine, found
