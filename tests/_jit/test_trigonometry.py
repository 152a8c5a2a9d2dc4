import numba
import numpy as np
import pytest

from optdesign._jit import trigonometry

angle_of = numba.njit(lambda sine, cosine: trigonometry.angle_of(sine, cosine))
sin_cos = numba.njit(lambda angle_rad: trigonometry.sin_cos(angle_rad))


@pytest.mark.parametrize("reach_rad", [1e-8, 4, 1e4, 1e8])
def test_sine_and_cosine_match_numpy(reach_rad):
    angles_rad = np.r_[np.random.default_rng(1).uniform(-reach_rad, reach_rad, 5000), np.arange(-8, 9) * np.pi / 2]
    found = np.array([sin_cos(angle) for angle in angles_rad])
    assert np.abs(found - np.column_stack([np.sin(angles_rad), np.cos(angles_rad)])).max() < 1e-15


@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
def test_the_arctangent_keeps_its_digits_from_tiny_angles_to_a_half_turn(scale):
    angles_rad = np.r_[np.geomspace(1e-15, 1, 500), np.linspace(0, np.pi, 3201)]
    sines, cosines = scale * np.sin(angles_rad), scale * np.cos(angles_rad)
    assert list(map(angle_of, sines, cosines)) == pytest.approx(np.arctan2(sines, cosines), rel=1e-15, abs=0)


def test_what_has_no_angle_gives_nan():
    assert np.isnan([angle_of(0.0, 0.0), angle_of(np.nan, 1.0), angle_of(1.0, np.nan), *sin_cos(np.nan)]).all()
