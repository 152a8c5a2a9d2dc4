"""Measures of a kept flight, against dense samples of orbits that scipy integrates through the same burns."""

from itertools import permutations

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import optdesign as od
from tests.analysis.kept import J2, MU, RADIUS_KM, RANGES, rtn
from tests.control.flown import DAY_S, FUEL, YEAR_S, batch_of, kept, scores

COAST = "coast_separation_km"
# The e vectors turn away from the i vectors, so that a coast loses separation.
ROWS = (0.5, 0.5, 0.8, 0.7, 0.4), (-1, -0.9, -1.2, -1.3, -0.5)
CYCLE_S, CYCLES, STEP_S = 0.2 * DAY_S, 4, 0.5


def trio(coast_days=0.2, **keys):
    keeping = {"cycle_days": CYCLE_S / DAY_S, "coast_days": coast_days}
    return kept(*ROWS, orbit={"a_km": 7000, "i_deg": 30}, keeping=keeping, days=CYCLES * CYCLE_S / DAY_S, **keys)


def rates(_, state):
    x, y, z = state[:3]
    r2 = x * x + y * y + z * z
    oblate, polar, pull = 1.5 * J2 * RADIUS_KM**2 / r2, 5 * z * z / r2, -MU / r2**1.5
    level = pull * (1 + oblate * (1 - polar))
    return [*state[3:], level * x, level * y, pull * (1 + oblate * (3 - polar)) * z]


def free(state, start_s, end_s):
    return solve_ivp(rates, (start_s, end_s), state, "DOP853", rtol=1e-12, atol=1e-12, dense_output=True).sol


def dense(flight, end_s):
    """Times, and the states [satellite, time, 6] of the kept satellites."""
    times_s, burns, tracks = np.arange(0, end_s + STEP_S / 2, STEP_S), flight.burns(end_s), []
    for satellite in range(flight.fleet.satellites):
        own = burns[burns.satellites == satellite]
        state = np.append(flight.start.position_km[satellite], flight.start.velocity_km_s[satellite])
        start_s, parts = 0.0, []
        for stop_s, dv_km_s in zip([*own.times_s, end_s + 1], [*own.dv_km_s, np.zeros(3)], strict=True):
            leg_s = np.append(times_s[(start_s <= times_s) & (times_s < stop_s)], stop_s)
            states = free(state, start_s, stop_s)(leg_s).T
            parts.append(states[:-1])
            state, start_s = states[-1] + np.append(np.zeros(3), dv_km_s @ rtn(states[-1])), stop_s
        tracks.append(np.concatenate(parts))
    return times_s, np.array(tracks)


def separations_km(one, other):
    """[time]: the radial-normal separation, on the axes of whichever satellite makes it less."""
    link_km = (other - one)[:, :3, None]
    return np.min([np.linalg.norm((rtn(each) @ link_km)[:, ::2, 0], axis=1) for each in (one, other)], axis=0)


@pytest.fixture(scope="module")
def flown():
    """Long enough for the last cycle's longest coast."""
    return dense(batch_of(trio()).flight(), (CYCLES + 2) * CYCLE_S)


@pytest.fixture(scope="module")
def span(flown):
    times_s, states = flown
    return times_s[times_s <= CYCLES * CYCLE_S], states[:, times_s <= CYCLES * CYCLE_S]


def test_extremes_are_those_of_dense_samples(span):
    pairs = [(span[1][a], span[1][b]) for a, b in ((0, 1), (0, 2), (1, 2))]
    ranges_km = np.array([np.linalg.norm((one - other)[:, :3], axis=1) for one, other in pairs])
    expected = ranges_km.min(), ranges_km.max(), min(separations_km(*pair).min() for pair in pairs)
    assert scores(trio(), *RANGES) == approx(expected, abs=2e-5)


def test_the_closest_pass_is_placed_where_dense_samples_find_it(span):
    times_s, states = span
    place = trio().where()["min_range_km"]
    one, other = (states[int(name[1:]) - 1] for name in place["satellites"])
    ranges_km = np.linalg.norm((one - other)[:, :3], axis=1)
    assert ranges_km.min() == approx(scores(trio(), "min_range_km")[0], abs=2e-5)
    assert place["time_s"] == approx(times_s[ranges_km.argmin()], abs=2)


def test_a_user_s_own_measure_reads_the_kept_flight(span):
    def fastest_km_s(track):
        return np.linalg.norm(track.velocity_km_s[:, :, 1] - track.velocity_km_s[:, :, 0], axis=-1)

    speed = od.Measure("speed_km_s", fastest_km_s, "greatest", "min", "relative speed")
    expected = np.linalg.norm((span[1][1] - span[1][0])[:, 3:], axis=1).max()
    assert scores(trio(measures=[speed]), "speed_km_s") == approx([expected], rel=1e-5)


@pytest.mark.parametrize("coast_days", [0.1, 0.2, 0.5])
def test_coast_separation_is_the_least_of_every_coast_flown_alone(flown, coast_days):
    times_s, states = flown[0][::4], flown[1][:, ::4]
    least_km = {}
    for start_s in CYCLE_S * np.arange(CYCLES):
        end_s = start_s + coast_days * DAY_S
        during = (start_s - 1e-6 <= times_s) & (times_s <= end_s + 1e-6)
        coasts = [free(each[during][0], start_s, end_s)(times_s[during]).T for each in states]
        for coasting, other in permutations(range(3), 2):
            least_km[start_s, coasting, other] = separations_km(coasts[coasting], states[other, during]).min()
    worst = min(least_km, key=least_km.get)
    coast_km, kept_km = scores(trio(coast_days), COAST, "rn_separation_km")
    assert coast_km == approx(least_km[worst], abs=2e-5)
    assert coast_km < kept_km - 1e-3
    assert tuple(trio(coast_days).where()[COAST]["satellites"]) == (f"S{worst[1] + 1}", f"S{worst[2] + 1}")
    assert "note" not in trio(coast_days).where()[COAST]


def far_pair(coast_axes):
    """80 km apart, where the orbit's curve drops 0.46 km below a straight along-track axis."""
    keeping = {"cycle_days": CYCLE_S / DAY_S, "coast_days": CYCLE_S / DAY_S, "coast_axes": coast_axes}
    return kept((80, 0, 0.5, 0, 0.6), orbit={"a_km": 7000, "i_deg": 30}, keeping=keeping, days=CYCLE_S / DAY_S)


def test_a_coast_on_curved_axes_is_measured_by_radii_and_the_other_s_plane():
    times_s, states = dense(batch_of(far_pair("curved")).flight(), CYCLE_S)
    coasts = [free(each[0], 0, CYCLE_S)(times_s).T for each in states]
    least_km = []
    for pair in (states, (states[0], coasts[1]), (coasts[0], states[1])):
        for one, other in permutations(pair):
            radial_km = np.linalg.norm(other[:, :3], axis=1) - np.linalg.norm(one[:, :3], axis=1)
            least_km.append(np.hypot(radial_km, (rtn(one)[:, 2] * other[:, :3]).sum(axis=1)).min())
    assert scores(far_pair("curved"), COAST) == approx([min(least_km)], abs=2e-5)


def test_a_coast_separation_that_the_orbit_s_curve_sets_says_so():
    [straight_km], [curved_km] = (scores(far_pair(axes), COAST) for axes in ("straight", "curved"))
    assert straight_km < curved_km / 2
    assert far_pair("straight").where()[COAST]["note"].endswith(f'"curved" in [keeping] gives {curved_km:.3g}')
    assert "note" not in far_pair("curved").where()[COAST]


def test_fuel_counts_only_whole_cycles():
    burns = batch_of(trio()).flight().burns(CYCLES * CYCLE_S)
    sizes_m_s = 1e3 * np.linalg.norm(burns.dv_km_s, axis=1) * YEAR_S / (CYCLES * CYCLE_S)
    each_m_s = [sizes_m_s[burns.satellites == satellite].sum() for satellite in range(3)]
    longer = trio().restated(dynamics={"days": (CYCLES + 0.7) * CYCLE_S / DAY_S})
    assert scores(longer, FUEL[0], "total_delta_v_m_s_per_year") == approx([max(each_m_s), sum(each_m_s)])


@pytest.mark.parametrize("name", [*FUEL, "total_delta_v_m_s_per_year", COAST, "cycle_length_days"])
def test_a_measure_of_whole_cycles_takes_no_arc(name):
    with pytest.raises(od.InputError, match=rf"\[arcs\] {name}: .*whole cycles.* Remove it from \[arcs\]"):
        trio(arcs={name: {"min_deg": 10, "max_deg": 50}})
