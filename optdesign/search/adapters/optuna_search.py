"""Optuna's samplers as strategies. Optuna runs in memory; its own storage is too slow for these studies."""

import copy
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
import optuna

from optdesign.core.arrays import Floats
from optdesign.core.outcome import Outcome
from optdesign.search.adapters.restarts import RestartingStrategy
from optdesign.search.randomness import derive_seed
from optdesign.search.strategy import SearchProblem

POPULATION = 50
# Trials asked for at once of a sampler that has no population: a few, so that workers can share them.
_TRIALS_AT_ONCE = 4
_MOST_IDLE_ROUNDS = 20
_LOCK = type(threading.Lock())

Point: TypeAlias = tuple[float, ...]


class OptunaSearch(RestartingStrategy):
    """Runs copies of `template`. The study's seed replaces its own."""

    # Optuna's work for each trial grows with the trials before it.
    restart_interval = 2_000

    def __init__(self, template: Any, problem: SearchProblem, seed: int, start: Outcome) -> None:
        super().__init__(problem, seed, start)
        self._template = template
        population = getattr(template, "population_size", None)
        self._round_size = population or _TRIALS_AT_ONCE
        self._elite_size = population or POPULATION
        self._distributions: dict[str, optuna.distributions.BaseDistribution] = {
            name: optuna.distributions.FloatDistribution(variable.lower, variable.upper)
            for name, variable in zip(self.space.names, self.space.variables, strict=True)
        }

    def begin(self, seed: int, coordinates: Floats, measures: Floats) -> None:
        rows = self.best_first(measures)[: self._elite_size]
        points = map(tuple, coordinates[rows].clip(self.space.lower, self.space.upper).tolist())
        self._scored: dict[Point, Floats] = dict(zip(points, measures[rows], strict=True))
        with _quietly():
            directions = [optuna.study.StudyDirection.MINIMIZE] * len(self.goal.objectives)
            self._study = optuna.create_study(sampler=_seeded_copy(self._template, seed), directions=directions)
            for point in self._scored:
                self._study.enqueue_trial(dict(zip(self.space.names, point, strict=True)))
            self._ask_for(len(self._scored))
            for trial, _point in self._trials:
                # A genetic sampler counts a trial in a generation only when it is asked for parameters.
                _ = trial.relative_params
        self.learn(measures[:0])

    def propose(self) -> Floats | None:
        # A genetic sampler often repeats a parent. It is told the known score, and the design is not charged again.
        for _ in range(_MOST_IDLE_ROUNDS):
            self._ask_for(self._round_size)
            if self._new_points:
                return np.array(self._new_points)
            self.learn(np.empty(0))
        return None

    def learn(self, measures: Floats) -> None:
        self._scored.update(zip(self._new_points, measures, strict=True))
        told = np.array([self._scored[point] for _, point in self._trials]).reshape(-1, len(self.goal.measure_names))
        scores = self.goal.costs(told).tolist(), self.goal.violations(told).tolist()
        with _quietly():
            for (trial, _), costs, violation in zip(self._trials, *scores, strict=True):
                trial.set_constraint("violation", violation)
                self._study.tell(trial, costs)

    def survivors(self) -> tuple[Floats, Floats]:
        coordinates, measures = np.array(list(self._scored)), np.array(list(self._scored.values()))
        rows = self.best_first(measures)[: self._elite_size]
        return coordinates[rows], measures[rows]

    def _ask_for(self, count: int) -> None:
        with _quietly():
            trials = [self._study.ask(self._distributions) for _ in range(count)]
        self._trials = [(trial, tuple(map(trial.params.__getitem__, self.space.names))) for trial in trials]
        self._new_points = list(dict.fromkeys(point for _, point in self._trials if point not in self._scored))


def tpe(problem: SearchProblem, seed: int, start: Outcome) -> OptunaSearch:
    return OptunaSearch(optuna.samplers.TPESampler(), problem, seed, start)


def nsga2(problem: SearchProblem, seed: int, start: Outcome) -> OptunaSearch:
    from optuna.samplers.nsgaii import PolynomialMutation, SBXCrossover

    # Deb's own operators. Optuna's defaults only swap and redraw values, and so never close in on a front.
    with _quietly():
        operators: dict[str, Any] = {"crossover": SBXCrossover(eta=15), "mutation": PolynomialMutation()}
        sampler = optuna.samplers.NSGAIISampler(population_size=POPULATION, **operators)
    return OptunaSearch(sampler, problem, seed, start)


def _seeded_copy(template: Any, seed: int) -> Any:
    """Optuna's own `reseed_rng` takes no seed, so the generators inside the sampler are sought out."""
    locks = {key: threading.Lock() for key, part in _parts(template, {}).items() if isinstance(part, _LOCK)}
    sampler = copy.deepcopy(template, locks)
    for number, part in enumerate(_parts(sampler, {}).values()):
        if type(part).__name__ == "LazyRandomState":
            part._rng = np.random.RandomState(derive_seed(seed, number))
        elif isinstance(part, np.random.RandomState):
            part.seed(derive_seed(seed, number))
        elif isinstance(part, optuna.samplers.BaseSampler) and hasattr(part, "_seed"):
            part._seed = seed
    return sampler


def _parts(part: Any, found: dict[int, Any]) -> dict[int, Any]:
    """A sampler, and the objects that it and its helpers hold, by their ids."""
    if id(part) not in found and not isinstance(part, int | float | str | None):
        found[id(part)] = part
        is_helper = type(part).__module__.startswith("optuna.samplers") and type(part).__name__ != "LazyRandomState"
        if is_helper or isinstance(part, optuna.samplers.BaseSampler):
            for inner in getattr(part, "__dict__", {}).values():
                _parts(inner, found)
    return found


@contextmanager
def _quietly() -> Iterator[None]:
    usual = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            yield
    finally:
        optuna.logging.set_verbosity(usual)
