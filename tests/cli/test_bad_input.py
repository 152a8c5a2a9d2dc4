"""Slips that users make. Each gives the right result, or one message and status 2."""

import shlex
from pathlib import Path

import pytest

import optdesign as od
from optdesign.cli.printing import cell

RING = '[problem]\nkind = "hughes"\n'
TOO_LONG = "a" * 300


def assert_refused(result, message):
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert message in result.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RING + "satellites = 3\nSatellites = 5", "[problem] Satellites: this is given twice"),
        (RING + "[orbit]\nA_km = 7000\na_km = 8000", "[orbit] a_km: this is given twice"),
        (RING + "[weights.w_area]\n[weights.W_area]", "[weights] W_area: this is given twice"),
        (RING + "a_km = 7000", "Put it under [orbit]"),
        (RING + "[variables]\nsatellites = 6", "--set problem.satellites=VALUE"),
        (RING + "[errors]\na_km = 1", "Did you mean da_km"),
        (RING + "rings = 6", "a list, in square brackets"),
        (RING + "satellites = 2.5", "a whole number"),
        (RING + "[orbit]\nepoch = 2026", "text, in quotes"),
        (RING + "[planet]\nmu_km3_s2 = 3.986e14", "mu_km3_s2"),
        (RING + "apparent_radius_km = 1e200", "too large"),
        (RING + "[constraints]\nmax_range_km = { max = 1e308 }", "too large"),
        (RING + "satellites =\xa03", "no-break"),
        (RING + "\xa0\xa0satellites = 3", "no-break"),
        (RING + "[orbit]\na_km = 7000 km", "Write the number alone"),
        (f"```toml\n{RING}```", "backticks"),
        ('[[problem]]\nkind = "hughes"', "one table, headed [problem]"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_slip_in_a_study_file_is_named(command, text, message):
    Path("mine.toml").write_text(text, "utf-8")
    assert_refused(command("evaluate", "mine.toml"), message)


@pytest.mark.parametrize(
    "arguments",
    [
        ("evaluate", TOO_LONG),
        ("new", "hughes", "-o", TOO_LONG),
        ("run", "hughes-ring", "--set", f"search.start={TOO_LONG}"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_path_that_the_system_refuses_is_named(command, arguments):
    assert_refused(command(*arguments), f"{TOO_LONG}: cannot be ")


@pytest.mark.parametrize("kind", ["json:loads", "json:JSONDecoder"])
def test_new_refuses_what_is_not_a_problem(command, kind):
    assert_refused(command("new", kind, "-o", "mine.toml"), "is not a problem")
    assert not Path("mine.toml").exists()


def test_new_prints_a_command_that_a_shell_can_run(command):
    printed = command("new", "hughes", "-o", "my study.toml").out
    assert shlex.split(printed.partition("then:")[2]) == ["optdesign", "run", "my study.toml"]


@pytest.fixture
def changed(tmp_path):
    def read(kind, changes):
        (tmp_path / "mine.toml").write_text(f'[problem]\nkind = "{kind}"')
        return od.read_problem(tmp_path / "mine.toml", changes)

    return read


def test_setting_one_limit_keeps_the_kinds_others(changed):
    limits = changed("hughes", {"constraints.enclosing_radius_km.max": 20, "problem.kind": "walker"}).constraints
    assert limits == {"enclosing_radius_km": od.Limit(max=20), "pointing_cone_deg": od.Limit(max=40)}
    assert changed("walker", {}).constraints["enclosing_radius_km"] == od.Limit(max=10)


def test_setting_the_whole_table_replaces_the_kinds_limits(changed):
    assert changed("walker", {"constraints": {}}).constraints == {}


def test_set_reaches_a_sensor_of_the_kind(changed):
    sensors = changed("debruijn", {"sensors.nadir.half_angle_deg": 12}).sensors
    assert {each.name: each.half_angle_deg for each in sensors} == {"nadir": 12, "star": 15}


def test_set_reaches_one_bound_of_a_variable(changed):
    assert changed("hughes", {"lon_km.max": 5}).variables["lon_km"] == {"min": 0, "max": 5}


def test_an_objective_may_be_spelled_out(changed):
    ways = {"w_angle": "Maximize", "max_range_km": "minimise"}
    assert changed("hughes", {"objectives": ways}).objectives == {"w_angle": "max", "max_range_km": "min"}


def test_a_huge_number_does_not_widen_a_table():
    assert (cell(30472489.2), cell(1e80)) == ("30,472,489", "1e+80")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("--algorithm", "sobel"), "sobol"),
        (("--seed", "-1"), "seed"),
        (("--db", ":memory:"), "always stored"),
        (("--set", 'dynamics.forces=["mon"]'), "moon"),
        (("--set", "problem.rings=[true, true]"), "rings"),
    ],
)
def test_a_refused_run_leaves_no_file(command, tmp_path, arguments, said):
    refused = command("run", "hughes-ring", *arguments)
    assert (refused.status, said in refused.err, list(tmp_path.iterdir())) == (2, True, [])
