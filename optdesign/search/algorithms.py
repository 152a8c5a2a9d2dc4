"""The algorithms that a study may name. Their libraries are imported only when one is used."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from optdesign.core.names import abridged
from optdesign.errors import InputError, OptdesignWarning, suggest

if TYPE_CHECKING:
    from optdesign.core.outcome import Outcome
    from optdesign.core.space import Space
    from optdesign.search.strategy import SearchProblem, Strategy

    # From the problem, the seed, and the scored warm start.
    StrategyFactory = Callable[[SearchProblem, int, Outcome], Strategy]


@dataclass(frozen=True)
class Algorithm:
    name: str
    summary: str
    make: "StrategyFactory"
    # The budget when none is given: enough for a few variables, in seconds rather than minutes of free flight.
    default_evaluations: int = 20_000
    least_objectives: int = 1
    most_objectives: float = math.inf
    # For one that comes to an end, and by default runs to it: how many designs it has.
    length: "Callable[[Space], int] | None" = None
    # Whether it ends once it has tried each of a set of designs.
    is_exhaustive: bool = False
    # Of a user's own: its library, its settings as plain data, and the seed that it was made with.
    library: str | None = None
    settings: Mapping[str, Any] | None = None
    seed: int | None = None

    def takes(self, objective_count: int) -> bool:
        return self.least_objectives <= objective_count <= self.most_objectives


def _lazy_factory(module: str, name: str) -> "StrategyFactory":
    def make(problem: "SearchProblem", seed: int, start: "Outcome") -> "Strategy":
        strategy: Strategy = getattr(import_module(f"optdesign.search.{module}"), name)(problem, seed, start)
        return strategy

    return make


def _grid_length(space: "Space") -> int:
    return math.prod(variable.level_count for variable in space.variables)


_TABLE = (
    Algorithm(
        "auto",
        "local searches from named formations, random shapes and earlier optima",
        _lazy_factory("auto", "auto_strategy"),
    ),
    Algorithm(
        "grid",
        "every combination of the variables' steps",
        _lazy_factory("sampling", "Grid"),
        length=_grid_length,
        is_exhaustive=True,
    ),
    Algorithm("sobol", "an even, quasi-random sample of the whole space", _lazy_factory("sampling", "Sobol"), 100_000),
    Algorithm(
        "de",
        "differential evolution (pymoo); one objective",
        _lazy_factory("adapters.pymoo_search", "de"),
        most_objectives=1,
    ),
    Algorithm(
        "ga",
        "a genetic algorithm (pymoo); one objective",
        _lazy_factory("adapters.pymoo_search", "ga"),
        most_objectives=1,
    ),
    Algorithm(
        "cmaes", "CMA-ES with restarts (pycma); one objective", _lazy_factory("adapters.cmaes", "Cmaes"), 10_000, 1, 1
    ),
    Algorithm(
        "nsga2",
        "NSGA-II (pymoo); for a front of two or three objectives",
        _lazy_factory("adapters.pymoo_search", "nsga2"),
    ),
    Algorithm(
        "nsga3",
        "NSGA-III (pymoo); for a front of many objectives",
        _lazy_factory("adapters.pymoo_search", "nsga3"),
        20_000,
        2,
    ),
    Algorithm(
        "sms-emoa",
        "SMS-EMOA (pymoo); a front of most hypervolume",
        _lazy_factory("adapters.pymoo_search", "sms_emoa"),
        10_000,
        2,
    ),
    Algorithm(
        "tpe",
        "Parzen estimators (Optuna); for few, costly evaluations",
        _lazy_factory("adapters.optuna_search", "tpe"),
        500,
    ),
    Algorithm("optuna-nsga2", "NSGA-II (Optuna)", _lazy_factory("adapters.optuna_search", "nsga2"), 3_000),
)
ALGORITHMS = {algorithm.name: algorithm for algorithm in _TABLE}


def choose_algorithm(wanted: Any, problem: "SearchProblem") -> Algorithm:
    """The entry for a name, a pymoo algorithm or an Optuna sampler, if it fits the problem."""
    if isinstance(wanted, Algorithm):
        return wanted
    chosen, space, count = _look_up(wanted), problem.space, len(problem.goal.objectives)
    if not len(space):
        # With nothing free, any search is a grid of one design.
        return replace(ALGORITHMS["grid"], name=chosen.name, seed=chosen.seed)
    unstepped = [name for name, variable in zip(space.names, space.variables, strict=True) if not variable.stepped]
    fitting = ", ".join(each.name for each in _TABLE if each.takes(count) and not (each.length and unstepped))
    if not chosen.takes(count):
        needs = "one objective" if count > chosen.most_objectives else "two objectives or more"
        raise InputError(f"search.algorithm: {chosen.name} takes {needs}, and this study has {count}. Use {fitting}.")
    if chosen.length and unstepped:
        raise InputError(
            f"search.algorithm: grid needs a step for every variable, and there is none for {abridged(unstepped)}. "
            f"Write {unstepped[0]} = {{ min = ..., max = ..., step = ... }}, or use {fitting}."
        )
    if chosen.library:
        import_module(f"optdesign.search.adapters.{chosen.library}_search").check_fit(wanted, problem, fitting)
    return chosen


def _look_up(wanted: Any) -> Algorithm:
    if isinstance(wanted, str):
        if wanted not in ALGORITHMS:
            raise InputError(f"search.algorithm: there is no algorithm called {wanted}. {suggest(wanted, ALGORITHMS)}")
        return ALGORITHMS[wanted]
    from optdesign.search.adapters.settings import settings_of

    kind = type(wanted).__name__
    if _comes_from("pymoo.core.algorithm", wanted):
        from optdesign.search.adapters.pymoo_search import PymooSearch

        settings = settings_of(wanted)
        size = settings.get("pop_size")
        name = f"pymoo {kind}" + (f"(pop_size={size})" if size else "")
        most = 1 if _comes_from("pymoo.algorithms.soo", wanted) else math.inf
        is_budget = isinstance(wanted.termination, tuple) or _comes_from("pymoo.termination.max_", wanted.termination)
        # NRBO makes a termination of its own from this setting, which it also uses for its schedule.
        if is_budget and "max_iteration" not in settings:
            message = f"The termination of this {kind} is not used. Give optimize evaluations or seconds instead."
            warnings.warn(message, OptdesignWarning, stacklevel=1)
        own = {"library": "pymoo", "settings": settings, "seed": wanted.seed}
        return Algorithm(name, "the user's own", partial(PymooSearch, wanted), most_objectives=most, **own)
    if _comes_from("optuna.samplers", wanted):
        from optdesign.search.adapters.optuna_search import OwnSamplerSearch, is_exhaustive
        from optdesign.search.adapters.samplers import own_seed

        own = {"library": "optuna", "settings": settings_of(wanted), "seed": own_seed(wanted)}
        make = partial(OwnSamplerSearch, wanted)
        return Algorithm(f"optuna {kind}", "the user's own", make, 500, is_exhaustive=is_exhaustive(wanted), **own)
    raise InputError(
        f"search.algorithm: {wanted!r} is not an algorithm. Give a name such as auto, a pymoo algorithm such as DE(), "
        "or an Optuna sampler such as TPESampler()."
    )


def _comes_from(package: str, thing: object) -> bool:
    """Like isinstance, without importing a library only to learn that it is not needed."""
    return any(kind.__module__.startswith(package) for kind in type(thing).__mro__)
