"""The main job from end to end, touching every dependency. `make lowest` runs it; the quick tests do not collect it."""

import csv
import runpy
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import openpyxl
import pytest
import typer
from packaging.version import Version

import optdesign as od
from optdesign.cli.app import app

STUDY = "hughes-ring-front"
# The pair in the control files, over its first orbit.
CONTROL_RANGES_KM = 9.03212, 10.13431


@pytest.fixture
def succeed(command):
    def run(*arguments):
        result = command(*arguments)
        assert result.status == 0, result.err
        assert "Traceback" not in result.err
        return result

    return run


def test_the_lowest_versions_are_the_ones_installed():
    lowest = runpy.run_path(str(Path(__file__).parents[1] / ".ci" / "lowest_versions.py"))["lowest_versions"]()
    installed = {name: Version(metadata.version(name)) for name in lowest}
    assert installed == {name: Version(version) for name, version in lowest.items()}


@pytest.mark.parametrize("name", typer.main.get_command(app).commands)
def test_each_command_has_help(succeed, name):
    assert f"optdesign {name}" in succeed(name, "--help").out


def test_the_program_refuses_bad_arguments_without_a_traceback():
    for arguments in (["front"], ["run", "walker", "--seconds", "soon"], ["export", "a", "--format", "x"], ["rnu"]):
        result = subprocess.run([sys.executable, "-m", "optdesign", *arguments], capture_output=True, text=True)
        assert (result.returncode, "Traceback" in result.stderr) == (2, False)


def test_a_study_is_run_resumed_shown_exported_and_assessed(succeed):
    first = succeed("run", STUDY, "--evaluations", 1500, "--json").json["evaluations"]
    assert 1500 <= first < succeed("run", STUDY, "--evaluations", 6000, "--json").json["evaluations"]
    assert len(succeed("front", STUDY, "--format", "csv").out.splitlines()) > 3
    assert len(od.load_study(STUDY).front()) > 2
    for arguments in (["front"], ["links"], ["optima"], ["copy", "--name", "twin"]):
        succeed(arguments[0], STUDY, *arguments[1:])
    assert "twin" in succeed("studies").out
    succeed("compare", STUDY, "twin", "-o", "both.png")
    succeed("report", STUDY, "-o", "report.html")
    assert "plotly" in Path("report.html").read_text("utf-8")
    for plot, ending, start in [
        ("front", "png", b"\x89PNG"),
        ("orbits", "svg", b"<?xml"),
        ("front", "pdf", b"%PDF"),
    ]:
        succeed("plot", STUDY, plot, "-o", f"plot.{ending}")
        assert Path(f"plot.{ending}").read_bytes().startswith(start)
    succeed("export", STUDY, "--format", "optuna", "-o", "optuna.db")
    designed_km = succeed("evaluate", STUDY, "--design", 1, "--json").json["measures"]["max_range_km"]
    for kind in ("oem", "opm"):
        succeed("export", STUDY, "--design", 1, "--format", kind, "-o", kind)
        assessed = od.assess(sorted(Path(kind).iterdir()), orbits=1)
        assert assessed.measures["max_range_km"] == pytest.approx(designed_km, rel=1e-3)


@pytest.mark.parametrize("algorithm", ["sobol", "de", "nsga2", "cmaes", "tpe", "optuna-nsga2"])
def test_each_librarys_search_resumes_as_if_unbroken(search, algorithm):
    search("hughes-ring", algorithm=algorithm, evaluations=40)
    resumed = search("hughes-ring", algorithm=algorithm, evaluations=120)
    unbroken = search("hughes-ring", algorithm=algorithm, evaluations=120, name="unbroken")
    assert resumed.history().equals(unbroken.history())


def test_a_new_study_file_runs_and_is_verified_under_the_full_model(succeed, command):
    succeed("new", "hughes", "-o", "ring.toml")
    succeed("run", "ring.toml", "--evaluations", 500)
    assert command("verify", "ring", "--model", "full", "--orbits", 2).status in (0, 3)
    succeed("map", "ring.toml", "w_distance", "lon_km", "lat_km", "-o", "map.png")


def test_element_sets_are_assessed(succeed, cases):
    measures = succeed("assess", cases / "bulletin.txt", "--json").json["measures"]
    assert (measures["min_range_km"], measures["max_range_km"]) == pytest.approx((11.91466, 11.95274), abs=1e-4)


def test_a_workbook_is_assessed(succeed, cases):
    for path in cases.rglob("control_*.csv"):
        book = openpyxl.Workbook()
        for row in csv.reader(path.read_text("utf-8").splitlines()):
            book.active.append(row)
        book.save(f"{path.stem}.xlsx")
    measures = succeed("assess", *sorted(Path().glob("*.xlsx")), "--json").json["measures"]
    assert (measures["min_range_km"], measures["max_range_km"]) == pytest.approx(CONTROL_RANGES_KM, abs=1e-4)
