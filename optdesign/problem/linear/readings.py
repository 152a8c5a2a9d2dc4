"""What the terms of the linear model read from a track, as arrays [design, row, axis, time]."""

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.frames.rtn import rtn_axes
from optdesign.measures.builtin.radii import horizontal_km
from optdesign.measures.builtin.vector_radii import VectorRadius
from optdesign.measures.engine.series import Series
from optdesign.measures.track import Track


def positions_km(track: Track) -> Floats:
    return track.samples.position_km


def velocities_km_s(track: Track) -> Floats:
    return track.phase_space()[1]


def horizontal_offsets_km(track: Track) -> Floats:
    """From the reference point, which no variable of the formation moves."""
    return horizontal_km(*track.phase_space(), track.satellites, track.satellites)


def rtn_offsets_km(track: Track) -> Floats:
    """From the reference point and on its axes, which differ from a satellite's own by its offset over the radius."""
    states = track.states()
    offsets_km = (states.position_km - states.position_km[:, :, -1:]) @ rtn_axes(states[:, :, -1]).mT
    return np.moveaxis(offsets_km, 1, 3)


def mean_vectors_km(radius: VectorRadius, track: Track) -> Floats:
    """The mean e or i vectors, with a third component of 0."""
    vectors_km = track.mean_elements(radius.model)[1][..., radius.column : radius.column + 2]
    return np.moveaxis(np.insert(vectors_km, 2, 0.0, axis=3), 1, 3)


def own_vectors(series: Series, number: int, track: Track) -> Floats:
    return series.vectors(track)[number]
