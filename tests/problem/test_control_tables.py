"""[keeping], [acquisition] and the other keys that say who is controlled, who counts and who errs."""

import math
import pickle
from importlib import resources

import pytest

import optdesign as od
from optdesign.control.settings import Keeping, Slot
from optdesign_problems import DeBruijn, Hughes
from tests.reference.orbits import MU_KM3_S2

FLEET = str(resources.files("optdesign_problems.studies") / "example-fleet.tle")
ORBIT_DAYS = 2 * math.pi * math.sqrt(7000**3 / MU_KM3_S2) / 86400
SLOT = {"a_km": 42166, "longitude_deg": 30}
AMONG = {"formation": "free", "satellites": 1, "neighbours": FLEET}


class Drifting(od.FormationProblem):
    orbit = od.Orbit(a_km=7000, i_deg=50)
    model = "j2"
    days = 30
    objectives = {"min_range_km": "max"}


class Kept(Drifting):
    keeping = {"cycle_orbits": 15, "leader": 1}
    acquisition = {"days": 3}


class FreeCycle(Kept):
    variables = {"cycle_orbits": od.Range(5, 50)}


def test_an_empty_table_switches_keeping_on_with_its_defaults(tmp_path):
    path = tmp_path / "kept.toml"
    path.write_text('[problem]\nkind = "hughes"\n[dynamics]\nmodel = "j2"\ndays = 30\n[keeping]\n', "utf-8")
    assert Drifting().specification.keeping is None
    assert "keeping" not in Drifting().definition
    for problem in (od.read_problem(path), Drifting(keeping={}), Drifting().restated(keeping={})):
        specification = problem.specification
        assert (
            specification.keeping == specification.context.keeping == Keeping("cycle_days", None, "elements", False, 14)
        )
        assert (specification.fixed["cycle_days"], specification.fleet.slot) == (7, None)


def test_set_reaches_a_study_without_keeping():
    problem = od.read_problem("j2-cluster-tumble", {"keeping.cycle_days": 0.5, "keeping.hold": "Shape"})
    assert (problem.specification.fixed["cycle_days"], problem.specification.keeping.hold) == (0.5, "shape")


def test_the_default_cycle_is_at_least_two_orbits():
    orbit_days = 2 * math.pi * math.sqrt(150_000**3 / MU_KM3_S2) / 86400
    cycle_days = Drifting(orbit={"a_km": 150_000}, keeping={}).specification.fixed["cycle_days"]
    assert 2 * orbit_days <= cycle_days < 2.002 * orbit_days


def test_a_slot_is_held_by_default_within_its_limits():
    keys = {"orbit": SLOT | {"i_deg": 0}, "constraints": {"slot_longitude_deg": od.Limit(max=0.05)}}
    specification = Drifting(keeping={}, **keys).specification
    assert (specification.fleet.slot, specification.fixed["cycle_days"]) == (Slot(30, 0.05, math.inf), 14)
    assert Drifting(keeping={"hold_orbit": False}, **keys).specification.fleet.slot is None
    assert Drifting(model="full", keeping={"hold_orbit": True}).specification.keeping.hold_orbit


@pytest.mark.parametrize("kind", [Kept, FreeCycle])
def test_a_user_s_cycle_replaces_the_kind_s(kind):
    for problem in (kind(keeping={"cycle_days": 2}), kind().restated(keeping={"cycle_days": 2})):
        specification = problem.specification
        assert (specification.keeping.cycle_variable, specification.keeping.leader) == ("cycle_days", 0)
        assert specification.fixed["cycle_days"] == 2
        assert "cycle_orbits" not in (*specification.fixed, *problem.space.names)


@pytest.mark.parametrize("kind", [Kept, FreeCycle])
def test_a_kind_s_tables_can_be_switched_off(kind):
    off = {"keeping": {"enabled": False}, "acquisition": {"enabled": False}}
    for problem in (kind(**off), kind().restated(**off)):
        assert problem.specification.definition == Drifting().specification.definition


@pytest.mark.parametrize("kind", [Kept, FreeCycle])
def test_the_cycle_can_be_freed_in_the_other_unit(kind):
    for problem in (kind(variables={"cycle_days": "free"}), kind().restated(variables={"cycle_days": "free"})):
        assert problem.space.names[-1] == problem.specification.keeping.cycle_variable == "cycle_days"
        assert problem.variables["cycle_days"] == pytest.approx(
            {"min": 15 * ORBIT_DAYS / 4, "max": 60 * ORBIT_DAYS}, rel=2e-3
        )


def test_a_free_cycle_s_default_bounds_fit_the_burns_and_the_span():
    problem = Drifting(days=0.3, keeping={}, variables={"cycle_orbits": "free"})
    assert problem.variables["cycle_orbits"] == pytest.approx({"min": 2, "max": 0.3 / ORBIT_DAYS}, rel=1e-3)


@pytest.mark.parametrize(
    "keys",
    [{}, {"variables": {"cycle_days": 1}}, {"variables": {"cycle_days": "free"}}, {"keeping": {"leader": "none"}}],
)
def test_a_definition_states_the_same_problem(keys):
    problem = Kept(pairs="designed", errors={"neighbours": True, "burn_share": 0.02}, **keys)
    for again in (Kept.from_definition(problem.definition), pickle.loads(pickle.dumps(problem))):
        assert again.definition == problem.definition
        specification = again.specification
        assert (specification.keeping, specification.fixed) == (
            problem.specification.keeping,
            problem.specification.fixed,
        )
        assert specification.context.designed_pairs
        assert (specification.errors_on_neighbours, specification.burn_share) == (True, 0.02)


def test_by_default_all_pairs_count_and_neighbours_have_no_errors():
    specification = Drifting().specification
    assert (specification.context.designed_pairs, specification.errors_on_neighbours) == (False, False)


def test_a_leader_and_a_sensor_s_carriers_may_be_named():
    names = DeBruijn(**AMONG).specification.names
    sensor = {"name": "star", "azimuth_deg": 0, "elevation_deg": 80, "half_angle_deg": 5}
    sensors = [sensor | {"satellites": [names[3].lower(), 1, "s1", "1"]}]
    problem = DeBruijn(model="j2", days=20, keeping={"leader": names[2].lower()}, sensors=sensors, **AMONG)
    assert problem.specification.keeping.leader == 2
    assert problem.specification.context.sensors[0].carriers == (3, 0)
    assert Kept(keeping={"leader": "none"}).specification.keeping.leader is None


def test_acquisition_starts_at_the_reference_with_or_without_keeping():
    acquisition = Hughes(acquisition={}).specification.context.acquisition
    assert (acquisition.days, acquisition.start_km.tolist()) == (10, [[0] * 6] * 4)
    assert Kept().specification.acquisition.days == 3


def test_real_satellites_are_not_kept():
    with pytest.warns(od.OptdesignWarning, match=r"move as their files say.*\[keeping\] and \[acquisition\]"):
        found = od.assess(FLEET, study=Kept())
    assert found.measures == od.assess(FLEET, study=Drifting()).measures


def test_a_sensor_stays_with_its_satellite_s_name_in_assess(tmp_path):
    sensor = od.Sensor(name="ahead", azimuth_deg=60, elevation_deg=10, half_angle_deg=1, satellites=[1])
    variables = {"dlambda_km": 5, "dex_km": 1, "dey_km": 0, "dix_km": 0.5, "diy_km": 0, "s3_dlambda_km": -7}
    problem = Hughes(formation="free", satellites=3, sensors=[sensor], variables=variables)
    paths = od.optimize(problem, db=tmp_path / "studies.db", workers=1).export(tmp_path / "opm", "opm")
    found = od.assess(paths[::-1], study=problem)
    assert found.satellites == ["S1", "S2", "S3"]
    assert found.measures["ahead_keepout_deg"] == pytest.approx(problem.measure()["ahead_keepout_deg"], abs=0.05)
    with pytest.warns(od.OptdesignWarning, match="sensor ahead is left out: the files do not hold S1"):
        assert "ahead_keepout_deg" not in od.assess(paths[1:], study=problem).measures


def sensor_on(*satellites):
    return {
        "sensors": [{"name": "a", "azimuth_deg": 0, "elevation_deg": 0, "half_angle_deg": 1, "satellites": satellites}]
    }


def in_slot(limit="slot_longitude_deg", **orbit):
    return {"keeping": {}, "orbit": SLOT | {"i_deg": 0} | orbit, "constraints": {limit: od.Limit(max=0.1)}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"keeping": {"cycle_days": 1, "cycle_orbits": 9}}, "in place of cycle_days, and both are given"),
        ({"keeping": {}, "variables": {"cycle_days": 1, "cycle_orbits": 9}}, r"\[variables\] .*both are given"),
        ({"keeping": {"cycle_orbits": 1}}, r"\[keeping\] cycle_orbits: .* 1 orbit is too short.* at least 2 orbits"),
        ({"keeping": {}, "variables": {"cycle_days": {"min": 0.1}}}, r"\[variables\] .*short.* at least 0.135 days"),
        ({"keeping": {"cycle_days": 31}}, "30 days holds no whole cycle of 31 days.* days = 31 or more"),
        ({"keeping": {}, "orbits": 1}, "span of 1 orbit holds no whole cycle of 7 days.* orbits = 103.8 or more.$"),
        ({"keeping": {}, "variables": {"cycle_orbits": {"max": 500}}}, r"\[variables\] .*shorten the cycle to 444.7"),
        ({"keeping": {"cycle_days": 0.2}, "variables": {"a_km": od.Range(7000, 12000)}}, "too short"),
        ({"variables": {"cycle_days": "free"}}, r"only a kept formation has a cycle. Add a table \[keeping\]"),
        ({"keeping": {}, "variables": {"cycle_day": 3}}, "Did you mean cycle_days"),
        ({"keeping": {"leader": 5}}, "leader = 5: there are only 4 satellites"),
        ({"keeping": {"leader": 0}}, "counting from 1"),
        ({"keeping": {"leader": True}}, "counting from 1"),
        ({"keeping": {"leader": "Sat1"}}, "no satellite called Sat1.*S1"),
        ({"keeping": {"hold": "all"}}, "'elements' or 'shape'"),
        ({"keeping": {"enabled": "maybe"}}, "true or false"),
        ({"keeping": {"cycle": 3}}, "Did you mean cycle_days"),
        ({"keeping": True}, r"must be a table, headed \[keeping\]"),
        ({"keeping": {}, "model": "kepler"}, 'nothing to keep against.*"j2"'),
        ({"keeping": {}, "model": "hill"}, "nothing to keep against"),
        ({"keeping": {"hold_orbit": True}}, "held against drag"),
        ({"keeping": {"hold_orbit": True}, "dynamics": {"model": "full", "forces": ["j2"]}}, "held against drag"),
        ({"keeping": {"coast_days": 2000}}, "coast_days = 2000: .* no more than 1319 days"),
        (in_slot(e=0.001), "box of 0.1 deg cannot be held.* swings 0.115 deg.* below 0.000873"),
        (in_slot("slot_latitude_deg", i_deg=0.2), "slot_latitude_deg: .* swings 0.2 deg"),
        (in_slot(i_deg=6), "i_deg = 6: .* no more than 5"),
        (in_slot("slot_latitude_deg", e=0.02), "e = 0.02: .* no more than 0.01"),
        ({"acquisition": {"days": 0.1}}, "at least 0.135 days"),
        ({"acquisition": {"days": 1000}}, "the limit is 10,000"),
        ({"pairs": "some"}, "'all' or 'designed'"),
        ({"errors": {"burn_share": 1}}, "For 2%, write 0.02"),
        ({"errors": {"burn_share": -0.1}}, "greater than or equal to 0"),
        ({"errors": {"neighbours": 3}}, "true or false"),
        (sensor_on(5), "there are only 4 satellites"),
        (sensor_on("S5"), r'a, satellites = \["S5"\]: there is no satellite called S5'),
        (sensor_on(1.5), "counting from 1"),
    ],
)
def test_bad_input_names_the_cause_and_the_fix(keys, message):
    with pytest.raises(od.InputError, match=message):
        Drifting(**keys)


@pytest.mark.parametrize(("errors", "said"), [({}, False), ({"dlambda_km": 0.1}, True)])
def test_a_report_calls_figures_worst_cases_only_under_errors_in_elements(tmp_path, errors, said):
    problem = Hughes(variables={"lon_km": 3, "lat_km": 3}, errors={"neighbours": True, "burn_share": 0.02} | errors)
    page = od.optimize(problem, db=tmp_path / "studies.db", workers=1).report(tmp_path / "report.html")
    text = page.read_text("utf-8")
    assert ("may be off by" in text, "burn_share ±" in text) == (said, False)
