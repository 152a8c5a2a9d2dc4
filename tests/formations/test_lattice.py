"""The lattice, against plain two-body motion, the published counts, and a search of its own for the smallest cut."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import optdesign as od
from optdesign.formations.lattice import Lattice, grid_points
from optdesign.search.auto.named import named_starts
from optdesign_problems import DenseCluster
from tests.reference.orbits import Cluster, rtn_axes

ORBIT = {"a_km": 7028, "e": 0, "i_deg": 98, "raan_deg": 0, "argp_deg": 0, "mean_anomaly_deg": 0}
STEPS = {"hexagonal": np.exp(1j * np.pi / 3), "square": 1j}


def rtn_km(lattice, **values):
    """[time, satellite, axis] over one orbit."""
    values = {name: np.array([float(value)]) for name, value in (lattice.fixed() | values).items()}
    cluster = Cluster(ORBIT, lattice.place(values)[0])
    times_s = np.linspace(0, cluster.period_s, 721)
    centre_km, velocity_km_s = cluster.centre().states(times_s)
    return (cluster.positions(times_s) - centre_km) @ rtn_axes(centre_km[:, 0], velocity_km_s[:, 0]).mT


@pytest.mark.parametrize("grid", STEPS)
@pytest.mark.parametrize(("tilt_deg", "lean_deg"), [(0, 0), (35, 0), (60, 180), (72, 0), (50, 90), (65, -130)])
def test_the_pitch_is_the_least_distance_and_the_tilt_that_of_the_plane(grid, tilt_deg, lean_deg):
    places_km = rtn_km(Lattice(13, grid), pitch_km=0.1, tilt_deg=tilt_deg, lean_deg=lean_deg, turn_deg=20)
    assert min(pdist(each).min() for each in places_km) == pytest.approx(0.1, rel=3e-4)
    rising = [np.cos(np.radians(lean_deg)), np.sin(np.radians(lean_deg))]
    assert places_km[..., 2] == pytest.approx(np.tan(np.radians(tilt_deg)) * places_km[..., :2] @ rising, abs=1e-4)


def test_the_disc_at_60_deg_is_rigid():
    distances_km = [pdist(each) for each in rtn_km(Lattice(20), pitch_km=0.1, tilt_deg=60)]
    assert np.ptp(distances_km, axis=0).max() < 1e-4


def test_a_turn_is_the_same_motion_later():
    turned_km, plain_km = (rtn_km(Lattice(5), pitch_km=0.1, tilt_deg=40, turn_deg=turn) for turn in (30, 0))
    assert turned_km[60:] == pytest.approx(plain_km[:-60], abs=1e-8)


@pytest.mark.parametrize("grid", STEPS)
@pytest.mark.parametrize("count", [1, 2, 3, 7, 20, 40, 81, 200, 373])
def test_no_other_centre_gives_a_smaller_disc(grid, count):
    steps = np.arange(-16, 17)
    points = (steps + steps[:, None] * STEPS[grid]).ravel()
    centres = np.random.default_rng(count).random((3000, 2)) @ [1, STEPS[grid]]
    least = np.partition(np.abs(points - centres[:, None]), count - 1, axis=1)[:, count - 1].min()
    assert least - 0.02 < np.abs(grid_points(count, grid)).max() < least + 1e-3


@pytest.mark.parametrize("grid", STEPS)
@pytest.mark.parametrize("centre", [0, 0.3 + 0.9j, -7.45 + 12.3j])
def test_the_points_are_the_nearest_to_any_centre(grid, centre):
    steps = np.arange(-50, 51)
    offsets = (steps + steps[:, None] * STEPS[grid]).ravel() - centre
    found = grid_points(1000, grid, centre)
    assert np.abs(found) == pytest.approx(np.sort(np.abs(offsets))[:1000])
    assert len({np.abs(offsets - each).argmin() for each in found}) == 1000


# The 80th to 85th points of a hexagonal grid lie at the square root of 21 pitches.
@pytest.mark.parametrize(("number", "expected_km"), list(enumerate([(0.1, 1), (0.215, 0.215 * 21**0.5), (0.1, 1)])))
def test_the_published_clusters_have_their_spacing_and_radius(number, expected_km):
    pattern = DenseCluster.published[number]
    keys = {"formation": "lattice", "satellites": pattern.satellites, **pattern.options}
    problem = DenseCluster(variables=pattern.variables, **keys)
    assert problem.score(np.empty((1, 0)))[0] == pytest.approx(expected_km, rel=5e-4)


def test_a_search_tilts_the_lattice_to_the_rigid_disc(tmp_path):
    # 19 points of a hexagonal grid fill a circle of two pitches.
    best = od.optimize(DenseCluster(formation="lattice", satellites=19), db=tmp_path / "studies.db", workers=1).best
    assert best.variables == pytest.approx({"pitch_km": 0.5, "tilt_deg": 60}, rel=1e-3)


@pytest.mark.parametrize(("satellites", "offered"), [(12, False), (13, True)])
def test_it_starts_a_free_search_above_a_dozen(satellites, offered):
    starts = named_starts(DenseCluster(satellites=satellites).specification)
    assert ("lattice" in [start.formation for start in starts]) == offered
