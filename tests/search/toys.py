"""Small problems in plain NumPy, and a strategy that mixes batches with local searches."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from optdesign.core.goal import Goal, Limit
from optdesign.core.outcome import Outcome
from optdesign.core.space import Range, Space
from optdesign.search.execution.runner import run_search
from optdesign.search.strategy import Batch


class Bowl:
    """`near` is 0 where every variable is 0.3, and `far` where every one is -0.5. `x` is the first variable."""

    def __init__(self, objectives=("near",), constraints=None, ranges=None):
        self.space = Space({"x": [Range(-1, 1)], "y": [Range(-1, 1)]} if ranges is None else ranges)
        self.goal = Goal(dict.fromkeys(objectives, "min"), constraints or {})

    def columns(self, values):
        return {
            "near": ((values - 0.3) ** 2).sum(axis=1),
            "far": ((values + 0.5) ** 2).sum(axis=1),
            "x": values[:, :1].sum(axis=1),
            "minus_x": -values[:, :1].sum(axis=1),
            "flat": np.zeros(len(values)),
        }

    def score(self, values):
        columns = self.columns(values)
        return np.column_stack([columns[name] for name in self.goal.measure_names])

    def elements(self, values):
        return values.sum(axis=1)[:, None, None] + np.arange(12.0).reshape(2, 6)


class Noisy(Bowl):
    """Draws from the global generator, and half of its space has one constant violation."""

    def __init__(self, objectives=("near",)):
        super().__init__(objectives, {"wall": Limit(max=0)})

    def columns(self, values):
        columns = super().columns(values)
        noise = np.random.normal(0, 0.01, len(values))  # noqa: NPY002
        return columns | {"near": columns["near"] + noise, "wall": np.where(values[:, 1] < 0, 1.0, 0.0)}


class Slow:
    """Another problem, made to take time. Each process that scores leaves a file named by its id in `folder`."""

    def __init__(self, inner, design_s, folder=None):
        self.inner, self.design_s, self.folder = inner, design_s, folder
        self.space, self.goal, self.elements = inner.space, inner.goal, inner.elements

    def score(self, values):
        time.sleep(self.design_s * len(values))
        if self.folder:
            with (Path(self.folder) / f"{os.getpid()}.pid").open("a") as file:
                file.write("." * len(values))
        return self.inner.score(values)


def designs_by_process(folder):
    return {int(path.stem): path.stat().st_size for path in Path(folder).glob("*.pid")}


@dataclass(frozen=True)
class Descent:
    """A local search of `steps` evaluations that stores its two best designs."""

    origin: tuple
    steps: int

    def run(self, problem):
        offsets = np.random.default_rng(self.steps).normal(0, 0.05, (self.steps, len(self.origin)))
        values = problem.space.decode(np.array(self.origin) + offsets)
        measures = problem.score(values)
        rows = np.argsort(measures[:, 0])[:2]
        return Outcome(values[rows], measures[rows], self.steps, polished=True)


class Mixed:
    """Each round is a batch, local searches of uneven length from the best design so far, and another batch."""

    def __init__(self, problem, seed, start, searches=4):
        self.space, self.generator, self.searches = problem.space, np.random.default_rng(seed), searches
        self.best = np.inf, (0.0,) * len(self.space)

    def ask(self):
        first, last = (Batch(self.space.from_unit_cube(self.generator.random((n, len(self.space))))) for n in (20, 7))
        lengths = self.generator.integers(5, 60, self.searches).tolist()
        return [first, *(Descent(self.best[1], steps) for steps in lengths), last]

    def tell(self, outcomes):
        for outcome in outcomes:
            self.best = min(self.best, *zip(outcome.measures[:, 0], map(tuple, outcome.values), strict=True))


def question_for(algorithm):
    if algorithm == "grid":
        return Bowl(ranges={"x": [Range(-1, 1, 0.05)], "y": [Range(-1, 1, 0.1)]})
    return Bowl(("near", "far") if "nsga" in algorithm or "emoa" in algorithm else ("near",), {"x": Limit(max=0.2)})


def run(problem, store, name="study", **settings):
    return run_search(problem, store, name, {"kind": "toy"}, **{"algorithm": "sobol", "workers": 1} | settings)


def history(store, name="study"):
    """A row for each design that is not provisional: number, evaluation, polished, values, measures."""
    blocks = [(each.number, each.evaluation, each.polished, each.values, each.measures) for each in store.designs(name)]
    study = store.study(name)
    return np.concatenate([np.column_stack(block) for block in blocks])[: study.design_count - study.provisional_count]
