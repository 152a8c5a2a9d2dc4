"""Searches of Hughes's ring that stall in the middle for as long as a file exists."""

import os
import signal
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from optdesign.core.outcome import Outcome
from optdesign.problem.evaluator import Evaluator
from optdesign.search.algorithms import ALGORITHMS, Algorithm
from optdesign.search.local.counter import EvaluationCounter
from optdesign_problems import Hughes
from tests.search.processes import wait_until

# Hughes's optimum for four satellites is at 3.5 by 3 km, and these get further from it.
BEST, GOOD, POOR, WORST = (3.5, 3.0), (3.2, 2.8), (2.5, 2.2), (2.0, 1.8)


def ring():
    return Hughes(satellites=4, objectives={"w_distance": "max"})


class Flattering(Evaluator):
    """A cheap model whose scores are all too good."""

    is_approximate = True

    def score(self, values, names=None, nominal=False):
        return super().score(values, names, nominal) + 1


@dataclass(frozen=True)
class Stalling:
    """Asks about `seen` in the given way, stalls, and ends at `end`."""

    folder: Path
    seen: tuple
    way: str = "score"
    end: tuple = BEST

    def run(self, problem):
        counter = EvaluationCounter(problem.evaluator)
        counter.score(np.array([WORST]))
        time.sleep(0.06)
        for values in np.array([self.seen, POOR])[:, None]:
            if self.way == "terms":
                counter.terms(values, None)
            else:
                (counter.on(Flattering(problem.specification)) if self.way == "cheap" else counter).score(values)
        marker = self.folder / f"{os.getpid()}-{threading.get_ident()}.stalled"
        marker.touch()
        try:
            wait_until(lambda: counter.charge(0) or not (self.folder / "stall").exists())
        finally:
            marker.unlink()
        return Outcome(np.array([self.end]), counter.score(np.array([self.end])), counter.evaluations, polished=True)


def algorithm_of(monkeypatch, *tasks):
    """The name of an algorithm whose every round is these tasks."""

    class Repeating:
        def __init__(self, *_):
            pass

        def ask(self):
            return tasks

        def tell(self, outcomes):
            pass

    monkeypatch.setitem(ALGORITHMS, "stalling", Algorithm("stalling", "for tests", Repeating))
    return "stalling"


def stalled(folder):
    return [int(path.stem.partition("-")[0]) for path in folder.glob("*.stalled")]


@contextmanager
def signalled_when_stalled(folder, tasks=1, number=signal.SIGINT):
    """Yields the ids of the processes that had stalled, once the signal is sent."""
    processes = []

    def send():
        wait_until(lambda: len(stalled(folder)) >= tasks)
        processes.extend(stalled(folder))
        os.kill(os.getpid(), number)

    (folder / "stall").touch()
    usual, sender = signal.signal(signal.SIGINT, signal.default_int_handler), threading.Thread(target=send)
    sender.start()
    try:
        yield processes
    finally:
        sender.join()
        signal.signal(signal.SIGINT, usual)
        (folder / "stall").unlink()
