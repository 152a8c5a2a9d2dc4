import cloudpickle
import numpy as np
import optuna
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize
from pytest import approx

import optdesign as od
from optdesign.errors import InputError, OptdesignWarning
from optdesign_problems import Chichka, DeBruijn, Hughes, J2Cluster, Walker


def test_pymoo_minimises_the_negated_measure():
    problem = Hughes()
    result = minimize(problem, DE(pop_size=20), ("n_eval", 800), seed=1)
    assert result.F[0] == approx(-0.93566, abs=1e-4)
    assert problem.decode(result.X) == approx({"lon_km": 3.621, "lat_km": 3.621}, abs=0.02)


def test_optuna_maximises_the_measure_within_its_ranges_and_constraints():
    problem = DeBruijn(objectives={"star_keepout_deg": "max"}, constraints={"nadir_keepout_deg": od.Limit(min=20)})
    study = optuna.create_study(directions=problem.directions, sampler=optuna.samplers.RandomSampler(1))
    study.optimize(problem.objective, 120)
    assert problem.directions == ["maximize"]
    assert 150 <= study.best_params["psi_deg"] <= 156.5
    assert 71.4 < study.best_value < max(trial.value for trial in study.trials)


def test_optimize_takes_a_pymoo_algorithm_or_an_optuna_sampler(search):
    assert search(Hughes(), algorithm=DE(pop_size=20), evaluations=800).best.measures["w_angle"] == approx(
        0.93566, abs=1e-4
    )
    assert search(Hughes(), algorithm=optuna.samplers.RandomSampler(), evaluations=20, name="random").evaluations == 20


def test_another_formation_drops_the_old_defaults_and_takes_its_own():
    assert DeBruijn(formation="ring").space.names == ("lon_km", "lat_km")
    assert DeBruijn(formation="parallel").space.names[:3] == ("spacing_km", "de_km", "di_km")
    assert DeBruijn(formation="free").space.names == ("s2_dex_km", "s2_dey_km", "s2_dix_km", "s2_diy_km")
    assert J2Cluster(formation="free").space.names[-1] == "i_deg"
    assert Chichka(formation="diamond").satellites == 4
    assert Chichka(rings=[6, 12]).satellites == 18


def test_a_value_in_the_orbit_fixes_an_element_that_the_kind_frees():
    assert J2Cluster(orbit={"i_deg": 35}).space.names == ()
    assert J2Cluster(orbit=od.Orbit(a_km=7100)).space.names == ("i_deg",)


def test_one_variable_overrides_its_group_in_either_order():
    problem = Walker(formation="free", satellites=3, variables={"s3_dex_km": {"min": 0, "max": 1}, "dex_km": 2})
    assert (problem.variables["s2_dex_km"], problem.variables["s3_dex_km"]) == (2, {"min": 0, "max": 1})


def test_default_bounds_follow_the_scale_of_the_question(search):
    wide = Hughes(objectives={"w_distance": "max"}, weights={"w_distance": {"min_km": 10, "max_km": 50}})
    assert search(wide, evaluations=800).best.variables["lon_km"] == approx(36.21, abs=0.05)
    small = Walker(formation="free", constraints={"enclosing_radius_km": {"max": 0.5}})
    assert small.variables["s2_dlambda_km"] == {"min": -1, "max": 1}


def test_a_sensor_direction_can_be_freed(search):
    problem = DeBruijn(
        objectives={"star_keepout_deg": "max"},
        variables={"psi_deg": 90, "star_azimuth_deg": 0, "star_elevation_deg": "free"},
    )
    best = search(problem, evaluations=700).best
    # The relative orbit's pole, (di sin psi, -di cos psi / 2, de), is at azimuth 0 and elevation 45 deg.
    assert best.variables["star_elevation_deg"] == approx(45, abs=0.05)


def test_a_keyword_that_is_not_known_is_refused():
    with pytest.raises(InputError, match="Did you mean satellites"):
        Walker(satelites=3)
    with pytest.raises(InputError, match="no value yet: lat_km"):
        Hughes().measure(lon_km=3)


def test_a_fixed_variable_can_be_given_for_one_design():
    assert DeBruijn().measure(psi_deg=150, de_km=8)["de_radius_km"] == approx(4)


def test_a_design_that_hits_the_earth_is_infeasible_and_the_study_goes_on(search):
    problem = Hughes(variables={"e": {"min": 0, "max": 0.5}})
    history = search(problem, algorithm="sobol", evaluations=64).history()
    assert list(history.feasible) == list(history.e + history.lon_km / 32_000 < 1 - 6378.137 / 8000)
    assert np.isfinite(problem.evaluate(np.array([[3, 3, 0.4]]))[0]).all()


@pytest.mark.parametrize("algorithm", ["auto", "sobol"])
def test_a_formula_that_fails_for_some_designs_makes_those_infeasible(search, algorithm):
    def picky(track):
        if (track.variables["lon_km"] > 5).any():
            raise ValueError("too long")
        return np.linalg.norm(track.position_km[:, :, 0] - track.position_km[:, :, 1], axis=-1)

    problem = Hughes(measures=[od.Measure("gap_km", picky, "mean", "max")], objectives={"gap_km": "max"})
    with pytest.warns(od.OptdesignWarning, match="ValueError: too long"):
        history = search(problem, algorithm=algorithm, evaluations=600).history()
    assert list(history.feasible) == list(history.lon_km <= 5)


def test_a_measure_of_the_wrong_shape_is_refused_before_anything_is_stored(search, tmp_path):
    problem = Hughes(measures=[od.Measure("flat", lambda track: np.ones(3), "mean", "max")], objectives={"flat": "max"})
    with pytest.raises(InputError, match=r"Measure flat: .* Return \[design, time\]"):
        search(problem)
    assert od.list_studies(tmp_path / "studies.db") == []


@pytest.mark.parametrize(
    ("problem", "lon_km", "message"),
    [
        (lambda: Hughes(formation="diamond"), 4, "risk of collision"),
        (lambda: Hughes(model="hill", orbit={"a_km": 20_000, "e": 0.3}), 4, 'e = 0.3. Use model = "kepler"'),
        (lambda: Hughes(model="schweighart"), 2000, 'km apart. Use model = "j2"'),
        (lambda: Hughes(model="full", orbits=30, orbit={"a_km": 6500}), 4, "falls to the surface"),
    ],
)
def test_a_design_carries_its_cautions(problem, lon_km, message):
    assert any(message in caution for caution in problem().cautions(lon_km=lon_km, lat_km=4))
    assert Hughes().cautions(lon_km=4, lat_km=4) == []


def test_the_reference_can_be_a_real_satellite(real_data):
    file = real_data / "formations" / "terrasar_tandem_2026-03-27.tle"
    problem = Hughes(orbit={"file": str(file), "select": "TERRASAR-X"}, model="j2")
    assert problem.orbit.epoch.startswith("2026-03-27")
    # The element set's own mean inclination, and its mean a with Kozai's mean motion undone.
    assert (problem.orbit.i_deg, problem.orbit.a_km) == (approx(97.446, abs=0.01), approx(6883.5, abs=0.1))
    with pytest.raises(InputError, match=r"it holds 2 satellites\. Choose one"):
        Hughes(orbit={"file": str(file)})


@pytest.mark.filterwarnings("error::optdesign.errors.OptdesignWarning")
def test_measuring_a_large_design_warns_before_the_wait():
    with pytest.raises(OptdesignWarning, match=r"sight_line_deg.* may take minutes"):
        Hughes(satellites=100, orbits=1000).measure("sight_line_deg", lon_km=3.5, lat_km=3)
    assert "sight_line_deg" in Hughes(satellites=12).measure(lon_km=3.5, lat_km=3)


@pytest.mark.parametrize("study", ["chichka-centre", "debruijn-safety-front", "fifth-satellite", "tetrahedron"])
def test_a_problem_that_has_scored_is_sent_to_a_worker_without_its_kernels(study):
    problem = od.read_problem(study)
    values = problem.space.from_unit_cube(np.random.default_rng(1).random((3, len(problem.space))))
    scores, packed = problem.score(values), cloudpickle.dumps(problem)
    assert b"numba" not in packed
    np.testing.assert_array_equal(cloudpickle.loads(packed).score(values), scores)
