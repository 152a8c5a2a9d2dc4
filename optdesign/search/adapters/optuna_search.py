"""Optuna's samplers as strategies. Optuna runs in memory; its own storage is too slow for these studies."""

import math
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import optuna
from optuna.samplers import BruteForceSampler, GridSampler, QMCSampler

from optdesign.core.arrays import Floats
from optdesign.core.library_variables import range_parameter, suggest_design, trial_parameters
from optdesign.core.names import abridged
from optdesign.core.outcome import Outcome
from optdesign.core.space import Space
from optdesign.errors import InputError, suggest
from optdesign.search.adapters.restarts import RestartingStrategy, no_designs
from optdesign.search.adapters.samplers import given_values, samplers_in, seeded_copy
from optdesign.search.strategy import SearchProblem

POPULATION = 50
# Trials asked for at once of a sampler that has no population: a few, so that workers can share them.
_TRIALS_AT_ONCE = 4
_MOST_IDLE_ROUNDS = 20

Point: TypeAlias = tuple[float, ...]


class _Study(optuna.Study):
    """A sampler that has nothing left calls `stop`, which Optuna allows only within its own loop."""

    is_stopped = False

    def stop(self) -> None:
        self.is_stopped = True


class OptunaSearch(RestartingStrategy):
    """Runs copies of `template` under the study's seed. They see each variable's coordinate, which has no gaps."""

    # Optuna's work for each trial grows with the trials before it.
    restart_interval = 2_000

    def __init__(self, template: Any, problem: SearchProblem, seed: int, start: Outcome) -> None:
        super().__init__(problem, seed, start)
        self._template = template
        population = getattr(template, "population_size", None)
        self._round_size = population or _TRIALS_AT_ONCE
        self._elite_size = population or POPULATION
        self._trials: list[tuple[optuna.Trial, Point]] = []
        self._is_exhaustive = is_exhaustive(template)
        if self._is_exhaustive or any(isinstance(each, QMCSampler) for each in samplers_in(template)):
            # These follow a sequence, which a restart would only repeat.
            self.restart_interval = sys.maxsize

    def begin(self, seed: int, coordinates: Floats, measures: Floats) -> None:
        rows = self.best_first(measures)[: self._elite_size]
        points = map(tuple, self._points_of(coordinates[rows]).tolist())
        self._scored: dict[Point, Floats] = dict(zip(points, measures[rows], strict=True))
        elite = [] if self._is_exhaustive else list(self._scored)
        with _quietly():
            storage, sampler = optuna.storages.InMemoryStorage(), seeded_copy(self._template, seed)
            directions = [optuna.study.StudyDirection.MINIMIZE] * len(self.goal.objectives)
            name = optuna.create_study(storage=storage, sampler=sampler, directions=directions).study_name
            self._study = _Study(name, storage, sampler)
            for point in elite:
                self._study.enqueue_trial(self._parameters(point))
            self._ask_for(len(elite))
            for trial, _point in self._trials:
                # A genetic sampler counts a trial in a generation only when it is asked for parameters.
                _ = trial.relative_params
        self._trials = [(trial, point) for (trial, _), point in zip(self._trials, elite, strict=True)]
        self._new_points: list[Point] = []
        self.learn(measures[:0])

    def propose(self) -> Floats | None:
        # A genetic sampler often repeats a parent. It is told the known score, and the design is not charged again.
        for _ in range(sys.maxsize if self._is_exhaustive else _MOST_IDLE_ROUNDS):
            if self.is_finished():
                break
            self._ask_for(self._round_size)
            if self._new_points:
                return np.array(self._new_points)
            self.learn(np.empty(0))
        return None

    def learn(self, measures: Floats) -> None:
        self._scored.update(zip(self._new_points, measures, strict=True))
        told = np.array([self._scored[point] for _, point in self._trials]).reshape(-1, len(self.goal.measure_names))
        scores = told, self.goal.costs(told).tolist(), self.goal.violations(told).tolist()
        with _quietly():
            for (trial, _), own, costs, violation in zip(self._trials, *scores, strict=True):
                self._annotate(trial, own)
                trial.set_constraint("violation", violation)
                self._study.tell(trial, costs)

    def is_finished(self) -> bool:
        return self._study.is_stopped

    def survivors(self) -> tuple[Floats, Floats]:
        points, measures = np.array(list(self._scored)), np.array(list(self._scored.values()))
        rows = self.best_first(measures)[: self._elite_size]
        return self._coordinates_of(points[rows]), measures[rows]

    def _ask_for(self, count: int) -> None:
        with _quietly():
            trials = (self._study.ask() for _ in range(count))
            self._trials = [(trial, self._suggest(trial)) for trial in trials]
        self._new_points = list(dict.fromkeys(point for _, point in self._trials if point not in self._scored))

    def _suggest(self, trial: optuna.Trial) -> Point:
        return tuple(map(trial.suggest_float, self.space.names, self.space.lower.tolist(), self.space.upper.tolist()))

    def _parameters(self, point: Point) -> dict[str, float]:
        return dict(zip(self.space.names, point, strict=True))

    def _points_of(self, coordinates: Floats) -> Floats:
        return coordinates.clip(self.space.lower, self.space.upper)

    def _coordinates_of(self, points: Floats) -> Floats:
        return points

    def _annotate(self, trial: optuna.Trial, measures: Floats) -> None:
        pass


class OwnSamplerSearch(OptunaSearch):
    """A user's sampler may name values, so it is asked as `problem.objective` asks: for real values, in their steps."""

    def values_of(self, proposed: Floats) -> Floats:
        return proposed

    def _suggest(self, trial: optuna.Trial) -> Point:
        with warnings.catch_warnings():
            # A fixed value need not lie in the range that was drawn for it. It is checked here instead.
            warnings.filterwarnings("ignore", ".*out of range", UserWarning)
            values = suggest_design(trial, self.space)[None]
        for column in np.flatnonzero(~self.space.allows(values)[0]):
            raise _not_allowed(self._template, self.space, int(column), values[0, column])
        # Three steps of 0.1 are 0.3, as for every other algorithm.
        is_stepped = [variable.stepped for variable in self.space.variables]
        return tuple(np.where(is_stepped, self.space.nearest(values), values)[0].tolist())

    def _parameters(self, point: Point) -> dict[str, float]:
        return trial_parameters(self.space, np.array(point))

    def _points_of(self, coordinates: Floats) -> Floats:
        return self.space.decode(coordinates)

    def _coordinates_of(self, points: Floats) -> Floats:
        return self.space.encode(points)

    def _annotate(self, trial: optuna.Trial, measures: Floats) -> None:
        """For a sampler's `constraints_func`."""
        for name, value in zip(self.goal.measure_names, measures.tolist(), strict=True):
            trial.set_user_attr(name, value if math.isfinite(value) else None)


def is_exhaustive(sampler: Any) -> bool:
    """Whether a sampler tries each of a set of designs once, and then ends."""
    return any(isinstance(each, GridSampler | BruteForceSampler) for each in samplers_in(sampler))


def check_fit(template: Any, problem: SearchProblem, fitting: str) -> None:
    """Refuse a user's sampler that cannot search the problem, or that names values which the problem lacks."""
    space, name = problem.space, type(template).__name__
    for sampler, values in given_values(template):
        _check_values(sampler, values, space)
    unstepped = [each for each, variable in zip(space.names, space.variables, strict=True) if not variable.stepped]
    if isinstance(template, BruteForceSampler) and unstepped:
        raise InputError(
            f"search.algorithm: {name} needs a step for every variable, and there is none for {abridged(unstepped)}. "
            f"Give each a Range(min, max, step), or use {fitting}."
        )
    search = OwnSamplerSearch(template, problem, 0, no_designs(problem))
    try:
        # A sampler may begin with ten trials at random, and only then meet what it cannot do.
        for _ in range(2 if hasattr(template, "population_size") else 4):
            for batch in search.ask():
                measures = np.ones((len(batch.values), len(problem.goal.measure_names)))
                search.tell([Outcome(batch.values, measures, len(measures))])
    except InputError:
        raise
    except (ValueError, ImportError) as error:
        raise InputError(f"search.algorithm: {name} does not fit this study ({error}). Use {fitting}.") from error


def _check_values(sampler: Any, given: Mapping[str, list[Any]], space: Space) -> None:
    for name, values in given.items():
        if name in space.places:
            column = space.places[name]
            for value in values:
                if not (isinstance(value, Real) and space.variables[column].allows(np.array([float(value)]))[0]):
                    raise _not_allowed(sampler, space, column, value)
        elif name not in map(range_parameter, space.names):
            raise InputError(
                f"search.algorithm: {type(sampler).__name__} names {name}, which is no free variable of this study. "
                f"{suggest(name, space.names)}"
            )
    if isinstance(sampler, GridSampler) and (missing := [name for name in space.names if not given.get(name)]):
        raise InputError(
            f"search.algorithm: the GridSampler has no values for {abridged(missing)}. Add some, or fix them."
        )


def _not_allowed(sampler: Any, space: Space, column: int, value: object) -> InputError:
    ranges = " or ".join(
        f"{each.min:g} to {each.max:g}" + (f" in steps of {each.step:g}" if each.step else "")
        for each in space.variables[column].ranges
    )
    return InputError(
        f"search.algorithm: {type(sampler).__name__} gives {space.names[column]} = {value}, and this study allows "
        f"{ranges}. Change the value, or the variable's range."
    )


def tpe(problem: SearchProblem, seed: int, start: Outcome) -> OptunaSearch:
    return OptunaSearch(optuna.samplers.TPESampler(), problem, seed, start)


def nsga2(problem: SearchProblem, seed: int, start: Outcome) -> OptunaSearch:
    from optuna.samplers.nsgaii import PolynomialMutation, SBXCrossover

    # Deb's own operators. Optuna's defaults only swap and redraw values, and so never close in on a front.
    with _quietly():
        operators: dict[str, Any] = {"crossover": SBXCrossover(eta=15), "mutation": PolynomialMutation()}
        sampler = optuna.samplers.NSGAIISampler(population_size=POPULATION, **operators)
    return OptunaSearch(sampler, problem, seed, start)


@contextmanager
def _quietly() -> Iterator[None]:
    usual = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            yield
    finally:
        optuna.logging.set_verbosity(usual)
