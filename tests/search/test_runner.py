import itertools
import signal
import subprocess
import sys
import threading
from dataclasses import dataclass

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.soo.nonconvex.de import DE
from scipy.stats import qmc

from optdesign.core.goal import Limit
from optdesign.core.outcome import Outcome
from optdesign.core.space import Range
from optdesign.errors import InputError
from optdesign.search.algorithms import ALGORITHMS, Algorithm
from optdesign.search.strategy import Batch
from tests.search.processes import stored_designs, wait_until
from tests.search.toys import Bowl, Slow, history, run

TWO = ("near", "far")


class Patchy(Bowl):
    """Has no score where y < 0."""

    def score(self, values):
        return np.where(values[:, 1:] < 0, np.nan, super().score(values))


@dataclass(frozen=True)
class Call:
    """A long task that is only a call."""

    function: object

    def run(self, problem):
        self.function()
        return Outcome(np.zeros((1, 2)), np.zeros((1, 1)), 100, polished=True)


@pytest.fixture
def batch_then(monkeypatch):
    """Makes an algorithm of one round: ten designs, then a long task."""

    def make(function):
        class OneRound:
            def __init__(self, *_):
                self.rounds = [[], [Batch(np.full((10, 2), 0.5)), Call(function)]]

            def ask(self):
                return self.rounds.pop()

            def tell(self, outcomes):
                pass

        monkeypatch.setitem(ALGORITHMS, "one-round", Algorithm("one-round", "for tests", OneRound))
        return "one-round"

    return make


def test_a_grid_runs_whole_and_no_further(store):
    problem = Bowl(ranges={"x": [Range(0, 0.3, 0.1)], "y": [Range(0, 1, 1), Range(5, 5)]})
    assert run(problem, store, algorithm="grid").evaluations == 12
    assert run(problem, store, algorithm="grid", evaluations=99).new_evaluations == 0
    assert history(store)[:, 3:5].tolist() == [list(pair) for pair in itertools.product([0, 0.1, 0.2, 0.3], [0, 1, 5])]


def test_sobol_is_scipys_scrambled_sequence(store):
    run(Bowl(), store, evaluations=256, seed=5)
    expected = qmc.Sobol(2, rng=np.random.default_rng([5, 0])).random(256) * 2 - 1
    np.testing.assert_array_equal(history(store)[:, 3:5], expected)


@pytest.mark.parametrize("name", ["auto", "grid", "cmaes"])
def test_a_study_with_nothing_free_is_evaluated_once(store, name):
    for _ in range(2):
        assert run(Bowl(ranges={}), store, algorithm=name, evaluations=100).evaluations == 1
    assert store.front("study").values.shape == store.design("study", 1).values.shape == (1, 0)


@pytest.mark.parametrize(
    ("name", "budget", "tolerance"), [("de", 2000, 1e-5), ("ga", 2000, 1e-3), ("cmaes", 1000, 1e-6), ("tpe", 100, 0.03)]
)
def test_the_constrained_optimum_is_found_although_half_the_designs_have_no_score(store, name, budget, tolerance):
    run(Patchy(constraints={"x": Limit(max=0.1)}), store, algorithm=name, evaluations=budget)
    assert np.isnan(history(store)).any()
    assert store.front("study").measures[0, 0] == pytest.approx((0.3 - 0.1) ** 2, abs=tolerance)


@pytest.mark.parametrize("name", ["nsga2", "nsga3", "sms-emoa", "optuna-nsga2"])
def test_fronts_close_in_on_the_line_between_two_bowls(store, name):
    run(Patchy(TWO), store, algorithm=name, evaluations=800)
    distances = np.sqrt(history(store)[:, 5:7]).sum(axis=1)
    # The distances to both centres add up to the distance between them only on that line.
    assert np.nanmedian(distances[-100:]) < 1.15 * 0.8 * np.sqrt(2) < np.nanmedian(distances[:50])


@pytest.mark.parametrize("name", ["de", "ga", "cmaes", "nsga2", "tpe"])
def test_steps_and_gaps_are_kept_even_with_one_variable(store, name):
    problem = Bowl(ranges={"x": [Range(-1, -0.5, 0.25), Range(0.5, 1, 0.25)]})
    run(problem, store, algorithm=name, evaluations=30 if name == "tpe" else 400)
    assert set(history(store)[:, 3]) <= {-1, -0.75, -0.5, 0.5, 0.75, 1}
    assert store.front("study").values.tolist() == [[0.5]]


@pytest.mark.parametrize("name", ["de", "cmaes"])
def test_an_algorithm_that_has_converged_starts_afresh(store, name):
    assert run(Bowl(ranges={"x": [Range(-1, 1)]}), store, algorithm=name, evaluations=2500).evaluations == 2500
    distances = abs(history(store)[:, 3] - 0.3)
    assert distances[np.argmax(distances < 1e-9) :].max() > 0.5


def test_cmaes_finds_its_way_when_its_first_generation_is_all_infeasible(store):
    run(Bowl(constraints={"far": Limit(max=1e-4)}), store, algorithm="cmaes", evaluations=600)
    assert history(store)[:24, -1].min() > 1e-4
    assert store.study("study").feasible_count > 0


@pytest.mark.parametrize(
    ("problem", "settings", "message"),
    [
        (Bowl(TWO), {"algorithm": "cmaes"}, "cmaes takes one objective, and this study has 2. Use auto, sobol, nsga2"),
        (Bowl(TWO), {"algorithm": DE()}, "DE.* takes one objective"),
        (Bowl(), {"algorithm": "sms-emoa"}, "two objectives or more.* Use auto, sobol, de"),
        (Bowl(TWO, {"x": Limit(max=0)}), {"algorithm": MOEAD(np.eye(2))}, "MOEAD does not fit"),
        (Bowl(ranges={"x": [Range(0, 1, 1)], "y": [Range(0, 1)]}), {"algorithm": "grid"}, "there is none for y"),
        (Bowl(), {"algorithm": "nsga-2"}, "Did you mean nsga2"),
        (Bowl(), {"algorithm": DE}, "is not an algorithm"),
        (Bowl(), {"evaluations": 0}, "search.evaluations = 0"),
        (Bowl(), {"seed": -1}, "search.seed = -1"),
        (Bowl(), {"seconds": float("nan")}, "search.seconds = nan"),
        (Bowl(), {"workers": 0}, "workers = 0"),
        (Bowl(), {"start": np.zeros((2, 3))}, "for each of x, y"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(store, problem, settings, message):
    with pytest.raises(InputError, match=message):
        run(problem, store, **settings)
    assert store.studies() == []


@pytest.mark.parametrize(("good_calls", "kept"), [(0, 0), (1, 0), (2, 1)])
def test_a_failure_keeps_what_came_before_it_and_leaves_no_empty_study(store, good_calls, kept):
    class Failing(Bowl):
        calls = itertools.count()

        def score(self, values):
            if next(self.calls) >= good_calls:
                raise InputError("no good")
            return super().score(values)

    with pytest.raises(InputError, match="no good"):
        run(Failing(), store, evaluations=100)
    assert [(study.design_count, study.running) for study in store.studies()] == [(1, None)] * kept


def test_user_code_that_writes_on_its_input_spoils_nothing(store):
    class Careless(Bowl):
        def score(self, values):
            measures, values[:] = super().score(values), 0
            return measures

    run(Careless(), store, algorithm="de", evaluations=100)
    run(Bowl(), store, "careful", algorithm="de", evaluations=100)
    np.testing.assert_array_equal(history(store), history(store, "careful"))


def test_progress_ends_on_the_stored_result(store):
    reports = []
    run(Slow(Bowl(TWO), 1e-3), store, evaluations=300, on_progress=reports.append)
    *earlier, last = reports
    front = store.front("study")
    assert 0 < earlier[0].evaluations < 300 and earlier[0].seconds_left > 0
    assert (last.evaluations, last.budget, last.seconds_left, last.front_size) == (300, 300, 0, len(front))
    assert list(last.best.values()) == front.measures[store.study("study").goal.best(front.measures)].tolist()


def test_seconds_alone_lift_the_default_budget_and_always_give_a_design(store):
    reports = []
    assert run(Bowl(), store, seconds=1e-9, on_progress=reports.append).evaluations == 1
    assert reports[-1].budget is None
    assert run(Bowl(), store).evaluations == ALGORITHMS["sobol"].default_evaluations


def test_results_are_stored_while_a_long_task_is_still_running(store, batch_then):
    algorithm = batch_then(lambda: wait_until(lambda: stored_designs(store) == 10))
    assert run(Bowl(), store, algorithm=algorithm).evaluations == 110


@pytest.mark.skipif(threading.current_thread() is not threading.main_thread(), reason="signals need the main thread")
@pytest.mark.parametrize("by_hand", [False, True])
def test_the_time_limit_and_ctrl_c_end_a_task_that_would_never_finish(store, batch_then, by_hand):
    def endless():
        if by_hand:
            signal.raise_signal(signal.SIGINT)
        wait_until(lambda: False)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = run(Bowl(), store, algorithm=batch_then(endless), seconds=None if by_hand else 0.3)
    finally:
        assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler
    assert (result.evaluations, result.interrupted, stored_designs(store)) == (10, by_hand, 10)


def test_the_table_of_algorithms_imports_no_library():
    code = (
        "import sys, optdesign.search.algorithms; print({'pymoo', 'optuna', 'cma', 'scipy.stats'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
