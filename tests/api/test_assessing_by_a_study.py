"""How assess moves real satellites, what it takes from a study, and what it says of the rest."""

import html
import warnings

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import optdesign as od
from optdesign_problems import Chichka, Hughes
from tests.reference.orbits import J2, MU_KM3_S2, RADIUS_KM

ELEMENTS = "name,epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg\n"
NOON = "2026-03-14T12:00:00"
LOW = {"a_km": 6778, "i_deg": 50, "epoch": NOON}


@pytest.fixture
def helix(cases):
    return [cases / f"helix_{k}.opm" for k in (1, 2)]


def said(*files, **keys):
    """An assessment, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = od.assess(list(files), **keys)
    return found, "\n".join(str(each.message) for each in caught)


def written(path, *rows):
    path.write_text(ELEMENTS + "\n".join(rows) + "\n")
    return path


def test_a_helix_loses_its_safety_under_its_study_s_model(command, cases, helix):
    result = command("assess", *helix, "--study", cases / "helix.toml", "--orbits", 456, "--json")
    assert (result.status, result.json["motion"]) == (3, "j2")
    assert result.json["measures"]["rn_separation_km"] < 0.001
    assert "almost no radial-normal separation" in result.err


def test_without_a_study_a_span_too_long_for_two_body_motion_is_warned_of(helix):
    found, text = said(*helix, orbits=456, measures="min_range_km")
    assert (found.motion, "456 orbits is too long for the kepler model" in text) == ("kepler", True)
    assert said(*helix, orbits=2)[1] == said(*helix, orbits=20, model="kepler")[1] == ""


def test_two_body_motion_is_a_tenth_of_a_formation_off_where_the_warning_starts(helix):
    def apart_km(j2):
        def rates(_, flat):
            position, velocity = flat.reshape(2, 2, 3)
            radius = np.linalg.norm(position, axis=1, keepdims=True)
            zonal = 1.5 * j2 * (RADIUS_KM / radius) ** 2 * ([1, 1, 3] - 5 * (position[:, 2:] / radius) ** 2)
            return np.ravel([velocity, -MU_KM3_S2 * position / radius**3 * (1 + zonal)])

        start = [[getattr(each, name)[0] for each in states] for name in ("position_km", "velocity_km_s")]
        paths = solve_ivp(rates, (0, 17100), np.ravel(start), "DOP853", np.linspace(0, 17100, 90), rtol=1e-11).y
        return paths[:3] - paths[3:6]

    states = [each.states(each.epoch, np.zeros(1)) for each in od.read_satellites(helix)]
    assert "holds for about 3 here" in said(*helix, orbits=4)[1]
    size_km = np.linalg.norm(apart_km(J2), axis=0).max()
    assert 0.03 < np.linalg.norm(apart_km(J2) - apart_km(0), axis=0).max() / size_km < 0.15


def test_a_state_of_an_earlier_epoch_and_element_sets_for_weeks_are_warned_of(tmp_path, cases):
    pair = written(tmp_path / "pair.csv", f"a,{NOON},7000,0,50,0,0,0", "b,2026-03-14T10:22:51,7000,0,50,0,0,0.1")
    assert "b is carried 97 min to the common start by two-body motion" in said(pair)[1]
    assert said(pair, model="j2")[1] == ""
    sets = cases / "spacetrack_tle_class.tle"
    assert "8 days is too long for element sets" in said(sets, days=8, measures="min_range_km")[1]
    assert "too long" not in said(sets, days=1, measures="min_range_km")[1]


def test_a_bare_state_keeps_up_with_an_ephemeris_that_feels_j2(search, tmp_path):
    study = search(Hughes(satellites=2, orbit=LOW, model="j2", variables={"lon_km": 2, "lat_km": 3}))
    found = od.assess([study.export(tmp_path / kind, kind)[k] for k, kind in enumerate(["opm", "oem"])], orbits=0.9)
    assert found.motion == "ephemeris, j2"
    assert found.measures["max_range_km"] == approx(study.best.measures["max_range_km"], abs=0.01)


def test_each_satellite_keeps_its_area_to_mass_in_any_order_and_with_one_missing(search, tmp_path):
    dynamics = {"model": "full", "orbits": 3, "area_to_mass_m2_kg": [0.01, 0.05, 0.2]}
    problem = Hughes(satellites=3, orbit=LOW, dynamics=dynamics, variables={"lon_km": 2, "lat_km": 2})
    study = search(problem)
    paths = study.export(tmp_path / "opm", "opm")
    found = od.assess([paths[k] for k in (2, 0, 1)], study=problem, orbits=3)
    assert found.measures["max_range_km"] == approx(study.best.measures["max_range_km"], abs=0.002)
    pair = od.assess([paths[2], paths[1]], study=problem, orbits=3).measures["max_range_km"]
    assert pair == approx(study.links().set_index(["from", "to"]).max_range_km["S2", "S3"], abs=0.002)


def test_nested_rings_keep_their_radii_though_s10_sorts_before_s2(search, tmp_path):
    study = search(Chichka(rings=[4, 7], variables={"lon_km": 20, "lat_km": 20}))
    found = od.assess(sorted(study.export(tmp_path / "opm", "opm")), study=study.problem)
    # The centroid is some metres from the reference point. A satellite in the wrong ring would be 5 km off.
    assert found.measures["apparent_radius_error_m"] == approx(study.best.measures["apparent_radius_error_m"], abs=50)


def test_pairs_of_neighbours_are_left_out_as_in_the_study(search, tmp_path):
    close = written(tmp_path / "close.csv", f"A,{NOON},8000,0,0,0,0,0.100", f"B,{NOON},8000,0,0,0,0,0.101")
    keys = {"formation": "free", "satellites": 1, "neighbours": close, "pairs": "designed"}
    still = dict.fromkeys(["dlambda_km", "dex_km", "dey_km", "dix_km", "diy_km"], 0)
    study = search(Hughes(variables=still, constraints={"min_range_km": od.Limit(min=1)}, **keys))
    found = od.assess(study.export(tmp_path / "opm", "opm")[::-1], study=study.problem)
    assert (found.measures["min_range_km"], found.broken) == (approx(study.best.measures["min_range_km"], abs=0.01), [])
    assert od.assess(close, study=study.problem).measures["min_range_km"] == approx(8000 * np.radians(0.001), rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"errors": {"dlambda_km": 1}}, "[errors] are not applied"),
        ({"days": 3}, "the study spans 3 days. For that, add --days 3"),
        ({"model": "full"}, "move by SGP4, and not by the study's model. For that, add --model full"),
        ({"objectives": {"upkeep_m_s_per_year": "min"}}, "takes SGP4's own artefacts"),
        ({"apparent_radius_km": 1, "variables": {"centre_m": "free"}}, "here they are centre_m = 0"),
    ],
)
def test_what_a_study_sets_and_assess_does_not_apply_is_named(cases, keys, message):
    sets = cases / "spacetrack_tle_class.tle"
    assert message in said(sets, study=Hughes(**keys), measures="min_range_km")[1]
    assert "study" not in said(sets, study=Hughes(), measures="min_range_km")[1]


def test_a_hole_is_not_scored_and_the_report_has_every_warning(command, cases, tmp_path):
    result = command("assess", cases / "tables" / "gap.csv", "--orbits", 5, "--report", "gap.html", "--json")
    assert [result.json["measures"][f"{end}_range_km"] for end in ("min", "max")] == approx(
        [9.00679, 10.17751], abs=1e-5
    )
    assert "cover only that: 2026-03-14T00:00:00 to 2026-03-14T00:28:00, 2026-03-14T05:33:20 to" in result.err
    warned = [line.removeprefix("Warning: ") for line in result.err.splitlines() if line.startswith("Warning: ")]
    page = html.unescape((tmp_path / "gap.html").read_text("utf-8"))
    assert (len(warned), [each for each in warned if each not in page], "coarse" in result.err) == (2, [], False)


def test_ephemerides_that_barely_or_never_overlap(cases, tmp_path):
    def rows(name, first, end):
        header, *lines = (cases / "tables" / f"control_{name}.csv").read_text().splitlines(keepends=True)
        (tmp_path / f"{name}.csv").write_text("".join([header, *lines[first:end]]))
        return tmp_path / f"{name}.csv"

    found, text = said(rows("lead", 0, 20), rows("trail", 18, 40))
    assert (found.span_s, "share only 0.02" in text, "drift_m_per_orbit" in found.measures) == (
        approx(120),
        True,
        False,
    )
    assert 9.03212 <= found.measures["min_range_km"] <= found.measures["max_range_km"] <= 10.13431
    with pytest.raises(
        od.InputError, match=r"trail \(.*00:38:00 to .*\) shares no time with lead \(.* to .*00:38:00\)"
    ):
        od.assess([rows("lead", 0, 20), rows("trail", 19, 40)])


def test_a_satellite_that_comes_down_is_named(tmp_path):
    pair = written(tmp_path / "pair.csv", f"high,{NOON},7000,0,50,0,0,0", f"low,{NOON},6500,0,50,0,0,0")
    assert "falls to the surface or escapes within the span (low)" in said(pair, model="full", orbits=10)[1]


def test_many_satellites_show_progress_and_leave_out_what_is_slow_until_it_is_asked_for(command, tmp_path, monkeypatch):
    written(tmp_path / "many.csv", *(f"n{k},{NOON},7000,0,50,0,0,{k / 10}" for k in range(70)))
    assert "%" not in command("assess", "many.csv", "--measure", "w_angle").err
    monkeypatch.setattr("optdesign.analysis.assessment._NOTICEABLE_WORK", 0)
    result = command("assess", "many.csv", "--orbits", 50, "--measure", "W_distance", "--json")
    assert set(result.json["measures"]) == {"w_distance", "min_range_km", "max_range_km", "rn_separation_km"}
    assert "100%" in result.err
    monkeypatch.setattr(
        "optdesign.analysis.case.AnalysisCase.cost", lambda _, names: 1e10 * ("sight_line_deg" in names) + 1
    )
    result = command("assess", "many.csv")
    assert "Left out as slow at this size: sight_line_deg. Ask for one with --measure NAME" in result.err
    assert ("n4 and 65 more" in result.out, "sight_line_deg" in result.out) == (True, False)
