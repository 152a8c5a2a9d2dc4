"""A stop in the middle of a task keeps its best design, and a resumed study still has the unbroken history."""

import json
import os
import pty
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

import optdesign as od
from optdesign._jit.clock import working_time_s
from optdesign.search.local.counter import EvaluationCounter
from optdesign.search.local.scalarisation import Scalarisation
from optdesign.search.local.watch import Watch
from optdesign.search.sparse.descent import descend_sparsely
from optdesign.store import open_store
from optdesign_problems import DenseCluster, Walker
from tests.search.processes import is_alive, stored_designs, wait_until
from tests.search.stalling import BEST, GOOD, POOR, Stalling, algorithm_of, ring, signalled_when_stalled


def values_of(design):
    return design.variables["lon_km"], design.variables["lat_km"]


@pytest.mark.parametrize("way", ["score", "terms", "cheap"])
def test_the_first_tasks_best_is_stored_with_true_scores_and_gives_way_on_resuming(search, tmp_path, monkeypatch, way):
    settings = {"algorithm": algorithm_of(monkeypatch, Stalling(tmp_path, GOOD, way)), "evaluations": 8}
    with signalled_when_stalled(tmp_path):
        stopped = search(ring(), **settings)
    assert stopped.interrupted and values_of(stopped.best) == GOOD
    assert stopped.history()["w_distance"].tolist() == [ring().score(np.array([GOOD]))[0, 0]]
    resumed, unbroken = search(ring(), **settings), search(ring(), **settings, name="unbroken")
    assert resumed.history().equals(unbroken.history()) and resumed.front().equals(unbroken.front())
    assert values_of(resumed.best) == BEST and resumed.evaluations == 8


def test_a_provisional_design_that_is_never_beaten_stays_the_best_outside_the_history(search, tmp_path, monkeypatch):
    settings = {"algorithm": algorithm_of(monkeypatch, Stalling(tmp_path, BEST, end=GOOD)), "evaluations": 8}
    with signalled_when_stalled(tmp_path):
        search(ring(), **settings)
    resumed, unbroken = search(ring(), **settings), search(ring(), **settings, name="unbroken")
    assert (values_of(resumed.best), resumed.best.number, resumed.evaluations) == (BEST, 3, 8)
    assert resumed.history().equals(unbroken.history())
    assert resumed.report(tmp_path / "report.html").exists()


def test_a_local_workers_best_is_stored_and_the_worker_ends(search, tmp_path, monkeypatch):
    algorithm = algorithm_of(monkeypatch, Stalling(tmp_path, POOR), Stalling(tmp_path, GOOD))
    with signalled_when_stalled(tmp_path, tasks=2) as processes:
        study = search(ring(), algorithm=algorithm, workers=2)
    assert (values_of(study.best), study.evaluations) == (GOOD, 6)
    (worker,) = set(processes) - {os.getpid()}
    wait_until(lambda: not is_alive(worker))


def test_the_time_limit_ends_a_task_outside_the_main_thread(search, tmp_path, monkeypatch):
    (tmp_path / "stall").touch()
    algorithm = algorithm_of(monkeypatch, Stalling(tmp_path, GOOD))
    with ThreadPoolExecutor(1) as thread:
        study = thread.submit(search, ring(), algorithm=algorithm, seconds=1).result()
    assert (study.interrupted, values_of(study.best)) == (False, GOOD)


@pytest.mark.parametrize(
    "keys", [{"satellites": 60}, {"satellites": 20, "orbits": 103}, {"model": "full", "orbits": 2750}], ids=str
)
def test_the_time_limit_ends_a_first_search_that_would_take_minutes_and_keeps_a_design(search, keys):
    problem = Walker(formation="free", **keys)
    with pytest.warns(od.OptdesignWarning, match="no local search has finished"):
        history = search(problem, seconds=0.05).history()
    assert np.isfinite(history["sight_line_deg"]).any()


def test_sigterm_ends_a_script_once_its_best_is_stored(search, tmp_path, monkeypatch):
    algorithm = algorithm_of(monkeypatch, Stalling(tmp_path, GOOD))
    with signalled_when_stalled(tmp_path, number=signal.SIGTERM), pytest.raises(SystemExit, match="143"):
        search(ring(), algorithm=algorithm)
    assert values_of(od.load_study("hughes", tmp_path / "studies.db").best) == GOOD
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_the_command_prints_its_best_after_a_signal_even_if_its_terminal_has_gone(store, number):
    terminal, its_end = pty.openpty()
    command = [sys.executable, "-m", "optdesign", "run", "hughes-ring", "--seconds=600", "--json", "--db", store.label]
    settings = {"start_new_session": True, "preexec_fn": lambda: signal.signal(number, signal.SIG_DFL)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=its_end, **settings) as process:
        try:
            wait_until(lambda: stored_designs(store, "hughes-ring"))
            os.close(terminal)
            os.killpg(process.pid, number)
            printed = json.loads(process.communicate(timeout=90)[0])
        finally:
            os.close(its_end)
            process.kill()
    assert (process.returncode, store.study("hughes-ring").running) == (128 + number, None)
    assert list(printed["best"]["variables"].values()) == store.front("hughes-ring").values[0].tolist()


def test_a_jacobian_that_cannot_fit_is_refused_and_the_best_is_kept(search, tmp_path, monkeypatch):
    monkeypatch.setattr("optdesign.search.local.counter._SMALL_BYTES", 0)
    monkeypatch.setattr("optdesign.search.local.counter.free_bytes", lambda: 0)
    with pytest.raises(od.InputError, match=r"does not fit in memory \(a Jacobian"):
        search(Walker())
    with open_store(tmp_path / "studies.db") as store:
        assert (len(store.front("walker")), store.study("walker").running) == (1, None)


def test_a_design_that_is_yet_to_be_scaled_up_is_only_an_estimate():
    problem = Walker(formation="free")
    tiny = 1e-3 * problem.space.from_unit_cube(np.random.default_rng(1).random((1, len(problem.space))))
    watch = Watch(problem.evaluator, lambda: None, 0.0)
    with watch.watching():
        EvaluationCounter(problem.evaluator).score(tiny)
    found = watch.findings()
    assert not len(found.scored.values)
    assert np.abs(found.estimated.values).max() > 100 * np.abs(tiny).max()


def test_a_search_of_one_count_is_restated_in_the_range_with_its_count():
    limits = {"min_range_km": od.Limit(min=0.1), "cluster_radius_km": od.Limit(max=1)}
    ranged = DenseCluster(satellites={"min": 3, "max": 6}, objectives={"satellites": "max"}, constraints=limits)
    four = DenseCluster(satellites=4, objectives={"cluster_radius_km": "min"}, constraints=limits)
    values = four.space.from_unit_cube(0.45 + 0.1 * np.random.default_rng(1).random((1, len(four.space))))
    watch = Watch(ranged.evaluator, lambda: None, 0.0)
    with watch.watching():
        EvaluationCounter(four.evaluator).score(values)
    estimated = watch.findings().estimated
    assert estimated.measures[0, 0] == 4
    assert ranged.score(estimated.values) == pytest.approx(estimated.measures, rel=1e-6)


def test_a_slow_batch_is_sliced_without_changing_its_scores():
    problem, checks = ring(), []
    values = problem.space.from_unit_cube(np.random.default_rng(1).random((40, 2)))
    with Watch(problem.evaluator, lambda: checks.append(1), design_s=1.0).watching():
        scores = EvaluationCounter(problem.evaluator).score(values)
    assert len(checks) > 2
    np.testing.assert_array_equal(scores, problem.score(values))


def test_the_clock_stands_still_while_numba_compiles():
    with numba.core.compiler_lock.global_compiler_lock:
        before = working_time_s()
        time.sleep(0.01)
        assert working_time_s() == before
    time.sleep(0.01)
    assert working_time_s() >= before + 0.01


def test_a_sparse_search_that_is_stopped_before_its_first_flight_has_its_gains_to_show():
    problem = DenseCluster(satellites=12)
    start = problem.space.from_unit_cube(0.4 + 0.2 * np.random.default_rng(1).random((1, len(problem.space))))
    watch = Watch(problem.evaluator, lambda: None, 0.0)

    def stop(*_):
        raise KeyboardInterrupt

    with watch.watching(), pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        counter = EvaluationCounter(problem.evaluator)
        patch.setattr(counter, "score", stop)
        descend_sparsely(counter, Scalarisation.only(0, problem.goal), start[0], start[0] < np.inf, np.inf, None, stop)
    ranges_km, radii_km = problem.score(np.vstack([start, watch.findings().estimated.values])).T
    assert ranges_km[1] / radii_km[1] > 2 * ranges_km[0] / radii_km[0]
