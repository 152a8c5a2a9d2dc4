"""A kept problem in batches, with a free cycle, in pymoo, and when its control is lost."""

import pickle

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize
from pytest import approx

import optdesign as od
from optdesign.problem.kept_evaluator import AveragedEvaluator
from tests.analysis.kept import DAMICO_KM, DAMICO_PERIOD_S, RANGES, damico, fixed
from tests.control.flown import DAY_S, FUEL, batch_of, kept, scores

HELIX = (0, 0, 0.5, 0, 0.3)
NAMES = (*FUEL, *RANGES, "coast_separation_km", "cycle_length_days")
FREE = {"cycle_days": od.Range(0.2, 1), "a_km": od.Range(7000, 7400), "s2_dey_km": od.Range(0.2, 1)}


def pair(**keys):
    return kept(HELIX, **{"keeping": {"cycle_days": 0.5, "coast_days": 1}, "days": 2} | keys)


def values_of(problem, **columns):
    return np.column_stack([columns[name] for name in problem.space.names]).astype(float)


@pytest.mark.parametrize("evaluator_of", [lambda p: p.evaluator, lambda p: AveragedEvaluator(p.specification)])
def test_a_design_scores_the_same_alone_and_in_a_batch(evaluator_of):
    problem = pair(variables=FREE)
    values = values_of(
        problem, cycle_days=[0.3, 1, 0.3, 0.3], a_km=[7000, 7400, 7100, 7000], s2_dey_km=[1, 0.2, 0.6, 1]
    )
    together = evaluator_of(problem).score(values, NAMES)
    # Another problem, so that no flight is remembered.
    alone = [evaluator_of(pair(variables=FREE)).score(row[None], NAMES)[0] for row in values]
    assert together == approx(np.array(alone), rel=1e-9)
    assert len(np.unique(together[:, 0].round(6))) == 3


def test_a_free_cycle_gives_what_a_stated_one_gives():
    free = pair(variables={"cycle_days": FREE["cycle_days"]}).evaluator.score(np.array([[0.25]]), NAMES)[0]
    assert free == approx(scores(pair(keeping={"cycle_days": 0.25, "coast_days": 1}), *NAMES))
    assert free[-1] == approx(0.25)


def test_a_longer_cycle_widens_the_window_in_proportion_for_the_same_fuel():
    problem = damico(orbits=48, variables=fixed(2, DAMICO_KM) | {"cycle_orbits": od.Range(2, 24)})
    orbits = np.array([4.0, 12, 24])
    fuel_m_s, days, rn_km = problem.evaluator.score(orbits[:, None], [FUEL[0], NAMES[-1], RANGES[2]]).T
    assert fuel_m_s == approx([14.1] * 3, rel=0.05)
    # An orbit runs from node to node, which J2 makes about 0.1% longer here.
    assert days == approx(orbits * DAMICO_PERIOD_S / DAY_S, rel=2e-3)
    assert np.diff(rn_km)[0] < 0
    assert np.diff(rn_km)[1] / np.diff(rn_km)[0] == approx(12 / 8, rel=0.15)


def test_a_kept_problem_scores_the_same_after_pickling():
    problem = pair()
    before = scores(problem, *NAMES)
    assert scores(pickle.loads(pickle.dumps(problem)), *NAMES).tolist() == before.tolist()


def test_pymoo_finds_that_the_smallest_safe_helix_is_the_cheapest():
    keys = {"variables": {"s2_dey_km": od.Range(0.1, 0.5)}, "constraints": {RANGES[2]: od.Limit(min=0.2)}}
    problem = pair(days=0.2, keeping={"cycle_days": 0.2}, **keys)
    result = minimize(problem, DE(pop_size=8), ("n_gen", 8), seed=1)
    assert 0.2 <= problem.decode(result.X)["s2_dey_km"] < 0.215
    assert result.F[0] == approx(problem.measure(**problem.decode(result.X))[FUEL[0]])


def sinking(**keys):
    """Below about 300 km, these satellites come down within the span."""
    dynamics = {"model": "full", "days": 4, "area_to_mass_m2_kg": [0.05, 0.06]}
    constraints = {"max_range_km": od.Limit(max=1e4)}
    variables = {"a_km": od.Range(6590, 6900)}
    return kept(HELIX, dynamics=dynamics, constraints=constraints, variables=variables, **keys)


def test_pymoo_is_told_that_a_lost_design_is_infeasible():
    problem = sinking()
    costs, excesses = problem.evaluate(np.array([[6590.0], [6900.0]]), return_values_of=["F", "G"])
    assert not np.isnan(costs).any()
    assert excesses[0, 0] > 0 > excesses[1, 0]
    assert costs[0, 0] > costs[1, 0]


def test_a_lost_design_has_a_caution_and_no_figures_of_its_flight():
    problem = sinking()
    found = problem.measure(a_km=6590)
    assert np.isfinite(list(found.values())).all()
    assert not found.keys() & {*FUEL, *RANGES}
    assert "loses control on day" in problem.cautions(a_km=6590)[0]


def test_a_formation_too_large_for_the_linear_planner_is_lost():
    problem = kept((0, 0, 0, 900, 0), orbit={"a_km": 7000, "i_deg": 80}, keeping={"cycle_days": 4, "leader": 1}, days=8)
    assert batch_of(problem).flight().burns(8 * DAY_S).times_s.size == 0
    assert problem.goal.violations(problem.score(np.zeros((1, 0))))[0] > 0


@pytest.mark.parametrize(("algorithm", "evaluations"), [("sobol", 8), ("auto", 60)])
def test_a_search_among_lost_designs_shows_no_nan(search, command, tmp_path, algorithm, evaluations):
    study = search(sinking(), algorithm=algorithm, evaluations=evaluations, name="sinking", start=[{"a_km": 6590}])
    history = study.history()
    assert not history.feasible[history.a_km < 6600].any()
    assert history.a_km.min() < 6600
    assert np.isfinite(history[history.feasible][FUEL[0]]).all()
    assert study.best.variables["a_km"] > 6800
    assert command("export", "sinking", "--format", "history", "-o", "all.csv", "--db", "studies.db").status == 0
    shown = [command("front", "sinking", "--db", "studies.db", *options).out for options in ((), ("--json",))]
    for text in (*shown, (tmp_path / "all.csv").read_text("utf-8")):
        assert FUEL[0] in text
        assert "nan" not in text.lower()
