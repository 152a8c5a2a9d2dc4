"""F. J. de Bruijn and E. Gill, Analysis of Relative Propagator of Collocated Geostationary Satellites with Geometric
Constraints. The figures were worked out from their equations, apart from this code."""

import numpy as np
import pytest

import optdesign as od
from optdesign_problems import DeBruijn
from tests.measures.cases import score

A_KM = 42164
DE_KM = 4e-4 * A_KM
PSI_DEG = np.array([0, 10, 30, 90, 150, 170, 210, 270, 330], dtype=float)
NADIR_DEG = [0, 8.855, 24.647, 45, 24.647, 8.855, 24.647, 45, 24.647]
STAR_DEG = [51.454, 53.565, 54.673, 54.333, 71.452, 74.643, 52.694, 33.615, 41.546]
TURN_DEG = np.arange(0, 360, 0.01)


def pair(psi_deg, names, **keys):
    return DeBruijn(**keys).evaluator.score(np.reshape(psi_deg, (-1, 1)).astype(float), names).T


def test_the_closed_form_gives_the_sample_case():
    assert od.closed_form_keepout_deg(DE_KM, DE_KM, PSI_DEG, 0, 0) == pytest.approx(NADIR_DEG, abs=5e-4)
    assert od.closed_form_keepout_deg(DE_KM, DE_KM, PSI_DEG, 45, 75) == pytest.approx(STAR_DEG, abs=5e-4)


def test_kepler_motion_gives_the_sample_case_to_within_its_curvature():
    found = pair(PSI_DEG, ["nadir_keepout_deg", "star_keepout_deg"])
    assert found == pytest.approx(np.array([NADIR_DEG, STAR_DEG]), abs=0.025)


@pytest.mark.parametrize("model", ["kepler", "hill"])
def test_the_closed_form_is_the_limit_of_the_general_path_for_a_small_pair(model):
    names = ["psi_deg", "de_km", "di_km", "star_azimuth_deg", "star_elevation_deg"]
    problem = DeBruijn(model=model, variables=dict.fromkeys(names, "free"))
    assert list(problem.space.names) == names
    values = np.random.default_rng(1).uniform([0, 0.02, 0, 0, -90], [360, 0.1, 0.1, 360, 90], (300, 5))
    psi_deg, de_km, di_km, *axis_deg = values.T
    found = problem.evaluator.score(values, ["star_keepout_deg"])[:, 0]
    assert found == pytest.approx(od.closed_form_keepout_deg(de_km, di_km, psi_deg, *axis_deg), abs=2e-3)


def test_the_closed_form_declines_a_pair_with_equal_e_vectors():
    assert np.isnan(od.closed_form_keepout_deg(0, DE_KM, 150, 45, 75))


def test_four_angles_tie_and_the_star_sensor_prefers_150_deg():
    psi_deg = np.r_[0:31, 150:211, 330:361]
    least_deg, star_deg = pair(psi_deg, ["keepout_angle_deg", "star_keepout_deg"])
    tied = least_deg > least_deg.max() - 0.03
    assert least_deg.max() == pytest.approx(24.647, abs=0.02)
    assert psi_deg[tied].tolist() == [30, 150, 210, 330]
    assert psi_deg[tied][star_deg[tied].argmax()] == 150


def test_the_feasible_angles_end_where_the_nadir_sensor_is_grazed():
    edges_deg, inward = np.array([10.17, 169.83, 190.17, 349.83]), np.array([1, -1, 1, -1])
    assert (pair(edges_deg + 0.03 * inward, ["keepout_margin_deg"]) > 0).all()
    assert (pair(edges_deg - 0.03 * inward, ["keepout_margin_deg"]) < 0).all()


@pytest.mark.parametrize(
    ("axis_deg", "best_deg"), [((0, 0), 45), ((90, 0), 26.57), ((0, 90), 63.43), ((90, 30), 56.57)]
)
def test_the_best_angle_for_a_sensor_is_that_of_figure_7(axis_deg, best_deg):
    assert od.closed_form_keepout_deg(1, 1, TURN_DEG, *axis_deg).max() == pytest.approx(best_deg, abs=0.005)


@pytest.mark.parametrize(("de_km", "di_km"), [(0.1, 0.1), (0.03, 0.1), (0.1, 0.05)])
def test_the_radial_normal_separation_follows_its_closed_form(de_km, di_km):
    e = de_km * np.exp(1j * np.radians(PSI_DEG))
    expected_km = 2**0.5 * np.abs(e.real * di_km) / np.sqrt(de_km**2 + di_km**2 + np.abs(e**2 - di_km**2))
    found_km = pair(PSI_DEG, ["rn_separation_km"], variables={"de_km": de_km, "di_km": di_km})[0]
    assert found_km == pytest.approx(expected_km, abs=1e-5)


def test_the_square_fleet_keeps_the_margin_of_the_pair():
    measures = DeBruijn(layout="square").measure(psi_deg=150)
    assert measures["keepout_margin_deg"] == pytest.approx(15.647, abs=0.025)
    assert measures["rn_separation_km"] == pytest.approx(11.926, abs=0.025)
    assert [measures["de_radius_km"], measures["di_radius_km"]] == pytest.approx([11.926, 11.926], abs=5e-4)


def test_the_square_fleet_trades_separation_for_margin():
    # 8 km = de sqrt(1 - |sin psi|)
    psi_deg = 180 - np.degrees(np.arcsin(1 - (8 / DE_KM) ** 2))
    assert DeBruijn(layout="square").measure(psi_deg=psi_deg)["keepout_margin_deg"] == pytest.approx(27.5, abs=0.1)


@pytest.mark.parametrize(
    ("de", "dlambda_rad", "nadir_deg"),
    [(4e-4, 1e-4, 19.68), (4e-4, 2e-4, 14.08), (4e-4, -1e-4, 29.18), (2e-4, 2e-4, 0.01)],
)
def test_an_along_track_offset_changes_the_nadir_angle(de, dlambda_rad, nadir_deg):
    psi_rad = np.radians(150)
    relative_km = A_KM * np.array([np.zeros(6), [0, dlambda_rad, de * np.cos(psi_rad), de * np.sin(psi_rad), de, 0]])
    sensor = {"name": "nadir", "azimuth_deg": 0, "elevation_deg": 0, "half_angle_deg": 9, "satellites": [1]}
    found = score(relative_km, ["nadir_keepout_deg"], orbit={"a_km": A_KM}, sensors=[sensor])
    assert found["nadir_keepout_deg"] == pytest.approx(nadir_deg, abs=0.015)


def test_errors_of_4_km_along_the_track_leave_14_deg():
    measures = DeBruijn(errors={"dlambda_km": 4.2164}).score(np.array([[150.0]]))
    assert measures[0] == pytest.approx([14.08, 14.08 - 9], abs=0.015)


def test_the_worst_error_for_close_neighbours_lies_inside_its_range():
    problem = DeBruijn(variables={"de_km": 8.43, "di_km": 8.43}, errors={"dlambda_km": 8.43})
    assert problem.score(np.array([[150.0]]))[0, 0] < 0.01
    ends = DeBruijn(formation="free", variables={"dlambda_km": "free"})
    offsets = {"s2_dex_km": -8.43 * 3**0.5 / 2, "s2_dey_km": 8.43 / 2, "s2_dix_km": 8.43, "s2_diy_km": 0}
    corners_deg = [ends.measure(s2_dlambda_km=km, **offsets)["nadir_keepout_deg"] for km in (-16.86, 16.86)]
    assert min(corners_deg) == pytest.approx(41.9, abs=0.05)
