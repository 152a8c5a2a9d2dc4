"""Local workers, started from scripts that have no `__main__` guard."""

import os
import signal
import threading

import numpy as np
import pytest

from optdesign.errors import OptdesignWarning
from optdesign.search.execution import run as run_module
from tests.search.processes import is_alive, output_of, running, wait_until
from tests.search.toys import Bowl, Noisy, Slow, designs_by_process, history, run


def stop_when(condition):
    def on_progress(progress):
        if progress.seconds_left and condition():
            raise KeyboardInterrupt

    return on_progress


def work_elsewhere(folder, main_pid=None):
    counts = designs_by_process(folder)
    return {pid: count for pid, count in counts.items() if pid != (main_pid or os.getpid()) and count > 300}


def assert_same_as_one_process(problem, store, **settings):
    run(problem, store, "alone", evaluations=int(history(store)[-1, 1]), **settings)
    np.testing.assert_array_equal(history(store), history(store, "alone"))


def test_the_history_does_not_depend_on_workers_even_with_hidden_random_state(store, tmp_path, mixed):
    stop = stop_when(lambda: len(work_elsewhere(tmp_path)) == 2)
    run(Slow(Noisy(), 5e-4, tmp_path), store, algorithm=mixed, evaluations=10**5, workers=3, on_progress=stop)
    assert len(work_elsewhere(tmp_path)) == 2
    assert_same_as_one_process(Noisy(), store, algorithm=mixed)


def test_a_short_study_starts_no_workers(store, monkeypatch):
    monkeypatch.setattr(
        "optdesign.search.execution.local_pool.LocalPool.start", lambda self: pytest.fail("workers were started")
    )
    assert run(Slow(Bowl(), 1e-3), store, evaluations=100, workers=8).evaluations == 100


def test_ctrl_c_is_quiet_and_a_users_file_and_a_scripts_class_reach_the_workers(store, tmp_path):
    (tmp_path / "code").mkdir()
    (tmp_path / "code/own.py").write_text("def shift(values):\n    return values + 0.0\n")
    code = """
        import signal, sys, threadpoolctl
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.path.append("code")
        import own
        sys.path.pop()

        class Own(Bowl):
            def score(self, values):
                assert {each["num_threads"] for each in threadpoolctl.threadpool_info()} == {1}
                return super().score(own.shift(values))

        settings = {"evaluations": 10**7, "workers": 2, "code_files": [Path("code/own.py")]}
        print(run(Slow(Own(), 1e-3, "."), open_store("studies.db"), **settings).interrupted)
    """
    with running(tmp_path, code) as process:
        wait_until(lambda: process.poll() is not None or work_elsewhere(tmp_path, process.pid))
        os.killpg(process.pid, signal.SIGINT)
        assert output_of(process) == "True\n"
    assert store.study("study").running is None
    assert_same_as_one_process(Bowl(), store)


def test_workers_die_with_the_main_process(store, tmp_path):
    code = "run(Slow(Bowl(), 1e-3, '.'), open_store('studies.db'), evaluations=10**7, workers=2)"
    with running(tmp_path, code) as process:
        wait_until(lambda: work_elsewhere(tmp_path, process.pid))
        (worker,) = work_elsewhere(tmp_path, process.pid)
        assert is_alive(worker)
        process.kill()
        wait_until(lambda: not is_alive(worker))


def test_the_search_outlives_a_killed_worker(store, tmp_path):
    killed_at = []

    def kill_then_stop(progress):
        if not killed_at and (workers := work_elsewhere(tmp_path)):
            os.kill(*workers, signal.SIGKILL)
            killed_at.append(progress.evaluations)
        elif killed_at and progress.seconds_left and progress.evaluations > killed_at[0] + 500:
            raise KeyboardInterrupt

    with pytest.warns(OptdesignWarning, match="one of them died"):
        run(Slow(Bowl(), 1e-3, tmp_path), store, evaluations=10**5, workers=2, on_progress=kill_then_stop)
    assert_same_as_one_process(Bowl(), store)


def test_a_problem_that_cannot_be_sent_runs_here_with_a_warning(store, monkeypatch):
    monkeypatch.setattr(run_module, "WORTH_WORKERS_S", 0)
    problem = Slow(Bowl(), 1e-3)
    problem.lock = threading.Lock()
    with pytest.warns(OptdesignWarning, match="could not be started: cannot pickle"):
        assert run(problem, store, evaluations=900, workers=2).evaluations == 900
