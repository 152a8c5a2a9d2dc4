"""The penalised merit of a linear model, and its minimisation by L-BFGS-B (Byrd, Lu, Nocedal and Zhu, 1995)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from optdesign.core.arrays import Floats
from optdesign.core.goal import Goal
from optdesign.problem.linear.model import LinearModel
from optdesign.search.local.scalarisation import Scalarisation
from optdesign.search.sparse.springs import Loaded, Springs

# The pairs of gradients that L-BFGS-B remembers, and the numbers in them. More cost it more than they save.
_LEAST_MEMORY, _MOST_MEMORY, _MEMORY_VALUES = 6, 25, 6000
# L-BFGS-B's first step is minus the gradient, so the merit is scaled to move no unknown by more than this many units.
_FIRST_STEP = 0.02
_STALL_ITERATIONS = 10
# A search stops when its gap to a rival's merit is this many times its gain over the last stall window.
_MOST_GAP_TO_GAIN = 8.0
# The merit where a term is undefined. It is finite, so that a line search backs away from it.
_UNSCORED_MERIT = 1e6


@dataclass(frozen=True)
class Side:
    """One objective or bound, as `weight` times (`sign` times the measure, less `origin`)."""

    name: str
    sign: float
    origin: float
    weight: float
    is_objective: bool


def sides_of(goal: Goal, scalarisation: Scalarisation) -> list[Side]:
    """The objectives that have a weight, and then the bounds."""
    objectives = zip(goal.objectives, goal.signs.tolist(), scalarisation.origin, scalarisation.weights, strict=True)
    sides = [Side(name, sign, origin, weight, True) for name, sign, origin, weight in objectives if weight]
    bounds = (Side(each.measure, each.sign, each.sign * each.value, 1 / each.scale, False) for each in goal.bounds)
    return [*sides, *bounds]


class Penalty:
    """The objective's smooth stand-in plus the bounds' penalties, as a function of a linear model's unknowns.

    Parameters
    ----------
    model : LinearModel
        With parts for each of the `sides`.
    sides : list of Side
    softness : float
        How far above their level, as a share, the terms that bear the forces should be at first.
    on_step : callable
        Called at each evaluation.

    Attributes
    ----------
    unknowns : ndarray
        The present point.
    """

    def __init__(self, model: LinearModel, sides: list[Side], softness: float, on_step: Callable[[], None]) -> None:
        self.model = model
        self.unknowns = model.unknowns
        self._on_step = on_step
        self._loaded = [
            [Loaded(terms, side.weight, offset - side.origin) for terms, offset in parts]
            for side, parts in zip(sides, model.parts, strict=True)
        ]
        self._origins = np.array([side.origin for side in sides])
        by_side = list(zip(sides, self._loaded, strict=True))
        objective = [part for side, parts in by_side if side.is_objective for part in parts]
        self._springs = [Springs(objective, is_objective=True)] if objective else []
        self._springs += [Springs(parts, False) for side, parts in by_side if parts and not side.is_objective]
        further = len(model.unknowns) - len(model.placement.low)
        self._low = np.append(model.placement.low, np.full(further, -np.inf))
        self._high = np.append(model.placement.high, np.full(further, np.inf))
        model.move(self.unknowns)
        for springs in self._springs:
            springs.guess(softness)

    def merit(self, unknowns: Floats | None = None) -> float:
        """At these unknowns, or at the present point."""
        self._on_step()
        self.model.move(self.unknowns if unknowns is None else unknowns)
        return sum(springs.press() for springs in self._springs)

    def gradient(self) -> Floats:
        """Of the merit last found."""
        for springs in self._springs:
            springs.pull_back()
        return self.model.gradient()

    def minimise(self, iterations: int, tolerance: float, radius: float = math.inf, rival: float = math.inf) -> float:
        """Move towards a minimum of the merit, and return the merit reached.

        It stops after so many `iterations`, when a few gain less than `tolerance`, or when it is too slow to reach the
        `rival` merit. No unknown moves by more than `radius` times its unit.
        """
        start, units = self.unknowns, self.model.units
        first = self.merit()
        steepest = float(np.abs(self.gradient() * units).max())
        if not (math.isfinite(first) and steepest > 0):
            return first
        factor, history = _FIRST_STEP / steepest, [first]

        def scaled(moves: Floats) -> tuple[float, Floats]:
            merit = self.merit(start + moves * units)
            if not math.isfinite(merit):
                return factor * (first + _UNSCORED_MERIT), np.zeros_like(moves)
            return factor * merit, self.gradient() * (factor * units)

        def stop_if_stalled(intermediate_result: OptimizeResult) -> None:
            history.append(intermediate_result.fun / factor)
            if len(history) > _STALL_ITERATIONS:
                gain = history[-1 - _STALL_ITERATIONS] - history[-1]
                if gain < tolerance or gain * _MOST_GAP_TO_GAIN < history[-1] - rival:
                    raise StopIteration

        bounds = Bounds(*(np.clip((end - start) / units, -radius, radius) for end in (self._low, self._high)))
        memory = min(max(_MEMORY_VALUES // len(start), _LEAST_MEMORY), _MOST_MEMORY)
        options = {"maxiter": iterations, "maxfun": 2 * iterations, "maxcor": memory, "gtol": 0.0, "ftol": 0.0}
        found = minimize(
            scaled, 0 * start, jac=True, method="L-BFGS-B", bounds=bounds, callback=stop_if_stalled, options=options
        )
        self.unknowns = np.clip(start + found.x * units, self._low, self._high)
        return self.merit()

    def tune(self, softness: float) -> float:
        """Set the springs for this softness at the present point. Returns the most that a stiffness grew by."""
        self.merit()
        return max((springs.tune(softness) for springs in self._springs), default=1.0)

    def relist(self) -> None:
        self.model.move(self.unknowns)
        for parts in self._loaded:
            for part in parts:
                part.terms.relist()

    def shift(self, shifts: Floats) -> None:
        """Add these to the sides' signed measures, in place of any earlier ones."""
        for parts, shift in zip(self._loaded, shifts.tolist(), strict=True):
            for part in parts:
                part.shift = shift

    def signed_measures(self) -> Floats:
        """Each side's signed measure at the present point, without its shift. NaN if the model has no terms for it."""
        self.model.move(self.unknowns)
        found = ([part.terms.evaluate().max() + part.offset for part in parts] for parts in self._loaded)
        return np.asarray(self._origins + [max(each, default=math.nan) for each in found])

    def prospect(self, allowance: float) -> float:
        """The scalarised objective that stiff springs would lead to, less that share of its size.

        It is the Lagrangian, with the forces as multipliers; or minus infinity, if the formation cannot change it.
        """
        if not (self._springs and self._springs[0].is_objective):
            return -math.inf
        self.merit()
        return self._springs[0].size * (sum(springs.work() for springs in self._springs) - allowance)

    def loads(self) -> Floats:
        """The sum of the forces on each designed satellite's terms, at the present point."""
        self.merit()
        loads = np.zeros(self.model.designed)
        for springs in self._springs:
            springs.add_loads(loads)
        return loads
