"""Drift, tumbling and upkeep against the first-order secular rates of J2."""

import numpy as np
import pytest

from optdesign.dynamics.propagators.kepler import Kepler
from optdesign.dynamics.propagators.schweighart import Schweighart
from tests.measures.cases import score
from tests.reference.orbits import J2, MU_KM3_S2, RADIUS_KM

A_KM = 7000
RATE_RAD_S = np.sqrt(MU_KM3_S2 / A_KM**3)
PRECESSION_RAD_S = 1.5 * RATE_RAD_S * J2 * (RADIUS_KM / A_KM) ** 2
YEAR_S = 365.25 * 86400
NAMES = ["drift_m_per_orbit", "tumble_deg_per_day", "upkeep_m_s_per_year"]
SHAPE = "shape_tumble_deg_per_day"
J2_MODELS = [{"model": "schweighart"}, {"model": "j2"}, {"model": "full", "forces": ["j2"]}]


def pair(offsets_km, i_deg=50, orbits=15, **dynamics):
    orbit = {"a_km": A_KM, "i_deg": i_deg, "raan_deg": 40, "mean_anomaly_deg": 70}
    return list(score([np.zeros(6), offsets_km], NAMES, orbit=orbit, dynamics=dynamics | {"orbits": orbits}).values())


@pytest.mark.parametrize("dynamics", J2_MODELS, ids=lambda each: each["model"])
@pytest.mark.parametrize("i_deg", [0, 1e-6, 0.01, 35, 63.43, 90, 145, 180])
def test_the_e_vector_turns_and_the_planes_part_at_the_secular_rates(i_deg, dynamics):
    drift, tumble, upkeep = pair([0, 0.3, 0.06, -0.08, 0.2, 0.1], i_deg, **dynamics)
    sine = np.sin(np.radians(i_deg))
    turn_rad_s = abs(PRECESSION_RAD_S * (2 - 2.5 * sine**2))
    pair_km_s2 = RATE_RAD_S * (0.1 * turn_rad_s / 2 + 0.2 * PRECESSION_RAD_S * sine**2)
    assert drift < 0.05
    # The next order is a share of about 5 J2.
    assert tumble == pytest.approx(np.degrees(turn_rad_s) * 86400, rel=0.008, abs=0.01)
    assert upkeep == pytest.approx(1e3 * YEAR_S * pair_km_s2 / 2, rel=0.01)


@pytest.mark.parametrize("orbits", [0.3, 1, 2.5, 1500])
@pytest.mark.parametrize("model", ["schweighart", "j2"])
def test_the_rates_do_not_depend_on_the_span(model, orbits):
    offsets_km = [0.001, 0, 0.1, 0, 0.2, 0]
    assert pair(offsets_km, 35, orbits, model=model) == pytest.approx(pair(offsets_km, 35, model=model), rel=0.02)


@pytest.mark.parametrize("model", ["kepler", "hill", "schweighart", "j2"])
def test_a_higher_satellite_falls_behind_by_three_pi_times_its_height(model):
    drift, _, upkeep = pair([0.01, 0, 0, 0, 0, 0], model=model)
    assert drift == pytest.approx(3 * np.pi * 10, rel=0.01)
    # Each of the two makes half of one burn.
    if model in ("kepler", "hill"):
        assert upkeep == pytest.approx(10 * RATE_RAD_S / 4, rel=0.01)


@pytest.mark.parametrize("model", ["kepler", "hill"])
@pytest.mark.parametrize("i_deg", [0, 50, 180])
def test_nothing_changes_without_perturbations(model, i_deg):
    assert pair([0, 3, 1, -2, 2, 1], i_deg, model=model) == pytest.approx([0, 0, 0], abs=1e-5)


def test_a_pair_with_equal_e_vectors_has_no_tumbling():
    assert np.isnan(pair([0, 1, 0, 0, 0, 0], model="j2")[1])


@pytest.mark.parametrize("model", ["schweighart", "j2"])
@pytest.mark.parametrize(("i_deg", "dix_km", "diy_km"), [(0, 0.2, 0), (35, 0.2, 0.1), (63.43, 0.2, 0), (98, 0, 0.2)])
def test_a_shape_turns_as_its_e_vector_does_less_its_i_vector(model, i_deg, dix_km, diy_km):
    offsets_km = [np.zeros(6), [0, 0.3, 0.06, -0.08, dix_km, diy_km]]
    found = score(offsets_km, [SHAPE], orbit={"a_km": A_KM, "i_deg": i_deg}, dynamics={"model": model, "orbits": 2})
    square_sine, share = np.sin(np.radians(i_deg)) ** 2, dix_km**2 / (dix_km**2 + diy_km**2)
    turn_rad_s = PRECESSION_RAD_S * (2 - 2.5 * square_sine - share * square_sine)
    assert found[SHAPE] == pytest.approx(abs(np.degrees(turn_rad_s)) * 86400, rel=0.01)


def test_a_flat_pair_has_no_shape_to_lose():
    assert np.isnan(score([np.zeros(6), [0, 1, 0.1, 0, 0, 0]], [SHAPE], dynamics={"model": "j2"})[SHAPE])


def test_upkeep_against_unequal_drag_is_the_difference_in_deceleration():
    def upkeep(ratio_m2_kg):
        return pair([0, 1, 0, 0, 0, 0], 90, model="full", forces=["drag"], area_to_mass_m2_kg=[0, ratio_m2_kg])[2]

    # Vallado's table gives 1.06e-13 kg/m^3 at 622 km; the poles lie 21 km lower, which thins the mean by a seventh.
    deceleration_m_s2 = 0.5 * 0.92e-13 * 2.2 * 0.01 * 1e6 * MU_KM3_S2 / A_KM
    assert upkeep(0.01) == pytest.approx(deceleration_m_s2 * YEAR_S / 2, rel=0.05)


@pytest.mark.parametrize("i_deg", [0, 180])
def test_all_forces_together_are_regular_on_the_equator(i_deg):
    offsets_km = [0, 0.3, 0.06, -0.08, 0.2, 0.1]
    near = pair(offsets_km, abs(i_deg - 0.05), model="full")
    assert pair(offsets_km, i_deg, model="full") == pytest.approx(near, rel=0.01, abs=0.01)
    assert near[1] == pytest.approx(14.39, rel=0.01)


@pytest.mark.parametrize("model", [Kepler, Schweighart])
@pytest.mark.parametrize("seed", range(8))
def test_the_closed_forms_equal_the_flown_rates_and_radii(model, seed, monkeypatch):
    random = np.random.default_rng(seed)
    relative_km = random.uniform(-2, 2, (2 + seed, 6)) * [0.01, 1, 1, 1, 1, 1]
    orbit = {"a_km": A_KM, "e": 0.005 * (seed % 2), "i_deg": 180 * seed / 7, "raan_deg": 40, "argp_deg": 10}
    names, dynamics = [*NAMES, SHAPE, "de_radius_km", "di_radius_km"], {"model": model.name, "orbits": 0.5 + 9 * seed}
    closed = score(relative_km, names, orbit=orbit, dynamics=dynamics)
    monkeypatch.setattr(model, "secular_motion", lambda *_: None)
    assert closed == pytest.approx(score(relative_km, names, orbit=orbit, dynamics=dynamics), rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("model", ["kepler", "schweighart"])
def test_a_satellite_that_hits_the_planet_has_no_rates(model):
    relative_km = [np.zeros(6), [0, 1, 1, 0, 0, 0], [0, 0, 700, 0, 0, 0]]
    found = score(relative_km, [*NAMES, "de_radius_km"], orbit={"a_km": A_KM}, dynamics={"model": model})
    assert np.isnan(list(found.values())).all()
