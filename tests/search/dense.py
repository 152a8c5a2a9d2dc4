"""Figures of exported elements by dense exact Kepler motion, with none of optdesign's code."""

from itertools import combinations, permutations

import numpy as np
from scipy.optimize import minimize, nnls
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

SAMPLES = 7200
# De Bruijn and Gill's sensors: azimuth, elevation and half-angle.
SENSORS_DEG = (180, 0, 9), (45, 75, 15)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def angle_deg(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.vecdot(a, b)))


def fly(row):
    mean = np.radians(row.mean_anomaly_deg) + np.arange(SAMPLES) * 2 * np.pi / SAMPLES
    anomaly = mean
    for _ in range(8):
        anomaly = mean + row.e * np.sin(anomaly)
    flat = row.a_km * np.column_stack([np.cos(anomaly) - row.e, np.sqrt(1 - row.e**2) * np.sin(anomaly), 0 * mean])
    turn = Rotation.from_euler("ZXZ", [row.raan_deg, row.i_deg, row.argp_deg], degrees=True)
    return turn.apply(flat), turn.apply([0, 0, 1])


def cone_deg(link):
    """The axis is the nearest point of the directions' convex hull to the origin."""
    weights = nnls(np.vstack([unit(link).T, np.ones(SAMPLES)]), [0, 0, 0, 1])[0]
    return angle_deg(link, weights @ unit(link)).max()


def circle_km(a, b, c):
    sides = np.sort(np.abs([a - b, b - c, c - a]), axis=0)
    acute = sides[2] ** 2 < sides[0] ** 2 + sides[1] ** 2
    return np.where(acute, sides.prod(axis=0) / (np.abs(((b - a) * (c - a).conj()).imag) + 1e-300), sides[2]) / 2


def dense_figures(elements):
    position = np.array([fly(row)[0] for row in elements.itertuples()])
    first, second = np.triu_indices(len(position), 1)
    distance_km = np.linalg.norm(position[first] - position[second], axis=-1)
    angle_rad = np.radians(angle_deg(position[first], position[second]))
    figures = {
        "w_distance": np.mean((distance_km - 1) * (5 - distance_km) / 4),
        "w_angle": np.mean(4 * (angle_rad - 1.25e-4) * (6.25e-4 - angle_rad) / 5e-4**2),
    }
    return figures if len(position) > 6 else figures | link_figures(elements)


def link_figures(elements):
    position, normal = map(np.array, zip(*map(fly, elements.itertuples()), strict=True))
    everyone = range(len(position))

    def seen(origin, target):
        radial = unit(position[origin])
        axes = radial, np.cross(normal[origin], radial), normal[origin]
        return np.column_stack([np.vecdot(position[target] - position[origin], axis) for axis in axes])

    links = {pair: seen(*pair) for pair in permutations(everyone, 2)}
    centre, up = position.mean(axis=0), unit(normal.mean(axis=0))
    flat = np.vecdot(position - centre, unit(np.cross(up, centre))) + 1j * np.vecdot(position - centre, up)
    axes = [(Rotation.from_euler("ZY", [g, -c], degrees=True).apply([1, 0, 0]), half) for g, c, half in SENSORS_DEG]
    return {
        "sight_line_deg": min(angle_deg(links[a, b], links[a, c]).min() for a, b, c in permutations(everyone, 3)),
        "pointing_cone_deg": max(map(cone_deg, links.values())),
        "enclosing_radius_km": max(circle_km(*triple).max() for triple in combinations(flat, 3)),
        "keepout_margin_deg": min(angle_deg(link, axis).min() - half for link in links.values() for axis, half in axes),
        "rn_separation_km": min(np.hypot(link[:, 0], link[:, 2]).min() for link in links.values()),
    }


def sphere_radius_km(points_km):
    """The greatest distance from the centre that minimises it, which is a quadratic programme in the centre."""
    points_km = points_km - points_km.mean(axis=0)
    squares, rows = (points_km**2).sum(axis=1), np.column_stack([2 * points_km, np.ones(len(points_km))])
    inside = {"type": "ineq", "fun": lambda x: rows @ x - squares, "jac": lambda x: rows}
    start = np.append(np.zeros(3), squares.max())
    cost, gradient = (lambda x: x[:3] @ x[:3] + x[3]), (lambda x: np.append(2 * x[:3], 1))
    centre = minimize(cost, start, jac=gradient, method="SLSQP", constraints=inside, tol=1e-12).x[:3]
    return np.linalg.norm(points_km - centre, axis=1).max()


def cluster_figures(elements):
    instants_km = np.stack([fly(row)[0][::10] for row in elements.itertuples()], axis=1)
    return {
        "min_range_km": min(KDTree(each).query(each, k=[2])[0].min() for each in instants_km),
        "cluster_radius_km": max(map(sphere_radius_km, instants_km[::2])),
    }
