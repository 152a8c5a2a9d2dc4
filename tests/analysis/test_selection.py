"""Narrowing a front, picking from it, and comparing studies."""

import json

import numpy as np
import pytest

import optdesign as od
from optdesign_problems import Hughes, Walker


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    db = tmp_path_factory.mktemp("choosing") / "studies.db"
    for count in (4, 5):
        problem = Hughes(satellites=count, objectives={"w_angle": "max", "min_range_km": "max"})
        od.optimize(problem, algorithm="sobol", evaluations=300, name=f"front{count}", db=db, workers=1)
    for count in (4, 5, 6):
        sizes = {"lon_km": 20, "lat_km": 17.3238}
        circle = Walker(formation="ring", satellites=count, variables=sizes, constraints={})
        od.optimize(circle, name=f"circle{count}", db=db, workers=1)
    return db


@pytest.fixture(scope="module")
def study(db):
    return od.load_study("front4", db)


def test_limits_on_a_stored_measure_and_a_variable(study):
    whole = study.front()
    expected = whole[(whole.w_angle >= -3) & (whole.lon_km > 5)]
    assert 0 < len(expected) < len(whole)
    assert list(study.front(["w_angle >= -3", "lon_km>5"]).design) == list(expected.design)


def test_a_limit_on_a_measure_that_was_not_stored(study):
    # A ring's length is 4ae.
    whole, kept = study.front(), study.front("de_radius_km<=2")
    assert 0 < len(kept) < len(whole)
    assert list(kept.design) == list(whole.design[whole.lon_km <= 8])
    assert list(kept.de_radius_km) == pytest.approx(list(kept.lon_km / 4), rel=1e-3)


@pytest.mark.parametrize("weights", [(1, 0), (0, 1), (3, 1), (1, 1)])
@pytest.mark.parametrize("where", [(), "w_angle>=-3"])
def test_weights_pick_the_best_scaled_sum_among_those_kept(study, weights, where):
    kept = study.front(where).set_index("design")[["w_angle", "min_range_km"]]
    sums = (kept - kept.min()) / (kept.max() - kept.min()) @ np.array(weights)
    assert list(study.front(where, dict(zip(kept, weights, strict=True))).design) == [sums.idxmax()]


def test_the_command_takes_limits_and_weights(command, study, db):
    result = command("front", "front4", "--where", "w_angle>=0", "--weight", "min_range_km=1", "--json", "--db", db)
    assert [row["min_range_km"] for row in result.json["front"]] == [
        study.front().query("w_angle >= 0").min_range_km.max()
    ]


@pytest.mark.parametrize(
    ("option", "value", "status", "message"),
    [
        ("--where", "w_angle>=2", 3, "none meets"),
        ("--where", "w_angel>=0", 2, "Did you mean w_angle"),
        ("--where", "w_angle=0", 2, ">= or <="),
        ("--where", "w_angle>=high", 2, "limit"),
        ("--where", "keepout_angle_deg>=1", 2, "sensor"),
        ("--weight", "w_angle", 2, "OBJECTIVE=WEIGHT"),
        ("--weight", "w_angle=-1", 2, "weight w_angle"),
        ("--weight", "w_angle=0", 2, "all are 0"),
        ("--weight", "lon_km=1", 2, "no such objective"),
    ],
)
def test_a_bad_or_empty_choice_is_explained(command, db, option, value, status, message):
    result = command("front", "front4", option, value, "--db", db)
    assert result.status == status
    assert message in result.err


def test_walkers_circles_compare_in_one_table_and_one_plot(command, db, tmp_path):
    names = ["circle4", "circle5", "circle6"]
    rows = json.loads(command("compare", *names, "--format", "json", "-o", "circles.png", "--db", db).out)
    assert [row["satellites"] for row in rows] == [4, 5, 6]
    # Walker: 180 deg over the number of satellites.
    assert [row["sight_line_deg"] for row in rows] == pytest.approx([45, 36, 30], abs=0.05)
    assert (tmp_path / "circles.png").read_bytes().startswith(b"\x89PNG")
    (axes,) = od.compare(names, db).plot().axes
    bars = {tick.get_text(): bar.get_width() for tick, bar in zip(axes.get_yticklabels(), axes.patches, strict=True)}
    assert bars == {row["study"]: row["sight_line_deg"] for row in rows}


def test_fronts_compare_on_the_same_axes(study, db):
    lines = od.compare([study, "front5"], db).plot().axes[0].lines
    for line, name in zip(lines, ["front4", "front5"], strict=True):
        np.testing.assert_array_equal(line.get_xydata(), od.load_study(name, db).front()[["min_range_km", "w_angle"]])


def test_each_study_is_scored_by_the_others_measures(db):
    table = od.compare(["front4", "circle4"], db).table().set_index("study")
    assert table.min_range_km["circle4"] == pytest.approx(14.14, abs=0.005)
