"""A study's history of evaluations, stored in order as blocks of many outcomes to a table row."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Row, select

from optdesign.core.arrays import Floats, Integers
from optdesign.core.outcome import Outcome
from optdesign.errors import InputError
from optdesign.store.database import Database
from optdesign.store.records import Designs
from optdesign.store.tables import FLOAT, INTEGER, blocks, from_blob, to_blob

_BLOCKS_PER_QUERY = 16


@dataclass(frozen=True)
class Block:
    designs_before: int
    evaluations_before: int
    # [outcome, 3]: designs stored, evaluations charged, polished.
    counts: Integers
    values: Floats
    measures: Floats

    @staticmethod
    def of(outcomes: Sequence[Outcome], designs_before: int, evaluations_before: int) -> "Block":
        counts = np.array([(len(each.values), each.evaluations, each.polished) for each in outcomes], dtype=np.int64)
        values = np.concatenate([each.values for each in outcomes])
        measures = np.concatenate([each.measures for each in outcomes])
        return Block(designs_before, evaluations_before, counts, values, measures)

    @staticmethod
    def from_row(row: Row[*tuple[Any, ...]], variable_count: int, measure_count: int) -> "Block":
        counts = from_blob(row.outcomes, INTEGER, -1, 3)
        values, measures = np.hsplit(
            from_blob(row.designs, FLOAT, -1, variable_count + measure_count), [variable_count]
        )
        return Block(row.designs_before, row.evaluations_before, counts, values, measures)

    def to_row(self) -> dict[str, Any]:
        return {
            "designs_before": self.designs_before,
            "evaluations_before": self.evaluations_before,
            "outcomes": to_blob(self.counts, INTEGER),
            "designs": to_blob(np.hstack([self.values, self.measures]), FLOAT),
        }

    def outcomes(self) -> Iterator[Outcome]:
        first = 0
        for size, evaluations, polished in self.counts.tolist():
            rows = slice(first, first + size)
            yield Outcome(self.values[rows].copy(), self.measures[rows].copy(), evaluations, bool(polished))
            first += size

    def designs(self) -> Designs:
        sizes, charges, polished = self.counts.T
        place = np.arange(1, len(self.values) + 1)
        # The designs of a batch are charged one by one; those of a local search all come at its end.
        one_by_one = np.repeat((sizes == charges) & (polished == 0), sizes)
        later_in_outcome = np.repeat(np.cumsum(sizes), sizes) - place
        evaluation = self.evaluations_before + np.repeat(np.cumsum(charges), sizes) - later_in_outcome * one_by_one
        polished_rows = np.repeat(polished != 0, sizes)
        return Designs(self.designs_before + place, evaluation, self.values, self.measures, polished_rows)


def read_blocks(database: Database, study_id: int, numbers: range, widths: tuple[int, int]) -> Iterator[Block]:
    """Read the blocks in order. They never change, so each page has its own transaction and holds up no writer."""
    for first in numbers[::_BLOCKS_PER_QUERY]:
        last = min(first + _BLOCKS_PER_QUERY, numbers.stop) - 1
        page = select(blocks).where(blocks.c.study_id == study_id, blocks.c.number.between(first, last))
        with database.reading() as connection:
            rows = connection.execute(page.order_by(blocks.c.number)).all()
        if len(rows) != last - first + 1:
            raise InputError(f"The study was deleted from {database.label} while it was being read. Run it again.")
        for row in rows:
            yield Block.from_row(row, *widths)
