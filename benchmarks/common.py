"""What the benchmarks share."""

import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import optdesign as od


def best_seconds(work: Callable[[], object], repeats: int = 7) -> float:
    """The least processor time of several runs, which other load on the machine disturbs least."""
    spent = []
    for _ in range(repeats):
        start = time.thread_time()
        work()
        spent.append(time.thread_time() - start)
    return min(spent)


def random_values(problem, count):
    return problem.space.from_unit_cube(np.random.default_rng(1).random((count, len(problem.space))))


@contextmanager
def scratch_db():
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", od.OptdesignWarning)
        yield Path(folder) / "bench.db"


def study_seconds(problem, **settings):
    """Wall time of a whole stored study, from the call to its return."""
    with scratch_db() as db:
        start = time.perf_counter()
        od.optimize(problem, db=db, **settings)
        return time.perf_counter() - start


def print_table(header, rows):
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
