"""A real Dask scheduler and worker processes, on loopback."""

import os
import shutil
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
from optdesign.search.execution.payload import WorkerPayload
from optdesign.search.execution.user_code import dump_with_sources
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
# A file beside it, a package with relative imports, a folder with no __init__.py, and an import inside a function.
FAMILY = {
    "family_problem.py": """
import family_folder.deep.plain
from family_beside import ONES
from family_package import TENS
from tests.search.toys import Bowl

class Own(Bowl):
    def score(self, values):
        from family_package import late

        return super().score(values) + (ONES + TENS + family_folder.deep.plain.HUNDREDS + late.THOUSANDS)
""",
    "family_beside.py": "ONES = {offset}",
    "family_package/__init__.py": "from .inner.tens import TENS",
    "family_package/inner/__init__.py": "",
    "family_package/inner/tens.py": "from ..base import TEN\nTENS = TEN * {offset}",
    "family_package/base.py": "TEN = 10",
    "family_package/late.py": "THOUSANDS = 1000 * {offset}",
    "family_folder/deep/plain.py": "HUNDREDS = 100 * {offset}",
    "family_unused.py": "raise SystemExit",
}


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


@pytest.mark.parametrize(("pool", "named", "offset"), [("dask", True, 1), ("dask", False, 2), ("local", True, 3)])
def test_the_files_and_packages_that_a_problem_imports_are_sent_too(
    store, tmp_path, cluster, monkeypatch, pool, named, offset
):
    folder = tmp_path / "code"
    for name, text in FAMILY.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text.format(offset=offset))
    for name in [name for name in sys.modules if name.startswith("family_")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.syspath_prepend(folder)
    problem = Slow(__import__("family_problem").Own(), 1e-3, tmp_path)
    pack, sent = WorkerPayload.pack, []

    def pack_and_remove(*arguments):
        """The workers are on this machine, so the files go once they are packed, as if they were on another."""
        sent.append(pack(*arguments))
        problem.score(np.zeros((1, 2)))
        shutil.rmtree(folder)
        return sent[0]

    def stop_once_shared(progress):
        if progress.seconds_left and any(
            n > 50 for pid, n in designs_by_process(tmp_path).items() if pid != os.getpid()
        ):
            raise KeyboardInterrupt

    monkeypatch.setattr(WorkerPayload, "pack", pack_and_remove)
    workers = {"scheduler": cluster.client} if pool == "dask" else {"workers": 2}
    code_files = [folder / "family_problem.py"] * named
    assert run(
        problem, store, evaluations=30_000, code_files=code_files, on_progress=stop_once_shared, **workers
    ).interrupted
    table = history(store)
    np.testing.assert_array_equal(table[:, 5:], Bowl().score(table[:, 3:5]) + 1111 * offset)
    assert "family_unused" not in sent[0].sources


def test_a_file_that_was_edited_after_its_import_is_not_sent(store, tmp_path, cluster, monkeypatch):
    (tmp_path / "edited_problem.py").write_text(OWN.format(offset=1))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    problem = __import__("edited_problem").Own()
    (tmp_path / "edited_problem.py").write_text(OWN.format(offset=100))
    with pytest.raises(InputError, match=r"edited_problem\.py was edited after it was imported"):
        run(problem, store, evaluations=100, scheduler=cluster.client)


def test_a_scripts_function_that_imports_as_it_runs_takes_the_module_along(tmp_path, monkeypatch):
    (tmp_path / "late_package").mkdir()
    (tmp_path / "late_package" / "part.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    script = {"__name__": "__main__"}
    exec("def score():\n    import numpy\n    from late_package import part", script)
    assert set(dump_with_sources(script["score"], [])[1]) == {"late_package", "late_package.part"}


def test_workers_that_lack_a_module_say_which(store, tmp_path, cluster, monkeypatch):
    (tmp_path / "site-packages").mkdir()
    (tmp_path / "site-packages" / "only_here.py").write_text(OWN.format(offset=0))
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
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
