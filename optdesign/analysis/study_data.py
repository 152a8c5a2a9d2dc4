"""The data of a stored study, from which its tables, plots, exports and report are made."""

import math
import shlex
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from optdesign.core.arrays import Booleans, Floats, Integers
from optdesign.core.space import COUNT
from optdesign.errors import InputError, OptdesignWarning
from optdesign.problem.config.counts import definition_of_count
from optdesign.problem.config.kinds import installed_kinds
from optdesign.store import Designs, Store
from optdesign.store.records import Setup

if TYPE_CHECKING:
    import pandas as pd

    from optdesign.analysis.case import AnalysisCase
    from optdesign.problem.places import Place
    from optdesign.problem.problem import FormationProblem

# In the units of `measures.cost`: about a second for the measures that are not stored, and several for the places.
_OTHERS_WORK, _PLACES_WORK = 4e8, 3e9


@dataclass(frozen=True)
class Design:
    """One stored design.

    Attributes
    ----------
    number : int
        Its place in the study's history, from 1.
    variables : dict of str to float
        The values of the free variables. With a range of counts, they are `satellites` and those that this count has.
    measures : dict of str to float
        The measures that have a finite value.
    feasible : bool
        Whether it meets the constraints.
    broken : list of str
        The constraints that it does not meet.
    cautions : list of str
        Warnings about the design.
    where : dict of str to dict
        For each least or greatest value, the `satellites` that set it, and the `time_s` from the epoch; None if no one
        instant does.
    """

    number: int
    variables: dict[str, float]
    measures: dict[str, float]
    feasible: bool
    broken: list[str]
    cautions: list[str]
    where: "dict[str, Place]" = field(default_factory=dict)


class StudyData:
    """A study's record and front as they stood when it was opened. Other designs are read on demand.

    Parameters
    ----------
    store : Store
        The database that holds the study.
    name : str
        The study's name.
    problem : FormationProblem, optional
        The study's problem. By default it is rebuilt from the stored definition when first needed.
    """

    def __init__(self, store: Store, name: str, problem: "FormationProblem | None" = None) -> None:
        self.store = store
        self.name = name
        self._problem = problem
        with store:
            self.stored = store.study(name)
            # When nothing is feasible, this holds the design of least violation.
            self.front = store.front(name)
        self.goal = self.stored.goal
        self.evaluations = self.stored.evaluations
        self.feasible = self.stored.feasible_count
        self.front_size = len(self.front) if self.feasible else 0
        self.has_counts = "least_counts" in self.stored.definition
        least_counts = self.stored.definition.get("least_counts", {})
        self._least_counts = np.array([least_counts.get(name, 0) for name in self.stored.variable_names])

    @property
    def problem(self) -> "FormationProblem":
        """The study's problem. Raises `InputError` if it needs a user's code that was not given."""
        if self._problem is None:
            definition = self.stored.definition
            if self.needs_own_code():
                own = ", ".join(definition["own_code"]) or definition["kind"]
                fix = "Give its study file with --study FILE, or its problem with load_study(..., problem=...)."
                raise InputError(f"The study {self.name} needs your own code for this ({own}). {fix}")
            from optdesign.analysis.rescoring import check_stored_scores

            problem = installed_kinds()[definition["kind"]].load().from_definition(definition)
            with self.store:
                check_stored_scores(self.store, self.name, problem, "opened")
            self._problem = problem
        return self._problem

    def counts(self, designs: Designs) -> Integers:
        """Return each design's number of designed satellites."""
        if self.has_counts:
            return designs.values[:, 0].astype(np.int64)
        return np.full(len(designs), self.stored.definition["problem"][COUNT])

    def used(self, designs: Designs) -> Booleans:
        """Return whether each design has each variable, [design, variable]. A low count lacks some."""
        return np.asarray(self.counts(designs)[:, None] >= self._least_counts)

    def variable_columns(self, designs: Designs) -> dict[str, Floats]:
        """Return the variables that any of `designs` has, with NaN for a design that lacks one."""
        used = self.used(designs)
        columns = zip(
            self.stored.variable_names, np.where(used, designs.values, np.nan).T, used.sum(axis=0), strict=True
        )
        return {name: column for name, column, is_used in columns if is_used}

    def narrowed(self, designs: Designs) -> tuple[Setup, Designs]:
        """Return designs of one count, and their setup, as a study of that count alone would have stored them."""
        if not self.has_counts:
            return self.stored, designs
        count = int(self.counts(designs)[0])
        columns = np.flatnonzero(self._least_counts <= count)[1:]
        definition = definition_of_count(self.stored.definition, count)
        setup = replace(
            self.stored, definition=definition, variable_names=tuple(self.stored.variable_names[k] for k in columns)
        )
        satellites = count + len(definition["real"].get("neighbours", []))
        elements = None if designs.elements is None else designs.elements[:, :satellites]
        return setup, replace(designs, values=designs.values[:, columns], elements=elements)

    def posed(self, designs: Designs) -> "tuple[FormationProblem, Designs]":
        """Return the problem that designs of one count answer, and the designs with the values of its variables."""
        from optdesign.problem.problem import of_count

        return of_count(self.problem, int(self.counts(designs)[0])), self.narrowed(designs)[1]

    def sorted_front(self) -> Designs:
        """Return the feasible non-dominated designs, best first in the first objective."""
        order = np.argsort(self.goal.costs(self.front.measures)[:, 0], kind="stable")
        return self.front.take(order[: self.front_size])

    def case(self, design: int | None) -> "AnalysisCase":
        """Return a design (None for the best) ready to propagate, from stored elements if its code is missing."""
        return self.case_of(self.select(design))

    def case_of(self, designs: Designs) -> "AnalysisCase":
        """As `case`, for any designs of one count."""
        from optdesign.analysis.case import AnalysisCase

        if self.needs_own_code() and designs.elements is not None:
            return AnalysisCase.of_elements(*self.narrowed(designs))
        return AnalysisCase.of_designs(*self.problem.specification.narrowed(designs.values))

    def needs_own_code(self) -> bool:
        """Return whether the problem cannot be rebuilt without a user's code or a plug-in that is not installed."""
        return self._problem is None and self.uses_own_code()

    def uses_own_code(self) -> bool:
        """As `needs_own_code`, whether or not that code has been given."""
        definition = self.stored.definition
        return bool(definition["own_code"]) or definition["kind"] not in installed_kinds()

    def select(self, number: int | None) -> Designs:
        """Return the design with this number, or with None the best, as a batch of one."""
        if number is None:
            if not len(self.front):
                raise InputError(f"The study {self.name} holds no design yet. Run it first.")
            return self.front.take(np.array([self.goal.best(self.front.measures)]))
        if number in self.front.number:
            return self.front.take(self.front.number == number)
        with self.store:
            return self.store.design(self.name, number)

    def describe_stored(self, number: int | None = None, warns: bool = False, places: bool = True) -> Design:
        """Return a design (by default the best) with only its stored measures. Without `places`, nothing is scored."""
        return self.describe(self.select(number), in_full=False, warns=warns, scores=places)

    def describe(
        self, chosen: Designs, in_full: bool = True, warns: bool = True, asked: Sequence[str] = (), scores: bool = True
    ) -> Design:
        """Return the first of `chosen` as a `Design`; `in_full` adds the other measures, and `warns` its cautions.

        Slow measures are left out. With `asked`, just those are added, however slow. Without `scores` none is.
        """
        number = int(chosen.number[0])
        setup, own = self.narrowed(chosen)
        variables: dict[str, float] = {COUNT: int(self.counts(chosen)[0])} if self.has_counts else {}
        variables |= zip(setup.variable_names, own.values[0].tolist(), strict=True)
        measures = dict(zip(self.goal.measure_names, chosen.measures[0].tolist(), strict=True))
        cautions: list[str] = []
        where: dict[str, Place] = {}
        if scores and (asked or not self.needs_own_code()):
            from optdesign.problem.batch import DesignBatch
            from optdesign.problem.places import scores_and_places
            from optdesign.problem.showing import (
                affordable,
                asked_measures,
                design_cautions,
                left_out_text,
                telling_measures,
            )

            evaluator, values = self.problem.evaluator.narrowed(chosen.values)
            added = asked_measures(evaluator.specification, asked)
            others = (
                [name for name in telling_measures(evaluator) if name not in measures] if in_full and not asked else []
            )
            slow = evaluator.slow_among(others, values)
            added += affordable(evaluator, values, [name for name in others if name not in slow], _OTHERS_WORK)
            # The stored measures are worked out again only for their places.
            placed = affordable(evaluator, values, list(measures), _PLACES_WORK)
            found, where = scores_and_places(evaluator, values, list(dict.fromkeys([*placed, *added])))
            left_out = [name for name in others if name not in added]
            left_out += [f"the place of {name}" for name in measures if in_full and not asked and name not in found]
            measures |= {name: found[name] for name in added if name not in measures}
            cautions = design_cautions(DesignBatch.of(evaluator.specification, values), found, where) if warns else []
            if left_out:
                command = f"evaluate {shlex.quote(self.name)} --design {number} --measure NAME"
                cautions.append(left_out_text(left_out, command, f"study.design({number}, measures=[NAME])"))
        for message in cautions:
            warnings.warn(f"Design {chosen.number[0]}: {message}", OptdesignWarning, stacklevel=3)
        measures = {name: value for name, value in measures.items() if math.isfinite(value)}
        feasible = bool(self.goal.violations(chosen.measures)[0] == 0)
        where = {name: place for name, place in where.items() if name in measures}
        broken = self.goal.unmet(measures, self.in_words(where))
        return Design(number, variables, measures, feasible, broken, cautions, where)

    def in_words(self, where: "Mapping[str, Place]") -> dict[str, str]:
        """Return the places of one of the study's designs as text."""
        from optdesign.problem.places import in_words

        return in_words(where, self.problem.specification.model.epoch) if where else {}

    def table(self, designs: Designs, every_variable: bool = False) -> "pd.DataFrame":
        """Return a row for each of `designs`: its number, variables and stored measures.

        A variable that a design's count lacks is NaN. One that they all lack has a column only with `every_variable`.
        """
        import pandas as pd

        used = self.used(designs)
        names = np.array([*self.stored.variable_names, *self.goal.measure_names])
        is_shown = np.concatenate(
            [
                used.any(axis=0) | (self._least_counts == 0) | every_variable,
                [name != COUNT or not self.has_counts for name in self.goal.measure_names],
            ]
        )
        cells = np.hstack([np.where(used, designs.values, np.nan), designs.measures])
        table = pd.DataFrame(cells[:, is_shown], columns=names[is_shown].tolist())
        if self.has_counts:
            table[COUNT] = self.counts(designs)
        table.insert(0, "design", designs.number)
        return table

    def blocks(self) -> Iterator[Designs]:
        """Yield every stored design in the order found, a block at a time."""
        with self.store:
            yield from self.store.designs(self.name)

    def history_blocks(self) -> Iterator["pd.DataFrame"]:
        """Yield the history table, a block at a time."""
        for stored in self.blocks():
            # Provisional designs that a resumed run has passed are no part of the history.
            if not len(block := stored.take(stored.number <= self.stored.history_count)):
                continue
            feasible = self.goal.violations(block.measures) == 0
            yield self.table(block, every_variable=True).assign(feasible=feasible, evaluation=block.evaluation)

    def element_table(self, design: int | None) -> Floats:
        """Return the osculating GCRF elements [satellite, element] of a design, or with None of the best."""
        chosen = self.select(design)
        elements = self.problem.elements(chosen.values) if chosen.elements is None else chosen.elements
        return np.asarray(elements[0, : len(self.satellite_names(design))])

    def satellite_names(self, design: int | None) -> list[str]:
        """Return the names of a design's own satellites, then those of the real neighbours."""
        definition = self.stored.definition
        neighbours = [each["name"] for each in definition["real"].get("neighbours", [])]
        return [f"S{k + 1}" for k in range(self.counts(self.select(design))[0])] + neighbours
