"""Every command, flag, JSON key and name in the manual of release 0.1.0. It may grow, and must never be changed."""

import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import pytest

NAMES = {
    "problems": "hughes debruijn walker chichka j2-cluster tetrahedron",
    "formations": "diamond free-diamond ring parallel collocated free",
    "models": "kepler hill schweighart j2 full",
    "algorithms": "auto grid sobol de ga cmaes nsga2 nsga3 sms-emoa tpe optuna-nsga2",
    "measures": """w_angle w_distance w_area w_perspective separation_area_km2 overlap_area_km2 min_range_km
        max_range_km rn_separation_km sight_line_deg pointing_cone_deg enclosing_radius_km fixed_radius_km
        keepout_angle_deg keepout_margin_deg de_radius_km di_radius_km slot_longitude_deg slot_latitude_deg
        apparent_radius_error_m apparent_phase_error_deg drift_m_per_orbit tumble_deg_per_day upkeep_m_s_per_year
        NAME_keepout_deg""",
    "studies": """chichka chichka-centre chichka-rings debruijn debruijn-errors debruijn-free debruijn-safety-front
        debruijn-sensors-front fifth-satellite hughes-diamond-area hughes-diamond-grid hughes-diamond-quartic-grid
        hughes-free hughes-free-diamond hughes-free-front hughes-ring hughes-ring-front hughes-ring-grid
        hughes-ring-grid-hill hughes-ring-j2 j2-cluster-front j2-cluster-tumble tetrahedron walker walker-cone-front
        walker-free walker-ring walker-safety-front""",
}
STUDY = """
name = "fleet"
[problem]
kind = "debruijn"
[objectives]
nadir_keepout_deg = "max"
star_keepout_deg = "max"
[search]
algorithm = "grid"
seed = 1
evaluations = 10
seconds = 60
"""
STORED = "--db fleet.db --study fleet.toml"
# A call with every flag, the keys of its JSON, and a file that it writes.
CALLS = [
    (f"front fleet --where nadir_keepout_deg>=1 --weight star_keepout_deg=1 {STORED}", "study front", ""),
    (f"optima fleet {STORED}", "study optima", ""),
    ("compare fleet fleet -o both.png --db fleet.db", "studies", "both.png"),
    (f"report fleet -o fleet.html {STORED}", "study files", "fleet.html"),
    (f"plot fleet front --x psi_deg --y star_keepout_deg -o front.svg {STORED}", "study files", "front.svg"),
    (f"plot fleet orbits --design 1 --output orbits.pdf {STORED}", "study files", "orbits.pdf"),
    ("map hughes-ring w_angle lon_km lat_km --points 3 --set lon_km.max=5 -o map.png", "measure cells", "map.png"),
    (f"links fleet --design 1 {STORED}", "study links", ""),
    (
        f"antennas fleet --design 1 --half-range-deg 60 --hand-over-min 10 --ring 6 {STORED}",
        "study antennas hand_overs for_any_place turning_platform_deg broken",
        "",
    ),
    (
        f"verify fleet --design 1 --model hill --orbits 2 {STORED}",
        "study design model orbits measures original_model original_orbits original_measures first_break_orbits "
        "first_break_s percentiles feasible_share feasible broken",
        "",
    ),
    (f"export fleet --design 1 --epoch 2026-01-01 -o fleet.csv {STORED}", "study files", "fleet.csv"),
    (f"export fleet --format opm --xml -o opm {STORED}", "study files", "opm/S1.xml"),
    (f"export fleet --format oem --orbits 0.1 --step-s 600 -o oem {STORED}", "study files", "oem/S1.oem"),
    (f"export fleet --format oem --step 3600 -o coarse {STORED}", "study files", "coarse/S2.oem"),
    (f"export fleet --format history -o history.csv {STORED}", "study files", "history.csv"),
    (f"export fleet --format optuna -o optuna.db {STORED}", "study files", "optuna.db"),
    ("studies --db fleet.db", "studies", ""),
    ("evaluate fleet.toml --set psi_deg=150", "measures variables feasible broken", ""),
]


@pytest.fixture
def fleet(command):
    """The command, in a folder with a study file and its stored study."""
    Path("fleet.toml").write_text(STUDY, "utf-8")
    flags = "--evaluations 100 --seconds 60 --seed 3 --algorithm sobol --workers 1 --name fleet --db fleet.db"
    result = command("run", "fleet.toml", "--set", "psi_deg={min=150,max=210}", *flags.split(), "--json")
    assert result.status == 0, result.err
    assert set(result.json) >= {"study", "evaluations", "feasible", "front_size", "best"}
    assert set(result.json["best"]) >= {"design", "variables", "measures"}
    return command


def test_list_keeps_every_name_in_its_order(command):
    listed = command("list", "--json").json
    for group, names in NAMES.items():
        assert set(listed[group]) >= set(names.split())
    for group in ("formations", "models", "algorithms", "measures"):
        assert [name for name in listed[group] if name in NAMES[group].split()] == NAMES[group].split()


@pytest.mark.parametrize(("call", "keys", "file"), CALLS, ids=[" ".join(call.split()[:4]) for call, *_ in CALLS])
def test_a_command_takes_its_flags_and_gives_its_keys(fleet, call, keys, file):
    result = fleet(*call.split(), "--json")
    assert result.status == 0, result.err
    assert set(result.json) >= set(keys.split())
    assert not file or Path(file).stat().st_size


@pytest.mark.parametrize(
    "call", ["front fleet", "links fleet", "compare fleet", "map hughes-ring w_angle lon_km lat_km --points 2"]
)
def test_a_table_comes_in_three_formats(fleet, call, monkeypatch):
    monkeypatch.setenv("OPTDESIGN_DB", "fleet.db")
    table, as_csv, as_json = (fleet(*call.split(), "--format", each).out for each in ("table", "csv", "json"))
    header, *rows = csv.reader(io.StringIO(as_csv))
    assert table.split()[: len(header)] == header == list(json.loads(as_json)[0])
    assert len(rows) == len(json.loads(as_json))
    assert fleet("optima", "fleet", "--format", "json").json == []


def test_every_kind_of_plot(fleet):
    for kind in "front parallel progress sensitivity map orbits planes vectors measures links sensors ground".split():  # noqa: SIM905
        assert fleet("plot", "fleet", kind, "-o", f"{kind}.svg", "--db", "fleet.db").status == 0
        assert "<svg" in Path(f"{kind}.svg").read_text("utf-8")


def test_assess_takes_its_flags(fleet):
    fleet("export", "fleet", "-o", "fleet.csv", "--db", "fleet.db")
    flags = "--select S1 --select S2 --orbits 1 --model kepler --study fleet.toml --report real.html --json"
    result = fleet("assess", "fleet.csv", *flags.split())
    assert set(result.json) >= {"satellites", "start", "span_s", "motion", "measures", "feasible", "broken"}
    assert (result.status, result.json["satellites"], Path("real.html").exists()) == (0, ["S1", "S2"], True)


def test_looking_after_a_database(fleet):
    assert fleet("copy", "fleet", "--to", "archive.db", "--name", "copy", "--db", "fleet.db").status == 0
    assert fleet("rename", "copy", "kept", "--db", "archive.db").status == 0
    assert [each["study"] for each in fleet("studies", "--db", "archive.db", "--json").json["studies"]] == ["kept"]
    assert fleet("delete", "kept", "--db", "archive.db").status == 0
    assert fleet("studies", "--db", "archive.db", "--json").json == {"studies": []}


def test_new_and_the_exit_statuses(command):
    assert command("new", "hughes", "-o", "ring.toml").status == 0
    assert command("new", "walker", "-o", "ring.toml").status == 2
    assert command("new", "hughes", "-o", "ring.toml", "--force").status == 0
    changes = "lon_km=3.5", "lat_km=3", "objectives.w_distance=max", "constraints.min_range_km.min=9"
    result = command("evaluate", "ring.toml", *(word for each in changes for word in ("--set", each)), "--json")
    assert (result.status, result.json["measures"]["w_distance"]) == (3, pytest.approx(0.9326, abs=1e-4))
    assert "--scheduler ADDRESS" in command("run", "--help").out


def test_the_installed_program_and_the_module_run():
    for program in ([str(Path(sys.executable).with_name("optdesign"))], [sys.executable, "-m", "optdesign"]):
        assert "evaluate" in subprocess.run([*program, "--help"], capture_output=True, text=True, check=True).stdout
