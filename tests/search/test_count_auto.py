"""`auto` over a range of counts, against the best known packings of points in a circle of radius 1."""

import pandas as pd
import pytest

import optdesign as od
from optdesign_problems import DenseCluster

SPACINGS = {2: 2.0, 3: 1.73205, 4: 1.41421, 5: 1.17557, 12: 0.66015, 13: 0.61803}
RADIUS = {"cluster_radius_km": od.Limit(max=1)}


def search(problem, tmp_path, evaluations, **settings):
    return od.optimize(problem, evaluations=evaluations, db=tmp_path / "s.db", workers=1, **settings)


def most(spacing_km, counts, **keys):
    limits = RADIUS | {"min_range_km": od.Limit(min=spacing_km)} | keys.pop("constraints", {})
    return DenseCluster(satellites=counts, objectives={"satellites": "max"}, constraints=limits, **keys)


def test_the_most_satellites_are_those_of_the_record(tmp_path):
    best = search(most(0.64, {"min": 10, "max": 40}), tmp_path, 25_000).best
    assert best.feasible and best.measures["satellites"] == 12


@pytest.mark.parametrize(("spacing_km", "count"), [(0.99, 7), (0.49, 19)])
def test_a_hexagonal_lattice_holds_its_centred_numbers(spacing_km, count, tmp_path):
    problem = most(spacing_km, {"min": 2, "max": 60}, formation="lattice")
    assert search(problem, tmp_path, 12_000).best.measures["satellites"] == count


def test_a_limit_on_the_count_holds_and_ends_the_search(tmp_path):
    limit = {"satellites": od.Limit(max=15)}
    study = search(most(0.3, od.Range(3, 60, step=3), formation="lattice", constraints=limit), tmp_path, 10**6)
    assert study.best.measures["satellites"] == 15
    assert study.evaluations < 10**5


def test_the_fewest_satellites_are_found(tmp_path):
    problem = most(0.3, {"min": 4, "max": 30}, formation="lattice").restated(objectives={"satellites": "min"})
    assert search(problem, tmp_path, 10**6).best.measures["satellites"] == 4


def test_a_range_with_nothing_feasible_says_so(tmp_path):
    assert not search(most(3.0, {"min": 3, "max": 6}, formation="lattice"), tmp_path, 3000).best.feasible


def test_a_front_has_each_count_at_its_record(tmp_path):
    problem = DenseCluster(satellites={"min": 2, "max": 5}, objectives={"satellites": "max", "min_range_km": "max"})
    front = search(problem, tmp_path, 30_000).front()
    found = front.groupby("satellites").min_range_km.max().to_dict()
    assert found == pytest.approx({count: SPACINGS[count] for count in range(2, 6)}, rel=2e-3)


def test_a_count_that_is_only_a_variable_goes_to_its_best(tmp_path):
    best = search(DenseCluster(satellites={"min": 3, "max": 9}, formation="lattice"), tmp_path, 4000).best
    assert best.variables["satellites"] == 3
    assert best.measures["min_range_km"] == pytest.approx(SPACINGS[3], rel=2e-3)


def test_a_kept_range_is_searched(tmp_path):
    problem = most(0.3, {"min": 3, "max": 7}, formation="lattice", model="j2", days=1, keeping={"cycle_orbits": 4})
    best = search(problem, tmp_path, 3000).best
    assert best.feasible and best.measures["satellites"] == 7


def test_a_resumed_range_has_the_unbroken_history(tmp_path):
    problem = most(0.64, {"min": 10, "max": 15})
    whole = search(problem, tmp_path, 14_000, name="whole").history()
    search(problem, tmp_path, 6000, name="broken")
    pd.testing.assert_frame_equal(search(problem, tmp_path, 14_000, name="broken").history(), whole)
