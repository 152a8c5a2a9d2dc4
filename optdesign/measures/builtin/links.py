"""Walker's measures of the links between satellites (The Geometry of Satellite Clusters)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from optdesign._jit.compiling import kernel
from optdesign._jit.simd import LANES
from optdesign._jit.time_series import load_link, load_vector, store_values, store_vector
from optdesign._jit.vectors import squared_distance, unit
from optdesign.core.arrays import Floats, Integers
from optdesign.measures.builtin.enclosing_ball import sizes_of
from optdesign.measures.builtin.enclosing_paths import NO_HEMISPHERE, BallAccumulator, grow_cones
from optdesign.measures.catalogue import register
from optdesign.measures.engine.extrema import Extremum
from optdesign.measures.engine.groups import (
    EVERY_GROUP,
    Selection,
    end_of_origin,
    ordered_pairs,
    triples,
    triples_in_parts,
)
from optdesign.measures.engine.plan import ANGLE_TOLERANCE_DEG
from optdesign.measures.engine.reduction import Accumulator, Needs, Reduction
from optdesign.measures.engine.scenario import Scenario
from optdesign.measures.engine.series import LinkAngle, Signals
from optdesign.measures.engine.where import Where
from optdesign.measures.measure import Measure
from optdesign.measures.track import Track


@dataclass(frozen=True)
class PointingCone(Reduction):
    """For each link, the half-angle in degrees of the smallest cone fixed in its satellite's frame that holds it."""

    selection: Selection = EVERY_GROUP

    @property
    def needs(self) -> Needs:
        return Needs(velocity=True)

    def start(self, designs: int, sectors: int) -> Accumulator:
        return _ConeAccumulator(self, exact=sectors > 0)

    def among(self, selection: Selection) -> Reduction:
        return replace(self, selection=selection)

    def where(self, scenario: Scenario, term: int) -> Where:
        return Where(tuple(self.links(scenario.satellites)[term].tolist()))

    def links(self, satellites: int) -> Integers:
        return self.selection.of(ordered_pairs(satellites))


class _ConeAccumulator(BallAccumulator):
    def __init__(self, reduction: PointingCone, exact: bool) -> None:
        super().__init__(exact)
        self._reduction = reduction

    def add(self, track: Track) -> None:
        pairs = self._reduction.links(track.satellites)
        self.prepare(len(track.times_s), len(pairs))
        self.record(grow_cones(*track.phase_space(), pairs, self.balls, self.growing, self.exact))

    def terms(self) -> Floats:
        radii, heights = sizes_of(self.balls)
        return np.asarray(np.degrees(np.arctan2(radii, np.where(heights < NO_HEMISPHERE, 0.0, heights))))


@dataclass(frozen=True)
class SightLineAngle(LinkAngle):
    """The angle between each two links that leave one satellite, in degrees."""

    def groups(self, satellites: int) -> Integers:
        return triples(satellites)

    def groups_in_parts(self, satellites: int) -> Iterator[Integers]:
        return triples_in_parts(satellites)

    def squared_chords(self, signals: Signals, groups: Integers) -> Floats:
        return _corner_chords(signals.vectors[0], groups)


@kernel
def _corner_chords(position_km: Floats, corners: Integers) -> Floats:
    designs, rows, _, samples = position_km.shape
    out, directions = np.empty((designs, len(corners), samples)), np.empty((rows, 1, 3, LANES))
    used = np.empty(rows, dtype=np.bool_)
    end = 0
    while end < len(corners):
        first, end, apex = end, end_of_origin(corners, end), corners[end, 0]
        used[:] = False
        for corner in range(first, end):
            used[corners[corner, 1]] = used[corners[corner, 2]] = True
        for design in range(designs):
            for t in range(0, samples, LANES):
                for row in range(rows):
                    if used[row]:
                        store_vector(directions, row, 0, 0, unit(load_link(position_km, design, apex, row, t)))
                for corner in range(first, end):
                    one = load_vector(directions, corners[corner, 1], 0, 0)
                    other = load_vector(directions, corners[corner, 2], 0, 0)
                    store_values(out, design, corner, t, squared_distance(one, other))
    return out


SIGHT_LINE = Measure(
    "sight_line_deg",
    None,
    "least",
    "max",
    "least angle between two links that leave one satellite",
    of="triple",
    reduction=lambda context: Extremum(SightLineAngle(), 1, ANGLE_TOLERANCE_DEG),
    size_power=0,
    work=(1, 3),
)
POINTING_CONE = Measure(
    "pointing_cone_deg",
    None,
    "greatest",
    "min",
    "half-angle of the smallest body-fixed cone that holds a link, worst link",
    of="link",
    reduction=lambda context: PointingCone(),
    size_power=0,
    work=(10, 2),
)
register(SIGHT_LINE, POINTING_CONE, rank=40)
