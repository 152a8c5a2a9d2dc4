"""Verification of kept designs, and of any design under changed assumptions."""

import math

import numpy as np
import pytest
from pytest import approx

import optdesign as od
from optdesign.analysis.verification.monte_carlo import RandomErrors
from optdesign.control.burns import Burns
from optdesign.problem.batch import DesignBatch
from optdesign_problems import DeBruijn, GeoSlot, Hughes

FUEL = "delta_v_m_s_per_year"
A_KM = 7078.135
RATE_RAD_S = math.sqrt(398600.4418 / A_KM**3)
HELIX = {"s2_dlambda_km": 0, "s2_dex_km": 0, "s2_dey_km": 0.5, "s2_dix_km": 0, "s2_diy_km": 0.3}
TRAIN = dict.fromkeys(HELIX, 0) | {"s2_dlambda_km": 10}
SHORT = {"model": "j2", "days": 4}


def pair(variables=HELIX, **keys):
    usual = {"keeping": {"cycle_days": 1, "leader": 1, "coast_days": 2}, "objectives": {FUEL: "min"}, **SHORT}
    orbit = {"a_km": A_KM, "i_deg": 98.19}
    return Hughes(formation="free", satellites=2, orbit=orbit, variables=variables, **usual | keys)


def test_a_kept_design_is_flown_for_a_year_with_its_fuel_and_places(search):
    found = search(pair(objectives={"min_range_km": "max"}, keeping={"cycle_days": 4, "leader": 1})).verify(model="j2")
    assert (found.days, found.kept, found.control_lost_s, found.runs) == (365, True, None, 0)
    # J2 turns the e vector with the perigee, and turning it back costs n/2 for each km.
    turn_rad_s = 0.75 * 1.08263e-3 * (6378.137 / A_KM) ** 2 * RATE_RAD_S * (5 * math.cos(math.radians(98.19)) ** 2 - 1)
    assert found.measures[FUEL] == approx(1e3 * RATE_RAD_S / 2 * 0.5 * abs(turn_rad_s) * 365.25 * 86400, rel=0.03)
    assert found.original_measures[FUEL] == approx(found.measures[FUEL], rel=0.03)
    assert found.where[FUEL] == {"satellites": ["S2"], "time_s": None}
    assert 0 <= found.where["min_range_km"]["time_s"] <= 365 * 86400


def test_the_first_break_is_where_a_dense_track_first_crosses_the_limit(search):
    # As the orbit decays, the two satellites' unlike drag parts them further in each cycle.
    drag = {"model": "full", "area_to_mass_m2_kg": [0.025, 0.02]}
    problem = pair(TRAIN | {"s2_dey_km": 0.5}).restated(orbit={"altitude_km": 330}, dynamics=drag)
    times_s = np.arange(0, 4 * 86400, 2.0)
    batch = DesignBatch.of(problem.specification, np.empty((1, 0)))
    position_km = batch.propagator(slice(1), False).propagate(times_s[None], False).position_km[0]
    range_km = np.linalg.norm(position_km[0] - position_km[1], axis=0)
    limit_km = (range_km[times_s < 2 * 86400].max() + range_km.max()) / 2
    assert limit_km < range_km.max() - 0.01
    found = search(problem).verify(days=4, changes={"constraints.max_range_km.max": limit_km})
    assert list(found.first_break_s.values()) == [approx(times_s[np.argmax(range_km > limit_km)], abs=3)]


def test_fuel_runs_out_when_the_span_s_allowance_is_spent(search):
    study = search(pair())
    limit = round(0.45 * study.best.measures[FUEL], 2)
    changes = {f"constraints.{FUEL}.max": limit, "constraints.coast_separation_km.min": 1}
    found = study.verify(model="j2", days=10, changes=changes)
    # At a steady rate, 45% of ten days' fuel is spent in the fifth.
    assert found.first_break_s[f"{FUEL} <= {limit:g}"] == approx(4 * 86400, abs=1)
    assert found.first_break_s["coast_separation_km >= 1"] == 0
    assert list(found.first_break_timing.values()) == ["fuel", "coast"]


def test_a_coast_first_breaks_in_the_cycle_from_which_a_study_of_that_span_does(search):
    problem = pair(HELIX | {"s2_dix_km": 0.05}, keeping={"cycle_days": 1, "hold": "shape", "coast_days": 1})

    def separation_km(days):
        return problem.restated(dynamics={"days": days}).evaluator.score(np.empty((1, 0)), ["coast_separation_km"])

    limit = (separation_km(5) + separation_km(6)).item() / 2
    assert separation_km(5) > limit > separation_km(6)
    found = search(problem).verify(model="j2", days=9, changes={"constraints.coast_separation_km.min": limit})
    assert list(found.first_break_s.values()) == [approx(5 * 86400, abs=1)]


def test_a_measure_of_the_whole_path_breaks_in_the_cycle_that_a_study_of_that_span_ends_with(search):
    drag = {"model": "full", "area_to_mass_m2_kg": [0.025, 0.02]}
    problem = pair(TRAIN | {"s2_dey_km": 0.5}).restated(orbit={"altitude_km": 330}, dynamics=drag)
    first_km, second_km = (
        problem.restated(dynamics={"days": days}).evaluator.score(np.empty((1, 0)), ["fixed_radius_km"]).item()
        for days in (1, 2)
    )
    found = search(problem).verify(days=4, changes={"constraints.fixed_radius_km.max": (first_km + second_km) / 2})
    assert list(found.first_break_s.values()) == [approx(86400, abs=1)]
    assert list(found.first_break_timing.values()) == ["cycle"]


def test_a_radar_s_limit_does_not_break_before_its_latitudes_are_reached(search):
    radar = {"look_angle_deg": 35, "min_latitude_deg": 30, "max_latitude_deg": 70, "passes": "ascending"}
    keys = {"keeping": {"enabled": False}, "objectives": {"min_range_km": "max"}, "radar": radar}
    found = search(pair(constraints={"max_baseline_km": od.Limit(max=1e-3)}, **keys)).verify(model="kepler", orbits=1)
    reached_rad = math.asin(math.sin(math.radians(30)) / math.sin(math.radians(98.19)))
    assert found.first_break_orbits["max_baseline_km <= 0.001"] == approx(reached_rad / math.tau, abs=2e-3)


def test_an_acquisition_has_no_time(search):
    changes = {"acquisition.days": 1, "constraints.acquisition_m_s.max": 0.01}
    found = search(pair()).verify(**SHORT, changes=changes)
    assert found.measures["acquisition_m_s"] > 1e3 * RATE_RAD_S * 0.3
    assert found.first_break_timing == {"acquisition_m_s <= 0.01": "none"}
    assert not found.feasible


def test_a_fall_is_reported_as_a_loss_of_control(search):
    changes = {"orbit.altitude_km": 230, "dynamics.area_to_mass_m2_kg": 0.05, "errors.burn_share": 0.01}
    study = search(pair(constraints={"max_range_km": od.Limit(max=1e4)}))
    found = study.verify(days=10, changes=changes, runs=2)
    assert 0 <= found.control_lost_s < 5 * 86400
    assert found.first_break_s["max_range_km <= 10000"] <= found.control_lost_s + 1
    assert found.broken[0].startswith("control is lost after")
    assert (found.feasible, found.feasible_share, found.lost_runs, found.percentiles) == (False, 0, 2, {})


def test_changes_give_what_a_study_that_states_them_gives(search):
    free = {
        "cycle_days": {"min": 0.5, "max": 1},
        "a_km": {"min": 7000, "max": 7100},
        "s2_dey_km": {"min": 0.4, "max": 1},
    }
    study = search(pair(HELIX | free), algorithm="sobol", evaluations=2)
    changes = {"keeping.cycle_days": 2, "orbit.altitude_km": 600, "s2_diy_km": 7, "constraints.max_range_km.max": 0.1}
    found = study.verify(**SHORT, changes=changes)
    design = HELIX | {"s2_dey_km": study.best.variables["s2_dey_km"], "s2_diy_km": 7}
    stated = pair(design, keeping={"cycle_days": 2, "leader": 1}).restated(orbit={"altitude_km": 600})
    names = [FUEL, "max_range_km"]
    assert [found.measures[name] for name in names] == approx(stated.evaluator.score(np.empty((1, 0)), names)[0])
    assert (found.changes, found.feasible) == (changes, False)


def test_a_sensor_s_change_overrules_the_design_s_variable(search):
    problem = DeBruijn(variables={"psi_deg": 150, "star_elevation_deg": {"min": 10, "max": 20}})
    found = search(problem, evaluations=20).verify(model="kepler", orbits=1, changes={"sensors.star.elevation_deg": 80})
    stated = DeBruijn(variables={"psi_deg": 150, "star_elevation_deg": 80})
    assert found.measures["keepout_angle_deg"] == approx(stated.measure()["keepout_angle_deg"])


def test_keeping_can_be_added_and_taken_away(search):
    kept, free = search(pair()), search(pair(keeping={"enabled": False}, objectives={"min_range_km": "max"}), name="f")
    added = free.verify(**SHORT, changes={"keeping.cycle_days": 1, "keeping.leader": 1})
    assert added.measures[FUEL] == approx(kept.best.measures[FUEL])
    with pytest.warns(od.OptdesignWarning, match=r"Without \[keeping\] there is no delta_v"):
        taken = kept.verify(**SHORT, changes={"keeping.enabled": False})
    assert taken.measures["min_range_km"] == approx(free.best.measures["min_range_km"])
    assert (FUEL in taken.measures, taken.feasible) == (False, True)


def test_more_air_takes_more_fuel(search):
    study = search(pair(TRAIN))
    drag = {"dynamics.area_to_mass_m2_kg": [0.01, 0.03]}
    low, high = (
        study.verify(days=2, changes=drag | {"dynamics.solar_activity": level}).measures[FUEL]
        for level in ("low", "high")
    )
    assert high > 5 * low


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"dynamics.solar_activity": "high"}, "j2 model has no use for it. Add --model full"),
        ({"keeping.enabled": False, "errors.burn_share": 0.02}, "no burns to err"),
        ({"keeping.enabled": False, "keeping.hold": "shape"}, "keeping.enabled is false"),
        ({"errors.neighbours": True}, "no neighbours"),
        ({"dynamics.days": 3}, "a span is given beside this too"),
        ({"dynamics.model": "full"}, "a model is given beside this too"),
        ({"s2_dey_km": "free"}, "no value for s2_dey_km"),
        ({"s9_dey_km": 1}, "no such variable"),
        ({"search.seed": 2}, "no such table"),
        ({"keeping": 3}, "this is a table"),
    ],
)
def test_a_change_that_cannot_be_honoured_is_refused(search, changes, message):
    study = search(pair(objectives={"min_range_km": "max"}))
    with pytest.raises(od.InputError, match=message):
        study.verify(**SHORT, changes=changes)


def test_runs_need_errors_and_a_burn_error_needs_burns(search):
    problem = pair(keeping={"enabled": False}, objectives={"min_range_km": "max"}, errors={"burn_share": 0.02})
    with pytest.warns(od.OptdesignWarning, match="no effect"), pytest.raises(od.InputError, match="no errors to draw"):
        search(problem).verify(runs=30)


def test_an_error_in_a_scatters_the_pair_along_the_track_and_costs_fuel(search):
    study = search(pair(TRAIN))
    found = study.verify(model="j2", days=12, changes={"errors.da_km": 0.005}, runs=20)
    # A plain model: the follower is put on the drift that closes its gap in a cycle, with each one's a misjudged.
    errors_km = np.random.default_rng(0).uniform(-0.005, 0.005, (4000, 12, 2)) @ [1, -1]
    gaps_km = 1.5 * RATE_RAD_S * 86400 * errors_km
    assert found.percentiles["max_range_km"][50] - 10 == approx(np.median(gaps_km.max(axis=1)), rel=0.3)
    da_km = errors_km - np.pad(errors_km, ((0, 0), (1, 0)))[:, :-1]
    fuel_m_s = 1e3 * RATE_RAD_S / 2 * np.abs(np.diff(da_km)).mean() * 365.25
    assert found.percentiles[FUEL][50] == approx(fuel_m_s, rel=0.3)
    assert (found.runs, list(found.percentiles[FUEL])) == (20, [5, 50, 95])
    assert found.measures[FUEL] < 0.05 * fuel_m_s


def test_errors_are_fresh_each_cycle_repeatable_and_only_the_designed_satellites():
    errors = RandomErrors(pair(errors={"da_km": 0.01, "burn_share": 0.02}).specification, run=3)
    draws_km = np.array([errors.navigation_km(cycle) for cycle in range(500)])
    assert np.array_equal(draws_km[7], errors.navigation_km(7))
    assert draws_km[..., 0].std() == approx(0.01 / math.sqrt(3), rel=0.06)
    assert not draws_km[..., 1:].any()

    planned = Burns(np.arange(3000) % 3, np.arange(3000.0), np.tile([0.0, 3e-3, 4e-3], (3000, 1)))
    made_km_s, is_real = errors.executed(planned).dv_km_s, planned.satellites < 2
    assert np.array_equal(made_km_s[~is_real], planned.dv_km_s[~is_real])
    sizes = np.linalg.norm(made_km_s[is_real], axis=1) / 5e-3
    tilts_rad = np.arccos(made_km_s[is_real] @ [0, 0.6, 0.8] / (5e-3 * sizes))
    assert (np.abs(sizes - 1).max(), tilts_rad.max()) == approx((0.02, 0.02), rel=0.01)
    assert (sizes.std(), tilts_rad.mean()) == approx((0.02 / math.sqrt(3), 0.02 * 2 / 3), rel=0.05)


@pytest.mark.parametrize("neighbours", [False, True])
def test_neighbours_err_only_if_the_study_says_so(real_data, neighbours):
    errors = {"da_km": 0.01, "burn_share": 0.02, "neighbours": neighbours}
    file = real_data / "formations" / "astra_19e_2024-03-31.csv"
    drawn = RandomErrors(GeoSlot(neighbours=str(file), orbit={"longitude_deg": 19.2}, errors=errors).specification, 0)
    planned = Burns(np.arange(6), np.arange(6.0), np.ones((6, 3)))
    erring = [True, *[neighbours] * 4]
    assert drawn.navigation_km(0).any(axis=1).tolist() == erring
    assert (drawn.executed(planned).dv_km_s != 1).any(axis=1).tolist() == [*erring, False]


def test_the_command_says_what_changed_and_how_many_flights_it_made(command):
    od.optimize(pair(constraints={"max_range_km": od.Limit(max=2)}), name="pair", workers=1)
    arguments = "verify", "pair", "--model", "j2", "--days", 3, "--set", "errors.burn_share=0.02", "--runs", 4
    out = command(*arguments).out
    assert "Changed: errors.burn_share = 0.02" in out
    assert "Of 4 flights with fresh errors in each cycle, 4 (100%) meet" in out
    assert ("50%" in out, "95%" in out) == (True, False)
    assert command(*arguments, "--json").json == command(*arguments, "--json").json
