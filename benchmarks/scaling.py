"""Time against count for `dense-cluster`, beside stock pymoo and plain NumPy: python -m benchmarks.scaling

Each method has one core. pymoo's GA gets optdesign's compiled evaluator, and like the NumPy method it stores nothing.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination
from threadpoolctl import threadpool_limits

import optdesign as od
from benchmarks import numpy_gradient
from benchmarks.common import print_table, random_values, scratch_db
from optdesign.search.execution.local_pool import usable_cores
from optdesign.search.execution.runner import run_search
from optdesign.store import open_store

COUNTS = 4, 10, 20, 40, 81, 200, 500, 1000
NEAR = 0.99


def problem_of(satellites):
    problem = od.read_problem("dense-cluster", {"problem.satellites": satellites})
    problem.score(random_values(problem, 2))
    return problem


def auto(satellites, seed, seconds):
    """The seconds and the spacing of the best stored design, as the search goes on."""
    problem, trace = problem_of(satellites), [(0.0, -np.inf)]

    def note(progress):
        if progress.feasible:
            trace.append((progress.seconds, progress.best["min_range_km"]))

    with scratch_db() as db, open_store(db, create=True) as store:
        run_search(problem, store, "run", problem.definition, seed=seed, seconds=seconds, workers=1, on_progress=note)
    return trace


def pymoo_ga(satellites, seed, seconds):
    """Every design counts as scaled to the sphere, which the GA would not find for itself."""
    problem, trace, began = problem_of(satellites), [(0.0, -np.inf)], time.perf_counter()
    score = problem.score

    def recording(values):
        measures = score(values)
        trace.append((time.perf_counter() - began, max(trace[-1][1], np.nanmax(measures[:, 0] / measures[:, 1]))))
        return measures

    problem.score = recording
    minimize(problem, GA(), TimeBasedTermination(seconds), seed=seed)
    return trace


def on_one_core(method, *arguments):
    with threadpool_limits(1):
        return method(*arguments)


def rows(pool, seed, seconds):
    methods = auto, numpy_gradient.search, pymoo_ga
    runs = {count: [pool.submit(on_one_core, method, count, seed, seconds) for method in methods] for count in COUNTS}
    for count, own in runs.items():
        traces = [run.result() for run in own]
        best = max(trace[-1][1] for trace in traces)
        cells = []
        for trace in traces:
            near_s = next((f"{seconds:.1f}" for seconds, value in trace if value >= NEAR * best), "never")
            cells += [f"{trace[-1][1]:.4f}", near_s]
        yield f"{count:,}", *cells


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    header = "satellites", "`auto`, km", "s", "NumPy gradient, km", "s", "pymoo's GA, km", "s"
    with ProcessPoolExecutor(usable_cores(), mp_context=get_context("spawn")) as pool:
        print_table(header, rows(pool, arguments.seed, arguments.seconds))


if __name__ == "__main__":
    main()
