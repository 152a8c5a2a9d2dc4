"""Provisional designs: the best of the work that a stop cut short.

A resumed study does that work again from its start, so they cannot join the blocks, which hold what an unbroken run
would have stored. They are numbered after the blocks, and kept until a design there is as good.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, delete, insert, inspect, select

from optdesign.core.arrays import Floats, Integers
from optdesign.core.goal import Goal
from optdesign.core.pareto import first_of_each
from optdesign.store.front import leaders
from optdesign.store.records import Designs, Setup
from optdesign.store.tables import FLOAT, from_blob, provisional, to_blob


@dataclass(frozen=True)
class Provisional:
    values: Floats
    measures: Floats
    elements: Floats
    # How many blocks the study had at the stop, and the evaluations that the unfinished work had spent.
    block_count: int
    evaluations: int

    @staticmethod
    def read(connection: Connection, study: Row[*tuple[Any, ...]]) -> "Provisional | None":
        if not has_provisional_table(connection):
            return None
        row = connection.execute(select(provisional).where(provisional.c.study_id == study.id)).one_or_none()
        if row is None:
            return None
        setup = Setup.from_json(study.setup)
        variables = len(setup.variable_names)
        table = from_blob(row.designs, FLOAT, -1, variables + len(setup.measure_names))
        elements = from_blob(row.elements, FLOAT, len(table), -1, 6)
        return Provisional(table[:, :variables], table[:, variables:], elements, row.block_count, row.evaluations)

    def write(self, connection: Connection, study_id: int) -> None:
        """Replace the study's provisional designs with these, of which there may be none."""
        connection.execute(delete(provisional).where(provisional.c.study_id == study_id))
        if len(self.values):
            columns = {
                "study_id": study_id,
                "block_count": self.block_count,
                "evaluations": self.evaluations,
                "designs": to_blob(np.hstack([self.values, self.measures]), FLOAT),
                "elements": to_blob(self.elements, FLOAT),
            }
            connection.execute(insert(provisional), columns)

    def take(self, rows: Integers) -> "Provisional":
        return replace(self, values=self.values[rows], measures=self.measures[rows], elements=self.elements[rows])

    def ends_history(self, study: Row[*tuple[Any, ...]]) -> bool:
        """Whether the study has stored nothing since the stop."""
        return bool(self.block_count == study.block_count)

    def designs(self, study: Row[*tuple[Any, ...]]) -> Designs:
        count = len(self.values)
        evaluation = np.full(count, study.evaluations + self.evaluations * self.ends_history(study))
        numbers = study.design_count + 1 + np.arange(count)
        return Designs(numbers, evaluation, self.values, self.measures, np.zeros(count, dtype=bool), self.elements)


def has_provisional_table(connection: Connection) -> bool:
    """A database of the first release lacks the table until a study is run in it."""
    return inspect(connection).has_table(provisional.name)


def unbeaten(goal: Goal, known: Floats, measures: Floats) -> Integers:
    """The rows of `measures` that would join the front of `known`, and tie with nothing before them."""
    joined = np.concatenate([known, measures])
    rows = leaders(goal, joined)
    rows = rows[first_of_each(goal.costs(joined[rows]))]
    return np.asarray(rows[rows >= len(known)] - len(known))
