"""Lattices: a square or hexagonal grid of eccentricity vectors, cut to a disc.

Each i vector is the e vector times one complex number, so the satellites stay in one plane. Untilted, that is the
orbit's plane, as in Project Suncatcher. Tilted by 60 deg about the track, the disc turns as a rigid body.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np

from optdesign.core.arrays import Complexes, Floats
from optdesign.core.space import Range
from optdesign.formations.formation import Formation, NamedStart, Scale, from_vectors, heading, register

Grid: TypeAlias = Literal["hexagonal", "square"]

# With 1, this step spans the grid.
_SECOND_STEPS = {"hexagonal": complex(0.5, math.sqrt(3) / 2), "square": 1j}
# Up to this many satellites, rings are as good a start.
_MOST_WITHOUT_START = 12
# Distances are compared to this many decimals of a pitch, so that every machine breaks ties alike.
_DECIMALS = 9
_HALVINGS = 7


@register(rank=70)
@dataclass(frozen=True)
class Lattice(Formation):
    """a disc of a grid = "hexagonal" or "square", tilt_deg out of the orbit's plane, with pitch_km its least spacing"""

    name = "lattice"
    grid: Grid = "hexagonal"
    # Otherwise the disc is cut where it is smallest.
    centre_satellite: bool = False

    def ranges(self, scale: Scale) -> dict[str, Range]:
        return {
            "pitch_km": Range(0, 4 * scale.de_km / math.sqrt(self.satellites)),
            "tilt_deg": Range(0, 75),
            # The side of the disc that rises toward the orbit normal, from radial toward along-track.
            "lean_deg": Range(-180, 180),
            # Of the grid's rows, from the x axis of the e vectors.
            "turn_deg": Range(-180, 180),
        }

    def fixed(self) -> dict[str, float]:
        return {"lean_deg": 0.0, "turn_deg": 0.0}

    def scaling_variables(self) -> tuple[str, ...]:
        return ("pitch_km",)

    @classmethod
    def offered_starts(cls, satellites: int) -> list[NamedStart]:
        if satellites <= _MOST_WITHOUT_START:
            return []
        return [NamedStart(cls.name, rank=5), NamedStart(cls.name, rank=45, options={"grid": "square"})]

    def place(self, values: Mapping[str, Floats]) -> Floats:
        # A satellite's normal offset is `slope.real` times its radial one, plus `slope.imag` times its along-track one.
        slope = np.tan(np.radians(values["tilt_deg"])) * heading(values["lean_deg"])
        step_km = values["pitch_km"] / _least_stretch(slope) * heading(values["turn_deg"])
        de_km = step_km[:, None] * grid_points(self.satellites, self.grid, 0 if self.centre_satellite else None)
        return from_vectors(0.0, de_km, (2 * slope.imag + 1j * slope.real)[:, None] * de_km)


def _least_stretch(slope: Complexes) -> Floats:
    """The least distance of two satellites over that of their e vectors: the minor semi-axis of their ellipse."""
    radial, along = 1 + slope.real**2, 4 * (1 + slope.imag**2)
    major_squared = (radial + along + np.hypot(radial - along, 4 * slope.real * slope.imag)) / 2
    # The product of the two semi-axes is 2 in the orbit's plane, and grows as the secant of the tilt.
    return np.asarray(2 * np.sqrt((1 + np.abs(slope) ** 2) / major_squared))


def grid_points(count: int, grid: Grid, centre: complex | None = None) -> Complexes:
    """The points of a grid of pitch 1 that lie nearest to a centre, as offsets from it, nearest first.

    Parameters
    ----------
    count : int
    grid : {"hexagonal", "square"}
        It has a point at 0, and rows along the real axis.
    centre : complex, optional
        By default, the one that puts the points in the smallest circle.
    """
    centre = _best_centre(count, grid) if centre is None else centre
    step = _SECOND_STEPS[grid]
    centre -= round(centre.imag / step.imag) * step
    offsets = _patch(count, grid) - (centre - round(centre.real))
    return np.asarray(offsets[np.argsort(np.abs(offsets).round(_DECIMALS), kind="stable")[:count]])


def _patch(count: int, grid: Grid) -> Complexes:
    """Enough of the grid to hold the `count` points nearest to any centre within a pitch of 0."""
    reach = math.ceil(1.2 * math.sqrt(count / math.pi)) + 3
    steps = np.arange(-reach, reach + 1)
    return np.asarray(steps + steps[:, None] * _SECOND_STEPS[grid]).ravel()


@lru_cache(maxsize=2048)
def _best_centre(count: int, grid: Grid) -> complex:
    """By branch and bound, to a thousandth of a pitch: the radius changes no faster than the centre moves."""
    step, points = _SECOND_STEPS[grid], _patch(count, grid)
    # Sixths take in the nodes, the middles of the edges and those of the cells. By symmetry, half a cell is enough.
    centres, spacing = (np.arange(4) + np.arange(6)[:, None] * step).ravel() / 6, 1 / 6
    best, least = 0j, math.inf
    for _ in range(_HALVINGS + 1):
        distances = np.abs(points - centres[:, None]).round(_DECIMALS)
        radii = np.partition(distances, count - 1, axis=1)[:, count - 1]
        if radii.min() < least:
            best, least = complex(centres[radii.argmin()]), float(radii.min())
        # Later centres lie within two spacings of these, so points that are well inside or outside stay so.
        inside = distances.max(axis=0) < least - 5 * spacing
        outside = distances.min(axis=0) > least + 5 * spacing
        points, count = points[~(inside | outside)], count - int(inside.sum())
        hopeful = centres[radii - spacing < least]
        spacing /= 2
        moves = spacing * (np.arange(-1, 2) + np.arange(-1, 2)[:, None] * step).ravel()
        centres = np.unique((hopeful[:, None] + moves).round(_DECIMALS + 3))
    return best
