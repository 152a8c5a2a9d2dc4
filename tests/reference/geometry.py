"""Circles, cones and areas, each by another method than the product's."""

from itertools import combinations

import numpy as np
from scipy.optimize import nnls
from scipy.spatial import ConvexHull

from tests.reference.orbits import RADIUS_KM, rtn_axes, unit


def angle_rad(one, other):
    """Kahan's formula."""
    one, other = unit(one), unit(other)
    return 2 * np.arctan2(np.linalg.norm(one - other, axis=-1), np.linalg.norm(one + other, axis=-1))


def smallest_circle(points):
    """Radius and centre for complex points [..., point], by trying every midpoint and circumcentre."""
    count = points.shape[-1]
    centres = [(points[..., j] + points[..., k]) / 2 for j, k in combinations(range(count), 2)]
    for j, k, m in combinations(range(count), 3):
        b, c = points[..., k] - points[..., j], points[..., m] - points[..., j]
        with np.errstate(all="ignore"):
            offset = b * c * (b - c).conj() / (b.conj() * c - b * c.conj())
        centres.append(points[..., j] + np.where(np.isfinite(offset), offset, 0))
    centres = np.stack(centres, axis=-1)
    radii = np.max([np.abs(points[..., k, None] - centres) for k in range(count)], axis=0)
    return radii.min(axis=-1), np.take_along_axis(centres, radii.argmin(axis=-1)[..., None], axis=-1)[..., 0]


def smallest_sphere_radius(points):
    """[time], for points [time, point, 3], by trying the circumcentre of every two, three and four."""
    points, least = points - points[:, :1], np.inf
    for size in range(2, min(points.shape[1], 4) + 1):
        corners = points[:, np.array(list(combinations(range(points.shape[1]), size)))]
        edges = corners[:, :, 1:] - corners[:, :, :1]
        gram = edges @ edges.mT
        halves = np.diagonal(gram, axis1=2, axis2=3)[..., None] / 2
        # Any centre gives an upper bound, so a degenerate subset may have a wrong one.
        gram[np.linalg.det(gram) == 0] = np.eye(size - 1)
        centres = corners[:, :, :1] + np.linalg.solve(gram, halves).mT @ edges
        least = np.minimum(least, np.linalg.norm(points[:, None] - centres, axis=-1).max(axis=2).min(axis=1))
    return least


def radius_round_many(points):
    """The circle round a few of the points is the answer once it holds them all."""
    few = [points[0], points[np.abs(points - points[0]).argmax()]]
    while True:
        radius, centre = smallest_circle(np.array(few))
        gaps = np.abs(points - centre)
        if gaps.max() <= radius * (1 + 1e-8) + 1e-10:
            return gaps.max()
        few.append(points[gaps.argmax()])


def cone_deg(vectors):
    """The cosine of the smallest cone is the distance from the origin to the hull of the directions [point, 3]."""
    directions = unit(vectors)
    shares = nnls(np.vstack([directions.T, np.ones(len(directions))]), [0, 0, 0, 1])[0]
    return np.degrees(np.arccos(min(1, np.linalg.norm(shares @ directions) / shares.sum())))


def _local(position_km):
    """Directions [time, satellite, 3], on axes whose first is their middle."""
    directions = unit(position_km)
    axes = rtn_axes(directions.mean(axis=1), np.array([0.48, 0.6, 0.64]))
    return directions @ axes.mT


def hull_area_km2(position_km):
    """[time]: Qhull's hull in the gnomonic plane, whose area element is (1 + x^2 + y^2)^-1.5, edge by edge."""
    local = _local(position_km)
    flat = local[..., 1:] / local[..., :1]
    corners = np.empty((len(flat), flat.shape[1] + 1, 2))
    for row, points in zip(corners, flat, strict=True):
        order = ConvexHull(points, qhull_options="QJ").vertices if len(points) > 3 else [0, 1, 2]
        row[:], row[: len(order)] = points[order[0]], points[order]
    start, end = corners[:, :-1], corners[:, 1:]
    nodes, weights = np.polynomial.legendre.leggauss(8)
    along = start[..., None] + (end - start)[..., None] * (nodes + 1) / 2
    secant = np.sqrt(1 + np.sum(along**2, axis=2))
    swept = start[..., 0] * end[..., 1] - start[..., 1] * end[..., 0]
    return np.abs(np.sum(swept * ((1 / (secant * (secant + 1))) @ weights / 2), axis=1)) * RADIUS_KM**2


def overlap_area_km2(position_km, elevation_deg, strips=200):
    """[time]: at each latitude, the span of longitude that lies in every cap."""
    local, elevation = _local(position_km), np.radians(elevation_deg)
    caps = (np.arccos(RADIUS_KM / np.linalg.norm(position_km, axis=-1) * np.cos(elevation)) - elevation)[..., None]
    latitudes, longitudes = np.arcsin(local[..., 2:]), np.arctan2(local[..., 1:2], local[..., :1])
    south, north = (latitudes - caps).max(axis=1), (latitudes + caps).min(axis=1)
    # Strips crowd toward the ends, where the width goes as a square root.
    turn = (np.arange(strips) + 0.5) * np.pi / strips
    half = np.maximum(north - south, 0) / 2
    strip = (south + half * (1 - np.cos(turn)))[:, None]
    reach = (np.cos(caps) - np.sin(latitudes) * np.sin(strip)) / (np.cos(latitudes) * np.cos(strip))
    reach = np.arccos(np.clip(reach, -1, 1))
    widths = np.maximum((longitudes + reach).min(axis=1) - (longitudes - reach).max(axis=1), 0)
    return np.sum(widths * np.cos(strip[:, 0]) * half * np.sin(turn), axis=1) * np.pi / strips * RADIUS_KM**2
