"""The radial, along-track, normal (RTN) frame of a satellite, with rectilinear axes."""

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import States


def rtn_axes(chief: States) -> Floats:
    """The RTN axes of `chief` as the rows of [..., 3, 3]: radial outward, along-track and orbit normal."""
    radial = chief.position_km / np.linalg.norm(chief.position_km, axis=-1, keepdims=True)
    normal = np.cross(chief.position_km, chief.velocity_km_s)
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    return np.stack([radial, np.cross(normal, radial), normal], axis=-2)


def inertial_to_rtn(chief: States, other: States) -> States:
    """Give the state of `other` relative to `chief`, in the chief's rotating RTN frame. Both are inertial."""
    axes = rtn_axes(chief)
    offset_km = other.position_km - chief.position_km
    velocity_km_s = other.velocity_km_s - chief.velocity_km_s - np.cross(_angular_velocity_rad_s(chief), offset_km)
    return States(np.vecdot(axes, offset_km[..., None, :]), np.vecdot(axes, velocity_km_s[..., None, :]))


def rtn_to_inertial(chief: States, relative: States) -> States:
    """Give the inertial state of `relative`, an RTN state about `chief`: the inverse of `inertial_to_rtn`."""
    axes = rtn_axes(chief).mT
    offset_km = np.vecdot(axes, relative.position_km[..., None, :])
    velocity_km_s = np.vecdot(axes, relative.velocity_km_s[..., None, :])
    return States(
        chief.position_km + offset_km,
        chief.velocity_km_s + velocity_km_s + np.cross(_angular_velocity_rad_s(chief), offset_km),
    )


def _angular_velocity_rad_s(chief: States) -> Floats:
    """The frame's angular velocity about its normal. Its roll under a cross-track force is neglected."""
    position = chief.position_km
    return np.asarray(np.cross(position, chief.velocity_km_s) / np.vecdot(position, position)[..., None])
