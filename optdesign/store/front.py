"""The table of a study's Pareto front. It also holds dominated designs until the next sweep removes them.

Writers append candidates and only now and then sweep out dominated designs, so that a write's cost stays bounded.
Readers filter what is there, which makes the result exact at any moment.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, delete, insert, select, update

from optdesign.core.arrays import Floats, Integers
from optdesign.core.goal import Goal
from optdesign.core.pareto import first_of_each
from optdesign.store.records import Designs, Setup
from optdesign.store.tables import BLOB_NUMBERS, FLOAT, INTEGER, from_blob, front_chunks, to_blob

# Candidates are screened against at most this many members. A front no larger is swept at every change.
SAMPLE_SIZE = 2048


class FrontTable:
    """One study's rows of the table."""

    def __init__(self, study_id: int, setup: Setup) -> None:
        self._study_id = study_id
        self._goal = setup.goal
        self._variable_count = len(setup.variable_names)
        self._width = self._variable_count + len(self._goal.measure_names)
        self._own = front_chunks.c.study_id == study_id

    def read(self, connection: Connection) -> Designs:
        sizes, held = self._read_chunks(connection)
        rows = leaders(self._goal, held.measures)
        rows = rows[first_of_each(held.values[rows])]
        elements, filled = np.empty((0, 0, 6)), 0
        query = select(front_chunks.c.elements).where(self._own).order_by(front_chunks.c.number)
        blobs = connection.scalars(query.execution_options(yield_per=16))
        for (_, size, kept), blob in zip(_by_chunk(sizes, rows), blobs, strict=True):
            part = from_blob(blob, FLOAT, size, -1, 6)[kept]
            if not len(elements):
                elements = np.empty((len(rows), *part.shape[1:]))
            elements[filled : filled + len(part)] = part
            filled += len(part)
        return replace(held.take(rows), elements=elements)

    def append(self, connection: Connection, designs: Designs, elements: Floats) -> None:
        step = max(1, BLOB_NUMBERS // (elements[0].size + self._width))
        for first in range(0, len(designs), step):
            rows = slice(first, first + step)
            key = {"study_id": self._study_id, "number": int(designs.number[first])}
            connection.execute(insert(front_chunks), key | _blobs(designs.take(rows), elements[rows]))

    def sweep(self, connection: Connection) -> Designs:
        """Remove dominated and repeated designs, and return the rest without their elements."""
        sizes, held = self._read_chunks(connection)
        rows = distinct(held, leaders(self._goal, held.measures))
        first = 0
        for number, size, kept in _by_chunk(sizes, rows):
            if not len(kept):
                connection.execute(delete(front_chunks).where(self._chunk(number)))
            elif len(kept) < size:
                blob = connection.execute(select(front_chunks.c.elements).where(self._chunk(number))).scalar_one()
                blobs = _blobs(held.take(first + kept), from_blob(blob, FLOAT, size, -1, 6)[kept])
                connection.execute(update(front_chunks).where(self._chunk(number)), blobs)
            first += size
        return held.take(rows)

    def _chunk(self, number: int) -> ColumnElement[bool]:
        return self._own & (front_chunks.c.number == number)

    def _read_chunks(self, connection: Connection) -> tuple[dict[int, int], Designs]:
        """The size of each chunk by its number, and all their designs."""
        columns = front_chunks.c.number, front_chunks.c.labels, front_chunks.c.designs
        chunks = connection.execute(select(*columns).where(self._own).order_by(front_chunks.c.number)).all()
        labels = from_blob(b"".join(chunk.labels for chunk in chunks), INTEGER, -1, 3)
        table = from_blob(b"".join(chunk.designs for chunk in chunks), FLOAT, -1, self._width)
        values, measures = np.hsplit(table, [self._variable_count])
        sizes = {chunk.number: len(chunk.labels) // (3 * labels.itemsize) for chunk in chunks}
        return sizes, Designs(labels[:, 0], labels[:, 1], values, measures, labels[:, 2] != 0)


class FrontKeeper:
    """A writer's view of the front: a bounded sample of it, which holds its best design."""

    def __init__(self, connection: Connection, study_id: int, setup: Setup) -> None:
        self._table = FrontTable(study_id, setup)
        self._goal = setup.goal
        self.sweep(connection)

    def screen(self, designs: Designs) -> Designs:
        """Select the new designs that may belong to the front."""
        known = len(self.sample)
        rows = leaders(self._goal, np.concatenate([self.sample.measures, designs.measures]))
        survivors, candidates = rows[rows < known], designs.take(distinct(designs, rows[rows >= known] - known))
        self._changes += len(candidates) + (known - len(survivors)) * self._swept_size // max(known, 1)
        self.size += len(candidates)
        self._keep_sample(self.sample.take(survivors).join(candidates))
        return candidates

    def append(self, connection: Connection, candidates: Designs, elements: Floats) -> None:
        self._table.append(connection, candidates, elements)

    def sweep_if_due(self, connection: Connection, last_write: bool) -> None:
        if self._changes and (last_write or self.size <= SAMPLE_SIZE or self._changes >= self._swept_size):
            self.sweep(connection)

    def measures(self, connection: Connection) -> Floats:
        """Those of the whole front, which takes a sweep if it is larger than the sample."""
        return (self.sample if self.size <= SAMPLE_SIZE else self.sweep(connection)).measures

    def sweep(self, connection: Connection) -> Designs:
        members = self._table.sweep(connection)
        # Between sweeps of a large front, `size` is an upper bound.
        self.size = self._swept_size = len(members)
        self._changes = 0
        self._keep_sample(members)
        return members

    def _keep_sample(self, members: Designs) -> None:
        if len(members) > SAMPLE_SIZE:
            spread = np.linspace(0, len(members) - 1, SAMPLE_SIZE).astype(np.int64)
            ends = self._goal.costs(members.measures).argmin(axis=0)
            members = members.take(np.unique(np.concatenate([spread, ends, [self._goal.best(members.measures)]])))
        self.sample = members


def leaders(goal: Goal, measures: Floats) -> Integers:
    """The rows of the front or, when nothing is feasible, the first row of least violation."""
    rows = goal.front(measures)
    return rows if len(rows) or not len(measures) else np.array([np.argmin(goal.violations(measures))])


def distinct(designs: Designs, rows: Integers) -> Integers:
    """`rows` without exact repeats. A noisy problem's repeats differ in measures, and any may outlast the rest."""
    return rows[first_of_each(np.hstack([designs.values[rows], designs.measures[rows]]))]


def _by_chunk(sizes: dict[int, int], rows: Integers) -> Iterator[tuple[int, int, Integers]]:
    """Each chunk's number and size, and those of `rows` that lie in it, counted from its start."""
    first = 0
    for number, size in sizes.items():
        yield number, size, rows[rows.searchsorted(first) : rows.searchsorted(first + size)] - first
        first += size


def _blobs(designs: Designs, elements: Floats) -> dict[str, Any]:
    return {
        "labels": to_blob(np.column_stack([designs.number, designs.evaluation, designs.polished]), INTEGER),
        "designs": to_blob(np.hstack([designs.values, designs.measures]), FLOAT),
        "elements": to_blob(elements, FLOAT),
    }
