"""The evaluators of a kept problem: by the averaged model, for a search to explore with, and by the flight itself."""

from collections.abc import Callable, Mapping

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.measures.engine.engine import MeasureEngine
from optdesign.measures.engine.scenario import ControlReduction
from optdesign.problem.batch import DesignBatch
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.frozen import FrozenEngine
from optdesign.problem.specification import Specification


def evaluator_for(specification: Specification) -> Evaluator:
    """The evaluator that scores designs under the problem's own model."""
    return Evaluator(specification) if specification.fleet is None else KeptEvaluator(specification)


class AveragedEvaluator(Evaluator):
    """Scores by the averaged model, with `offsets` added to the measures that they name. No result of it is stored.

    With `nominal`, it takes no account of [errors].
    """

    is_approximate = True

    def __init__(
        self, specification: Specification, offsets: Mapping[str, float] | None = None, nominal: bool = False
    ) -> None:
        super().__init__(specification)
        self._offsets = offsets or {}
        if nominal:
            self.error_dimensions = 0

    def of_another(self, specification: Specification) -> "AveragedEvaluator":
        return AveragedEvaluator(specification, self._offsets, nominal=not self.error_dimensions)

    def new_engine(self, names: tuple[str, ...]) -> MeasureEngine:
        return FrozenEngine(self.specification, names, self._offsets)

    def in_groups(self, batch: DesignBatch, work: Callable[[DesignBatch], list[Floats]]) -> list[Floats]:
        return work(batch)

    def lowest(self, batch: DesignBatch, name: str, sign: int) -> tuple[Floats, Floats]:
        reduction = self.engine([name]).plans[name].reductions[0]
        if isinstance(reduction, ControlReduction) and not reduction.feels_errors:
            return sign * self.nominal(batch, (name,))[:, 0], np.zeros((len(batch), 1, self.error_dimensions))
        return super().lowest(batch, name, sign)


class KeptEvaluator(Evaluator):
    """Scores by the flight. Under [errors], the averaged model finds a measure's worst errors, and those are flown."""

    def __init__(self, specification: Specification) -> None:
        super().__init__(specification)
        self._averaged = AveragedEvaluator(specification)

    def lowest(self, batch: DesignBatch, name: str, sign: int) -> tuple[Floats, Floats]:
        rows = np.arange(len(batch))
        # One at a time, since the averaged model's last digits depend on the rest of a batch.
        errors = np.concatenate([self._averaged.lowest(batch.take(row), name, sign)[1][:, :1] for row in rows[:, None]])
        return sign * self.nominal(batch.take(rows, self.errors_km(errors[:, 0])), (name,))[:, 0], errors
