"""D. F. Chichka, Satellite Clusters with Constant Apparent Distribution: section V, and the same ring seen about a
better centre. The figures were worked out again, to more places, apart from this code."""

import numpy as np
import pytest

import optdesign as od
from optdesign.measures.builtin.apparent import apparent_places_km
from optdesign.problem.batch import DesignBatch
from optdesign_problems import Chichka
from tests.reference.orbits import RADIUS_KM

A_KM = RADIUS_KM + 552
E = 10 / (2 * A_KM)
RING = {"lon_km": 20, "lat_km": 20}
ORBITS = np.linspace(0, 1, 20001)


@pytest.fixture(scope="module")
def seen_km():
    """[satellite, time], as vertical + 1j lateral."""
    fleet = DesignBatch.of(Chichka().specification, np.array([[20.0, 20.0]]))
    samples = fleet.propagator(slice(None), True).propagate(fleet.period_s[:, None] * ORBITS, True)
    places_km = apparent_places_km(*samples, RADIUS_KM, np.zeros(1), np.full(6, 10.0))[0]
    return places_km[:, 1] + 1j * places_km[:, 0]


def test_the_ring_has_the_papers_elements():
    elements = Chichka().elements(np.array([[20.0, 20.0]]))[0]
    assert elements[:, 1] == pytest.approx(7.214865e-4, abs=1e-10)
    assert elements[:, 2] == pytest.approx(0.082676, abs=1e-6)
    assert elements[:, 4] == pytest.approx(90)


def test_the_ring_errs_by_83_m_and_by_twice_its_eccentricity():
    measures = Chichka().measure(**RING)
    assert measures["apparent_radius_error_m"] == pytest.approx(83.558, abs=1e-3)
    assert measures["apparent_phase_error_deg"] == pytest.approx(np.degrees(2 * E), rel=1e-4)
    assert measures["min_range_km"] == pytest.approx(9.9922, abs=1e-4)


def test_the_circle_is_shifted_toward_periapsis(seen_km):
    errors_m = 1e3 * (np.abs(seen_km[0]) - 10)
    assert [errors_m[0], errors_m[10000]] == pytest.approx([83.135, -83.558], abs=1e-3)
    assert errors_m == pytest.approx(83.365 * np.cos(2 * np.pi * ORBITS), abs=1.5)


def test_the_widest_point_and_the_errors_along_each_axis(seen_km):
    errors_m = 1e3 * (seen_km[0] - 10 * np.exp(2j * np.pi * ORBITS))
    assert seen_km[0].imag.max() == pytest.approx(9.999455, abs=1e-6)
    assert ORBITS[seen_km[0].imag.argmax()] == pytest.approx(0.248415, abs=5e-5)
    assert errors_m[5000].real == pytest.approx(-14.43, abs=0.01)
    assert np.abs(errors_m.imag).max() == pytest.approx(50.2, abs=0.05)


def test_neighbours_and_opposed_members_keep_their_places(seen_km):
    neighbour = (np.angle(seen_km[1] / seen_km[0]) - np.pi / 3) / E
    assert [neighbour.min(), neighbour.max()] == pytest.approx([-2.186, 2.189], abs=1e-3)
    assert np.abs(np.angle(-seen_km[3] / seen_km[0])).max() / E == pytest.approx(4, abs=1e-3)
    short_m = 1e3 * (20 - np.abs(seen_km[3] - seen_km[0]))
    assert [short_m.min(), short_m.max()] == pytest.approx([0.42, 2.08], abs=0.01)


@pytest.mark.parametrize(("reduce", "distance_km"), [("least", 10.0), ("greatest", 11.1836)])
def test_the_true_path_is_an_ellipse(reduce, distance_km):
    def from_reference_km(track):
        turn_rad = track.times_s * np.sqrt(398600.4418 / A_KM**3)
        reference_km = A_KM * np.stack([np.cos(turn_rad), np.sin(turn_rad), 0 * turn_rad], axis=-1)
        return np.linalg.norm(track.position_km - reference_km[:, :, None], axis=-1)

    problem = Chichka(measures=[od.Measure("distance_km", from_reference_km, reduce, "min")])
    assert problem.measure(**RING)["distance_km"] == pytest.approx(distance_km, abs=5e-5)


@pytest.mark.parametrize(
    ("e", "i_rad", "centre_m", "error_m"),
    [
        (7.186321e-4, 1.443005e-3, 0, 83.02),
        (E, 2 * E, 83.365, 1.13),
        (E, 2 * E, 83.981, 0.85),
        (7.2152611e-4, 1.4430035e-3, 83.804, 0.45),
    ],
)
def test_a_shifted_centre_removes_nearly_all_of_the_error(e, i_rad, centre_m, error_m):
    measures = Chichka().measure(lon_km=4 * A_KM * e, lat_km=2 * A_KM * i_rad, centre_m=centre_m)
    assert measures["apparent_radius_error_m"] == pytest.approx(error_m, abs=0.01)


def test_the_shifted_centre_makes_the_spacing_look_less_even():
    assert Chichka().measure(**RING, centre_m=83.804)["apparent_phase_error_deg"] == pytest.approx(0.56, abs=0.005)


def test_each_of_several_rings_is_held_to_its_own_radius():
    inner_m = Chichka(apparent_radius_km=5).measure(lon_km=10, lat_km=10, centre_m=83.8)["apparent_radius_error_m"]
    both_m = Chichka(rings=[3, 6]).measure(**RING, centre_m=83.8)["apparent_radius_error_m"]
    assert both_m == pytest.approx(inner_m, abs=1e-3)
    assert both_m == pytest.approx(83.8 - 20.95, abs=0.3)
