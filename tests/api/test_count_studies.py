"""Stored studies with a range of counts. Each use of a design is held against a study of that one count."""

import io
from pathlib import Path

import numpy as np
import optuna
import pandas as pd
import pytest

import optdesign as od
from optdesign_problems import Hughes

GOAL = {"objectives": {"satellites": "max", "min_range_km": "max"}, "constraints": {"max_range_km": {"max": 30}}}
BOUNDS = {name: od.Range(-2, 2) for name in ("dlambda_km", "dex_km", "dey_km", "dix_km", "diy_km")}
FREE = {"formation": "free", "variables": BOUNDS, **GOAL}
KEPT = {"model": "j2", "orbits": 8, "keeping": {"cycle_orbits": 4}, "orbit": {"a_km": 7000, "i_deg": 60}}
FILE = """
[problem]
kind = "hughes"
formation = "free"
satellites = { min = 2, max = 5 }
[objectives]
satellites = "max"
min_range_km = "max"
"""


def among(folder):
    """Two real neighbours, whose rows follow each design's own."""
    pair = Hughes(satellites=2, variables={"lon_km": 9, "lat_km": 9})
    path = folder / "pair.csv"
    od.optimize(pair, db=folder / "pair.db", workers=1).export(path)
    path.write_text(path.read_text().replace("S1,", "EAST,").replace("S2,", "WEST,"))
    return {"neighbours": str(path)}


@pytest.fixture(scope="module", params=["free", "kept", "neighbours", "errors"])
def twins(request, tmp_path_factory):
    """A study of 2 to 4 satellites, one of its designs of 3, and a study of 3 that holds only that design."""
    folder = tmp_path_factory.mktemp("counts")
    others = {"free": {}, "kept": KEPT, "errors": {"errors": {"dlambda_km": 0.01}}}
    keys = FREE | (among(folder) if request.param == "neighbours" else others[request.param])
    run = {"db": folder / "studies.db", "workers": 1, "algorithm": "sobol"}
    ranged = od.optimize(Hughes(satellites=od.Range(2, 4), **keys), name="ranged", evaluations=8, **run)
    history = ranged.history()
    design = ranged.design(int(history.design[history.satellites == 3].iloc[0]))
    alone = od.optimize(Hughes(satellites=3, **keys), name="alone", evaluations=1, start=[design.variables], **run)
    return od.load_study("ranged", run["db"]), design, alone


def test_a_design_has_only_its_own_satellites(twins):
    ranged, design, alone = twins
    assert design.variables == {"satellites": 3} | alone.best.variables
    assert (design.measures, design.where) == (alone.best.measures, alone.best.where)
    pd.testing.assert_frame_equal(ranged.elements(design.number), alone.elements())
    pd.testing.assert_frame_equal(ranged.links(design.number), alone.links())
    pd.testing.assert_frame_equal(ranged.antennas(design.number).antennas, alone.antennas().antennas)
    if alone.problem.keeping:
        pd.testing.assert_frame_equal(ranged.burns(design.number), alone.burns())


def test_a_design_is_verified_and_exported_as_at_its_count(twins, tmp_path):
    ranged, design, alone = twins
    span = {"model": "j2", "orbits": 8 if alone.problem.keeping else 2}
    assert ranged.verify(design.number, **span).measures == alone.verify(**span).measures
    ours, theirs = ranged.export(tmp_path / "a.csv", design=design.number), alone.export(tmp_path / "b.csv")
    assert ours[0].read_text() == theirs[0].read_text()
    ours, theirs = ranged.export(tmp_path / "a", "oem", design=design.number), alone.export(tmp_path / "b", "oem")
    assert [path.name for path in ours] == [path.name for path in theirs]


def test_tables_are_empty_where_a_count_lacks_a_variable(twins):
    ranged = twins[0]
    for table in (ranged.history(), ranged.front(), ranged.front(where="rn_separation_km>=0")):
        assert list(table.columns).count("satellites") == 1
        assert table.satellites.dtype == np.int64
        for number in range(2, table.satellites.max() + 1):
            assert (table[f"s{number}_dex_km"].notna() == (table.satellites >= number)).all()
    assert "s4_dex_km" not in ranged.front(where="satellites<=3")
    assert set(ranged.front(where="s4_dex_km>=-9").satellites) <= {4}


@pytest.mark.filterwarnings("ignore::optdesign.OptdesignWarning")
def test_plots_and_the_report_are_drawn(twins, tmp_path):
    ranged, design, alone = twins
    for kind in ("planes", "sensitivity"):
        ours, theirs = ranged.plot(kind, design.number).axes[0], alone.plot(kind).axes[0]
        np.testing.assert_equal(*([line.get_ydata() for line in axes.lines] for axes in (ours, theirs)))
        assert [bar.get_width() for bar in ours.patches] == pytest.approx(
            [bar.get_width() for bar in theirs.patches], nan_ok=True
        )
    assert ranged.plot("front").axes[0].get_ylabel() == "satellites"
    assert "from 2 to 4 satellites" in ranged.report(tmp_path / "report.html").read_text()
    table = od.compare([ranged, alone]).table()
    assert table.satellites.tolist() == [ranged.best.variables["satellites"], 3]


@pytest.mark.parametrize("algorithm", ["nsga2", "optuna-nsga2", "sobol"])
def test_a_resumed_study_is_the_unbroken_one(search, algorithm):
    problem = Hughes(satellites=od.Range(2, 5), **FREE)
    search(problem, name="parts", algorithm=algorithm, evaluations=130)
    parts = search(problem, name="parts", algorithm=algorithm, evaluations=240)
    whole = search(problem, name="whole", algorithm=algorithm, evaluations=240)
    pd.testing.assert_frame_equal(parts.history(), whole.history())
    assert whole.front().satellites.max() == 5
    with pytest.raises(od.InputError, match=r"problem\.satellites\.max is 5"):
        search(Hughes(satellites=od.Range(2, 6), **FREE), name="whole", algorithm=algorithm, evaluations=300)


def test_a_ring_holds_as_many_as_its_geometry_allows(search):
    # A ring tilted by 60 deg is a rigid circle, here of radius 1 km, so neighbours are 2 sin(pi / n) apart.
    variables = {"lon_km": 2, "lat_km": 3**0.5}
    limits = {"objectives": {"satellites": "max"}, "constraints": {"min_range_km": od.Limit(min=0.5)}}
    problem = Hughes(satellites=od.Range(2, 20), variables=variables, **limits)
    study = search(problem, algorithm="grid")
    assert study.best.variables == {"satellites": int(np.pi / np.arcsin(0.25))}
    found = od.measure_map(problem, "min_range_km", "satellites", "lon_km", points=5)
    assert found.x.tolist() == [2, 6, 11, 16, 20]
    for row, lon_km in enumerate(found.y):
        own = Hughes(satellites=6).measure("min_range_km", lon_km=lon_km, lat_km=3**0.5)
        assert found.values[row, 1] == pytest.approx(own["min_range_km"])


def test_warm_starts_go_between_one_count_and_a_range(search, tmp_path):
    def first(satellites, start, name, **keys):
        return search(
            Hughes(satellites=satellites, **FREE | keys), name=name, algorithm="sobol", evaluations=1, start=start
        )

    ring = search(Hughes(satellites=3, variables={"lon_km": 2, "lat_km": 1}), name="ring")
    ring.export(tmp_path / "ring.csv")
    for name, start in {"from-study": "ring", "from-file": tmp_path / "ring.csv"}.items():
        best = first(od.Range(2, 5), start, name).best
        assert best.variables["satellites"] == 3
        assert best.measures["min_range_km"] == pytest.approx(ring.best.measures["min_range_km"], rel=1e-3)
    three = od.load_study("from-study", tmp_path / "studies.db").best.variables
    assert {"satellites": 3} | first(3, "from-study", "to-three").best.variables == three
    assert first(od.Range(3, 9), "from-study", "to-wider").best.variables == three
    assert first(od.Range(3, 9), [three], "by-name").best.variables == three
    with pytest.raises(od.InputError, match="its best designs have 3 satellites, and this study 4"):
        first(4, "from-study", "to-four")
    with pytest.raises(od.InputError, match="it has 3 satellites, and this study 4, 5"):
        first(od.Range(4, 5), "ring", "too-few")


def test_without_its_own_code_a_design_still_has_its_own_satellites(search, tmp_path):
    class Own(Hughes):
        pass

    front = search(Own(satellites=od.Range(2, 4), **FREE), name="own", algorithm="sobol", evaluations=30).front()
    study = od.load_study("own", tmp_path / "studies.db")
    number, count = int(front.design.iloc[-1]), front.satellites.iloc[-1]
    assert count < 4
    assert len(study.design(number).variables) == 1 + 5 * (count - 1)
    assert len(study.links(number)) == count * (count - 1)
    assert study.report(tmp_path / "own.html").exists()


def test_the_commands(command):
    Path("swarm.toml").write_text(FILE)
    best = command("run", "swarm.toml", "--algorithm", "sobol", "--evaluations", 40, "--workers", 1, "--json").json[
        "best"
    ]
    assert len(best["variables"]) == 1 + 5 * (best["variables"]["satellites"] - 1)
    for row in command("front", "swarm", "--json").json["front"]:
        assert len(row) == 3 + 5 * (row["satellites"] - 1)
    text = command("front", "swarm").out
    assert text.split("\n")[0].split() == ["design", "satellites", "min_range_km"]
    assert "20 variables are not shown. --format csv gives them." in text
    assert pd.read_csv(io.StringIO(command("front", "swarm", "--format", "csv").out)).shape[1] == 23
    assert "2 to 5" in command("studies").out

    stored = command("evaluate", "swarm", "--design", best["design"], "--json").json
    sets = [word for name, value in best["variables"].items() for word in ("--set", f"{name}={value!r}")]
    assert command("evaluate", "swarm.toml", *sets, "--json").json == stored
    assert stored["measures"]["min_range_km"] == best["measures"]["min_range_km"]
    assert "--set satellites=2" in command("evaluate", "swarm.toml").err
    assert "only a count of 4 or more" in command("map", "swarm.toml", "min_range_km", "satellites", "s4_dex_km").err

    assert command("export", "swarm", "--format", "optuna", "-o", "trials.db").status == 0
    for trial in optuna.load_study(study_name="swarm", storage="sqlite:///trials.db").trials:
        assert len(trial.params) == 1 + 5 * (trial.params["satellites"] - 1)
    command("export", "swarm", "-o", "best.csv")
    assessed = command("assess", "best.csv", "--study", "swarm.toml", "--json").json
    assert assessed["measures"]["satellites"] == best["variables"]["satellites"]
