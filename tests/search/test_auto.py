import moocore
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import optdesign as od
from optdesign.errors import InputError
from optdesign_problems import DeBruijn, Hughes, Walker
from tests.search.dense import dense_figures

BY_DISTANCE = {"w_distance": "max"}


@pytest.mark.parametrize(("count", "reach_deg"), [(3, 16.95), (4, 10.55)])
def test_free_walker_reaches_the_best_known_by_dense_kepler_motion(search, count, reach_deg):
    dense = dense_figures(search(Walker(formation="free", satellites=count), evaluations=6000).elements())
    assert dense["sight_line_deg"] >= reach_deg
    assert dense["pointing_cone_deg"] <= 40.001
    assert 9.9 <= dense["enclosing_radius_km"] <= 10.00001


@pytest.mark.parametrize(
    ("count", "measure", "reach", "evaluations"),
    [
        (4, "w_distance", 0.9356, 500),
        (6, "w_distance", 0.876, 15_000),
        (12, "w_distance", 0.802, 50_000),
        (12, "w_angle", 0.728, 30_000),
    ],
)
def test_free_hughes_reaches_the_best_known_by_dense_kepler_motion(search, count, measure, reach, evaluations):
    found = search(Hughes(formation="free", satellites=count, objectives={measure: "max"}), evaluations=evaluations)
    assert dense_figures(found.elements())[measure] >= reach


def test_free_debruijn_reaches_the_best_known_by_dense_kepler_motion(search):
    found = search("debruijn-free", evaluations=8000)
    dense = dense_figures(found.elements())
    assert dense["keepout_margin_deg"] >= 30.18
    assert dense["rn_separation_km"] >= 8 - 1e-5
    assert max(found.best.measures["de_radius_km"], found.best.measures["di_radius_km"]) <= 11.926


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("study", ["hughes-ring-front", "walker-free"])
def test_a_study_extended_in_steps_equals_the_unbroken_one(search, study, seed):
    whole = search(study, evaluations=7000, seed=seed, name="whole").history()
    for evaluations in (100, 2500, 7000):
        steps = search(study, evaluations=evaluations, seed=seed, name="steps").history()
    pd.testing.assert_frame_equal(steps, whole, check_exact=True)


def test_the_history_does_not_depend_on_the_workers(search):
    one, two = (search("walker-free", evaluations=25_000, workers=count, name=str(count)).history() for count in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)


def test_the_front_is_a_brute_force_filter_of_the_history(search):
    found = search("hughes-ring-front", evaluations=2500)
    history = found.history().drop_duplicates(["lon_km", "lat_km"])
    gains = history[["w_angle", "min_range_km"]].to_numpy()
    beaten = ((gains[:, None] >= gains).all(axis=2) & (gains[:, None] > gains).any(axis=2)).any(axis=0)
    assert sorted(found.front().design) == list(history.design[~beaten])
    assert found.front().w_angle.iloc[0] == approx(0.93566, abs=1e-4)


def test_the_front_has_more_hypervolume_than_nsga2_on_the_same_budget(search):
    fronts = (
        search("walker-safety-front", evaluations=8000, algorithm=name, name=name).front() for name in ("auto", "nsga2")
    )
    own, peer = (
        moocore.hypervolume(-each[["sight_line_deg", "rn_separation_km"]].to_numpy(), ref=0) for each in fronts
    )
    assert own > peer > 0


def test_a_front_of_three_objectives_has_more_hypervolume_than_nsga2_too(search):
    problem = od.read_problem("debruijn-safety-front", {"objectives.de_radius_km": "min"})
    fronts = (search(problem, evaluations=30_000, algorithm=name, name=name).front() for name in ("auto", "nsga2"))
    own, peer = (
        moocore.hypervolume(each[list(problem.goal.objectives)].to_numpy() * [-1, -1, 1], ref=[0, 0, 12])
        for each in fronts
    )
    assert own > peer > 0


def test_objectives_that_agree_give_a_front_of_their_common_optimum(search):
    objectives = {"min_range_km": "max", "rn_separation_km": "max"}
    variables = {"lon_km": {"min": 1, "max": 4}, "lat_km": {"min": 1, "max": 3}}
    best = search(Hughes(objectives=objectives, variables=variables), evaluations=4000).front().iloc[0]
    assert (best.lon_km, best.lat_km) == approx((4, 3), abs=0.01)


def test_a_small_stepped_space_is_tried_whole_and_once(search):
    grid = {"min": 0, "max": 10, "step": 0.5}
    found = search(Hughes(objectives=BY_DISTANCE, variables={"lon_km": grid, "lat_km": grid}))
    assert (found.evaluations, found.best.variables) == (441, {"lon_km": 3.5, "lat_km": 3.0})


@pytest.mark.parametrize(
    ("lat_km", "expected_km"), [("free", approx(3.136, abs=0.02)), ({"step": 0.01}, approx(3.14, abs=0.011))]
)
def test_stepped_variables_end_on_their_steps(search, lat_km, expected_km):
    problem = Hughes(
        objectives=BY_DISTANCE, variables={"lon_km": {"min": 0, "max": 10, "step": 0.01}, "lat_km": lat_km}
    )
    found = search(problem, evaluations=1500)
    assert found.best.variables == {"lon_km": 3.62, "lat_km": expected_km}
    assert np.allclose(found.history().lon_km * 100, np.rint(found.history().lon_km * 100))


def test_no_design_falls_in_the_gap_between_ranges(search):
    psi_deg = search(DeBruijn(), evaluations=1500).history().psi_deg
    assert (psi_deg.between(0, 30) | psi_deg.between(150, 210) | psi_deg.between(330, 360)).all()


def test_a_limit_on_a_mean_is_met_and_binds(search):
    problem = Hughes(objectives={"min_range_km": "max"}, constraints={"w_angle": od.Limit(min=0.8)})
    assert 0.8 <= search(problem, evaluations=1500).best.measures["w_angle"] < 0.8002


def test_distinct_optima_are_listed_best_first(search):
    optima = search(Hughes(formation="free", objectives=BY_DISTANCE), evaluations=15_000).optima()
    assert optima.w_distance.iloc[0] == approx(0.93566, abs=1e-4)
    assert len(optima) >= 3
    assert (optima.w_distance.diff().dropna() < -5e-4).all()
    assert optima.found.sum() > len(optima)


@pytest.mark.parametrize("source", ["study", "file"])
@pytest.mark.parametrize("formation", ["free", "parallel"])
def test_a_study_starts_from_another_or_from_an_element_file(search, tmp_path, source, formation):
    first = search(Walker(orbit={"i_deg": 20, "raan_deg": 70}), evaluations=2000, name="first")
    first.export(tmp_path / "first.csv")
    start = ["first"] if source == "study" else [tmp_path / "first.csv"]
    problem = Walker(formation=formation, orbit={"i_deg": 20, "raan_deg": 70})
    found = search(problem, start=start, algorithm="sobol", evaluations=1, name="second")
    assert found.history().sight_line_deg[0] == approx(first.best.measures["sight_line_deg"], abs=0.01)


def test_a_start_that_does_not_fit_is_refused_by_name(search):
    search(Hughes(satellites=3), evaluations=1, name="three")
    with pytest.raises(InputError, match='start = "three": it has 3 satellites, and this study 4'):
        search(Hughes(formation="free"), start=["three"])
    with pytest.raises(InputError, match="Did you mean three"):
        search(Hughes(formation="free"), start=["thre"])
