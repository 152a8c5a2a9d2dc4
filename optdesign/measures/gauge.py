"""Flies a batch of formations and works out a chosen set of measures, a chunk of the span at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from optdesign.arrays import Floats
from optdesign.dynamics.model import Motion
from optdesign.dynamics.steady import SteadyChange
from optdesign.measures.catalogue import Recipe
from optdesign.measures.reading import BLOCK_VALUES, Needs, Reading, Rows
from optdesign.measures.schedule import Arc, Schedule
from optdesign.measures.track import Track

# glibc hands freed memory back to the system, to be faulted in again for each block, unless it has seen a larger
# piece freed. This one is never touched, so it costs nothing.
np.empty(8 * BLOCK_VALUES)


class Flight(Protocol):
    """Formations that share a schedule and are ready to fly."""

    @property
    def satellites(self) -> int: ...
    @property
    def period_s(self) -> Floats: ...
    @property
    def schedule(self) -> Schedule: ...
    @property
    def variables(self) -> Mapping[str, Floats]: ...

    def steady_change(self) -> SteadyChange | None:
        """How the mean relative elements change from the epoch on, if that is known without a flight."""
        ...

    def launch(self, designs: slice, with_reference: bool) -> Motion:
        """Start some of the designs from the epoch. The reference point, if wanted, follows the last satellite."""
        ...


@dataclass(frozen=True)
class _Pass:
    """Readings that can share one flight over the span."""

    arc: Arc | None
    needs: Needs
    readings: tuple[Reading, ...]


class Gauge:
    def __init__(self, recipes: Mapping[str, Recipe], arcs: Mapping[str, Arc]) -> None:
        self.recipes, self.arcs = dict(recipes), arcs
        sharing: dict[tuple[Arc | None, int], dict[Reading, None]] = {}
        for name, recipe in recipes.items():
            for reading in recipe.readings:
                sharing.setdefault((arcs.get(name), reading.needs.density), {})[reading] = None
        self._passes = [_Pass(arc, _joint_needs(list(each)), tuple(each)) for (arc, _), each in sharing.items()]
        order = [(each.arc, reading) for each in self._passes for reading in each.readings]
        self._sources = [[order.index((arcs.get(name), r)) for r in each.readings] for name, each in recipes.items()]

    def values(self, flight: Flight) -> Floats:
        """[design, measure]."""
        terms = zip(self.recipes.values(), self.terms(flight, sectors=0), strict=True)
        return np.stack([recipe.value(each) for recipe, each in terms], axis=1)

    def terms(self, flight: Flight, sectors: int) -> list[Floats]:
        """[design, term] for each measure; see Reading.start."""
        with np.errstate(all="ignore"):
            found = [terms for each in self._passes for terms in _read(flight, each, sectors)]
            recipes = zip(self.recipes.values(), self._sources, strict=True)
            return [recipe.combine([found[source] for source in sources]) for recipe, sources in recipes]


def tracks(flight: Flight, designs: slice, needs: Needs, arc: Arc | None = None) -> Iterator[Track]:
    motion = flight.launch(designs, needs.reference)
    variables = Rows(flight.variables, designs)
    period_s = flight.period_s[designs, None]
    # Designs on one reference share one row of times, which a model can make use of.
    distinct_s = period_s[:1] if (period_s == period_s[0]).all() else period_s
    for orbits in flight.schedule.chunks(arc, needs.density):
        times_s = np.broadcast_to(distinct_s * orbits, (len(period_s), len(orbits)))
        yield Track(motion.sample(times_s, needs.velocity), times_s, flight.satellites, variables)


def _joint_needs(readings: Sequence[Reading]) -> Needs:
    needs = [reading.needs for reading in readings]
    return Needs(any(each.velocity for each in needs), any(each.reference for each in needs), needs[0].density)


def _read(flight: Flight, shared: _Pass, sectors: int) -> list[Floats]:
    if not (shared.needs.density or shared.arc) and (change := flight.steady_change()) is not None:
        return [each.steady_terms(change, flight.period_s, flight.schedule.windows[-1][1]) for each in shared.readings]
    count, satellites = len(flight.period_s), flight.satellites
    # Velocities come with measures that magnify much, which takes room too.
    room = max(3, min(satellites, 12)) + 8 * shared.needs.velocity
    values_each = flight.schedule.most_samples(shared.needs.density) * satellites * room
    size = max(1, BLOCK_VALUES // values_each)
    blocks = [_read_block(flight, slice(k, min(k + size, count)), shared, sectors) for k in range(0, count, size)]
    return blocks[0] if len(blocks) == 1 else [np.concatenate(parts) for parts in zip(*blocks, strict=True)]


def _read_block(flight: Flight, designs: slice, shared: _Pass, sectors: int) -> list[Floats]:
    count = designs.stop - designs.start
    tallies = unfinished = [reading.start(count, sectors) for reading in shared.readings]
    while unfinished:
        track = None
        for track in tracks(flight, designs, shared.needs, shared.arc):
            for tally in unfinished:
                tally.add(track)
        if track is None:  # The span never reaches the arc.
            return [np.full((count, 1), np.nan) for _ in tallies]
        unfinished = [tally for tally in unfinished if tally.again()]
    return [tally.terms() for tally in tallies]
