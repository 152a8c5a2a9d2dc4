"""Charts as plain data, which both matplotlib and the report's script draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from optdesign.core.arrays import Booleans, Floats, Integers

Style: TypeAlias = Literal["line", "faint", "dashed", "dots", "crosses", "star", "diamond", "bars"]

BLUE, GREY, RED, AMBER, INK = "#1f6fb2", "#a3adb8", "#c8402f", "#f0a202", "#1d2733"
_PALETTE = (BLUE, "#e07b00", "#159a74", "#b8508f", "#6a55c2", "#8a6a3b", "#37a9d6", "#8c9a12", "#d1495b", "#52616f")


@dataclass(frozen=True)
class Trace:
    """Lines or points. Arrays broadcast to [design, line, point], so that one chart serves a batch of designs."""

    coordinates: tuple[Floats, ...]
    style: Style
    # One for each line.
    names: Sequence[str]
    colours: Sequence[str]
    # Its points are the instants of the time slider.
    moving: bool = False
    # Points that are not joined to the one before.
    gaps: Sequence[int] = ()
    # [point]: the row of the design that each point stands for.
    rows: Integers | None = None


@dataclass(frozen=True)
class Field:
    """Values [y, x] on a grid, drawn as contours."""

    x: Floats
    y: Floats
    values: Floats
    feasible: Booleans
    label: str
    # Evenly spaced.
    levels: Floats


@dataclass(frozen=True)
class Chart:
    """One set of axes: its labels, its traces and how they are laid out."""

    title: str
    # Two, or three for a view in space.
    labels: tuple[str, ...]
    traces: Sequence[Trace]
    equal_scales: bool = False
    # Azimuth from 0 to 360 deg against elevation. A line is broken where it leaves one side for the other.
    sky: bool = False
    log_x: bool = False
    legend: bool = False
    # Labels in place of the numbers 0, 1, ... on an axis.
    x_tick_labels: Sequence[str] = ()
    y_tick_labels: Sequence[str] = ()
    field: Field | None = None
    # For a view in space: the eye's azimuth from the first axis, and its elevation.
    eye_deg: tuple[float, float] | None = None


def colours_of(numbers: Sequence[int]) -> list[str]:
    """Return the palette's colour for each of `numbers`, repeating when it runs out."""
    return [_PALETTE[number % len(_PALETTE)] for number in numbers]


def single(
    x: ArrayLike,
    y: ArrayLike,
    style: Style,
    name: str,
    colour: str,
    rows: Integers | None = None,
) -> Trace:
    """Return a trace of one line, from arrays [point] or [design, point]."""
    coordinates = tuple(np.atleast_2d(np.asarray(each, dtype=float))[:, None] for each in (x, y))
    return Trace(coordinates, style, [name], [colour], rows=rows)
