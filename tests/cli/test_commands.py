import csv
import io
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest
from pytest import approx

import optdesign as od

OWN_PROBLEM = """
from pathlib import Path

import numpy as np
import optdesign as od

Path("imported").touch()


class Wide(od.FormationProblem):
    orbit = od.Orbit(a_km=7000)
    measures = [od.Measure("width_km", lambda track: np.ptp(track.rtn_km[..., 2], axis=2), "least", "max")]
    objectives = {"width_km": "max"}
    constraints = {"max_range_km": od.Limit(max=2)}
"""
IMPOSSIBLE = "run", "hughes-ring", "--evaluations", 600, "--set", "constraints.min_range_km.min=500"
IMPOSSIBLE += "--set", "lon_km.max=10", "--set", "lat_km.max=10"


def test_list_names_one_of_everything(command):
    listed = command("list").out
    for name in ("j2-cluster", "free-diamond", "upkeep_m_s_per_year", "schweighart", "sms-emoa", "walker-free"):
        assert f"\n  {name} " in listed


def test_new_run_studies_front_and_export_work_together(command):
    assert command("new", "hughes", "-o", "mine.toml").status == 0
    run = command("run", "mine.toml", "--evaluations", 800, "--json")
    assert run.status == 0
    assert set(run.json) == {
        "study",
        "evaluations",
        "feasible",
        "front_size",
        "settled",
        "provisional",
        "best",
    }
    assert run.json["best"]["measures"]["w_angle"] == approx(0.93566, abs=1e-4)
    assert "best w_angle" in run.err
    assert [each["study"] for each in command("studies", "--json").json["studies"]] == ["mine"]
    [row, *_] = csv.DictReader(io.StringIO(command("front", "mine", "--format", "csv").out))
    assert list(row) == ["design", "lon_km", "lat_km", "w_angle"]
    assert command("front", "mine", "--format", "json").json[0]["design"] == run.json["best"]["design"]
    assert command("export", "mine", "-o", "mine.csv").status == 0
    assert command("assess", "mine.csv", "--json").json["measures"]["w_angle"] == approx(0.93566, abs=1e-4)


def test_a_rerun_extends_and_the_history_has_every_evaluation(command):
    for evaluations in (50, 100, 100):
        run = command("run", "hughes-ring", "--algorithm", "sobol", "--evaluations", evaluations, "--json")
        assert run.json["evaluations"] == evaluations
    command("export", "hughes-ring", "--format", "history", "-o", "history.csv")
    rows = list(csv.DictReader(Path("history.csv").read_text().splitlines()))
    assert [int(row["design"]) for row in rows] == list(range(1, 101))
    assert len({row["lon_km"] for row in rows}) == 100


def test_a_changed_study_is_not_resumed(command):
    command("run", "hughes-ring", "--evaluations", 10)
    changed = command("run", "hughes-ring", "--set", "orbit.a_km=9000")
    assert changed.status == 2
    assert "orbit.a_km is 8000.0 in the database and 9000.0 now" in changed.err


def test_evaluate_prints_every_measure_that_applies(command):
    measures = command("evaluate", "hughes-ring", "--set", "lon_km=3.5", "--set", "lat_km=3", "--json").json["measures"]
    assert measures["w_distance"] == approx(0.93262, abs=1e-4)
    assert "sight_line_deg" in measures
    assert "keepout_angle_deg" not in measures


def test_evaluate_ends_with_3_when_a_constraint_is_broken(command):
    result = command("evaluate", "debruijn", "--set", "psi_deg=5")
    assert (result.status, "keepout_margin_deg >= 0, but it is -4" in result.err) == (3, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("run", "absent.toml"), "absent.toml"),
        (("run", "walkr"), "Did you mean walker"),
        (("run", "walker", "--set", "problem.satellites=2"), "needs at least 3 satellites"),
        (("run", "walker", "--set", "spacing_km"), "write KEY=VALUE"),
        (("run", "walker", "--evaluations", "0"), "1 or more"),
        (("run", "hughes-ring-front", "--algorithm", "cmaes"), "nsga2"),
        (("evaluate", "hughes-ring", "--set", "lon_km=3"), "still unset: lat_km"),
        (("assess", "absent.tle"), "absent.tle"),
        (("front", "absent"), "optdesign.db"),
        (("new", "hugs", "-o", "x.toml"), "Did you mean hughes"),
    ],
)
def test_bad_input_gets_one_message_and_status_2_and_stores_nothing(command, arguments, message):
    result = command(*arguments)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert message in result.err
    assert not Path("optdesign.db").exists() or od.list_studies() == []


@pytest.mark.parametrize("after", [(), ("front",), ("export", "-o", "least.csv"), ("verify",)])
def test_with_nothing_feasible_the_least_violation_is_shown(command, after):
    result = command(*IMPOSSIBLE)
    if after:
        result = command(after[0], "hughes-ring", *after[1:])
    assert result.status == 3
    assert "min_range_km >= 500, but it is" in result.err


def test_a_study_with_nothing_free_is_evaluated_once(command):
    assert command("run", "chichka", "--json").json["evaluations"] == 1


def test_a_colliding_design_is_shown_with_a_warning(command):
    assert "risk of collision" in command("run", "hughes-diamond-grid").err


def test_studies_are_renamed_copied_and_deleted(command):
    command("run", "chichka")
    command("rename", "chichka", "first")
    command("copy", "first", "--to", "other.db", "--name", "second")
    command("delete", "first")
    assert (od.list_studies(), od.load_study("second", "other.db").evaluations) == ([], 1)


def test_the_database_is_not_overwritten_by_an_export(command):
    command("run", "chichka")
    assert command("export", "chichka", "-o", "optdesign.db").status == 2
    assert od.load_study("chichka").evaluations == 1


def test_a_users_code_runs_on_workers_and_is_never_imported_from_a_database(tmp_path):
    def run(*arguments):
        return subprocess.run(
            [sys.executable, "-m", "optdesign", *arguments], cwd=tmp_path, capture_output=True, text=True
        )

    (tmp_path / "own").mkdir()
    (tmp_path / "own" / "wide.py").write_text(OWN_PROBLEM)
    (tmp_path / "own" / "wide.toml").write_text('[problem]\nkind = "wide:Wide"')
    done = run("run", "own/wide.toml", "--seconds", "3", "--workers", "2")
    assert (done.returncode, "without its workers" in done.stderr) == (0, False)
    (tmp_path / "imported").unlink()
    assert "width_km" in run("front", "wide").stdout
    assert run("export", "wide", "-o", "wide.csv").returncode == 0
    assert "--study FILE" in run("verify", "wide").stderr
    assert not (tmp_path / "imported").exists()
    assert "width_km" in run("verify", "wide", "--study", "own/wide.toml", "--model", "kepler").stdout


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_after_ctrl_c_or_a_kill_the_same_study_goes_on_as_if_unbroken(tmp_path, search, stop):
    db = tmp_path / "studies.db"
    arguments = "-m", "optdesign", "run", "hughes-free", "--seconds", "120", "--workers", "1", "--db", db
    # A shell starts background jobs with Ctrl-C ignored, and children inherit that.
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, *arguments], preexec_fn=heed_ctrl_c, **pipes) as process:
        while process.poll() is None and not (db.exists() and any(each["evaluations"] for each in od.list_studies(db))):
            time.sleep(0.05)
        process.send_signal(stop)
        out, err = process.communicate()
    if stop == signal.SIGINT:
        assert ("Best: design" in out, "Stopped" in err, "Traceback" in err) == (True, True, False)
    total = od.load_study("hughes-free", db).evaluations + 3000
    assert (
        search("hughes-free", evaluations=total)
        .history()
        .equals(search("hughes-free", evaluations=total, name="whole").history())
    )


def test_help_imports_no_heavy_library():
    code = "import sys, optdesign.cli; print({'numpy', 'numba', 'pydantic', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
