"""A geostationary slot at 30 E, against an Orekit run and the figures in Soop's Handbook of Geostationary Orbits."""

import numpy as np
import pytest
from pytest import approx

import optdesign as od
from optdesign.control.burns import Burns
from optdesign.control.flight import Disturbances, KeptFlight
from tests.analysis.kept import MU, slot
from tests.control.flown import DAY_S, FUEL, batch_of, scores, states_at

CENTRE = (0, 0, 0, 0, 0)
EXCURSIONS = ("slot_longitude_deg", "slot_latitude_deg")
RING_KM, SPIN_RAD_S = 42164.17, 7.292115e-5


def box(longitude_deg=0.1, latitude_deg=0.1):
    return dict(zip(EXCURSIONS, (od.Limit(max=longitude_deg), od.Limit(max=latitude_deg)), strict=True))


def e_vectors_km(states):
    """On the equinox's axes, since a node so near the equator wanders."""
    position_km, velocity_km_s = states.position_km, states.velocity_km_s
    outward = position_km / np.linalg.norm(position_km, axis=-1, keepdims=True)
    return RING_KM * (np.cross(velocity_km_s, np.cross(position_km, velocity_km_s)) / MU - outward)[..., :2]


@pytest.fixture(scope="module")
def year():
    return slot(CENTRE, days=365, constraints=box())


def test_a_year_costs_what_operators_pay(year):
    east_west, north_south = scores(year, *FUEL[1:])
    assert 47 < north_south < 53
    assert 1.65 < east_west < 2.3


def test_the_satellite_stays_inside_its_box_all_year(year):
    assert (scores(year, *EXCURSIONS) < 0.1).all()


@pytest.mark.parametrize(("longitude_deg", "expected_m_s"), [(0, 0.67), (30, 1.84), (75, 0), (-105, 0)])
def test_the_net_east_west_push_undoes_the_pull_of_the_earth_s_ellipticity(longitude_deg, expected_m_s):
    problem = slot(CENTRE, days=112, constraints=box()).restated(orbit={"longitude_deg": longitude_deg})
    burns = batch_of(problem).flight().burns(112 * DAY_S)
    net_m_s = 1e3 * burns.dv_km_s[burns.satellites == 0, 1].sum() * 365.25 / 112
    assert net_m_s == approx(expected_m_s, abs=0.06)


def test_the_first_cycles_of_a_slot_cost_what_the_later_ones_do():
    assert scores(slot(CENTRE, days=28, constraints=box()), FUEL[1]) == approx([1.84], rel=0.05)


def test_a_box_too_narrow_for_the_natural_circle_is_held_for_more_fuel():
    # Left to run, this e vector would swing the longitude by 2 * 0.0112 * 1.3 * 0.06 rad, which is 0.1 deg.
    wide, narrow = (
        scores(slot(CENTRE, days=112, area_to_mass_m2_kg=0.06, constraints=box(limit_deg)), EXCURSIONS[0], FUEL[1])
        for limit_deg in (0.2, 0.08)
    )
    assert narrow[0] < 0.08 < wide[0] < 0.2
    assert narrow[1] > 1.2 * wide[1]


def test_unlike_satellites_share_one_e_circle_and_the_odd_one_pays():
    rows = CENTRE, (0, 0, 4, 0, 4), (0, 0, -4, 0, -4)
    problem = slot(*rows, days=182, area_to_mass_m2_kg=[0.01, 0.01, 0.05], constraints=box())
    e_km = e_vectors_km(states_at(batch_of(problem).flight(), np.linspace(0, 182 * DAY_S, 2000)))
    e_km = e_km[:, 1:] - e_km[:, :1]
    # On circles of their own they would part by twice this in half a year. A cycle is 0.24 rad of the year.
    excess_km = 0.0112 * 1.3 * 0.04 * RING_KM
    assert np.linalg.norm(e_km - [(0, 4), (0, -4)], axis=2).max() < 0.24 * excess_km
    in_plane_m_s = 1e3 * batch_of(problem).yearly_delta_v_km_s()[0, :, 1]
    assert in_plane_m_s[:2] == approx([1.84, 1.84], rel=0.15)
    assert in_plane_m_s[2] == approx(1e3 * SPIN_RAD_S / 2 * 2 * np.pi * excess_km, rel=0.1)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        (box(longitude_deg=0.01), r"slot_longitude_deg: this box cannot be held.* 0.02\d deg east.* cycle_days well"),
        (box(latitude_deg=0.01), r"slot_latitude_deg: this box cannot be held.* 0.01\d deg north.* cycle_days well"),
        (box(longitude_deg=1e-4), r"the limit is 0.0001. Widen the limit"),
    ],
)
def test_a_box_that_a_cycle_s_drift_would_leave_is_refused(limits, message):
    with pytest.raises(od.InputError, match=message):
        slot(CENTRE, constraints=limits)


def test_the_east_west_burns_undo_what_the_north_south_burn_spills():
    share = 0.02

    def spilling(burns):
        return Burns(burns.satellites, burns.times_s, burns.dv_km_s + share * burns.dv_km_s[:, 2:] * [0, 1, 0])

    batch = batch_of(slot(CENTRE, days=14))
    exact = batch.flight()
    disturbances = Disturbances(lambda cycle: np.zeros((1, 6)), spilling)
    erring = KeptFlight(exact.fleet, batch.reference, batch.relative_km[0], 14, disturbances)
    spilt_km_s = share * exact.burns(14 * DAY_S).totals_km_s(1)[0, 2]
    times_s = np.linspace(13, 14, 25) * DAY_S
    apart_km = states_at(erring, times_s).position_km - states_at(exact, times_s).position_km
    apart_km = np.linalg.norm(apart_km, axis=-1)
    # An along-track impulse moves a satellite back at three times its size, which is 140 km here.
    unanswered_km = 3 * spilt_km_s * 13 * DAY_S
    assert unanswered_km > 100
    assert 0.1 < apart_km.max() < 0.05 * unanswered_km
