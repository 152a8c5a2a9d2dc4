"""The one writer of a study: its lease, and the transactions that add to it."""

import io
import json
import platform
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from importlib import metadata
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, delete, insert, select, update
from sqlalchemy.dialects import postgresql

from optdesign.core.arrays import Floats
from optdesign.core.fingerprint import scoring_fingerprint
from optdesign.core.outcome import Outcome
from optdesign.errors import InputError
from optdesign.store import leases
from optdesign.store.front import FrontKeeper
from optdesign.store.history import Block, read_blocks
from optdesign.store.provisional import Provisional, unbeaten
from optdesign.store.records import Setup
from optdesign.store.store import Store, delete_study, widths
from optdesign.store.tables import BLOB_NUMBERS, blocks, checkpoints, studies

# Plain arrays from which a search can go on without replaying what came before.
Checkpoint: TypeAlias = Mapping[str, NDArray[Any]]

_LIBRARIES = ("optdesign-formations", "numpy", "scipy", "numba", "pymoo", "cma", "optuna", "moocore")


class StudyWriter:
    """Takes the lease on a study, creating it with `first_checkpoint` if it is new. Call `release` when done."""

    def __init__(self, store: Store, name: str, setup: Setup, first_checkpoint: Checkpoint) -> None:
        self._database = store.database
        self._name = name
        self._goal = setup.goal
        self._database.create_tables()
        self._lease = leases.new_lease()
        try:
            with self._database.writing() as connection:
                self._acquire(connection, store, setup, first_checkpoint)
        except BaseException:
            leases.drop_lease(self._lease)
            raise

    def _acquire(self, connection: Connection, store: Store, setup: Setup, first_checkpoint: Checkpoint) -> None:
        row = store.find(connection, self._name, lock=True)
        if row is None:
            # On a server, another runner may be making the same study at this very moment.
            new = insert(studies) if self._database.is_file else postgresql.insert(studies).on_conflict_do_nothing()
            columns = {"name": self._name, "setup": setup.to_json(), "versions": json.dumps(_versions())}
            connection.execute(new, columns)
            row = store.find(connection, self._name, lock=True)
            assert row is not None
        store.refuse_if_running(connection, row)
        store.describe(connection, row).refuse_changes(setup)
        self._id = row.id
        self._widths = widths(row)
        self._block_count = row.block_count
        self.evaluations: int = row.evaluations
        self.design_count: int = row.design_count
        self.feasible_count: int = row.feasible_count
        lease = {"runner": self._lease, "heartbeat_s": self._database.now_s(connection)}
        connection.execute(update(studies).where(studies.c.id == self._id), lease)
        self._provisional = Provisional.read(connection, row)
        if not self._block_count and self._provisional is None:
            self._put_checkpoint(connection, first_checkpoint, 0)
        self.front = FrontKeeper(connection, self._id, setup)

    def resume_point(self) -> tuple[Checkpoint, Iterator[Outcome]]:
        """The latest checkpoint, and the outcomes stored since."""
        with self._database.reading() as connection:
            row = connection.execute(select(checkpoints).where(checkpoints.c.study_id == self._id)).one()
        with np.load(io.BytesIO(row.arrays), allow_pickle=False) as arrays:
            checkpoint = dict(arrays)
        later = read_blocks(self._database, self._id, range(row.next_block, self._block_count), self._widths)
        return checkpoint, (outcome for block in later for outcome in block.outcomes())

    def write(
        self, entries: Sequence[Outcome | Checkpoint], elements: Callable[[Floats], Floats], last: bool = False
    ) -> None:
        """Store all of these or none. With no entries, it only shows that the runner is alive.

        After a failure the writer is of no more use, except to be released.
        """
        rows = []
        candidates = []
        checkpoint = None
        for group in _grouped(entries):
            if not isinstance(group, list):
                checkpoint = group, self._block_count
                continue
            block = Block.of(group, self.design_count, self.evaluations)
            rows.append(block.to_row() | {"study_id": self._id, "number": self._block_count})
            self._block_count += 1
            self.evaluations += int(block.counts[:, 1].sum())
            self.design_count += len(block.values)
            self.feasible_count += int(np.count_nonzero(self._goal.violations(block.measures) == 0))
            if len(leading := self.front.screen(block.designs())):
                candidates.append((leading, elements(leading.values)))
        with self._database.writing() as connection:
            self._update_counts(connection)
            if rows:
                connection.execute(insert(blocks), rows)
            if checkpoint:
                self._put_checkpoint(connection, *checkpoint)
            for leading, their_elements in candidates:
                self.front.append(connection, leading, their_elements)
            self.front.sweep_if_due(connection, last)
            if self._provisional and (candidates or last):
                known = self.front.measures(connection) if last else self.front.sample.measures
                kept = unbeaten(self._goal, known, self._provisional.measures)
                if len(kept) < len(self._provisional.values):
                    self._put_provisional(connection, self._provisional.take(kept))

    def write_provisional(self, found: Outcome, elements: Callable[[Floats], Floats]) -> None:
        """Store those designs of unfinished work that are better than all that is stored. Nothing is charged."""
        rows = unbeaten(self._goal, self.leading_measures(), found.measures)
        parts = [(found.values[rows], found.measures[rows], elements(found.values[rows]))] if len(rows) else []
        evaluations = max(found.evaluations, self.spent_evaluations - self.evaluations)
        if earlier := self._provisional:
            parts.insert(0, (earlier.values, earlier.measures, earlier.elements))
        if parts:
            values, measures, their_elements = map(np.concatenate, zip(*parts, strict=True))
            held = Provisional(values, measures, their_elements, self._block_count, evaluations)
            with self._database.writing() as connection:
                self._update_counts(connection)
                kept = unbeaten(self._goal, self.front.measures(connection), measures)
                self._put_provisional(connection, held.take(kept))

    @property
    def spent_evaluations(self) -> int:
        """The evaluations that are charged, and those of the unfinished work at which the history ends."""
        held = self._provisional
        return self.evaluations + (held.evaluations if held and held.block_count == self._block_count else 0)

    def leading_measures(self) -> Floats:
        """The measures of a sample of the front that holds its best design, and of the provisional designs."""
        held = self._provisional
        return np.concatenate([self.front.sample.measures, *([held.measures] if held else [])])

    def release(self) -> None:
        """Give up the lease, and leave no trace of a study that has stored nothing."""
        leases.drop_lease(self._lease)
        # If the database has failed, the user is being told already, and the lease will lapse by itself.
        with suppress(InputError), self._database.writing() as connection:
            freed = update(studies).where(studies.c.id == self._id, studies.c.runner == self._lease)
            was_held = connection.execute(freed.values(runner=None, heartbeat_s=None)).rowcount == 1
            # Not by RETURNING, which SQLite lacks before 3.35.
            block_count = connection.scalar(select(studies.c.block_count).where(studies.c.id == self._id))
            if was_held and block_count == 0 and self._provisional is None:
                delete_study(connection, self._id)

    def _update_counts(self, connection: Connection) -> None:
        columns = {
            "evaluations": self.evaluations,
            "design_count": self.design_count,
            "feasible_count": self.feasible_count,
            "block_count": self._block_count,
            "heartbeat_s": self._database.now_s(connection),
        }
        held = update(studies).where(studies.c.id == self._id, studies.c.runner == self._lease)
        if connection.execute(held, columns).rowcount != 1:
            raise InputError(
                f"The study {self._name} was taken over or deleted while this run was paused or cut off, so this run "
                "has stopped. Run the same command to go on."
            )

    def _put_provisional(self, connection: Connection, held: Provisional) -> None:
        held.write(connection, self._id)
        self._provisional = held if len(held.values) else None

    def _put_checkpoint(self, connection: Connection, checkpoint: Checkpoint, next_block: int) -> None:
        archive = io.BytesIO()
        np.savez(archive, allow_pickle=False, **checkpoint)
        connection.execute(delete(checkpoints).where(checkpoints.c.study_id == self._id))
        columns = {"study_id": self._id, "next_block": next_block, "arrays": archive.getvalue()}
        connection.execute(insert(checkpoints), columns)


def _grouped(entries: Sequence[Outcome | Checkpoint]) -> Iterator[list[Outcome] | Checkpoint]:
    """The entries in order, with the outcomes gathered into blocks. A checkpoint falls between two blocks."""
    group: list[Outcome] = []
    numbers = 0
    for entry in entries:
        if isinstance(entry, Outcome):
            group.append(entry)
            numbers += entry.values.size + entry.measures.size
        if group and (numbers >= BLOB_NUMBERS or not isinstance(entry, Outcome)):
            yield group
            group, numbers = [], 0
        if not isinstance(entry, Outcome):
            yield entry
    if group:
        yield group


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version(), "scoring": scoring_fingerprint()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions
