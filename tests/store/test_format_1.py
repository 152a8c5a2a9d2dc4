"""format_1.sqlite was written by the first release. Every later one must read it, so it is never made again."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import optdesign as od
from optdesign.store import open_store
from tests.store.test_front import brute_force

ORIGINAL = Path(__file__).with_name("format_1.sqlite")
KIND = "named_by_database:Problem"


@pytest.fixture
def path(tmp_path):
    return shutil.copy(ORIGINAL, tmp_path)


def read_as_documented(name):
    """A study's setup and table of designs, by docs/storage.md and nothing else."""
    with closing(sqlite3.connect(f"{ORIGINAL.as_uri()}?immutable=1", uri=True)) as connection:
        rows = connection.execute("SELECT id, setup, design_count FROM optdesign_studies WHERE name = ?", [name])
        ((study, setup, count),) = rows
        rows = connection.execute("SELECT designs FROM optdesign_blocks WHERE study_id = ? ORDER BY number", [study])
        blobs = [blob for (blob,) in rows]
    return json.loads(setup), np.frombuffer(b"".join(blobs), "<f8").reshape(count, -1)


@pytest.mark.parametrize("name", ["sensors", "ring"])
def test_the_history_and_front_of_a_format_1_database_are_read(path, name):
    setup, table = read_as_documented(name)
    with open_store(path) as store:
        study, front = store.study(name), store.front(name)
        stored = np.vstack([np.hstack([block.values, block.measures]) for block in store.designs(name)])
    assert (study.definition, list(study.variable_names)) == (setup["definition"], setup["variable_names"])
    np.testing.assert_array_equal(stored, table)
    values, measures = np.hsplit(table, [len(study.variable_names)])
    assert front.number.tolist() == brute_force(values, study.goal.costs(measures), study.goal.violations(measures))
    assert front.elements.shape[::2] == (len(front), 6)
    assert np.isfinite(front.elements).all()


def test_a_format_1_design_is_scored_again_to_its_stored_measures(path):
    setup, table = read_as_documented("sensors")
    study = od.load_study("sensors", db=path)
    assert study.problem.score(table[:, : len(setup["variable_names"])]) == pytest.approx(table[:, 1:], abs=0.01)


@pytest.mark.parametrize(
    ("name", "shipped", "algorithm"), [("sensors", "debruijn-sensors-front", "auto"), ("ring", "hughes-ring", "sobol")]
)
@pytest.mark.filterwarnings("ignore::optdesign.OptdesignWarning")
def test_a_format_1_study_is_extended_and_keeps_its_history(path, name, shipped, algorithm):
    setup, table = read_as_documented(name)
    history = od.optimize(shipped, name=name, algorithm=algorithm, evaluations=600, db=path, workers=1).history()
    assert len(history) > len(table)
    columns = [*setup["variable_names"], *setup["objectives"]]
    np.testing.assert_array_equal(history[columns].to_numpy()[: len(table)], table[:, : len(columns)])


@pytest.fixture
def imported(path, tmp_path, monkeypatch):
    """Makes the studies' kind a class in an importable module. Returns the file that importing that module creates."""
    marker = tmp_path / "imported"
    source = f"from optdesign import FormationProblem as Problem\nopen({str(marker)!r}, 'w').close()\n"
    (tmp_path / "named_by_database.py").write_text(source)
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE optdesign_studies SET setup = json_set(setup, '$.definition.kind', ?)", [KIND])
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), str(Path(od.__file__).parents[1])]))
    yield marker
    sys.modules.pop("named_by_database", None)


def test_the_api_imports_no_module_that_a_database_names(path, imported):
    study = od.load_study("ring", db=path)
    assert study.best.feasible
    assert study.report("report.html").exists()
    for needs_problem in (lambda: study.problem, study.verify):
        with pytest.raises(od.InputError, match=f"needs your own code.*{KIND}"):
            needs_problem()
    assert not imported.exists()


@pytest.mark.parametrize(
    ("command", "succeeds", "says"),
    [
        ("studies", True, "ring"),
        ("front ring", True, "design"),
        ("report ring -o report.html", True, ".html"),
        ("verify ring", False, KIND),
    ],
)
def test_a_command_imports_no_module_that_a_database_names(path, imported, command, succeeds, says):
    arguments = [sys.executable, "-m", "optdesign", *command.split(), "--db", path]
    done = subprocess.run(arguments, capture_output=True, text=True, check=False)
    assert not imported.exists()
    assert (done.returncode == 0) == succeeds, done.stderr
    assert says in done.stdout + done.stderr
