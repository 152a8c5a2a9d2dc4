"""Keeps the best designs that a running task has asked about, so that a stop in its middle does not lose them.

A task needs only to use an `EvaluationCounter`. Nothing here changes what the task finds or is charged.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.goal import Goal
from optdesign.core.outcome import Outcome
from optdesign.core.space import COUNT
from optdesign.problem.batch import DesignBatch
from optdesign.problem.counts.measure import in_columns_of
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.specification import Specification
from optdesign.search.local.sizing import SAFE_SHARE, Sizing

_SLICE_S = 0.2
# Most tasks end sooner than this, and a stop waits for them, so their iterates are not worth noting.
_SHORT_TASK_S = 0.05
_MOST_NOTES, _MOST_NUMBERS = 256, 2**18
_FULL_SIZE = 0.98


@dataclass(frozen=True)
class Findings:
    """The best that an unfinished task has to show, in the problem's own variables."""

    # Under the study's own model, with all the evaluations that the task has spent.
    scored: Outcome
    # Iterates, and the designs of cheaper models. Their measures are estimates, and must never be stored.
    estimated: Outcome


class _Note(NamedTuple):
    evaluator: Evaluator
    is_exact: bool
    values: Floats
    measures: Floats


class Watch:
    """Follows one task. `findings` may be asked from another thread.

    Parameters
    ----------
    evaluator : Evaluator or None
        The problem's own. With None, nothing is kept.
    check_stop : callable
        Raises an exception if the task is to be abandoned.
    design_s : float
        The time to score one design, by which batches are sliced; 0 to leave them whole.
    """

    def __init__(self, evaluator: Evaluator | None, check_stop: Callable[[], None], design_s: float) -> None:
        self._own = evaluator
        self.check_stop = check_stop
        self.design_s = design_s
        self.counts: dict[int, list[int]] = {}
        self._began = time.monotonic()
        self._notes: list[_Note] = []
        self._numbers = 0

    @contextmanager
    def watching(self) -> Iterator[None]:
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)

    def slices(self, evaluator: Evaluator, values: Floats) -> Iterator[Floats]:
        """A batch in parts that are quick to score. Only exact scores are known not to depend on the other rows."""
        if evaluator.is_approximate or len(values) < 2 or len(values) * self.design_s < _SLICE_S:
            yield values
            return
        while len(values):
            size, began = max(1, int(_SLICE_S / self.design_s)), time.monotonic()
            part, values = values[:size], values[size:]
            yield part
            self.design_s = max((time.monotonic() - began) / len(part), self.design_s / 8)

    def note_scores(self, evaluator: Evaluator, values: Floats, measures: Floats, nominal: bool) -> None:
        self._note(evaluator, not (nominal and evaluator.error_dimensions), values, measures)

    def note_estimates(self, evaluator: Evaluator, values: Floats, measures: Floats) -> None:
        self._note(evaluator, False, values, measures)

    def note_iterate(self, evaluator: Evaluator, values: Floats, terms: list[Floats]) -> None:
        """Note one design by its terms [1, error scenario, term], in the scenario that breaks the limits most."""
        if self._own is None or time.monotonic() < self._began + _SHORT_TASK_S:
            return
        plans = evaluator.engine(evaluator.goal.measure_names).plans.values()
        measures = np.column_stack([plan.value(each[0]) for plan, each in zip(plans, terms, strict=True)])
        worst = int(evaluator.goal.violations(measures).argmax()) if len(measures) > 1 else 0
        self._note(evaluator, False, values, measures[[worst]])

    def findings(self) -> Findings | None:
        own, notes = self._own, list(self._notes)
        if own is None or not notes:
            return None
        groups: dict[tuple[Evaluator, bool], list[Outcome]] = {}
        for note in notes:
            groups.setdefault((note.evaluator, note.is_exact), []).append(Outcome(note.values, note.measures, 0))
        nothing = Outcome(np.empty((0, len(own.space))), np.empty((0, len(own.goal.measure_names))), 0)
        scored = [Outcome(nothing.values, nothing.measures, sum(count for (count,) in list(self.counts.values())))]
        estimated = [nothing]
        for (evaluator, is_exact), parts in groups.items():
            seen, specification = joined(parts), evaluator.specification
            with np.errstate(all="ignore"):
                sized = Outcome(*Sizing(specification).scaled_up(seen.values, seen.measures, SAFE_SHARE), 0)
            count = specification.formation.satellites
            if count not in own.specification.allowed_counts:
                continue
            if is_exact and (evaluator is own or evaluator is own.for_count(count)):
                # A design that has yet to be scaled up could beat a full-sized optimum by being tiny.
                is_full = (np.abs(seen.values) >= _FULL_SIZE * np.abs(sized.values)).all(axis=1)
                is_allowed = np.isclose(specification.space.nearest(seen.values), seen.values, 1e-12, 1e-12).all(axis=1)
                is_final = is_full & is_allowed
                final = seen.values[is_final]
                final = final if evaluator is own else own.specification.widened(count, final)
                scored.append(Outcome(final, seen.measures[is_final], 0))
                sized = Outcome(sized.values[~is_final], sized.measures[~is_final], 0)
            measures = in_columns_of(own.goal, evaluator.goal, sized.measures, count)
            best = _leading(own.goal, Outcome(sized.values, measures, 0))
            if len(best.values) and (values := _restated(best.values, specification, own.specification)) is not None:
                estimated.append(Outcome(values, best.measures, 0))
        return Findings(_leading(own.goal, joined(scored)), _leading(own.goal, joined(estimated)))

    def _note(self, evaluator: Evaluator, is_exact: bool, values: Floats, measures: Floats) -> None:
        own = self._own
        if own is None or not {*own.goal.measure_names} <= {*evaluator.goal.measure_names, COUNT}:
            return
        self._notes.append(_Note(evaluator, is_exact, values.copy(), measures.copy()))
        self._numbers += values.size
        if (len(self._notes) > _MOST_NOTES or self._numbers > _MOST_NUMBERS) and (found := self.findings()):
            parts = (True, found.scored), (False, found.estimated)
            self._notes = [_Note(own, exact, part.values, part.measures) for exact, part in parts]
            self._numbers = 0


def current_watch(count: list[int]) -> Watch:
    """The watch on the task that this thread is running, which is told of a counter's total."""
    watch = _current.get(None) or Watch(None, lambda: None, 0.0)
    watch.counts[id(count)] = count
    return watch


def joined(outcomes: Iterable[Outcome]) -> Outcome:
    values, measures, evaluations = zip(
        *((each.values, each.measures, each.evaluations) for each in outcomes), strict=True
    )
    return Outcome(np.concatenate(values), np.concatenate(measures), sum(evaluations))


def _leading(goal: Goal, seen: Outcome) -> Outcome:
    """The best design and, on a front, the best in each objective."""
    if not len(seen.values):
        return seen
    front = goal.front(seen.measures)
    ends = front[goal.costs(seen.measures[front]).argmin(axis=0)].tolist() if len(front) else []
    rows = list(dict.fromkeys([goal.best(seen.measures), *ends]))
    return Outcome(seen.values[rows], seen.measures[rows], seen.evaluations)


def _restated(values: Floats, source: Specification, target: Specification) -> Floats | None:
    """The nearest designs that `target` allows, or None if its formation cannot take their shape."""
    if source is target:
        return target.space.nearest(values)
    if target.counts is not None and source.counts is None:
        count = source.formation.satellites
        found = _restated(values, source, target.for_count(count))
        return None if found is None else target.widened(count, found)
    middle = target.space.from_unit_cube(np.full((len(values), len(target.space)), 0.5))
    others = target.space.with_shared(middle, source.space, values)
    if source.formation == target.formation:
        return target.space.nearest(others)
    found = target.formation.values_for(DesignBatch.of(source, values).relative_km, others, target.space, target.fixed)
    return None if found is None else target.space.nearest(found)


_current: ContextVar[Watch] = ContextVar("watch")
