"""The pair of D'Amico's Autonomous Formation Flying in Low Earth Orbit (2010), against his equations 2.72 to 2.76."""

import numpy as np
import pytest
from pytest import approx

import optdesign as od
from tests.analysis.kept import DAMICO_KM, J2, MU, RADIUS_KM, damico, fixed
from tests.control.flown import FUEL, YEAR_S, batch_of, kept, relative_km, scores

A_KM, I_RAD = 7078.135, np.radians(98.19)
TOTAL = "total_delta_v_m_s_per_year"


def closed_form_m_s(dex_km, dey_km, dix_km, a_km=A_KM, i_rad=I_RAD):
    """A year's delta-v to undo the turning of the e vector, and the drift of the i vector."""
    n, gamma = np.sqrt(MU / a_km**3), J2 / 2 * (RADIUS_KM / a_km) ** 2
    de_km_s = 1.5 * gamma * n * abs(5 * np.cos(i_rad) ** 2 - 1) * np.hypot(dex_km, dey_km)
    di_km_s = 3 * gamma * n * np.sin(i_rad) ** 2 * abs(dix_km)
    return 1e3 * YEAR_S * n * np.array([de_km_s / 2, di_km_s])


@pytest.fixture(scope="module")
def pair():
    return od.read_problem("damico-pair")


def test_the_pair_costs_14_1_m_s_a_year(pair):
    assert scores(pair, *FUEL) == approx([14.1, 5.25, 8.84], rel=0.05)


def test_each_cycle_has_his_three_burns_and_the_leader_has_none(pair):
    flight = batch_of(pair).flight()
    burns = flight.burns(30 * flight.cycle_s)
    assert 0 not in burns.satellites
    own = burns[burns.satellites == 1]
    radial, along, normal = 1e6 * own.dv_km_s.T
    assert not radial.any()
    assert abs(normal[normal != 0]) == approx([2 * 1.659] * 30, rel=0.05)
    assert abs(along[along != 0]).reshape(30, 2).mean(axis=1) == approx([2 * 0.493] * 30, rel=0.05)
    assert np.diff(own.times_s[along != 0])[::2] == approx([flight.cycle_s / 4] * 30, rel=0.01)


@pytest.mark.parametrize("orbits", [2, 6])
def test_the_elements_stay_in_his_windows_about_the_design(orbits):
    problem = damico(orbits=60, keeping={"cycle_orbits": orbits, "leader": 1})
    errors_m = 1e3 * (relative_km(problem, 6000)[1][:, 0, 1:] - DAMICO_KM)
    across_e = np.array([-DAMICO_KM[2], DAMICO_KM[1]]) / 0.5
    paths_m = np.array([errors_m[:, 1:3] @ across_e, errors_m[:, 4], errors_m[:, 0]])
    windows_m = orbits * np.array([0.9306, 0.7826, 2.1926])
    # His windows hold a whole cycle's drift. In the plane, half an orbit of it falls between the two burns.
    used = 1 - np.array([0.5, 0, 0.5]) / orbits
    assert paths_m.max(axis=1) == approx(used * windows_m, rel=0.03)
    assert paths_m.min(axis=1) == approx(-used * windows_m, rel=0.03)


def test_shared_work_halves_the_worst_satellite_s_fuel_and_leaves_the_total():
    assert scores(damico(orbits=20, keeping={"cycle_orbits": 2}), FUEL[0], TOTAL) == approx([14.1 / 2, 14.1], rel=0.05)


def test_the_second_satellite_can_lead():
    problem = damico(orbits=20, keeping={"cycle_orbits": 2, "leader": 2})
    batch = batch_of(problem)
    assert 1 not in batch.flight().burns(batch.span_s[0]).satellites
    assert scores(problem, FUEL[0], TOTAL) == approx([14.1, 14.1], rel=0.05)


def test_equal_inclinations_cost_nothing_across_the_track():
    problem = damico(orbits=20, variables=fixed(2, (0, 0, 0.5, 0, 0.3)))
    assert scores(problem, *FUEL[1:]) == approx([5.25, 0], abs=0.1)


@pytest.mark.parametrize("model", ["schweighart", "j2", "full"])
@pytest.mark.parametrize(("i_deg", "row"), [(30, (1, -0.6, 0.3, -0.4, 0.2)), (140, (-2, 0.2, -0.7, 0.5, -0.6))])
def test_each_model_keeps_other_pairs_for_what_his_drift_rates_cost(model, i_deg, row):
    orbit, keeping = {"a_km": 7200, "i_deg": i_deg}, {"cycle_days": 0.5, "leader": 1}
    problem = kept(row, orbit=orbit, keeping=keeping, dynamics={"model": model, "days": 5})
    assert scores(problem, *FUEL[1:]) == approx(closed_form_m_s(*row[1:4], 7200, np.radians(i_deg)), rel=0.05)
    # Left alone, the e vector would have moved by 0.4 km and more.
    assert abs(relative_km(problem)[1][:, 0, 2:] - row[1:]).max() < 0.04
