"""However a study is broken up, its history is that of one unbroken run."""

import numpy as np
import optuna
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.operators.control import EvolutionaryParameterControl

from optdesign.core.goal import Limit
from optdesign.core.space import Range
from optdesign.errors import InputError, OptdesignWarning
from optdesign.search import sampling
from optdesign.search.adapters import cmaes, optuna_search, pymoo_search
from optdesign.search.algorithms import ALGORITHMS
from optdesign.search.execution.runner import run_search
from tests.search.processes import output_of, running
from tests.search.toys import Bowl, Noisy, Slow, designs_by_process, history, question_for, run

NAMES = [name for name in ALGORITHMS if name != "auto"]
DIRECTIONS = np.column_stack([np.linspace(0, 1, 12), np.linspace(1, 0, 12)])


def assert_steps_give_the_unbroken_history(problem, store, budgets, **settings):
    for budget in budgets:
        run(problem, store, evaluations=budget, **settings)
    run(problem, store, "unbroken", evaluations=budgets[-1], **settings)
    np.testing.assert_array_equal(history(store), history(store, "unbroken"))
    assert store.front("study").number.tolist() == store.front("unbroken").number.tolist()


def test_each_algorithm_resumes_in_a_new_process_with_seeds_0_and_1(store, tmp_path):
    cases = [(name, seed, 40 if name == "tpe" else 250) for name in NAMES for seed in (0, 1)]
    code = f"""
        for name, seed, budget in {cases}:
            with open_store("studies.db") as store:
                run(question_for(name), store, f"{{name}} {{seed}}", algorithm=name, seed=seed, evaluations=budget)
    """
    for name, seed, budget in cases:
        run(question_for(name), store, f"{name} {seed}", algorithm=name, seed=seed, evaluations=budget // 2)
    with running(tmp_path, code) as process:
        for name, seed, budget in cases:
            run(question_for(name), store, f"unbroken {name} {seed}", algorithm=name, seed=seed, evaluations=budget)
        output_of(process)
    for name, seed, budget in cases:
        resumed = history(store, f"{name} {seed}")
        assert len(resumed) == budget
        np.testing.assert_array_equal(resumed, history(store, f"unbroken {name} {seed}"), err_msg=name)
        assert name == "grid" or not np.array_equal(resumed, history(store, f"{name} {1 - seed}"))


@pytest.mark.parametrize("name", NAMES)
def test_extending_across_checkpoints_gives_one_history_of_different_designs(store, monkeypatch, name):
    monkeypatch.setattr(sampling, "_ROUND_NUMBERS", 8 * 32)
    monkeypatch.setattr(sampling, "SCRAMBLING_LENGTH", 128)
    for strategy in (pymoo_search.PymooSearch, cmaes.Cmaes, optuna_search.OptunaSearch):
        monkeypatch.setattr(strategy, "restart_interval", 20 if name == "tpe" else 150)
    budgets = [14, 28, 50] if name == "tpe" else [50, 100, 200, 300, 420]
    assert_steps_give_the_unbroken_history(question_for(name), store, budgets, algorithm=name)
    first_hundred = history(store)[:100, 3:5]
    assert len(np.unique(first_hundred, axis=0)) == len(first_hundred)


def test_resuming_replays_only_what_followed_the_last_checkpoint(store, monkeypatch):
    monkeypatch.setattr(pymoo_search.PymooSearch, "restart_interval", 90)
    run(Bowl(), store, algorithm="de", evaluations=1000)
    learn, told = pymoo_search.PymooSearch.learn, []
    monkeypatch.setattr(pymoo_search.PymooSearch, "learn", lambda self, new: told.append(len(new)) or learn(self, new))
    run(Bowl(), store, algorithm="de", evaluations=1050)
    assert 0 < sum(told) <= 60


@pytest.mark.parametrize("name", ["sobol", "de", "cmaes", "nsga3", "optuna-nsga2"])
def test_hidden_random_state_does_not_change_a_history(store, name):
    problem = Noisy(("near", "far") if "nsga" in name else ("near",))
    assert_steps_give_the_unbroken_history(problem, store, [130, 260], algorithm=name)
    table = history(store)
    noise = table[:, 5] - Bowl().score(table[:, 3:5])[:, 0]
    assert len(np.unique(noise.round(12))) == 260


@pytest.mark.parametrize(
    ("make", "objectives"),
    [
        (lambda: DE(pop_size=10, control=EvolutionaryParameterControl), ("near",)),
        (lambda: PSO(pop_size=10), ("near",)),
        (CMAES, ("near",)),
        (NelderMead, ("near",)),
        (lambda: NSGA3(DIRECTIONS), ("near", "far")),
        (lambda: MOEAD(DIRECTIONS, n_neighbors=4), ("near", "far")),
        (optuna.samplers.RandomSampler, ("near",)),
        (lambda: optuna.samplers.NSGAIIISampler(population_size=10), ("near", "far")),
    ],
)
@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@pytest.mark.filterwarnings("error::optdesign.errors.OptdesignWarning")
def test_a_users_own_algorithm_resumes_too(store, monkeypatch, make, objectives):
    monkeypatch.setattr(pymoo_search.PymooSearch, "restart_interval", 60)
    for name, budget in [("study", 35), ("study", 75), ("study", 100), ("unbroken", 100)]:
        run(Bowl(objectives), store, name, algorithm=make(), evaluations=budget)
    assert len(history(store)) == 100
    np.testing.assert_array_equal(history(store), history(store, "unbroken"))


@pytest.mark.parametrize("problem", [Bowl(), Noisy()])
def test_rounds_with_local_searches_go_on_from_any_point(store, mixed, problem):
    assert_steps_give_the_unbroken_history(problem, store, [*range(1, 400, 9), 500], algorithm=mixed)
    study, table = store.study("study"), history(store)
    assert study.design_count < 500 <= study.evaluations == table[-1, 1] < 560
    assert table[:30, 2].tolist() == [0] * 20 + [1] * 8 + [0] * 2


def test_resuming_scores_nothing_twice(store, mixed, tmp_path):
    for budget in (100, 400):
        result = run(Slow(Bowl(), 0, tmp_path), store, algorithm=mixed, evaluations=budget)
    warm_ups = 2
    assert sum(designs_by_process(tmp_path).values()) == result.evaluations + warm_ups


def test_a_warm_start_is_scored_first_kept_with_the_study_and_given_to_the_algorithm(store):
    start = np.array([[0.9, 0.9], [0.3001, 0.3], [0.9, 0.9], [7.0, 0.0]])
    run(Bowl(), store, algorithm="ga", evaluations=2, start=start)
    run(Bowl(), store, algorithm="ga", evaluations=400, start=start[::-1])
    run(Bowl(), store, "unbroken", algorithm="ga", evaluations=400, start=start)
    table = history(store)
    np.testing.assert_array_equal(table, history(store, "unbroken"))
    assert table[:3, 3:5].tolist() == [[0.9, 0.9], [0.3001, 0.3], [1.0, 0.0]]
    # Crossover hands a parent's variable on unchanged.
    assert 0.3001 in table[3:, 3]


def test_when_a_library_changes_the_search_goes_on_from_the_best_designs(store, monkeypatch, recwarn):
    run(Bowl(), store, algorithm="ga", evaluations=250)
    before, best = history(store), store.front("study").values[0]
    monkeypatch.setattr(pymoo_search, "POPULATION", 20)
    with pytest.warns(OptdesignWarning, match="goes on from the best stored designs"):
        run(Bowl(), store, algorithm="ga", evaluations=300)
    run(Bowl(), store, algorithm="ga", evaluations=400)
    assert not [each for each in recwarn if each.category is OptdesignWarning]
    table = history(store)
    np.testing.assert_array_equal(table[:250], before)
    assert len(np.unique(table[:, 3:5], axis=0)) == 400
    assert np.isin(best, table[250:, 3:5]).any()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"definition": {"orbit": {"a_km": 8000}, "rings": [6, 12]}},
            "orbit.a_km is 7000 in the database and 8000 now",
        ),
        ({"definition": {"orbit": {"a_km": 7000, "e": 0.1}, "rings": [6, 12]}}, "orbit.e is not set .* and 0.1 now"),
        ({"definition": {"orbit": {"a_km": 7000}, "rings": [6, 9]}}, r"rings\[1\] is 12 .* and 9 now"),
        ({"seed": 2}, "search.seed is 1 .* and 2 now"),
        ({"algorithm": "de"}, 'search.algorithm is "sobol" .* and "de" now'),
        ({"problem": Bowl(constraints={"x": Limit(max=1)})}, "constraints.x is not set"),
        ({"problem": Bowl(ranges={"y": [Range(-1, 1)], "x": [Range(-1, 1)]})}, "order of the variables"),
    ],
)
def test_a_changed_study_is_refused_by_the_key_that_differs(store, change, message):
    settings = {"problem": Bowl(), "store": store, "name": "study", "algorithm": "sobol"}
    run_search(**settings, definition={"orbit": {"a_km": 7000}, "rings": [6, 12]}, evaluations=5)
    settings["definition"] = {"rings": (6, 12), "orbit": {"a_km": 7000.0}}
    with pytest.raises(InputError, match=message):
        run_search(**settings | change, evaluations=10)
    assert run_search(**settings, evaluations=10).new_evaluations == 5
