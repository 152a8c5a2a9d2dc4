"""Walker (1981): the Sun and Moon tilt a geostationary cluster as a whole. His example is July 1978."""

from functools import cache

import numpy as np
import pytest

from optdesign.dynamics.frames.rtn import rtn_axes
from optdesign.dynamics.propagators.full import Full
from optdesign.dynamics.propagators.kepler import Kepler
from optdesign.dynamics.time import Epoch
from tests.dynamics.perturbed import orbit, ring_km, seen_by_each_km, track

MODEL = Full(epoch=Epoch.from_calendar(1978, 7, 1), forces=("j2", "sun", "moon"))
REFERENCE = orbit(42165.8, i_deg=0)
CLUSTER_KM = ring_km(20, satellites=4)
SAMPLES_A_DAY = 48


@cache
def july():
    return track(MODEL.propagator(REFERENCE, CLUSTER_KM), np.linspace(0, 31 * 86400, 31 * SAMPLES_A_DAY + 1))


def tilt_deg():
    """The cluster's i vector [time, axis], which points to its ascending node."""
    normal = rtn_axes(july()[0])[..., 2, :].mean(axis=0)
    return np.degrees(np.stack([-normal[:, 1], normal[:, 0]], axis=-1))


def test_the_plane_tilts_0_08_deg_toward_node_100_deg():
    x, y = tilt_deg()[-1]
    assert np.hypot(x, y) == pytest.approx(0.08, abs=0.005)
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(100, abs=1)


def test_the_tilt_is_fastest_on_the_18th_and_19th():
    daily_deg = np.linalg.norm(np.diff(tilt_deg()[::SAMPLES_A_DAY], axis=0), axis=-1)
    assert set(np.argsort(daily_deg)[-2:] + 1) == {18, 19}


def test_the_cluster_keeps_its_shape_to_a_tenth_while_it_moves_six_times_its_radius():
    last_day = july()[:, :, -SAMPLES_A_DAY:]
    assert np.abs(last_day.position_km[..., 2]).min(axis=1).max() > 50
    # The ring as designed, at the places along the orbit that the real one has reached.
    centre_km = last_day.position_km[0].mean(axis=0)
    times_s = np.arctan2(centre_km[:, 1], centre_km[:, 0]) / np.sqrt(398600.4418 / 42165.8**3)
    designed = track(Kepler().propagator(REFERENCE, CLUSTER_KM), times_s)
    assert np.linalg.norm(seen_by_each_km(last_day) - seen_by_each_km(designed), axis=-1).max() < 1
