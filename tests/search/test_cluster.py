"""A real Dask scheduler and worker processes, on loopback."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest
from distributed import Client, LocalCluster

from optdesign.errors import InputError, OptdesignWarning
from optdesign.search.execution import dask_pool as cluster_module
from optdesign.search.strategy import Batch
from tests.search.processes import ROOT, wait_until
from tests.search.stalling import GOOD, POOR, Stalling, algorithm_of, ring, signalled_when_stalled, stalled
from tests.search.toys import Bowl, Noisy, Slow, designs_by_process, history, run
from tests.store.postgres import free_port

OWN = """
from tests.search.toys import Bowl

class Own(Bowl):
    def score(self, values):
        return super().score(values) + {offset}
"""


def local_scheduler():
    quiet = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}, "silence_logs": 50}
    return LocalCluster(n_workers=0, host="127.0.0.1", protocol="tcp://", **quiet)


def start_worker(stack, address, folder):
    options = ["--nthreads=2", "--no-nanny", "--no-dashboard", "--host=127.0.0.1", "--dashboard-address=127.0.0.1:0"]
    command = [sys.executable, "-m", "distributed.cli.dask_worker", address, *options]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    worker = stack.enter_context(subprocess.Popen(command, env=environment, cwd=folder, stderr=subprocess.DEVNULL))
    stack.callback(worker.kill)
    return worker


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler with one lasting worker, and a way to add another."""
    with ExitStack() as stack:
        address = stack.enter_context(local_scheduler()).scheduler_address
        client = stack.enter_context(Client(address, set_as_default=False))
        folder = tmp_path_factory.mktemp("workers")
        lasting = start_worker(stack, address, folder)
        client.wait_for_workers(1, timeout=90)
        yield SimpleNamespace(
            address=address, client=client, lasting=lasting, add=lambda: start_worker(stack, address, folder)
        )


def test_a_worker_killed_in_mid_run_changes_nothing(store, tmp_path, cluster, mixed):
    doomed, killed_at = cluster.add(), []
    cluster.client.wait_for_workers(2, timeout=90)

    def kill_then_stop(progress):
        if not killed_at and designs_by_process(tmp_path).get(doomed.pid, 0) > 50:
            doomed.send_signal(signal.SIGKILL)
            killed_at.append(progress.evaluations)
        elif killed_at and progress.seconds_left and progress.evaluations > killed_at[0] + 500:
            raise KeyboardInterrupt

    settings = {"algorithm": mixed, "evaluations": 10**5, "on_progress": kill_then_stop}
    result = run(Slow(Noisy(), 1e-3, tmp_path), store, scheduler=cluster.address, **settings)
    assert result.interrupted
    assert designs_by_process(tmp_path)[cluster.lasting.pid] > 400
    run(Noisy(), store, "alone", algorithm=mixed, evaluations=result.new_evaluations)
    np.testing.assert_array_equal(history(store), history(store, "alone"))


@pytest.mark.parametrize("offset", [10, 20])
def test_a_users_file_reaches_the_workers_afresh_for_each_run(store, tmp_path, cluster, monkeypatch, offset):
    path = tmp_path / "own_problem.py"
    path.write_text(OWN.format(offset=offset))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "own_problem", raising=False)
    problem = Slow(__import__("own_problem").Own(), 0, tmp_path)
    # The workers are on this machine, so the file goes once it is packed, as if they were on another.
    start = cluster_module.DaskPool.start
    monkeypatch.setattr(cluster_module.DaskPool, "start", lambda self: path.unlink() or start(self))
    run(problem, store, algorithm="de", evaluations=100, scheduler=cluster.client, code_files=[path])
    table = history(store)
    np.testing.assert_array_equal(table[:, 5:], Bowl().score(table[:, 3:5]) + offset)
    assert designs_by_process(tmp_path)[cluster.lasting.pid] >= 99
    assert cluster.client.status == "running"


def test_workers_that_lack_a_module_say_which(store, tmp_path, cluster, monkeypatch):
    (tmp_path / "only_here.py").write_text(OWN.format(offset=0))
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=r"could not load the problem .*only_here"):
        run(__import__("only_here").Own(), store, evaluations=100, scheduler=cluster.client)


def test_a_failure_on_a_worker_is_raised_here(store, cluster):
    class FailsOnBatches(Bowl):
        def score(self, values):
            if len(values) > 1:
                raise InputError("no good")
            return super().score(values)

    with pytest.raises(InputError, match="no good"):
        run(FailsOnBatches(), store, evaluations=100, scheduler=cluster.client)


def test_the_run_goes_on_here_without_workers_and_without_a_scheduler(store):
    with local_scheduler() as empty, Client(empty.scheduler_address, set_as_default=False) as client:

        def close_client(progress):
            if progress.evaluations > 1:
                client.close()

        with pytest.warns(OptdesignWarning, match="the scheduler"):
            result = run(Slow(Bowl(), 1e-3), store, evaluations=1800, scheduler=client, on_progress=close_client)
    assert result.evaluations == 1800


@pytest.mark.parametrize("open_but_silent", [False, True])
def test_an_unreachable_scheduler_is_refused_before_anything_is_written(store, monkeypatch, open_but_silent):
    monkeypatch.setattr(cluster_module, "CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if open_but_silent:
            port.listen()
        with pytest.raises(InputError, match=r"No Dask scheduler answers at tcp://127\.0\.0\.1"):
            run(Bowl(), store, scheduler=f"tcp://127.0.0.1:{port.getsockname()[1]}")
    assert store.studies() == []


def test_missing_dask_gets_the_pip_command(store, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install 'optdesign-formations\[dask\]'"):
        run(Bowl(), store, scheduler=f"tcp://127.0.0.1:{free_port()}")


def test_a_stop_stores_a_workers_best_and_ends_its_task(search, tmp_path, cluster, monkeypatch):
    # The main process finds a new study's first result itself.
    algorithm = algorithm_of(monkeypatch, Batch(np.array([POOR])), Stalling(tmp_path, GOOD))
    with signalled_when_stalled(tmp_path):
        study = search(ring(), algorithm=algorithm, scheduler=cluster.client)
        wait_until(lambda: not stalled(tmp_path))
    assert (study.best.variables["lon_km"], study.best.variables["lat_km"]) == GOOD
