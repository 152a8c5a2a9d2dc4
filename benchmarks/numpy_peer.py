"""The peer for the evaluator benchmarks: each problem's measures in vectorised NumPy, with no compiled code.

It is written to be quick, not plain. It samples exact Kepler motion, refines the lowest minima, and is given the fewest
samples at which it is as accurate as optdesign promises to be. Vectors are [axis, design, satellite, time].
"""

from itertools import combinations, permutations

import numpy as np

from optdesign.dynamics.planet import EARTH
from optdesign.measures.builtin.keepout import sensor_axis
from optdesign.problem.batch import DesignBatch
from tests.search.dense import circle_km

BLOCK_VALUES = 100_000
# Every one, two and three of four points, filled up with the last.
SUPPORTS = np.array([(*each, *each[-1:] * (3 - size)) for size in (1, 2, 3) for each in combinations(range(4), size)])


def dot(a, b):
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a, b):
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def unit(a):
    return a / np.sqrt(dot(a, a))


class Orbits:
    """Near-circular orbits about a circular, equatorial reference; time is the reference's angle."""

    def __init__(self, a_km, relative_km):
        self.a_km, self.relative_km = a_km, relative_km
        _, self.longitude, self.ex, self.ey, ix, iy = np.moveaxis(relative_km / a_km, 2, 0)[..., None]
        tilt = np.hypot(ix, iy)
        sinc, half = np.sinc(tilt / np.pi), 0.5 * np.sinc(tilt / (2 * np.pi)) ** 2
        self.first = np.array([1 - half * iy * iy, half * ix * iy, -sinc * iy])
        self.second = np.array([half * ix * iy, 1 - half * ix * ix, sinc * ix])
        self.normal = cross(self.first, self.second)

    def positions(self, angles):
        """One step of Halley's method leaves less than a millimetre here."""
        ex, ey, longitude = self.ex, self.ey, self.longitude
        sin_t, cos_t = np.sin(angles)[:, None], np.cos(angles)[:, None]
        sine = sin_t * np.cos(longitude) + cos_t * np.sin(longitude)
        cosine = cos_t * np.cos(longitude) - sin_t * np.sin(longitude)
        step = (ex * sine - ey * cosine) / (1 - ex * cosine - ey * sine)
        step *= 1 - 0.5 * step * step
        keep = 1 - 0.5 * step * step
        sine, cosine = sine * keep + step * cosine, cosine * keep - step * sine
        x = (1 - 0.5 * ey * ey) * cosine + 0.5 * ex * ey * sine - ex
        y = (1 - 0.5 * ex * ex) * sine + 0.5 * ex * ey * cosine - ey
        return self.a_km * self.first * x + self.a_km * self.second * y

    def links_rtn(self, angles):
        position = self.positions(angles)
        origin, target = np.array(list(permutations(range(position.shape[2]), 2))).T
        radial = unit(position)
        along, link = cross(self.normal, radial), position[:, :, target] - position[:, :, origin]
        return np.array([dot(link, axis[:, :, origin]) for axis in (radial, along, self.normal)])


def grid(samples):
    return np.arange(samples)[None] * (2 * np.pi / samples)


def least(values_at, samples, dips=2, zooms=2):
    """The least over time of values [design, time], with the lowest dips magnified and a parabola at the end."""
    values = values_at(grid(samples))
    is_dip = (values <= np.roll(values, 1, 1)) & (values <= np.roll(values, -1, 1))
    places = grid(samples)[0, np.argpartition(np.where(is_dip, values, np.inf), dips, axis=1)[:, :dips]]
    width = 2 * np.pi / samples
    for _ in range(zooms):
        angles = places[:, :, None] + width * np.linspace(-1, 1, 7)
        fine = values_at(angles.reshape(len(angles), -1)).reshape(angles.shape)
        places, width = np.take_along_axis(angles, fine.argmin(axis=2)[..., None], 2)[..., 0], width / 3
    middle = np.clip(fine.argmin(axis=2), 1, 5)[..., None]
    before, here, after = (np.take_along_axis(fine, middle + k, 2)[..., 0] for k in (-1, 0, 1))
    drop = (after - before) ** 2 / (8 * np.maximum(before + after - 2 * here, np.abs(after - before) / 2 + 1e-300))
    return np.minimum(here - drop, fine.min(axis=2)).min(axis=1)


def hughes(orbits, samples, problem):
    direction = unit(orbits.positions(grid(samples)))
    first, second = np.triu_indices(direction.shape[2], 1)
    chord = direction[:, :, first] - direction[:, :, second]
    angle = np.sqrt(dot(chord, chord))
    return ((angle - 1.25e-4) * (6.25e-4 - angle)).mean(axis=(1, 2))[:, None] * (4 / 5e-4**2)


def debruijn(orbits, samples, problem):
    def squared_chord(axis):
        return lambda angles: 2 - 2 * dot(axis, unit(orbits.links_rtn(angles))).max(axis=1)

    axes = [sensor_axis(each.azimuth_deg, each.elevation_deg) for each in problem.sensors]
    angles_deg = np.array([chord_to_deg(least(squared_chord(axis), samples)) for axis in axes]).T
    margins_deg = angles_deg - [each.half_angle_deg for each in problem.sensors]
    found = {"keepout_angle_deg": angles_deg.min(axis=1), "keepout_margin_deg": margins_deg.min(axis=1)}
    if "rn_separation_km" in problem.goal.measure_names:
        squared_km2 = least(lambda angles: (orbits.links_rtn(angles)[::2] ** 2).sum(axis=0).min(axis=1), samples)
        found["rn_separation_km"] = np.sqrt(np.maximum(squared_km2, 0))
        # The smallest circle round all the vectors is the largest of those round three of them.
        triples = np.array(list(combinations(range(problem.satellites), 3))).T
        for name, k in (("de_radius_km", 2), ("di_radius_km", 4)):
            vectors_km = orbits.relative_km[..., k] + 1j * orbits.relative_km[..., k + 1]
            found[name] = circle_km(*(vectors_km[:, each] for each in triples)).max(axis=1)
    return np.column_stack([found[name] for name in problem.goal.measure_names])


def chord_to_deg(squared):
    return np.degrees(2 * np.arcsin(np.sqrt(np.clip(squared, 0, 4)) / 2))


def walker(orbits, samples, problem):
    count = problem.satellites
    origin, target = np.triu_indices(count, 1)
    number = {pair: k for k, pair in enumerate(zip(origin, target, strict=True))}
    corners = [(apex, *pair) for apex in range(count) for pair in combinations(set(range(count)) - {apex}, 2)]
    one, other = (np.array([number[min(c[0], c[k]), max(c[0], c[k])] for c in corners]) for k in (1, 2))
    signs = np.array([1.0 if (b > a) == (c > a) else -1.0 for a, b, c in corners])[:, None]

    def sight_line(angles):
        position = orbits.positions(angles)
        links = unit(position[:, :, target] - position[:, :, origin])
        return 2 - 2 * (signs * dot(links[:, :, one], links[:, :, other])).max(axis=1)

    def minus_radius(angles):
        position = orbits.positions(angles)
        centroid = position.mean(axis=2, keepdims=True)
        normal = unit(orbits.normal.mean(axis=2, keepdims=True))
        flat = dot(position - centroid, unit(cross(normal, centroid))) + 1j * dot(position - centroid, normal)
        widest = np.abs(flat[:, origin] - flat[:, target]).argmax(axis=1)[:, None]
        a, b = (np.take_along_axis(flat, ends[widest], 1) - flat for ends in (origin, target))
        product = a * b.conj()
        stretch = np.where(product.real > 1e-9, np.abs(product) / np.maximum(np.abs(product.imag), 1e-300), 1.0)
        return -0.5 * np.abs(a - b)[:, 0] * stretch.max(axis=1)

    # A link traces an ellipse, so its cone is held by the two ends of one principal axis, known in closed form.
    links = orbits.links_rtn(grid(samples))
    harmonics = np.fft.rfft(links[..., :: samples // 8])[..., :2] / 4
    centre, swing = harmonics[..., 0].real / 2, harmonics[..., 1]
    dual = (swing[:, None] * swing.conj()).real - centre[:, None] * centre
    widest = np.moveaxis(np.linalg.eigh(np.moveaxis(dual, (0, 1), (2, 3)))[1][..., 2], 2, 0)
    links = unit(links)
    end = np.take_along_axis(links, dot(links, widest[..., None]).argmax(axis=2)[None, ..., None], 3)
    cones_deg = chord_to_deg(2 - 2 * dot(links, end).min(axis=2)) / 2
    sight_deg = chord_to_deg(least(sight_line, samples, dips=4, zooms=3))
    return np.column_stack([sight_deg, -least(minus_radius, max(32, samples // 4)), cones_deg.max(axis=1)])


def chichka(orbits, samples, problem):
    height_km = orbits.a_km - EARTH.radius_km

    def minus_error(angles):
        x, y, z = orbits.positions(angles)
        sine, cosine = np.sin(angles)[:, None], np.cos(angles)[:, None]
        radius_km = height_km * np.arctan2(np.hypot(y * cosine - x * sine, z), x * cosine + y * sine - EARTH.radius_km)
        return -1e3 * np.abs(radius_km - 10).max(axis=1)

    return -least(minus_error, samples, zooms=1)[:, None]


def j2_cluster(fleet):
    """Schweighart's rates in closed form, with the drift matched to first order."""
    a_km, i_rad = fleet.reference.a_km, np.radians(fleet.reference.i_deg)
    rate = np.sqrt(EARTH.mu_km3_s2 / a_km**3)
    precession = 1.5 * rate * EARTH.j2 * (EARTH.radius_km / a_km) ** 2
    s = precession / rate * (1.5 * np.cos(i_rad) ** 2 - 0.5)
    tumble = np.abs(rate * (np.sqrt(1 + s) - np.sqrt(1 - s)) + precession * np.cos(i_rad) ** 2)[:, None]
    own = fleet.relative_km - fleet.relative_km.mean(axis=1, keepdims=True)
    matched = 1 - 49 / 3 * precession / rate * np.cos(i_rad) ** 2
    parting = (precession * np.sin(i_rad) ** 2 * matched)[:, None] * np.abs(own[..., 4])
    upkeep = (0.5 * tumble * np.hypot(own[..., 2], own[..., 3]) + parting).max(axis=1) * rate * 1e3 * 365.25 * 86400
    return np.column_stack([np.degrees(tumble[:, 0]) * 86400, upkeep])


def dense_cluster(orbits, samples, problem):
    first, second = np.triu_indices(problem.satellites, 1)

    def squared_range(angles):
        position = orbits.positions(angles)
        link = position[:, :, first] - position[:, :, second]
        return dot(link, link).min(axis=1)

    def minus_radius(angles):
        position = orbits.positions(angles)
        points = (position - position[:, :, :1]).transpose(1, 3, 2, 0)
        return -sphere_radii(points.reshape(-1, *points.shape[2:])).reshape(points.shape[:2])

    range_km = np.sqrt(np.maximum(least(squared_range, samples, dips=4), 0))
    return np.column_stack([range_km, -least(minus_radius, 32, zooms=1)])


def sphere_radii(points):
    """The smallest sphere round points [set, point, axis]. Each takes in its farthest point until none is outside."""
    support, centres = np.repeat(points[:, :1], 4, axis=1), points[:, 0].copy()
    squares, open_sets = np.zeros(len(points)), np.arange(len(points))
    for _ in range(40):
        offsets = points[open_sets] - centres[open_sets, None]
        gaps = np.einsum("spa,spa->sp", offsets, offsets)
        outside = gaps.max(axis=1) > squares[open_sets] * (1 + 1e-6)
        open_sets, farthest = open_sets[outside], gaps.argmax(axis=1)[outside]
        if not len(open_sets):
            break
        new = points[open_sets, farthest]
        # [axis, set, member], from the new point. The next sphere passes through it and one, two or three of these.
        old = (support[open_sets] - new[:, None]).transpose(2, 0, 1)
        (a, b), (p, q, r) = (old[..., k] for k in SUPPORTS[4:10, :2].T), (old[..., k] for k in SUPPORTS[10:].T)
        with np.errstate(all="ignore"):
            normal = cross(a, b)
            circles = cross(b * dot(a, a) - a * dot(b, b), normal) / dot(normal, normal)
            face = cross(p, q)
            spheres = (cross(q, r) * dot(p, p) + cross(r, p) * dot(q, q) + face * dot(r, r)) / dot(face, r)
            tried = 0.5 * np.concatenate([old, circles, spheres], axis=2)
            own, apart = dot(tried, tried), tried[:, None] - old.transpose(0, 2, 1)[..., None]
            needed = 2 * np.maximum(own, dot(apart, apart).max(axis=0)) - own
        best, rows = np.where(needed > 0, needed, np.inf).argmin(axis=1), np.arange(len(new))
        support[open_sets] = np.concatenate([support[open_sets[:, None], SUPPORTS[best]], new[:, None]], axis=1)
        centres[open_sets], squares[open_sets] = new + tried[:, rows, best].T, own[rows, best]
    return np.sqrt(squares)


MEASURES = {"densecluster": dense_cluster, "hughes": hughes, "debruijn": debruijn, "walker": walker, "chichka": chichka}


def score(problem, values, samples):
    """[design, measure], in blocks that stay in cache."""
    fleet, kind = DesignBatch.of(problem.specification, values), type(problem).__name__.lower()
    if kind == "j2cluster":
        return j2_cluster(fleet)
    size = max(1, BLOCK_VALUES // (samples * problem.satellites**2))
    blocks = (Orbits(problem.orbit.a_km, fleet.relative_km[k : k + size]) for k in range(0, len(values), size))
    return np.concatenate([MEASURES[kind](orbits, samples, problem) for orbits in blocks])
