"""The data of a stored study, from which its tables, plots, exports and report are made."""

import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.errors import InputError, OptdesignWarning
from optdesign.problem.config.kinds import installed_kinds
from optdesign.store import Designs, Store

if TYPE_CHECKING:
    import pandas as pd

    from optdesign.analysis.case import AnalysisCase
    from optdesign.problem.places import Place
    from optdesign.problem.problem import FormationProblem


@dataclass(frozen=True)
class Design:
    """One stored design.

    Attributes
    ----------
    number : int
        Its place in the study's history, from 1.
    variables : dict of str to float
        The values of the free variables.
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

    @property
    def problem(self) -> "FormationProblem":
        """The study's problem. Raises `InputError` if it needs a user's code that was not given."""
        if self._problem is None:
            definition = self.stored.definition
            if self.needs_own_code():
                own = ", ".join(definition["own_code"]) or definition["kind"]
                fix = "Give its study file with --study FILE, or its problem with load_study(..., problem=...)."
                raise InputError(f"The study {self.name} needs your own code for this ({own}). {fix}")
            self._problem = installed_kinds()[definition["kind"]].load().from_definition(definition)
        return self._problem

    def sorted_front(self) -> Designs:
        """Return the feasible non-dominated designs, best first in the first objective."""
        order = np.argsort(self.goal.costs(self.front.measures)[:, 0], kind="stable")
        return self.front.take(order[: self.front_size])

    def case(self, design: int | None) -> "AnalysisCase":
        """Return a design (None for the best) ready to propagate, from stored elements if its code is missing."""
        from optdesign.analysis.case import AnalysisCase

        chosen = self.select(design)
        if self.needs_own_code() and chosen.elements is not None:
            return AnalysisCase.of_elements(self.stored, chosen)
        return AnalysisCase.of_designs(self.problem.specification, chosen.values)

    def needs_own_code(self) -> bool:
        """Return whether the problem cannot be rebuilt without a user's code or a plug-in that is not installed."""
        definition = self.stored.definition
        return self._problem is None and (bool(definition["own_code"]) or definition["kind"] not in installed_kinds())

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

    def describe_stored(self, number: int | None = None, warns: bool = False) -> Design:
        """Return a design (by default the best) with only its stored measures, and their places."""
        return self.describe(self.select(number), in_full=False, warns=warns)

    def describe(self, chosen: Designs, in_full: bool = True, warns: bool = True) -> Design:
        """Return the first of `chosen` as a `Design`; `in_full` adds the other measures, and `warns` its cautions."""
        variables = dict(zip(self.stored.variable_names, chosen.values[0].tolist(), strict=True))
        measures = dict(zip(self.goal.measure_names, chosen.measures[0].tolist(), strict=True))
        cautions: list[str] = []
        where: dict[str, Place] = {}
        if not self.needs_own_code():
            from optdesign.problem.places import scores_and_places

            evaluator = self.problem.evaluator
            others = [name for name in evaluator.applicable() if name not in measures] if in_full else []
            slow = evaluator.slow_among(others, chosen.values)
            quick = [name for name in others if name not in slow]
            scores, where = scores_and_places(evaluator, chosen.values, [*measures, *quick])
            measures |= {name: scores[name] for name in quick}
            cautions = self.problem.cautions(**variables) if warns else []
            if slow:
                cautions.append(f"Left out as slow at this size: {', '.join(slow)}. Evaluate the design to get them.")
        for message in cautions:
            warnings.warn(f"Design {chosen.number[0]}: {message}", OptdesignWarning, stacklevel=3)
        measures = {name: value for name, value in measures.items() if math.isfinite(value)}
        feasible = bool(self.goal.violations(chosen.measures)[0] == 0)
        where = {name: place for name, place in where.items() if name in measures}
        broken = self.goal.unmet(measures, self.in_words(where))
        return Design(int(chosen.number[0]), variables, measures, feasible, broken, cautions, where)

    def in_words(self, where: "Mapping[str, Place]") -> dict[str, str]:
        """Return the places of one of the study's designs as text."""
        from optdesign.problem.places import in_words

        return in_words(where, self.problem.specification.model.epoch) if where else {}

    def table(self, designs: Designs) -> "pd.DataFrame":
        """Return a row for each of `designs`: its number, variables and stored measures."""
        import pandas as pd

        columns = [*self.stored.variable_names, *self.goal.measure_names]
        table = pd.DataFrame(np.hstack([designs.values, designs.measures]), columns=columns)
        table.insert(0, "design", designs.number)
        return table

    def blocks(self) -> Iterator[Designs]:
        """Yield every stored design in the order found, a block at a time."""
        with self.store:
            yield from self.store.designs(self.name)

    def history_blocks(self) -> Iterator["pd.DataFrame"]:
        """Yield the history table, a block at a time."""
        for block in self.blocks():
            feasible = self.goal.violations(block.measures) == 0
            yield self.table(block).assign(feasible=feasible, evaluation=block.evaluation)

    def element_table(self, design: int | None) -> Floats:
        """Return the osculating GCRF elements [satellite, element] of a design, or with None of the best."""
        chosen = self.select(design)
        return np.asarray((self.problem.elements(chosen.values) if chosen.elements is None else chosen.elements)[0])

    def satellite_names(self) -> list[str]:
        """Return the names of the designed satellites, then those of the real neighbours."""
        definition = self.stored.definition
        neighbours = [each["name"] for each in definition["real"].get("neighbours", [])]
        return [f"S{k + 1}" for k in range(definition["problem"]["satellites"])] + neighbours
