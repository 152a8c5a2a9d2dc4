import pytest

import optdesign as od
from optdesign.errors import InputError
from optdesign.problem.config.kinds import installed_kinds
from optdesign.problem.config.study_file import read_study_file

HUGHES = '[problem]\nkind = "hughes"\n'
WALKER = '[problem]\nkind = "walker"\n'
FULL = """\
name = "flöte"

[problem]
kind = "debruijn"
formation = "collocated"
layout = "square"
satellites = 4

[orbit]
a_km = 42164
epoch = "2026-03-04T00:00:00"

[dynamics]
model = "kepler"
orbits = 1

[variables]
psi_deg = [{ min = 0, max = 30 }, { min = 150, max = 210 }]
de_km = { min = 5, max = 17, step = 0.5 }
di_km = 16.8656

[objectives]
keepout_margin_deg = "max"
de_radius_km = "min"

[constraints]
rn_separation_km = { min = 5 }

[[sensors]]
name = "nadir"
azimuth_deg = 180
elevation_deg = 0
half_angle_deg = 9

[weights.w_distance]
shape = "parabolic"
min_km = 1
max_km = 5

[arcs]
w_distance = { min_deg = 160, max_deg = 200 }

[target]
latitude_deg = 0
longitude_deg = 19.2
min_elevation_deg = 10

[errors]
dlambda_km = 2

[search]
algorithm = "auto"
evaluations = 50000
seed = 1
"""


@pytest.fixture
def read(tmp_path):
    def read_text(text, changes=None, encoding="utf-8"):
        (tmp_path / "fleet.toml").write_bytes(text.encode(encoding))
        return read_study_file(tmp_path / "fleet.toml", changes)

    return read_text


def test_a_file_with_every_table_is_read_as_written(read):
    file = read(FULL)
    problem = file.problem
    assert (file.name, file.search.evaluations, problem.satellites) == ("flöte", 50000, 4)
    assert problem.space.names == ("psi_deg", "de_km")
    assert problem.variables["de_km"] == {"min": 5, "max": 17, "step": 0.5}
    assert (problem.constraints, len(problem.sensors)) == ({"rn_separation_km": od.Limit(min=5)}, 1)
    assert type(problem).from_definition(problem.definition).definition == problem.definition


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (str, "utf-8-sig"),
        (str, "utf-16"),
        (str, "cp1252"),
        (lambda text: text.replace("\n", "  \r\n\r\n"), "utf-8"),
        (lambda text: text.upper().replace("FLÖTE", "flöte").replace("NADIR", "nadir"), "utf-8"),
        (lambda text: text.replace('"max"', '" Max "').replace('"square"', '"Square "'), "utf-8"),
        (lambda text: text.replace('"2026-03-04T00:00:00"', "2026-03-04"), "utf-8"),
        (lambda text: text.replace('"2026-03-04T00:00:00"', "2026-03-04T01:00:00+01:00"), "utf-8"),
        (lambda text: text.replace("2026-03-04T00:00:00", "4 March 2026"), "utf-8"),
        (lambda text: text.replace("42164", '"42164"'), "utf-8"),
    ],
)
def test_a_file_as_people_save_it_states_the_same_question(read, change, encoding):
    changed = read(change(FULL), encoding=encoding)
    assert (changed.name, changed.problem.definition) == ("flöte", read(FULL).problem.definition)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", r"\[problem\]: kind is missing"),
        ('[problem]\nknid = "hughes"', "knid: there is no such key"),
        ('[problem]\nkind = "hugs"', "Did you mean hughes"),
        ('[problem]\nkind = "nowhere:Thing"', "nowhere is not installed"),
        ('[problem]\nkind = "json:JSONDecoder"', "is not a problem"),
        ('kind = "hughes"', "only name may stand above the first table"),
        (HUGHES + "satelites = 3", r"\[problem\] satelites: .* Did you mean satellites"),
        (HUGHES + "satellites = 1001", "the limit is 1,000"),
        (HUGHES + "satellites = true", "must be a number"),
        (HUGHES + "satellites = 2.5", "satellites = 2.5"),
        (HUGHES + 'formation = "diamond"\nsatellites = 5', "a diamond has 4"),
        (HUGHES + 'layout = "line"', 'this is for formation = "collocated"'),
        (HUGHES + "rings = [2, 3]\nsatellites = 4", "together they must hold"),
        (HUGHES + "rings = [600, 600]", "the limit is 1,000"),
        (HUGHES + 'model = "j2"', r"Put it under \[dynamics\]"),
        (HUGHES + 'neighbours = "absent.tle"', "absent.tle"),
        (HUGHES + "[orbits]", "Did you mean orbit"),
        (HUGHES + "[orbit]\na_km = 552", r"\[orbit\] a_km = 552: .*inside the Earth.* write a_km = 6930.137"),
        (HUGHES + "[orbit]\na_km = 7000000", "metres"),
        (HUGHES + "[orbit]\ne = 1.2", "open orbit"),
        (HUGHES + "[orbit]\ne = nan", "finite"),
        (HUGHES + "[orbit]\na_km = 7000,5", "line 4.*Decimals take a point"),
        (HUGHES + '[orbit]\nepoch = "03/04/2026"', r"\[orbit\] epoch.*03/04/2026"),
        (HUGHES + "[orbit]\na_km = 8000\nlongitude_deg = 19.2", "needs a geostationary orbit"),
        (HUGHES + "[dynamics]\norbits = 10001", "the limit is 10,000"),
        (HUGHES + '[dynamics]\nmodel = "keplr"', "Did you mean kepler"),
        (HUGHES + '[dynamics]\nmodel = "full"\nforces = ["son"]', "Did you mean sun"),
        (HUGHES + '[dynamics]\nmodel = "full"\narea_to_mass_m2_kg = [1, 2]', "there are 2 for 4 satellites"),
        (HUGHES + "[variables]\nlon_km = { min = 5, max = 1 }", r"\[variables\] lon_km: min = 5 is above max = 1"),
        (HUGHES + "[variables]\nlon_km = { step = 0 }", "step = 0"),
        (HUGHES + "[variables]\nlon_km = [1, 5]", "neither a value nor a range"),
        (HUGHES + "[variables]\nlon_km = [{ min = 0, max = 3 }, { min = 2, max = 5 }]", "overlap"),
        (HUGHES + "[variables]\nlon = 3", "Did you mean lon_km"),
        (HUGHES + "[variables]\na_km = { min = 500, max = 900 }", "inside the Earth"),
        (HUGHES + '[variables]\ne = "free"', "Give both min and max"),
        (HUGHES + "[objectives]", "there is none"),
        (HUGHES + '[objectives]\nw_angle = "best"', "'max' or 'min'"),
        (HUGHES + '[objectives]\nkeepout_angle_deg = "max"', r"needs a \[\[sensors\]\] table"),
        (HUGHES + "[constraints]\nmin_range_km = 5", "a limit needs a side"),
        (HUGHES + "[constraints]\nmin_range_km = { min = 5, max = 2 }", "Swap them"),
        (HUGHES + "[weights.w_distance]\nmin_km = 9", "min_km must be the smaller"),
        (HUGHES + "[weights.w_angle]\nmin_km = 1", "Did you mean min_rad"),
        (HUGHES + "[arcs]\nw_angle = { min_deg = 10, max_deg = 10 }", "is no arc"),
        (HUGHES + "[target]\nlatitude_deg = 5", "needs both"),
        (HUGHES + "[errors]\ndlambda_km = -1", "greater than or equal to 0"),
        (HUGHES + '[[sensors]]\nname = "a"', "azimuth_deg is missing"),
        (HUGHES + "[search]\nevaluation = 5", "Did you mean evaluations"),
        (WALKER + "satellites = 2", "sight_line_deg: it needs at least 3 satellites"),
        (HUGHES + "x = " + "[" * 101 + "]" * 101, "more than 100 levels"),
        (HUGHES + "x = " + "[" * 50_000, "more than 100 levels"),
        (HUGHES + "x." * 50_000 + "x = 1", "more than 100 levels"),
        (HUGHES + "#" * 1_000_001, "1 MB"),
    ],
    ids=lambda value: value[-40:],
)
def test_bad_input_names_the_file_the_place_and_the_fix(read, text, message):
    with pytest.raises(InputError, match=message) as error:
        read(text)
    assert "fleet.toml" in str(error.value)


def test_set_reaches_variables_dotted_keys_and_sensors(read):
    changes = {"psi_deg": 150, "problem.satellites": 6, "variables.de_km.max": 9, "sensors.nadir.half_angle_deg": 4}
    problem = read(FULL, changes).problem
    assert (problem.satellites, problem.variables["psi_deg"], problem.variables["de_km"]["max"]) == (6, 150, 9)
    assert problem.sensors[0].half_angle_deg == 4


@pytest.mark.parametrize("kind", installed_kinds())
def test_a_new_file_states_the_defaults_with_or_without_its_comments(tmp_path, kind):
    path = tmp_path / "new.toml"
    od.new_study_file(kind, path)
    default = installed_kinds()[kind].load()().definition
    assert od.read_problem(path).definition == default
    head, mark, tail = path.read_text().partition("[objectives]")
    lines = [line[2:] if line.split(" ")[2:3] == ["="] and line[0] == "#" else line for line in head.split("\n")]
    assert len(set(lines) - set(head.split("\n"))) > 8
    path.write_text("\n".join(lines) + mark + tail)
    assert od.read_problem(path).definition == default
    with pytest.raises(InputError, match="this file exists"):
        od.new_study_file(kind, path)
