"""[acquisition] start: from an orbit file, and from a stored study."""

import numpy as np
import pytest

import optdesign as od
from optdesign_problems import Hughes
from tests.reference.orbits import MU_KM3_S2, Cluster

NAME = "acquisition_m_s"
ORBIT = {"a_km": 7000, "e": 0, "i_deg": 50, "raan_deg": 20, "argp_deg": 0, "mean_anomaly_deg": 0}
RATE_RAD_S = np.sqrt(MU_KM3_S2 / 7000**3)
START_KM = np.array([[0, 0.5, 0.1, 0, 0, 0], [0.01, 2, 0, 1, 0, 0.4]])
STUDY = """
[problem]
kind = "hughes"
formation = "free"
satellites = 2
[orbit]
a_km = 7000
i_deg = 50
[acquisition]
days = 2
start = "{start}"
[objectives]
min_range_km = "max"
[constraints]
acquisition_m_s = {{ max = 5 }}
[variables]
s2_dlambda_km = 0
s2_dex_km = 0
s2_dix_km = 0
s2_diy_km = 0
s2_dey_km = {{ min = 1, max = 3 }}
"""
SOBOL = {"algorithm": "sobol", "evaluations": 8}


def write_states(path, names, relative_km, orbit=ORBIT, epoch="2000-01-01T12:00:00", elapsed_s=0.0):
    states = np.concatenate(Cluster(orbit, relative_km).states([elapsed_s]), axis=2)[0].tolist()
    rows = [",".join([name, epoch, *map(repr, state)]) for name, state in zip(names, states, strict=True)]
    path.write_text("\n".join(["name,epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s", *rows]))
    return path


def pair(start, **keys):
    orbit = ORBIT | {"epoch": "2000-01-01T12:00:00"}
    return Hughes(**{"formation": "free", "satellites": 2, "orbit": orbit, "acquisition": {"start": str(start)}} | keys)


def start_km(problem):
    return np.array(problem.definition["acquisition"]["start"]["relative_km"])


def test_a_file_is_read_about_the_reference_where_that_is_at_the_files_epoch(tmp_path):
    path = write_states(tmp_path / "old.csv", "AB", START_KM, epoch="2000-01-01T11:00:00", elapsed_s=-3600.0)
    expected_km = START_KM.copy()
    expected_km[:, 1] += 1.5 * RATE_RAD_S * 3600 * START_KM[:, 0]
    assert start_km(pair(path)) == pytest.approx(expected_km, abs=2e-4)


def test_satellites_are_matched_by_name_and_others_are_left_out(tmp_path):
    path = write_states(tmp_path / "old.csv", ["s2", "OTHER", "S1"], START_KM[[1, 1, 0]])
    assert start_km(pair(path)) == pytest.approx(START_KM, abs=2e-4)


def test_a_far_formation_gives_its_shape_with_a_warning(tmp_path):
    shape_km = START_KM - START_KM[0]
    path = write_states(tmp_path / "old.csv", "AB", shape_km, ORBIT | {"raan_deg": 200})
    with pytest.warns(od.OptdesignWarning, match="only their shape"):
        assert start_km(pair(path)) == pytest.approx(shape_km, abs=2e-4)


def test_another_count_is_refused(tmp_path):
    with pytest.raises(od.InputError, match="it has 2 satellites, and this study places 3"):
        pair(write_states(tmp_path / "old.csv", "AB", START_KM), satellites=3)


def test_a_study_resumes_without_its_file(tmp_path, search):
    path = write_states(tmp_path / "old.csv", "AB", START_KM, ORBIT | {"raan_deg": 0})
    (tmp_path / "new.toml").write_text(STUDY.format(start="old.csv"))
    first = search(tmp_path / "new.toml", **SOBOL)
    path.unlink()
    resumed = search(tmp_path / "new.toml", **SOBOL | {"evaluations": 16})
    assert resumed.evaluations == 16
    assert resumed.problem.definition == first.problem.definition
    loaded = od.load_study("new", db=tmp_path / "studies.db")
    assert loaded.problem.measure(**first.best.variables)[NAME] == first.best.measures[NAME]


def test_a_stored_studys_best_design_is_the_start_and_stays_so(tmp_path, search, command):
    (tmp_path / "old.toml").write_text(STUDY.format(start="reference"))
    (tmp_path / "new.toml").write_text(STUDY.format(start="old"))
    old_km = search(tmp_path / "old.toml", **SOBOL).best.variables["s2_dey_km"]
    result = command("evaluate", "new.toml", "--set", "s2_dey_km=1", "--db", "studies.db", "--json")
    assert result.json["measures"][NAME] == pytest.approx(500 * RATE_RAD_S * (old_km - 1), rel=3e-3)
    search(tmp_path / "new.toml", **SOBOL)
    assert search(tmp_path / "old.toml", **SOBOL | {"evaluations": 256}).best.variables["s2_dey_km"] > old_km
    resumed = search(tmp_path / "new.toml", **SOBOL | {"evaluations": 16})
    assert start_km(resumed.problem) == pytest.approx(np.array([[0] * 6, [0, 0, 0, old_km, 0, 0]]), abs=1e-6)


def test_a_stored_design_keeps_its_mean_elements_under_another_model(tmp_path, search):
    (tmp_path / "old.toml").write_text(STUDY.format(start="reference"))
    (tmp_path / "new.toml").write_text(STUDY.format(start="old"))
    old_km = search(tmp_path / "old.toml", **SOBOL).best.variables["s2_dey_km"]
    new = search(tmp_path / "new.toml", changes={"dynamics.model": "j2"}, **SOBOL)
    assert start_km(new.problem)[1] == pytest.approx([0, 0, 0, old_km, 0, 0], abs=1e-6)


def test_a_start_that_cannot_be_found_is_refused(tmp_path, search, command):
    (tmp_path / "new.toml").write_text(STUDY.format(start="referense"))
    assert "there is no such file, so a study was sought" in command("evaluate", "new.toml", "--set", "s2_dey_km=1").err
    with pytest.raises(od.InputError, match=r"no such file, or study in this database.*reference"):
        search(tmp_path / "new.toml", **SOBOL)
    with pytest.raises(od.InputError, match="no database is at hand"):
        od.read_problem(tmp_path / "new.toml").measure(s2_dey_km=1)
