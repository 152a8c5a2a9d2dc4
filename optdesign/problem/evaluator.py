"""Scores designs for a specification."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats, Integers
from optdesign.dynamics.elements import states_to_elements
from optdesign.dynamics.frames.study import gcrf_to_study_matrix
from optdesign.errors import InputError, OptdesignWarning
from optdesign.measures.cost import SLOW_COST, cost
from optdesign.measures.engine.engine import MeasureEngine
from optdesign.measures.engine.plan import worst_of
from optdesign.measures.engine.scenario import ControlReduction
from optdesign.problem.batch import DesignBatch
from optdesign.problem.specification import Specification
from optdesign.problem.worst_case import worst_cases

_WORST_CASE_DESIGNS = 64
# A front's objectives keep this many bits, about six digits, and always those down to 2**-11: half a metre, in km.
_FRONT_BITS, _FRONT_EXPONENT = 20, -11
# A user's own formula may fail so for some designs. Slips such as a wrong name are left to surface.
UNSCORABLE = ArithmeticError, ValueError, RuntimeError


class Evaluator:
    """Scores batches of values [design, free variable]. Under [errors], a measure takes its worst value."""

    # Whether its values are approximate, so that a search of them need not converge to the last digits.
    is_approximate = False

    def __init__(self, specification: Specification) -> None:
        self.specification = specification
        self.space = specification.space
        self.goal = specification.goal
        self._engines: dict[tuple[str, ...], MeasureEngine] = {}
        self._error_columns = np.flatnonzero(specification.errors_km)
        self._erring = (
            len(specification.names) if specification.errors_on_neighbours else specification.formation.satellites
        )
        self.error_dimensions = len(self._error_columns) * self._erring

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle without the engines, whose kernels would be sent as source and compiled again."""
        return type(self), (self.specification,)

    def of_another(self, specification: Specification) -> "Evaluator":
        """An evaluator of the same kind for another problem."""
        return type(self)(specification)

    def for_count(self, count: int) -> "Evaluator":
        """The evaluator of `specification.for_count`."""
        assert count == self.specification.formation.satellites
        return self

    def narrowed(self, values: Floats) -> tuple["Evaluator", Floats]:
        """For designs of one count, the evaluator of that count and their values in its space."""
        specification, own = self.specification.narrowed(values)
        return self if specification is self.specification else self.for_count(specification.formation.satellites), own

    def applicable(self) -> list[str]:
        return [
            name
            for name, measure in self.specification.measures.items()
            if not measure.obstacle(self.specification.context)
        ]

    def slow_among(self, names: Iterable[str], values: Floats) -> list[str]:
        """The measures that take more than seconds for one design."""
        batch = DesignBatch.of(self.specification, values)
        size = batch.satellites, batch.schedule.steps_per_orbit * batch.orbits, self.error_dimensions
        return [name for name in names if cost([self.specification.measures[name]], *size) >= SLOW_COST]

    def engine(self, names: Iterable[str]) -> MeasureEngine:
        names = tuple(names)
        if names not in self._engines:
            self._engines[names] = self.new_engine(names)
        return self._engines[names]

    def new_engine(self, names: tuple[str, ...]) -> MeasureEngine:
        plans = {name: self.specification.measures[name].plan(self.specification.context) for name in names}
        return MeasureEngine(plans, self.specification.arcs)

    def score(self, values: Floats, names: Iterable[str] | None = None, nominal: bool = False) -> Floats:
        """Score the designs, [design, measure], by default in the problem's measures. NaN marks no score."""
        names = self.goal.measure_names if names is None else tuple(names)
        if not (len(values) and names):
            return np.empty((len(values), len(names)))
        try:
            scores = (self.nominal if nominal else self.measure)(DesignBatch.of(self.specification, values), names)
        except InputError:
            raise
        except UNSCORABLE as error:
            if len(values) > 1:
                return np.concatenate([self.score(half, names, nominal) for half in np.array_split(values, 2)])
            message = f"A design counts as infeasible, because scoring it raised {type(error).__name__}: {error}"
            warnings.warn(message, OptdesignWarning, stacklevel=1)
            return np.full((1, len(names)), np.nan)
        return self.rounded(scores, names)

    def rounded(self, scores: Floats, names: Sequence[str]) -> Floats:
        """Scores [design, measure] as a study stores them: a front's objectives keep about six digits."""
        if len(self.goal.objectives) == 1:
            return scores
        # Mirror images tie but for the last digits, which must not keep a design that is otherwise beaten on a front.
        exponents = np.minimum(np.frexp(scores)[1] - _FRONT_BITS, _FRONT_EXPONENT)
        rounded = np.ldexp(np.rint(np.ldexp(scores, -exponents)), exponents)
        if limits := [k for k, name in enumerate(names) if name not in self.goal.objectives]:
            rounded[:, limits] = scores[:, limits]
        return np.asarray(rounded)

    def measure(self, batch: DesignBatch, names: tuple[str, ...]) -> Floats:
        """The measures' values [design, measure], each at its worst if the problem has errors."""
        if not self.error_dimensions:
            return self.nominal(batch, names)
        blocks = np.array_split(np.arange(len(batch)), -(-len(batch) // _WORST_CASE_DESIGNS))
        return np.concatenate([self.worst(batch.take(rows), names)[0] for rows in blocks])

    def nominal(self, batch: DesignBatch, names: tuple[str, ...]) -> Floats:
        """The measures' values [design, measure], with no errors added."""
        engine = self.engine(names)
        return self.in_groups(batch, lambda group: [engine.values(group)])[0]

    def terms(self, values: Floats, sectors: int, scenarios: Floats | None = None) -> list[Floats]:
        """Smooth pieces [design, error scenario, term] of each measure that the problem names."""
        batch, engine = DesignBatch.of(self.specification, values), self.engine(self.goal.measure_names)
        if scenarios is not None:
            rows = np.repeat(np.arange(len(values)), len(scenarios))
            batch = batch.take(rows, self.errors_km(np.tile(scenarios, (len(values), 1))))
        terms = self.in_groups(batch, partial(engine.terms, sectors=sectors))
        return [each.reshape(len(values), -1, each.shape[1]) for each in terms]

    def worst(self, batch: DesignBatch, names: tuple[str, ...]) -> tuple[Floats, Floats]:
        """Worst values [design, measure], and errors [design, scenario, dimension] among which they occur."""
        columns, scenarios = [], []
        for name in names:
            ends = []
            for sign in self._harmful_signs(name):
                lowest, errors = self.lowest(batch, name, sign)
                ends.append(sign * lowest)
                scenarios.append(errors)
            limit = self.goal.constraints.get(name)
            if len(ends) == 2 and limit is not None:
                # With a limit on each side, the end that is nearer to breaking its own counts.
                ends[0] = np.where(ends[0] - limit.min <= limit.max - ends[1], *ends)  # type: ignore[operator]
            columns.append(ends[0])
        return np.column_stack(columns), np.concatenate(scenarios, axis=1)

    def lowest(self, batch: DesignBatch, name: str, sign: int) -> tuple[Floats, Floats]:
        """The lowest of `sign` times a measure, [design], and errors as for `worst`, of which the first gives it."""
        if not self.feels_errors(name):
            return sign * self.nominal(batch, (name,))[:, 0], np.zeros((len(batch), 1, self.error_dimensions))
        return worst_cases(partial(self.signed_terms, batch, name, sign), len(batch), self.error_dimensions)

    def feels_errors(self, name: str) -> bool:
        """Whether [errors] change a measure. An error that is the same in every cycle costs no fuel."""
        reduction = self.engine([name]).plans[name].reductions[0]
        return not isinstance(reduction, ControlReduction) or reduction.feels_errors

    def worst_errors(self, values: Floats) -> Floats:
        """For one design, errors [scenario, dimension] among which each named measure is at its worst."""
        return np.asarray(self.worst(DesignBatch.of(self.specification, values), self.goal.measure_names)[1][0])

    def errors_km(self, fractions: Floats) -> Floats:
        """Errors in the relative elements [row, satellite, 6], from fractions of their limits [row, dimension]."""
        errors_km = np.zeros((len(fractions), self._erring, 6))
        errors_km[:, :, self._error_columns] = fractions.reshape(*errors_km.shape[:2], -1)
        return np.asarray(errors_km * self.specification.errors_km)

    def elements(self, values: Floats) -> Floats:
        """The osculating GCRF elements [design, satellite, 6] at the epoch."""
        model = self.specification.model
        states = (
            DesignBatch.of(self.specification, values).initial_states().rotated(gcrf_to_study_matrix(model.epoch).T)
        )
        with np.errstate(all="ignore"):
            return states_to_elements(states, model.planet).table()

    def in_groups(self, batch: DesignBatch, work: Callable[[DesignBatch], list[Floats]]) -> list[Floats]:
        """The arrays [design, ...] that `work` gives for groups that share a schedule, in the batch's order."""
        whole: list[Floats] = []
        for rows, group in batch.by_schedule():
            parts = work(group)
            if group is batch:
                return parts
            whole = whole or [np.empty((len(batch), *part.shape[1:])) for part in parts]
            for target, part in zip(whole, parts, strict=True):
                target[rows] = part
        return whole

    def _harmful_signs(self, name: str) -> list[int]:
        """1 if a lower value is worse, -1 if a higher one is."""
        signs = [-bound.sign for bound in self.goal.bounds if bound.measure == name]
        if name in self.goal.objectives or not signs:
            return [1 if self.goal.objectives.get(name, self.specification.measures[name].better) == "max" else -1]
        return signs

    def signed_terms(self, batch: DesignBatch, name: str, sign: int, designs: Integers, fractions: Floats) -> Floats:
        """`sign` times a measure's terms [row, term], for `designs` [row] with errors `fractions` [row, dimension]."""
        engine, erring = self.engine([name]), batch.take(designs, self.errors_km(fractions))
        if engine.plans[name].reduce == worst_of(-sign):
            return sign * self.in_groups(erring, partial(engine.terms, sectors=1))[0]
        return sign * self.nominal(erring, (name,))
