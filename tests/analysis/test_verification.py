import numpy as np
from pytest import approx

import optdesign as od
from optdesign.formats.reading import read_satellites
from optdesign_problems import DeBruijn, Hughes

RING = {"lon_km": 3.6, "lat_km": 3.6}


def test_the_first_break_is_where_a_dense_ephemeris_first_crosses_the_limit(search, tmp_path):
    constraints = {"min_range_km": od.Limit(min=2), "max_range_km": od.Limit(max=50)}
    problem = Hughes(orbit={"a_km": 7000, "i_deg": 20}, variables=RING, constraints=constraints)
    found = search(problem).verify(orbits=60)
    assert (found.model, found.feasible, found.first_break_s["max_range_km <= 50"]) == ("j2", False, None)
    assert found.original_measures["min_range_km"] > 2 > found.measures["min_range_km"]

    propagated = search(problem.restated(dynamics={"model": "j2", "orbits": 60}), name="propagated").export(
        tmp_path / "j2", "oem"
    )
    times_s = np.arange(0, 59 * 5828.0, 2.0)
    positions_km = np.array([each.states(each.epoch, times_s).position_km for each in read_satellites(propagated)])
    first, second = np.triu_indices(4, 1)
    too_near = np.linalg.norm(positions_km[first] - positions_km[second], axis=-1).min(axis=0) < 2
    assert found.first_break_s["min_range_km >= 2"] == approx(times_s[too_near.argmax()], abs=3)


def test_a_mean_breaks_at_a_whole_multiple_of_the_span(search):
    problem = Hughes(orbit={"a_km": 7000}, variables=RING, constraints={"w_angle": od.Limit(min=0.85)})
    when = search(problem).verify(orbits=200).first_break_orbits["w_angle >= 0.85"]
    before, after = (
        problem.restated(dynamics={"model": "j2", "orbits": span}).score(np.empty((1, 0)))[0, 0]
        for span in (when - 1, when)
    )
    assert before >= 0.85 > after


def test_monte_carlo_percentiles_lie_between_the_worst_case_and_the_best(search):
    study = search(DeBruijn(variables={"psi_deg": 150}, errors={"dlambda_km": 4.2164}))
    found = study.verify(model="kepler", orbits=1)
    levels = list(found.percentiles["keepout_angle_deg"].values())
    assert found.measures["keepout_angle_deg"] == approx(14.08, abs=0.02)
    assert levels == sorted(levels)
    assert 14.08 < levels[0] < levels[-1] < 35
    assert found.feasible_share == 1


def test_the_command_prints_both_sets_of_figures(command):
    command("run", "debruijn", "--set", "psi_deg=150")
    result = command("verify", "debruijn", "--model", "full", "--orbits", 3)
    assert "kepler, 1 orbit" in result.out
    assert "keepout_margin_deg >= 0: holds throughout" in result.out
    assert command("verify", "debruijn", "--json").json["measures"]["keepout_angle_deg"] == approx(24.6, abs=0.3)
