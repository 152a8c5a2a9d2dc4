"""The smallest sphere round the satellites, and the smallest circles round their horizontal positions."""

from dataclasses import dataclass

import numpy as np

from optdesign._jit.compiling import kernel
from optdesign._jit.simd import LANES, where_less
from optdesign._jit.time_series import load_link, load_vector, store_values, store_vector
from optdesign._jit.vectors import components, cross, dot, on_axes, rtn_basis, squared_distance, vector
from optdesign.core.arrays import Floats, Integers
from optdesign.core.goal import Limit
from optdesign.measures.builtin.enclosing_ball import (
    enclosing_radii,
    sizes_of,
)
from optdesign.measures.builtin.enclosing_paths import FINER, BallAccumulator, grow_circles
from optdesign.measures.catalogue import register
from optdesign.measures.context import Context
from optdesign.measures.engine.groups import everyone, subsets
from optdesign.measures.engine.plan import reduction_of
from optdesign.measures.engine.reduction import Accumulator, Needs, Reduction
from optdesign.measures.engine.series import Series, Signals
from optdesign.measures.measure import LengthScale, Measure, upper_limit
from optdesign.measures.track import Track

_MOST_FOR_TRIPLES = 8


class _BallRadius(Series):
    """The radius of a minimum enclosing ball."""

    def setters(self, instant: Signals, group: Integers) -> Integers:
        """Those on the boundary: those that are left when all that it can do without are dropped."""
        kept = np.arange(len(group))
        radius_km = self.values(instant, kept[None]).item()
        for member in range(len(group)):
            others = kept[kept != member]
            if len(others) > 1 and self.values(instant, others[None]).item() >= radius_km * (1 - 1e-9):
                kept = others
        return np.asarray(group[kept])


@dataclass(frozen=True)
class ClusterRadius(_BallRadius):
    """The radius in km of the smallest sphere round the satellites."""

    def vectors(self, track: Track) -> tuple[Floats, ...]:
        # Offsets from any one satellite, since a centre thousands of km from the origin would lose digits.
        position_km = track.samples.position_km
        return (position_km - position_km[:, :1],)

    def groups(self, satellites: int) -> Integers:
        return everyone(satellites)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return enclosing_radii(signals.vectors[0], groups)


@dataclass(frozen=True)
class EnclosingRadius(_BallRadius):
    """The radius in km of the smallest circle round the horizontal positions."""

    needs = Needs(velocity=True)

    def vectors(self, track: Track) -> tuple[Floats, ...]:
        # A circle that moves has no origin, so any satellite serves as one.
        return (horizontal_km(*track.phase_space(), track.satellites, 0),)

    def groups(self, satellites: int) -> Integers:
        return circle_groups(satellites)

    def values(self, signals: Signals, groups: Integers) -> Floats:
        return circle_radii(signals.vectors[0], groups)


def circle_groups(satellites: int) -> Integers:
    """The circle round all is the largest round any three. Triples give a local search smooth terms, while few."""
    return subsets(satellites, 3) if 3 <= satellites <= _MOST_FOR_TRIPLES else everyone(satellites)


def circle_radii(points: Floats, groups: Integers) -> Floats:
    """The radius [design, group, time] of the smallest circle round each group of points in one plane."""
    return (_triple_radii if groups.shape[1] == 3 else enclosing_radii)(points, groups)


@kernel
def horizontal_km(position_km: Floats, velocity_km_s: Floats, satellites: int, origin: int) -> Floats:
    """Offsets from the row `origin`, along the centroid's along-track and normal axes; the radial part is 0."""
    designs, samples = len(position_km), position_km.shape[3]
    out = np.empty((designs, satellites, 3, samples))
    for design in range(designs):
        for t in range(0, samples, LANES):
            position, velocity = load_vector(position_km, design, 0, t), load_vector(velocity_km_s, design, 0, t)
            for satellite in range(1, satellites):
                position = position + load_vector(position_km, design, satellite, t)
                velocity = velocity + load_vector(velocity_km_s, design, satellite, t)
            axes = rtn_basis(position, velocity)
            for satellite in range(satellites):
                _, along, normal = components(on_axes(load_link(position_km, design, origin, satellite, t), axes))
                store_vector(out, design, satellite, t, vector(0 * along, along, normal))
    return out


@kernel
def _triple_radii(points: Floats, triples: Integers) -> Floats:
    out = np.empty((len(points), len(triples), points.shape[3]))
    for design in range(out.shape[0]):
        for triple in range(out.shape[1]):
            first, second, third = triples[triple, 0], triples[triple, 1], triples[triple, 2]
            for t in range(0, out.shape[2], LANES):
                a, b = load_link(points, design, first, second, t), load_link(points, design, first, third, t)
                aa, bb, cc, normal = dot(a, a), dot(b, b), squared_distance(a, b), cross(a, b)
                longest = where_less(aa, bb, bb, aa)
                longest = where_less(longest, cc, cc, longest)
                # An obtuse triangle's circle stands on its longest side. NaN fails the test and so is kept.
                squared_diameter = where_less(
                    (aa + bb + cc) * (1 - 1e-9) - 1e-300, 2 * longest, longest, aa * bb * cc / dot(normal, normal)
                )
                store_values(out, design, triple, t, 0.5 * np.sqrt(squared_diameter))
    return out


_CIRCLE_TOLERANCE_KM = 1e-6


@dataclass(frozen=True)
class FixedRadius(Reduction):
    """The radius in km of the smallest circle, at rest beside the reference point, round all horizontal positions."""

    @property
    def needs(self) -> Needs:
        return Needs(velocity=True, reference=True)

    def start(self, designs: int, sectors: int) -> Accumulator:
        return _CircleAccumulator(exact=sectors > 0)


class _CircleAccumulator(BallAccumulator):
    def add(self, track: Track) -> None:
        self.prepare(len(track.times_s), 1)
        paths_km = horizontal_km(*track.phase_space(), track.satellites, track.satellites)
        tolerance_km = _CIRCLE_TOLERANCE_KM * (FINER if self.exact else 1)
        self.record(grow_circles(paths_km, self.balls, self.growing, tolerance_km))

    def terms(self) -> Floats:
        return sizes_of(self.balls)[0]


def _radius_scale(context: Context, limit: Limit) -> LengthScale:
    return LengthScale(max_dlambda_km=2 * upper_limit(limit), max_di_km=2 * upper_limit(limit))


CLUSTER_RADIUS = Measure(
    "cluster_radius_km",
    None,
    "greatest",
    "min",
    "radius of a moving sphere that always holds the satellites",
    min_satellites=2,
    reduction=lambda context: reduction_of(ClusterRadius(), "greatest"),
    length_scale=_radius_scale,
    size_power=1,
    work=(10, 1),
)
ENCLOSING_RADIUS = Measure(
    "enclosing_radius_km",
    None,
    "greatest",
    "min",
    "radius of a moving circle that always holds the horizontal positions",
    min_satellites=2,
    reduction=lambda context: reduction_of(EnclosingRadius(), "greatest"),
    length_scale=_radius_scale,
    size_power=1,
)
FIXED_RADIUS = Measure(
    "fixed_radius_km",
    None,
    "greatest",
    "min",
    "radius of a fixed circle that always holds the horizontal positions",
    min_satellites=2,
    reduction=lambda context: FixedRadius(),
    length_scale=_radius_scale,
    size_power=1,
)
register(ENCLOSING_RADIUS, FIXED_RADIUS, CLUSTER_RADIUS, rank=50)
