"""A problem serves pymoo's algorithms and Optuna's samplers as their own do, directly and through `optimize`."""

import copy
import itertools
import pickle

import numpy as np
import optuna
import pytest
from optuna import samplers
from pymoo.algorithms.moo.dnsga2 import DNSGA2
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.mopso_cd import MOPSO_CD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.soo.nonconvex.g3pcx import G3PCX
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.variable import Choice, Integer, Real
from pymoo.optimize import minimize

import optdesign as od
from optdesign.search.adapters.optuna_search import OptunaSearch
from optdesign.search.adapters.pymoo_search import PymooSearch
from optdesign_problems import DeBruijn, Hughes

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
DIRECTIONS = np.column_stack([np.linspace(0, 1, 8), np.linspace(1, 0, 8)])
LON_KM, LAT_KM = [1.0, 1.5, 2.0, 4.0, 4.5, 5.0], [3.0, 3.1, 3.2, 3.3]
STEPPED = {"lon_km": [od.Range(1, 2, 0.5), od.Range(4, 5, 0.5)], "lat_km": od.Range(3, 3.35, 0.1)}
FRONT = {"w_distance": "max", "max_range_km": "min"}

ALGORITHMS = {
    "GA": (lambda: GA(pop_size=8), 1),
    "G3PCX": (lambda: G3PCX(pop_size=8), 1),
    "MixedVariableGA": (lambda: MixedVariableGA(pop_size=6), 1),
    "NSGA2": (lambda: NSGA2(pop_size=8), 2),
    "RVEA": (lambda: RVEA(DIRECTIONS), 2),
    "MOEAD": (lambda: MOEAD(DIRECTIONS, n_neighbors=3), 2),
    # These two score designs by themselves.
    "DNSGA2": (lambda: DNSGA2(pop_size=8), 2),
    "MOPSO_CD": (lambda: MOPSO_CD(pop_size=8), 2),
    "TPE": (lambda: samplers.TPESampler(n_startup_trials=4), 1),
    "QMC": (lambda: samplers.QMCSampler(warn_independent_sampling=False), 1),
    "NSGAII": (lambda: samplers.NSGAIISampler(population_size=4), 2),
    "Grid": (lambda: samplers.GridSampler({"lon_km": LON_KM, "lat_km": LAT_KM}), 2),
    "BruteForce": (samplers.BruteForceSampler, 1),
}


def stepped(objectives=1):
    return Hughes(variables=STEPPED, objectives=dict(list(FRONT.items())[:objectives]))


def designs_of(study):
    return [tuple(row) for row in study.history()[["lon_km", "lat_km"]].to_numpy().tolist()]


@pytest.mark.parametrize("name", ALGORITHMS)
def test_each_runs_directly_and_resumes_through_optimize(search, monkeypatch, recwarn, name):
    make, objectives = ALGORITHMS[name]
    problem = stepped(objectives)
    if isinstance(make(), samplers.BaseSampler):
        trials = optuna.create_study(directions=problem.directions, sampler=make())
        trials.optimize(problem.objective, 8)
        design, value = trials.best_trials[0].params, trials.best_trials[0].values[0]
    else:
        result = minimize(problem, make(), ("n_eval", 24), seed=1)
        decoded = problem.decode(result.X)
        design, value = decoded[0] if isinstance(decoded, list) else decoded, -result.F.flat[0]
    assert problem.measure("w_distance", **design)["w_distance"] == pytest.approx(value, rel=1e-5)

    monkeypatch.setattr(PymooSearch, "restart_interval", 12)
    monkeypatch.setattr(OptunaSearch, "restart_interval", 8)
    search(problem, algorithm=make(), evaluations=11)
    resumed = search(problem, algorithm=make(), evaluations=22)
    assert resumed.history().equals(search(problem, algorithm=make(), evaluations=22, name="unbroken").history())
    assert resumed.evaluations == 22
    assert set(designs_of(resumed)) <= set(itertools.product(LON_KM, LAT_KM))
    assert not [each for each in recwarn if "no longer proposes" in str(each.message)]


@pytest.mark.parametrize("name", ["Grid", "BruteForce"])
def test_an_exhaustive_sampler_scores_each_design_once_and_ends(search, monkeypatch, name):
    monkeypatch.setattr(OptunaSearch, "restart_interval", 8)
    for evaluations in (10, 100, 200):
        start = [{"lon_km": 4.5, "lat_km": 3.3}]
        study = search(stepped(), algorithm=ALGORITHMS[name][0](), evaluations=evaluations, start=start)
    assert sorted(designs_of(study)) == list(itertools.product(LON_KM, LAT_KM))


def test_a_grid_of_a_split_variable_scores_its_own_values(search):
    grid = {"psi_deg": [10, 160.1, 200]}
    assert sorted(search(DeBruijn(), algorithm=samplers.GridSampler(grid)).history()["psi_deg"]) == grid["psi_deg"]
    fixed = samplers.PartialFixedSampler({"psi_deg": 160.1}, samplers.RandomSampler())
    study = search(DeBruijn(variables={"de_km": od.Range(5, 9)}), algorithm=fixed, evaluations=6, name="fixed")
    assert study.history()["psi_deg"].tolist() == [160.1] * 6


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: samplers.GridSampler({"psi_deg": [10, 100]}), "psi_deg = 100, and this study allows 0 to 30 or 150"),
        (lambda: samplers.GridSampler({"psi": [10]}), "names psi, .* Did you mean psi_deg"),
        (lambda: samplers.PartialFixedSampler({"de_km": 3}, samplers.RandomSampler()), "names de_km, which is no free"),
        (samplers.BruteForceSampler, "needs a step for every variable"),
    ],
)
def test_a_sampler_that_does_not_fit_is_refused_before_anything_is_stored(search, tmp_path, make, message):
    with pytest.raises(od.InputError, match=message):
        search(DeBruijn(), algorithm=make())
    assert not (tmp_path / "studies.db").exists()


def test_variables_have_their_types_and_constraints_their_true_count(search):
    problem = Hughes(satellites=od.Range(3, 5), variables={"lat_km": STEPPED["lat_km"], "lon_km": od.Range(1, 8)})
    count, lon, lat = problem.vars.values()
    assert (type(count), type(lon), type(lat)) == (Integer, Real, Choice)
    assert (count.bounds, lon.bounds, lat.options) == ((3, 5), (1, 8), LAT_KM)
    trial = optuna.create_study().ask()
    problem.objective(trial)
    assert trial.distributions["lat_km"] == optuna.distributions.FloatDistribution(3, 3.3, step=0.1)
    assert trial.distributions["satellites"] == optuna.distributions.IntDistribution(3, 5)
    assert (problem.n_ieq_constr, problem.has_constraints(), trial.constraints) == (0, False, {})

    limited = Hughes(constraints={"min_range_km": od.Limit(min=10, max=20)})
    objective, constraints = limited.evaluate(np.array([3.5, 3]))
    assert (limited.n_ieq_constr, constraints.shape) == (2, (2,))
    penalised = ConstraintsAsPenalty(limited, penalty=2.0)
    result = minimize(penalised, GA(pop_size=1, sampling=np.array([[3.5, 3]])), ("n_gen", 1))
    assert pytest.approx(objective + 2 * constraints[0]) == result.F
    with pytest.warns(od.OptdesignWarning, match="ConstraintsAsPenalty.do is not used"):
        search(penalised, algorithm="sobol", evaluations=1)


@pytest.mark.parametrize("duplicate", [lambda problem: pickle.loads(pickle.dumps(problem)), copy.deepcopy, copy.copy])
def test_a_copy_of_a_used_problem_scores_alike_and_is_as_fixed(duplicate):
    problem = Hughes(satellites=od.Range(3, 5))
    scores = problem.score([[4, 3.5, 3.5]])
    other = duplicate(problem)
    assert (other.definition, other.score([[4, 3.5, 3.5]])) == (problem.definition, scores)
    with pytest.raises(ValueError, match="read-only"):
        other.xu[:] = 2
    with pytest.raises(od.InputError, match="cannot be changed"):
        other.objectives["w_distance"] = "max"


def test_designs_are_taken_in_the_forms_that_users_hold(search):
    problem = Hughes(objectives=FRONT)
    # Hughes's W by distance for his ring.
    assert problem.score([[3.5, 3]])[0, 0] == pytest.approx(0.9326, abs=1e-4)
    assert problem.decode([[3, 4], [5, 6]]) == [{"lon_km": 3, "lat_km": 4}, {"lon_km": 5, "lat_km": 6}]
    for wrong in ([[1, 2, 3]], [[1], [2]], [[1, 2], [3]], [{"lon_km": 1}]):
        for method in (problem.score, problem.elements, problem.decode):
            with pytest.raises(od.InputError, match="lat_km"):
                method(wrong)
    with pytest.raises(od.InputError, match="none that is feasible"):
        problem.decode(None)

    study = search(problem, algorithm="sobol", evaluations=32)
    front = study.front()
    assert problem.score(front[["lat_km", "design", "lon_km"]]).tolist() == front[list(FRONT)].to_numpy().tolist()
    designs = [tuple(row) for row in front[["lon_km", "lat_km"]].to_numpy().tolist()]
    starts = {"table": (front, designs), "row": (front.iloc[1], designs[1:2])}
    starts["design"] = [study.best], [tuple(study.best.variables.values())]
    for name, (start, wanted) in starts.items():
        again = search(problem, algorithm="sobol", evaluations=len(wanted), start=start, name=name)
        assert designs_of(again) == wanted
    with pytest.raises(od.InputError, match="lat_km: there is no such free variable"):
        search(Hughes(variables={"lat_km": 3}), start=front, name="fixed")
    with pytest.warns(od.OptdesignWarning, match="does not allow lon_km = 3.2, so it starts from 4"):
        search(stepped(), start={"lon_km": 3.2, "lon_km_range": 1, "lat_km": 3}, evaluations=1, name="moved")


def test_a_front_with_a_range_of_counts_starts_another_study(search):
    problem = Hughes(formation="free", satellites=od.Range(2, 3), objectives={"w_distance": "max", "satellites": "max"})
    table = search(problem, algorithm="sobol", evaluations=4).history()
    again = search(problem, algorithm="sobol", evaluations=4, start=table, name="again")
    assert table.isna().any(axis=None)
    assert again.history().equals(table)
