"""A space's variables in the types of Optuna and of pymoo."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.space import COUNT, CountedSpace, Space, Variable

if TYPE_CHECKING:
    import optuna

# pymoo's Choice lists its options and knows no order among them, so beyond this many a Real serves better.
_MOST_CHOICES = 200


def range_parameter(name: str) -> str:
    """The Optuna parameter that chooses among the ranges of a split variable."""
    return f"{name}_range"


def without_range_parameters(space: Space, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """A trial's parameters as values by variable."""
    split = (name for name, variable in zip(space.names, space.variables, strict=True) if len(variable.ranges) > 1)
    dropped = set(map(range_parameter, split)).difference(space.names)
    return {name: value for name, value in parameters.items() if name not in dropped}


def suggest_design(trial: "optuna.Trial", space: Space) -> Floats:
    """Ask a trial for one design's values [variable], each in its own unit and steps.

    A split variable is asked for its range first. With a range of counts, so is the count, and then its variables.
    """
    values = np.zeros(len(space))
    is_asked = np.ones(len(space), dtype=bool)
    if isinstance(space, CountedSpace):
        values = space.unused_values.copy()
        values[0] = trial.suggest_int(COUNT, space.counts[0], space.counts[-1], step=space.counts.step)
        is_asked = space.used(values[None])[0]
        is_asked[0] = False
    for column in np.flatnonzero(is_asked):
        values[column] = _suggest(trial, space.names[column], space.variables[column])
    return values


def trial_parameters(space: Space, values: Floats) -> dict[str, float]:
    """The parameters for which `suggest_design` gives these values [variable]."""
    parameters: dict[str, float] = {}
    for name, variable, value in zip(space.names, space.variables, values.tolist(), strict=True):
        if len(variable.ranges) > 1:
            parameters[range_parameter(name)] = variable.ranges.index(variable.range_holding(value))
        parameters[name] = value
    return parameters | ({COUNT: int(values[0])} if isinstance(space, CountedSpace) else {})


def _suggest(trial: "optuna.Trial", name: str, variable: Variable) -> float:
    from optuna.samplers import GridSampler

    piece = 0
    if len(variable.ranges) > 1:
        try:
            piece = trial.suggest_int(range_parameter(name), 0, len(variable.ranges) - 1)
        except ValueError:
            if not isinstance(trial.study.sampler, GridSampler):
                raise
            # A grid lists the values themselves, whichever range they lie in.
            return trial.suggest_float(name, variable.ranges[0].min, variable.ranges[-1].max)
    allowed = variable.ranges[piece]
    return trial.suggest_float(name, allowed.min, variable.last_of(piece), step=allowed.step)


def pymoo_variables(space: Space) -> dict[str, Any]:
    """The `vars` of a pymoo problem. An Integer or a Choice holds the value, and a Real the variable's coordinate."""
    from pymoo.core.variable import Choice, Integer, Real

    def typed(variable: Variable) -> Any:
        if _is_integer(variable):
            return Integer(bounds=(int(variable.ranges[0].min), int(variable.last_of(0))))
        if _is_choice(variable):
            return Choice(options=variable.level(np.arange(variable.level_count)).tolist())
        return Real(bounds=(variable.lower, variable.upper))

    return dict(zip(space.names, map(typed, space.variables), strict=True))


def pymoo_coordinates(space: Space, designs: Any) -> Floats:
    """The coordinates [design, variable] of pymoo's designs: vectors, or dicts that follow `pymoo_variables`."""
    if not (len(designs) and isinstance(designs[0], Mapping)):
        return np.asarray(designs, dtype=float)
    table = np.array([[design[name] for name in space.names] for design in designs], dtype=float)
    return np.where(list(map(_is_choice, space.variables)), space.encode(table), table)


def pymoo_mixed_design(space: Space, coordinates: Floats) -> dict[str, float]:
    """The inverse of `pymoo_coordinates`, for one design."""
    columns = space.names, space.variables, space.decode(coordinates[None])[0].tolist(), coordinates.tolist()
    return {
        name: int(value) if _is_integer(variable) else value if _is_choice(variable) else coordinate
        for name, variable, value, coordinate in zip(*columns, strict=True)
    }


def _is_integer(variable: Variable) -> bool:
    first, *others = variable.ranges
    return not others and first.step == 1 and float(first.min).is_integer()


def _is_choice(variable: Variable) -> bool:
    return variable.stepped and variable.level_count <= _MOST_CHOICES
