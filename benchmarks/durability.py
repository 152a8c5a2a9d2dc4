"""Measures the store and the runner: kills survived, resuming, scale, the writer's load and the speed-up of workers.

Run `python -m benchmarks.durability`, or name some of its parts. It takes a few minutes, and wants an idle machine.
"""

import argparse
import json
import logging
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from optdesign.core.goal import Goal
from optdesign.core.outcome import Outcome
from optdesign.core.space import Range, Space
from optdesign.search.algorithms import ALGORITHMS, Algorithm
from optdesign.search.execution.runner import run_search
from optdesign.store import open_store
from optdesign_problems import Walker

MILLION = 1_000_000
# For each algorithm, a cost of a design at which a run outlasts its kills.
KILLED = {"sobol": 1e-4, "de": 1e-4, "cmaes": 1e-4, "nsga2": 1e-4, "optuna-nsga2": 1e-3, "auto": 0}


class Bowls:
    """Four variables and two bowls. Its cost is set by `design_s`, so that what is measured is the runner's own."""

    def __init__(self, objectives=("near",), design_s=0.0):
        self.space = Space({name: [Range(-1, 1)] for name in "wxyz"})
        self.goal = Goal(dict.fromkeys(objectives, "min"), {})
        self.design_s = design_s

    def score(self, values):
        # The thread's own processor time, which two workers on one core could not spend side by side.
        until = time.thread_time() + self.design_s * len(values)
        while time.thread_time() < until:
            pass
        near, far = ((values - 0.3) ** 2).sum(axis=1), ((values + 0.5) ** 2).sum(axis=1)
        columns = {"near": near, "far": far, "flat": 0 * near}
        return np.column_stack([columns[name] for name in self.goal.measure_names])

    def elements(self, values):
        return np.repeat(values[:, :, None], 6, axis=2)


@dataclass(frozen=True)
class LocalSearch:
    steps: int

    def run(self, problem):
        values = np.zeros((self.steps, len(problem.space)))
        return Outcome(values[:1], problem.score(values)[:1], self.steps, polished=True)


class UnevenSearches:
    """Rounds of 16 local searches, each of 100 to 3,000 evaluations."""

    def __init__(self, problem, seed, start):
        self.generator = np.random.default_rng(seed)

    def ask(self):
        return [LocalSearch(int(100 * 30**fraction)) for fraction in self.generator.random(16)]

    def tell(self, outcomes):
        pass


def run(db, name, objectives=("near",), design_s=0.0, **settings):
    """The result, and the seconds that the whole call took."""
    began = time.perf_counter()
    # auto reads the shape of a real problem.
    problem = Walker(formation="free") if settings["algorithm"] == "auto" else Bowls(objectives, design_s)
    with open_store(db, create=True) as store:
        result = run_search(problem, store, name, {}, **{"workers": 1} | settings)
    return result, time.perf_counter() - began


def start_child(db, name, **settings):
    """A run in a new process. It prints its progress, and at the end its peak memory in kB."""
    command = [sys.executable, __file__, "--child", json.dumps({"db": str(db), "name": name} | settings)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


def child(settings):
    run(**settings, on_progress=lambda progress: print(f"progress {progress.evaluations} {time.time()}", flush=True))
    # Not getrusage, whose peak is inherited from the parent.
    print(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])


def progress_reports(output):
    """The pairs (evaluations, Unix time) that a child printed. Its orphaned workers may print tracebacks among them."""
    return [(int(done), float(at)) for done, at in re.findall(r"progress (\d+) (\d+\.\d+)\n", output)]


def stored_evaluations(db, name):
    if not db.exists():
        return 0
    with open_store(db) as store:
        return store.study(name).evaluations if name in store else 0


def history(db, name):
    with open_store(db) as store:
        return np.vstack(
            [np.column_stack([each.evaluation, each.values, each.measures]) for each in store.designs(name)]
        )


def kills(folder, count=10):
    chance, survived, losses = random.Random(1), 0, []
    for algorithm, design_s in KILLED.items():
        db, objectives = folder / f"{algorithm}.db", ("near", "far") if "nsga" in algorithm else ("near",)
        settings = {"algorithm": algorithm, "objectives": objectives}
        for _ in range(count):
            process = start_child(db, "killed", **settings, design_s=design_s, evaluations=MILLION, workers=2)
            time.sleep(chance.uniform(0.3, 4))
            assert process.poll() is None, f"{algorithm} ended before it could be killed"
            process.kill()
            killed_at, stored = time.time(), stored_evaluations(db, "killed")
            reports = progress_reports(process.communicate()[0])
            if reports:
                safe_at = max((at for done, at in reports if done <= stored), default=reports[0][1] - 0.1)
                losses.append((max(reports[-1][0] - stored, 0), killed_at - safe_at))
        for name in ("killed", "unbroken"):
            run(db, name, **settings, evaluations=stored + 500)
        survived += count * np.array_equal(history(db, "killed"), history(db, "unbroken"))
    print(f"kills survived with the unbroken history: {survived} of {count * len(KILLED)}")
    for unit, lost in zip(("evaluations", "seconds of work"), np.transpose(losses), strict=True):
        print(f"  {unit} lost by the {len(lost)} in mid-search: median {np.median(lost):.5g}, most {lost.max():.5g}")


def resuming(folder):
    # One short of a checkpoint, where there is most to replay.
    for algorithm, objectives in (("sobol", ("near",)), ("nsga2", ("near", "far"))):
        settings = {"algorithm": algorithm, "objectives": objectives}
        run(folder / "resume.db", algorithm, **settings, evaluations=MILLION - 2)
        began = time.perf_counter()
        start_child(folder / "resume.db", algorithm, **settings, evaluations=MILLION - 1).communicate()
        assert stored_evaluations(folder / "resume.db", algorithm) == MILLION - 1
        print(f"resuming a million, {algorithm}, in a new process: {time.perf_counter() - began:.1f} s")


def scale(folder):
    for objectives, evaluations in ((("near", "far"), MILLION), (("near", "far"), 10 * MILLION), (("flat",), MILLION)):
        db, began = folder / f"{objectives[0]}{evaluations}.db", time.perf_counter()
        process = start_child(db, "study", algorithm="sobol", objectives=objectives, evaluations=evaluations)
        memory_mb = int(process.communicate()[0].split()[-1]) / 1000
        ran = time.perf_counter()
        with open_store(db) as store:
            size = len(store.front("study"))
        print(
            f"{evaluations:,} by sobol, {' and '.join(objectives)}: process {ran - began:.1f} s, {memory_mb:.0f} MB, "
            f"file {db.stat().st_size / 1e6:.0f} MB; front of {size:,} read in {time.perf_counter() - ran:.3f} s"
        )
    result, _ = run(folder / "rate.db", "study", algorithm="sobol", evaluations=5 * MILLION)
    print(f"stored by sobol each second, one worker: {result.evaluations / result.seconds:,.0f}")


def speed_up(folder):
    for algorithm in ("sobol", "uneven"):
        settings = {"algorithm": algorithm, "design_s": 5e-5, "evaluations": 400_000}
        one, two = (run(folder / "speed.db", f"{algorithm}{n}", **settings, workers=n)[1] for n in (1, 2))
        print(f"{algorithm}, 50 us a design: one worker {one:.1f} s, two {two:.1f} s, {one / two:.2f} times")


def cluster(folder):
    from distributed import Client, LocalCluster

    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}
    with LocalCluster(n_workers=2, threads_per_worker=1, **place) as workers, Client(workers) as client:
        settings = {"algorithm": "sobol", "design_s": 5e-5, "evaluations": 400_000}
        one, two = (
            run(folder / "dask.db", f"{n}", **settings, scheduler=way)[1] for n, way in enumerate((None, client))
        )
        print(f"sobol, 50 us a design: one process {one:.1f} s, two Dask workers {two:.1f} s, {one / two:.2f} times")
        began = time.process_time()
        run(folder / "dask.db", "tasks", algorithm="uneven", evaluations=MILLION, scheduler=client)
        with open_store(folder / "dask.db") as store:
            task_ms = 1000 * (time.process_time() - began) / store.study("tasks").design_count
        print(f"processor time of the writer and the scheduler together, for each task: {task_ms:.1f} ms")


def main():
    parts = {part.__name__: part for part in (kills, resuming, scale, speed_up, cluster)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)}")
    parser.add_argument("--child", type=json.loads, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part called {unknown.pop()}")
    ALGORITHMS["uneven"] = Algorithm("uneven", UnevenSearches.__doc__, UnevenSearches)
    if arguments.child:
        child(arguments.child)
        return
    print(f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}")
    for name in arguments.parts or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
