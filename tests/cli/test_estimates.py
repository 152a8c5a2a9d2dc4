"""The estimate of upkeep is shown only where a study asks for it, and never without its note."""

import json

import pytest

import optdesign as od

UPKEEP = "upkeep_m_s_per_year"
NOTE = "not a fuel budget; [keeping] with delta_v_m_s_per_year gives one"
STUDY = """
[problem]
kind = "j2-cluster"
formation = "free"
satellites = 2
[orbit]
a_km = 7000
i_deg = 50
[dynamics]
model = "schweighart"
[objectives]
min_range_km = "max"
[variables]
s2_dlambda_km = 0
s2_dex_km = 0
s2_dix_km = 0.1
s2_diy_km = 0.4
s2_dey_km = { min = 0.1, max = 0.3 }
"""
RUN = "run", "pair.toml", "--evaluations", 8, "--algorithm", "sobol", "--workers", 1
EVERY_MEASURE = [
    RUN,
    ("evaluate", "pair.toml", "--set", "s2_dey_km=0.2"),
    ("assess", "pair.csv", "--study", "pair.toml"),
]
NAMED_MEASURES = [("front", "pair"), ("compare", "pair"), ("verify", "pair", "--model", "schweighart", "--orbits", 2)]


def store(command, folder, asked):
    (folder / "pair.toml").write_text(STUDY + (f"[constraints]\n{UPKEEP} = {{ max = 100 }}" if asked else ""))
    command(*RUN)
    command("export", "pair", "-o", "pair.csv")


def reports(command, folder):
    command("report", "pair", "-o", "study.html")
    command("assess", "pair.csv", "--study", "pair.toml", "--report", "real.html")
    return [(folder / name).read_text("utf-8") for name in ("study.html", "real.html")]


def test_it_is_left_out_where_no_study_asks_but_json_keeps_it(command, tmp_path):
    store(command, tmp_path, asked=False)
    for arguments in [*EVERY_MEASURE, *NAMED_MEASURES, ("assess", "pair.csv")]:
        out = command(*arguments).out
        assert "min_range_km" in out
        assert "upkeep" not in out, arguments
    assert ["upkeep" in page for page in reports(command, tmp_path)] == [False, False]
    for arguments in EVERY_MEASURE:
        record = json.loads(command(*arguments, "--json").out)
        assert UPKEEP in record.get("best", record)["measures"]
        assert NOTE in record["notes"][UPKEEP]
    assert "notes" not in json.loads(command("front", "pair", "--json").out)


def test_it_has_its_note_wherever_a_study_asks_for_it(command, tmp_path):
    store(command, tmp_path, asked=True)
    for arguments in [*EVERY_MEASURE, *NAMED_MEASURES]:
        out = command(*arguments).out
        assert (out.count(UPKEEP) > 1, out.count(NOTE)) == (True, 1), arguments
        assert NOTE in json.loads(command(*arguments, "--json").out)["notes"][UPKEEP]
    for format in ("csv", "json"):
        result = command("front", "pair", "--format", format)
        assert (NOTE in result.out, NOTE in result.err) == (False, True)
    assert [NOTE in page for page in reports(command, tmp_path)] == [True, True]
    axes = od.load_study("pair").plot("measures").axes
    assert "upkeep estimate, not a fuel budget (m/s a year)" in [each.get_ylabel() for each in axes]


@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_the_list_of_measures_gives_the_note_once(command, flags):
    assert command("list", *flags).out.count(NOTE) == 1
