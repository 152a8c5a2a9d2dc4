"""Showing a design of many satellites: what is slow or long is left out, named, and can be asked for."""

import json
import re
import warnings

import numpy as np
import pytest

import optdesign as od
from optdesign.analysis.survey import variables_to_move
from optdesign.problem.batch import DesignBatch
from optdesign.problem.showing import affordable, design_cautions
from optdesign_problems import DenseCluster

TRIPLES = "sight_line_deg"


def train(satellites, **keys):
    """Satellites in a row along the track, 2 m apart, but for the last, which is 1 m from the one before."""
    along_km = 0.002 * np.arange(satellites)
    along_km[-1] -= 0.001
    problem = DenseCluster(satellites=satellites, **keys)
    return problem, dict.fromkeys(problem.space.names, 0.0) | {
        f"s{k + 1}_dlambda_km": along_km[k] for k in range(1, satellites)
    }


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    path = tmp_path_factory.mktemp("large") / "studies.db"
    problem, start = train(330)
    od.optimize(problem, algorithm="sobol", evaluations=3, start=[start], db=path, name="big", workers=1)
    return path


@pytest.fixture
def study(db):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", od.OptdesignWarning)
        yield od.load_study("big", db)


def test_a_slow_measure_is_left_out_and_named(study):
    best = study.best
    assert best.measures["max_range_km"] == pytest.approx(0.657)
    assert TRIPLES not in best.measures
    assert TRIPLES in best.cautions[-1]
    assert "evaluate big --design 1 --measure NAME" in best.cautions[-1]
    with pytest.warns(od.OptdesignWarning, match=f"Left out as slow.*{TRIPLES}"):
        assert TRIPLES not in study.problem.measure(**best.variables)


def test_one_that_is_left_out_can_be_asked_for(study, command, db):
    name = "overlap_area_km2"
    assert name not in study.best.measures
    asked = study.design(1, measures=name).measures
    assert list(asked) == ["min_range_km", "cluster_radius_km", name]
    assert command("evaluate", "big", "--design", 1, "--measure", name, "--db", db, "--json").json[
        "measures"
    ] == pytest.approx(asked)
    assert "Did you mean" in command("evaluate", "big", "--design", 1, "--measure", "overlap_area", "--db", db).err


def test_the_terminal_gets_no_thousands_of_names(command, db):
    result = command("front", "big", "--db", db)
    assert max(map(len, result.out.splitlines())) < 80
    assert "1,645 variables are not shown" in result.out
    assert len(command("front", "big", "--db", db, "--json").json["front"][0]) == 1 + 1645 + 2
    for arguments in (
        ["evaluate"],
        ["evaluate", "--set", "nothing_like_it=1"],
        ["map", "min_range_km", "s2_dex_km", "s2_dey_km"],
    ):
        result = command(arguments[0], "dense-cluster", *arguments[1:], "--set", "satellites=330")
        assert result.status == 2
        assert len(result.err) < 400


def test_the_sensitivities_are_those_of_the_satellites_that_matter():
    problem, start = train(100, orbits=200)
    moved = [problem.space.names[k] for k in variables_to_move(problem, np.array([list(start.values())]))]
    assert {"s99_dlambda_km", "s100_dlambda_km"} <= set(moved)
    assert len(moved) < len(problem.space)


def test_a_long_span_says_how_much_of_it_is_checked_and_drawn(search, tmp_path, monkeypatch):
    problem, start = train(30, orbits=40)
    study = search(problem, algorithm="sobol", evaluations=1, start=[start])
    monkeypatch.setattr("optdesign.views.plot_data._CURVE_WORK", 5e5)
    axes = study.plot("measures").axes[0]
    assert axes.get_title() == "min_range_km, in the first and the last orbit only"
    orbits, range_km = axes.lines[0].get_data()
    assert np.array_equal(np.isnan(range_km), (orbits > 1.001) & (orbits < 38.999))
    assert np.nanmax(np.abs(range_km - 0.001)) < 1e-6
    monkeypatch.setattr("optdesign.problem.showing.UNASKED_WORK", 1)
    batch = DesignBatch.of(problem.specification, np.array([list(start.values())]))
    assert "only the first 1 of 40 orbits" in design_cautions(batch)[-1]


def test_verify_shortens_its_default_span_and_says_so(search, monkeypatch):
    problem, start = train(30)
    study = search(problem, algorithm="sobol", evaluations=1, start=[start])
    assert study.verify().orbits == 10
    monkeypatch.setattr("optdesign.analysis.verification.verify._FREE_WORK", 1)
    with pytest.warns(od.OptdesignWarning, match="The usual span of 10 orbits is slow"):
        assert study.verify().orbits == 1
    assert study.verify(orbits=10).orbits == 10


@pytest.mark.parametrize("model", ["j2", "full"])
def test_a_late_break_is_where_a_flight_from_the_epoch_finds_it(search, model):
    keys = {"satellites": 3, "formation": "ring", "variables": {"lon_km": 1.9, "lat_km": 1.6}}
    study = search(DenseCluster(**keys))
    (orbits,) = study.verify(model=model, orbits=400).first_break_orbits.values()
    assert orbits > 5
    before, after = (
        DenseCluster(**keys, model=model, orbits=orbits + gap).measure("cluster_radius_km") for gap in (0, 2e-4)
    )
    assert before["cluster_radius_km"] <= 1 < after["cluster_radius_km"]


def test_the_report_draws_every_design_and_says_what_it_lacks(study, tmp_path):
    path = study.report(tmp_path / "big.html")
    text = path.read_text()
    assert path.stat().st_size < 15e6
    assert "1,645 variables are not listed" in text
    assert "Designs drawn: 1 feasible; 2 infeasible." in text


def test_every_published_cluster_is_marked_on_the_front(search, tmp_path):
    problem = DenseCluster(formation="lattice", objectives={"min_range_km": "max", "max_range_km": "min"})
    study = search(problem, algorithm="sobol", evaluations=8)
    marks = {
        line.get_color(): line.get_ydata()[0] for line in study.plot("front").axes[0].lines if line.get_marker() == "D"
    }
    assert sorted(marks.values()) == pytest.approx([0.1, 0.215], rel=2e-3)
    data = json.loads(re.search(r'id="data">(.*?)</script>', study.report(tmp_path / "front.html").read_text())[1])
    assert [each["label"] for each in data["published"]] == ["The hexagonal disc", "Suncatcher's lattice"]


def test_a_flight_through_many_burns_shows_its_fuel_but_no_measure_that_would_fly_it_again():
    names = ["max_range_km", "total_delta_v_m_s_per_year"]
    often, seldom = (DenseCluster(model="j2", days=57, keeping={"cycle_orbits": orbits}) for orbits in (4, 100))
    values = often.space.from_unit_cube(np.full((1, len(often.space)), 0.5))
    assert affordable(often.evaluator, values, names) == names[1:]
    assert affordable(seldom.evaluator, values, names) == names
