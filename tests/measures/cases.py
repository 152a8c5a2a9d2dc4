"""Seeded random formations, of the shapes that are hard to measure, and the product's problem for any formation."""

from dataclasses import dataclass

import numpy as np

import optdesign as od
from optdesign.dynamics.relative import RELATIVE_NAMES
from tests.reference.orbits import RADIUS_KM, Cluster

SHAPES = ("scattered", "strung out", "close pass", "flat", "ring", "wide cone", "in line", "drifting")


@dataclass(frozen=True)
class Given(od.Formation):
    """All six relative elements of every satellite."""

    name = "given"

    def ranges(self, scale):
        return {f"s{k}_{name}": od.Range(-1e4, 1e4) for k in range(self.satellites) for name in RELATIVE_NAMES}

    def place(self, values):
        return np.column_stack([values[name] for name in self.ranges(None)]).reshape(-1, self.satellites, 6)


class AnyFormation(od.FormationProblem):
    orbit = od.Orbit(a_km=8000)
    formation = Given
    objectives = {"max_range_km": "min"}


def score(relative_km, names, **tables):
    """Measures by name, for one formation [satellite, 6]."""
    relative_km = np.asarray(relative_km, dtype=float)
    evaluator = AnyFormation(satellites=len(relative_km), **tables).evaluator
    return dict(zip(names, evaluator.score(relative_km.reshape(1, -1), names)[0], strict=True))


def allowed_error(name, value, size_km):
    """The promised accuracy."""
    if name.startswith("w_") or name.endswith(("_km2", "_per_orbit")):
        return 1e-4 * max(1, abs(value))
    if name.startswith("apparent"):
        return max(1e-2, 2e-6 * value) if name.endswith("_m") else 1e-3
    return 1e-2 if name.endswith("_deg") else 1e-5 if size_km < 1 else 1e-3


@dataclass
class Case:
    cluster: Cluster
    tables: dict
    size_km: float
    arc_deg: tuple | None

    def score(self, names):
        arcs = {name: dict(zip(("min_deg", "max_deg"), self.arc_deg, strict=True)) for name in names if self.arc_deg}
        return score(self.cluster.relative_km, names, arcs=arcs, **self.tables)


def random_case(seed, satellites=None, orbits=None):
    random = np.random.default_rng(seed)
    shape, orbit = SHAPES[seed % len(SHAPES)], _orbit(random)
    size_km = 10 ** random.uniform(-1, np.log10(200))
    count = random.choice([2, 3, 3, 3, 4, 4, 4, 5, 6, 9, 12], p=[0.11] * 8 + [0.08, 0.025, 0.015])
    span = random.choice([1.0, random.uniform(0.05, 1), random.uniform(1, 2.5)])
    count, span = satellites or count, orbits or span
    start_deg = random.uniform(0, 360)
    arc_deg = (start_deg, start_deg + random.uniform(5, 300)) if span >= 1 and random.random() < 0.25 else None
    relative_km = _formation(random, shape, orbit, count, size_km, span)
    cluster = Cluster(orbit, relative_km)
    return Case(cluster, _tables(random, cluster, size_km) | {"orbits": span}, size_km, arc_deg)


def _orbit(random):
    e = random.choice([0, 0, random.uniform(0, 0.02), random.uniform(0, 0.5), random.uniform(0.5, 0.9), 0.9])
    a_km = 42164.17 if e < 0.8 and random.random() < 0.3 else random.uniform(7000, 12000) / (1 - e)
    angles = dict(zip(("raan_deg", "argp_deg", "mean_anomaly_deg"), random.uniform(0, 360, 3), strict=True))
    return {"a_km": a_km, "e": e, "i_deg": random.choice([0, 180, 90, *random.uniform(0, 180, 3)])} | angles


def _formation(random, shape, orbit, count, size_km, orbits):
    relative_km = random.uniform(-0.5, 0.5, (count, 6)) * [0, 1, 0.5, 0.5, 1, 1]
    if shape in ("strung out", "drifting"):
        relative_km *= random.uniform(0.05, 0.6) / count
        relative_km[:, 1] += np.linspace(-0.5, 0.5, count)
    if shape == "drifting":
        relative_km[:, 0] = random.uniform(-0.03, 0.03, count) / max(orbits, 1)
    if shape == "flat":
        relative_km[:, random.choice([slice(2, 4), slice(4, 6)])] *= random.choice([0, 1e-3])
    if shape == "ring":
        turn = np.exp(-2j * np.pi * np.arange(count) / count)
        de, di = turn / 4, -1j * turn * random.choice([0.5, 3**0.5 / 4, random.uniform(0, 0.5)])
        relative_km = np.column_stack([0 * de.real, 0 * de.real, de.real, de.imag, di.real, di.imag])
    if shape == "wide cone":
        # The first link all but goes round its satellite.
        relative_km[:, 1] = relative_km[0, 1] + 3 * np.arange(count)
        relative_km[1, 1] = relative_km[0, 1] + 2 * np.hypot(*(relative_km[1, 2:4] - relative_km[0, 2:4])) * (
            1 + random.normal() * 10 ** random.uniform(-3, -0.5)
        )
        relative_km /= count
    if shape == "in line" and count > 2:
        relative_km[2] += (
            random.uniform(-1, 2) * (relative_km[1] - relative_km[0]) + relative_km[0] - relative_km[2]
        ) * (1 - 10 ** random.uniform(-4, -1))
    relative_km *= size_km
    if shape == "close pass":
        miss_km = random.normal(size=3) * size_km * 10 ** random.uniform(-5, -1.5)
        plant_pass(orbit, relative_km, random.uniform(0, orbits), miss_km)
    return relative_km


def plant_pass(orbit, relative_km, orbits, miss_km):
    """Change the second satellite, as little as will do, so that it is `miss_km` from the first after `orbits`."""
    for _ in range(4):
        cluster = Cluster(orbit, np.vstack([relative_km[:2], relative_km[1] + 1e-3 * np.eye(6)[1:]]))
        first, second, *nudged = cluster.positions([orbits * cluster.period_s])[0]
        relative_km[1, 1:] += np.linalg.lstsq((nudged - second).T / 1e-3, first + miss_km - second)[0]


def _tables(random, cluster, size_km):
    orbit = cluster.orbit
    height_km = orbit["a_km"] - RADIUS_KM
    scales = {
        "w_angle": ("rad", size_km / orbit["a_km"]),
        "w_distance": ("km", size_km),
        "w_area": ("km2", (size_km * RADIUS_KM / orbit["a_km"]) ** 2 / 3),
        "w_perspective": ("deg", np.degrees(size_km / height_km)),
    }
    weights = {}
    for name, (suffix, scale) in scales.items():
        high = scale * random.uniform(0.3, 1.5)
        limits = {f"min_{suffix}": high * random.uniform(0, 0.6), f"max_{suffix}": high}
        weights[name] = limits | {"shape": random.choice(["parabolic", "quartic"])}
    sensors = [
        {"name": name, "azimuth_deg": random.uniform(0, 360), "elevation_deg": random.uniform(-90, 90)}
        | {"half_angle_deg": random.uniform(0, 30)}
        for name in ("horizon", "star")
    ]
    sensors[1]["satellites"] = [2]
    # Near the point beneath the formation at the start; Greenwich is then at a right ascension of 280.46 deg.
    x, y, z = cluster.positions([0.0])[0, 0]
    longitude_deg = (np.degrees(np.arctan2(y, x)) - 280.46 + random.normal() * 15) % 360
    latitude_deg = np.clip(np.degrees(np.arctan2(z, np.hypot(x, y))) + random.normal() * 15, -90, 90)
    target = {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg, "min_elevation_deg": random.uniform(0, 30)}
    slot = {"longitude_deg": longitude_deg} if orbit["a_km"] == 42164.17 else {}
    return {
        "orbit": orbit | slot,
        "weights": weights,
        "sensors": sensors,
        "target": target,
        "apparent_radius_km": size_km / 2,
        "variables": {"centre_m": random.choice([0, size_km])},
    }
