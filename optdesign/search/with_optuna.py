"""Optuna's samplers as strategies. Optuna runs in memory; its own storage is too slow for these studies."""

import copy
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import optuna

from optdesign.arrays import Floats
from optdesign.search.legs import Legs
from optdesign.search.randomness import derive_seed
from optdesign.search.strategy import Outcome, Question

POPULATION = 50
# Trials asked for at once of a sampler that has no population: a few, so that workers can share them.
_TRIALS_AT_ONCE = 4


class OptunaSearch(Legs):
    """Runs copies of `template`. The study's seed replaces its own."""

    # Optuna's work for each trial grows with the trials before it.
    leg_length = 2_000

    def __init__(self, template: Any, question: Question, seed: int, start: Outcome) -> None:
        super().__init__(question, seed, start)
        self._template = template
        population = getattr(template, "population_size", None)
        self._round_size, self._heir_count = population or _TRIALS_AT_ONCE, population or POPULATION
        self._distributions: dict[str, optuna.distributions.BaseDistribution] = {
            name: optuna.distributions.FloatDistribution(variable.lower, variable.upper)
            for name, variable in zip(self.space.names, self.space.variables, strict=True)
        }

    def begin(self, seed: int, coordinates: Floats, measures: Floats) -> None:
        sampler = copy.deepcopy(self._template)
        _reseed(sampler, seed, set())
        self._seen: list[tuple[Floats, Floats]] = []
        rows = self.best_first(measures)[: self._heir_count]
        with _quietly():
            self._study = optuna.create_study(sampler=sampler, directions=["minimize"] * len(self.goal.objectives))
            for place in coordinates[rows].clip(self.space.lower, self.space.upper):
                self._study.enqueue_trial(dict(zip(self.space.names, place.tolist(), strict=True)))
        if len(rows):
            self._ask_for(len(rows))
            for trial in self._trials:
                # A genetic sampler counts a trial in a generation only when it is asked for parameters.
                _ = trial.relative_params
            self.learn(measures[rows])

    def propose(self) -> Floats:
        return self._ask_for(self._round_size)

    def learn(self, measures: Floats) -> None:
        self._seen.append((self._coordinates, measures))
        scores = self.goal.costs(measures).tolist(), self.goal.violations(measures).tolist()
        with _quietly():
            for trial, costs, violation in zip(self._trials, *scores, strict=True):
                trial.set_constraint("violation", violation)
                self._study.tell(trial, costs)

    def survivors(self) -> tuple[Floats, Floats]:
        coordinates, measures = (np.concatenate(arrays) for arrays in zip(*self._seen, strict=True))
        rows = self.best_first(measures)[: self._heir_count]
        return coordinates[rows], measures[rows]

    def _ask_for(self, count: int) -> Floats:
        with _quietly():
            self._trials = [self._study.ask(self._distributions) for _ in range(count)]
        parameters = [trial.params for trial in self._trials]
        self._coordinates: Floats = np.array([[each[name] for name in self.space.names] for each in parameters])
        return self._coordinates


def tpe(question: Question, seed: int, start: Outcome) -> OptunaSearch:
    return OptunaSearch(optuna.samplers.TPESampler(), question, seed, start)


def nsga2(question: Question, seed: int, start: Outcome) -> OptunaSearch:
    return OptunaSearch(optuna.samplers.NSGAIISampler(population_size=POPULATION), question, seed, start)


def _reseed(part: Any, seed: int, visited: set[int]) -> None:
    """Seed every generator inside a sampler. Optuna's own `reseed_rng` takes no seed."""
    if id(part) in visited:
        return
    visited.add(id(part))
    if type(part).__name__ == "LazyRandomState":
        part = part.rng
    if isinstance(part, np.random.RandomState):
        part.seed(derive_seed(seed, len(visited)))
    elif isinstance(part, optuna.samplers.BaseSampler) or type(part).__module__.startswith("optuna.samplers"):
        if hasattr(part, "_seed"):
            part._seed = seed
        for inner in getattr(part, "__dict__", {}).values():
            if not isinstance(inner, int | float | str | None):
                _reseed(inner, seed, visited)


@contextmanager
def _quietly() -> Iterator[None]:
    usual = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            yield
    finally:
        optuna.logging.set_verbosity(usual)
