"""Keys that stand in place of an element or of the span in orbits, and what a kind may state of them."""

import math
import re
from importlib import resources

import numpy as np
import pytest

import optdesign as od
from optdesign_problems import DeBruijn, Hughes, J2Cluster
from tests.reference.orbits import J2, MU_KM3_S2, RADIUS_KM

FLEET = str(resources.files("optdesign_problems.studies") / "example-fleet.tle")
SPIN_RAD_S = 7.2921159e-5
STATIONARY_KM = (MU_KM3_S2 / SPIN_RAD_S**2) ** (1 / 3)
# J2 speeds up an equatorial orbit's mean longitude by the share 3 J2 (R / a)^2.
STATIONARY_UNDER_J2_KM = STATIONARY_KM * (1 + 2 * J2 * (RADIUS_KM / STATIONARY_KM) ** 2)


class Low(od.FormationProblem):
    """A kind that states every table."""

    orbit = od.Orbit(altitude_km=514, sun_synchronous=True, ltan_h=18)
    model = "full"
    days = 3
    dynamics = {"area_to_mass_m2_kg": {"min": 0.01, "max": 0.013}, "solar_activity": "high"}
    keeping = {"cycle_orbits": 15, "leader": 1}
    acquisition = {"days": 2}
    radar = {"look_angle_deg": 30, "passes": "ascending"}
    errors = {"dex_km": 0.01, "burn_share": 0.02}
    objectives = {"min_range_km": "max"}


class InSlot(od.FormationProblem):
    orbit = od.Orbit(longitude_deg=0)
    formation = "free"
    options = {"pairs": "designed"}
    satellites_among_neighbours = 1
    objectives = {"min_range_km": "max"}


def orbits_in(days, a_km):
    return days * 86400 / (2 * math.pi * math.sqrt(a_km**3 / MU_KM3_S2))


def first_order_sun_synchronous_deg(a_km):
    node_rad_s = 1.5 * J2 * (RADIUS_KM / a_km) ** 2 * math.sqrt(MU_KM3_S2 / a_km**3)
    return pytest.approx(math.degrees(math.acos(-2 * math.pi / (365.2422 * 86400) / node_rad_s)), abs=0.03)


def test_days_and_orbits_replace_one_another():
    class Longer(Low):
        orbits = 100

    for problem in (Hughes(days=2), Hughes(dynamics={"days": 2}), Hughes().restated(dynamics={"days": 2})):
        assert (problem.orbits, problem.specification.span_days) == pytest.approx((orbits_in(2, 8000), 2))
    for problem in (Low(orbits=100), Low().restated(dynamics={"orbits": 100}), Longer()):
        assert (problem.orbits, problem.specification.span_days) == (100, None)


def test_days_stay_when_the_orbit_changes():
    for problem in (Hughes(days=2).restated(orbit={"a_km": 9000}), Hughes(days=2, variables={"a_km": 9000})):
        assert problem.orbits == pytest.approx(orbits_in(2, 9000))


def test_a_sun_synchronous_kind_stays_so_at_another_height():
    assert (Low().orbit.a_km, Low().orbit.i_deg) == (6892.137, first_order_sun_synchronous_deg(6892.137))
    for problem in (
        Low(orbit={"altitude_km": 800}),
        Low(orbit={"a_km": 7178.137}),
        Low().restated(orbit={"altitude_km": 800}),
        Low().restated(orbit={"a_km": 7178.137}),
        Low(variables={"a_km": 7178.137}),
    ):
        fixed = problem.specification.fixed
        assert (fixed["a_km"], fixed["i_deg"]) == (7178.137, first_order_sun_synchronous_deg(7178.137))
        assert problem.specification.sun_synchronous


def test_elements_replace_what_a_kind_gives_in_their_place():
    elements = {"a_km": 7000, "i_deg": 0, "raan_deg": 10}
    for problem in (Low(orbit=elements), Low().restated(orbit=elements)):
        assert problem.definition["orbit"] == Hughes(orbit=elements).definition["orbit"]
        assert not problem.specification.sun_synchronous


def test_sun_synchronous_fixes_an_inclination_that_the_kind_frees():
    assert J2Cluster(orbit={"sun_synchronous": True}).specification.fixed["i_deg"] == first_order_sun_synchronous_deg(
        7000
    )


def test_the_node_keeps_its_local_time_at_another_epoch():
    # The mean Sun's right ascension is 280.46 deg at J2000, and gains 0.98565 deg a day.
    assert Low().orbit.raan_deg == pytest.approx(280.46 + 90 - 360, abs=0.01)
    later = Low().restated(orbit={"epoch": "2000-01-11T12:00:00"})
    assert later.orbit.raan_deg == pytest.approx(10.46 + 9.8565, abs=0.01)


def test_a_slot_is_synchronous_under_its_model_unless_the_user_gives_a_km():
    slot = {"longitude_deg": 19.2}
    for problem in (InSlot(), DeBruijn(orbit=slot), Hughes(orbit=slot)):
        assert problem.orbit.a_km == pytest.approx(STATIONARY_KM, abs=0.005)
        assert problem.restated(dynamics={"model": "j2"}).orbit.a_km == pytest.approx(STATIONARY_UNDER_J2_KM, abs=0.01)
    for problem in (InSlot(orbit={"a_km": 42170}), InSlot().restated(orbit={"a_km": 42170})):
        assert problem.restated(dynamics={"model": "j2"}).orbit.a_km == 42170


@pytest.mark.parametrize("kind", [Low, InSlot])
def test_a_problem_s_definition_and_orbit_state_it_again(kind):
    problem = kind()
    assert kind.from_definition(problem.definition).definition == problem.definition
    assert problem.restated(dynamics={}).definition == problem.definition
    assert kind(orbit=problem.orbit).definition == problem.definition


def test_keys_beside_an_orbit_file_win():
    name = od.read_satellites([FLEET])[0].name
    orbit = Hughes(orbit={"file": FLEET, "select": name, "altitude_km": 700, "sun_synchronous": True}).orbit
    assert (orbit.a_km, orbit.i_deg) == (7078.137, first_order_sun_synchronous_deg(7078.137))


def test_a_slot_kind_goes_to_its_neighbours_and_places_fewer():
    with pytest.warns(od.OptdesignWarning, match="write longitude_deg = 19.2 in"):
        problem = InSlot(neighbours=FLEET)
    assert (problem.orbit.longitude_deg, problem.satellites, InSlot().satellites) == (19.2, 1, 4)
    stated = InSlot(neighbours=FLEET, orbit={"longitude_deg": 19.3}, satellites=2)
    assert (stated.orbit.longitude_deg, stated.satellites) == (19.3, 2)


@pytest.mark.parametrize(
    ("orbits", "message"),
    [([(42164, 0), (42164, 40)], r"in several slots.* longitude_deg = 79\.5"), ([(7000, 0)], "none of them is geo")],
)
def test_neighbours_that_share_no_slot_are_refused(tmp_path, orbits, message):
    rows = [f"N{k},2000-01-01T12:00:00,{a_km},0,0,0,0,{anomaly_deg}" for k, (a_km, anomaly_deg) in enumerate(orbits)]
    path = tmp_path / "fleet.csv"
    path.write_text("\n".join(["name,epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg", *rows]), "utf-8")
    with pytest.raises(od.InputError, match=message):
        InSlot(neighbours=str(path))


def test_a_spread_covers_however_many_satellites_there_are():
    model = Low().specification.model
    assert model.area_to_mass_m2_kg == pytest.approx([0.010, 0.011, 0.012, 0.013])
    assert model.solar_activity == "high"
    changed = Low(
        satellites=3, dynamics={"area_to_mass_m2_kg": {"MAX": 0.02}, "solar_activity": 180}
    ).specification.model
    assert np.array([*changed.area_to_mass_m2_kg, changed.solar_activity]) == pytest.approx([0.01, 0.015, 0.02, 180])
    assert Low(dynamics={"area_to_mass_m2_kg": 0.02}).specification.model.area_to_mass_m2_kg == 0.02


def uncommented(text):
    return re.sub(r"(?m)^# (?=\w+ = |\[\w+\]$)", "", text)


@pytest.mark.parametrize("kind", [Low, InSlot])
def test_a_new_file_shows_the_kind_s_own_values(tmp_path, kind):
    path = tmp_path / "new.toml"
    od.new_study_file(f"{__name__}:{kind.__name__}", path)
    # Paragraphs with a commented heading are examples.
    paragraphs = [
        each if "\n# [" in f"\n{each}" else uncommented(each) for each in path.read_text("utf-8").split("\n\n")
    ]
    text = "\n\n".join(paragraphs)
    own = ["altitude_km = 514", "days = 3", "cycle_orbits = 15", "look_angle_deg = 30", "burn_share = 0.02"]
    for line in own if kind is Low else ["longitude_deg = 0", 'pairs = "designed"']:
        assert f"\n{line}" in text
    path.write_text(text, "utf-8")
    assert od.read_problem(path).definition == kind().definition


def test_a_new_file_s_examples_work(tmp_path):
    path = tmp_path / "new.toml"
    od.new_study_file("hughes", path)
    head, mark, tables = path.read_text("utf-8").partition("# With this table")
    path.write_text(head + mark + uncommented(tables), "utf-8")
    problem = od.read_problem(path, {"dynamics.model": "j2", "dynamics.orbits": 100})
    assert (problem.keeping["cycle_days"], problem.acquisition["days"], problem.radar["look_angle_deg"]) == (7, 10, 35)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"days": 1, "orbits": 2}, r"\[dynamics\] days: this stands in place of orbits, and both are given"),
        ({"days": 0}, "greater than 0"),
        ({"days": 900}, "that is 10,920 orbits, and the limit is 10,000. Give no more than 824.1 days"),
        ({"days": 800, "variables": {"a_km": od.Range(7000, 9000)}}, "no more than 674.5 days"),
        ({"orbit": {"a_km": 7000, "altitude_km": 600}}, "altitude_km: this stands in place of a_km"),
        ({"orbit": {"i_deg": 0, "sun_synchronous": True}}, "sun_synchronous: this stands in place of i_deg"),
        ({"orbit": {"raan_deg": 0, "ltan_h": 6}}, "ltan_h: this stands in place of raan_deg"),
        ({"orbit": {"altitude_km": -5}}, "altitude_km = -5"),
        ({"orbit": {"altitude_km": 500, "e": 0.2}}, "the perigee.* altitude_km = 500"),
        ({"orbit": {"altitude_km": 500, "longitude_deg": 5}}, "needs a geostationary orbit, and altitude_km = 500"),
        ({"orbit": {"longitude_deg": 5, "e": 1.5}}, "open orbit"),
        ({"orbit": {"ltan_h": 25}}, "the limit is 24"),
        ({"orbit": {"synchronous": True}}, "there is no such key"),
        ({"orbit": {"a_km": 20000, "sun_synchronous": True}}, "too slowly for any inclination"),
        ({"orbit": {"longitude_deg": 5, "sun_synchronous": True}}, "cannot be sun-synchronous"),
        ({"orbit": {"sun_synchronous": True}, "variables": {"a_km": od.Range(7000, 20000)}}, r"\[variables\]: at a_km"),
        ({"orbit": {"sun_synchronous": True}, "variables": {"i_deg": "free"}}, "write sun_synchronous = false"),
        ({"orbit": {"sun_synchronous": True}, "variables": {"i_deg": 50}}, "write sun_synchronous = false"),
        ({"dynamics": {"solar_activity": "stormy"}}, '"low", "mean", "high"'),
        ({"dynamics": {"solar_activity": 5}}, "F10.7 from 60"),
        ({"dynamics": {"area_to_mass_m2_kg": {"min": 0.01}}}, "a spread is two numbers"),
        ({"dynamics": {"area_to_mass_m2_kg": {"min": 0.02, "max": 0.01}}}, "Swap them"),
        ({"dynamics": {"area_to_mass_m2_kg": {"min": -1, "max": 0.01}}}, "0 or more"),
    ],
)
def test_bad_input_names_the_cause_and_the_fix(keys, message):
    with pytest.raises(od.InputError, match=message):
        Hughes(**keys)
