"""Reading and managing the studies of one database."""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np
from sqlalchemy import Connection, Row, Table, delete, insert, select, update

from optdesign.errors import InputError, suggest
from optdesign.store import leases
from optdesign.store.database import Database
from optdesign.store.front import FrontTable, leaders
from optdesign.store.history import Block, read_blocks
from optdesign.store.provisional import Provisional, has_provisional_table, unbeaten
from optdesign.store.records import Designs, Setup, StoredStudy
from optdesign.store.tables import STUDY_PARTS, blocks, provisional, studies

StudyRow: TypeAlias = Row[*tuple[Any, ...]]
MAX_NAME_LENGTH = 200


def open_store(db: str | Path | None = None, create: bool = False) -> "Store":
    """Open a file or a PostgreSQL database; by default $OPTDESIGN_DB, else optdesign.db."""
    return Store(Database(db, create))


class Store:
    """A database of studies. Nothing here needs, or runs, the code that a study was made with."""

    def __init__(self, database: Database) -> None:
        self.database = database
        # The path or URL, fit to be shown: it holds no password.
        self.label = database.label

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Give up the connections. Using the store again opens new ones."""
        self.database.close()

    def __contains__(self, name: str) -> bool:
        with self.database.reading() as connection:
            return self.find(connection, name) is not None

    def studies(self) -> list[StoredStudy]:
        """List the stored studies, oldest first."""
        if not self.database.has_tables():
            return []
        with self.database.reading() as connection:
            rows = connection.execute(select(studies).order_by(studies.c.id)).all()
            return [self.describe(connection, row) for row in rows]

    def study(self, name: str) -> StoredStudy:
        with self.database.reading() as connection:
            return self.describe(connection, self._row(connection, name))

    def designs(self, name: str) -> Iterator[Designs]:
        """Every design stored so far, in order, a block at a time. The provisional ones come last."""
        with self.database.reading() as connection:
            row = self._row(connection, name)
            held = Provisional.read(connection, row)
        stored = map(Block.designs, read_blocks(self.database, row.id, range(row.block_count), widths(row)))
        return chain(stored, [replace(held.designs(row), elements=None)] if held else [])

    def latest_designs(self, name: str) -> Iterator[Designs]:
        """The blocks from last to first, without the provisional designs."""
        with self.database.reading() as connection:
            row = self._row(connection, name)
        for number in reversed(range(row.block_count)):
            yield from map(Block.designs, read_blocks(self.database, row.id, range(number, number + 1), widths(row)))

    def design(self, name: str, number: int) -> Designs:
        with self.database.reading() as connection:
            row = self._row(connection, name)
            held = Provisional.read(connection, row)
            count = row.design_count + (len(held.values) if held else 0)
            if not 1 <= number <= count:
                choice = f"Choose from 1 to {count}." if count else "Run it first."
                raise InputError(f"The study {name} has no design {number}. {choice}")
            if held and number > row.design_count:
                return held.designs(row).take(np.array([number - row.design_count - 1]))
            earlier = select(blocks).where(blocks.c.study_id == row.id, blocks.c.designs_before < int(number))
            query = earlier.order_by(blocks.c.designs_before.desc(), blocks.c.number.desc()).limit(1)
            designs = Block.from_row(connection.execute(query).one(), *widths(row)).designs()
        return designs.take(designs.number == number)

    def front(self, name: str) -> Designs:
        """The feasible designs that no other dominates, with their elements; if none is feasible, the least violation.

        A design that was evaluated more than once is listed once. The result is empty only if the study is.
        """
        with self.database.reading() as connection:
            row = self._row(connection, name)
            setup = Setup.from_json(row.setup)
            front = FrontTable(row.id, setup).read(connection)
            held = Provisional.read(connection, row)
        if held is None:
            return front
        front = front.join(held.designs(row).take(unbeaten(setup.goal, front.measures, held.measures)))
        return front.take(leaders(setup.goal, front.measures))

    def rename(self, old: str, new: str) -> None:
        with self.database.writing() as connection:
            row = self._row(connection, old, lock=True)
            self.refuse_if_running(connection, row)
            self._refuse_if_taken(connection, new)
            connection.execute(update(studies).where(studies.c.id == row.id).values(name=new))

    def delete(self, name: str) -> None:
        with self.database.writing() as connection:
            row = self._row(connection, name, lock=True)
            self.refuse_if_running(connection, row)
            delete_study(connection, row.id)

    def copy(self, name: str, to: "Store", new_name: str | None = None) -> None:
        """Copy a study as it stands, even while it runs. The copy resumes as the original would."""
        new_name = name if new_name is None else new_name
        self.study(name)
        to.database.create_tables()
        with self.database.reading() as source, to.database.writing() as target:
            study = self._row(source, name)._asdict()
            to._refuse_if_taken(target, new_name)
            old_id = study.pop("id")
            study |= {"name": new_name, "runner": None, "heartbeat_s": None}
            target.execute(insert(studies), study)
            new_id = to._row(target, new_name).id
            for table in _study_parts(source):
                query = select(table).where(table.c.study_id == old_id).execution_options(yield_per=16)
                for page in source.execute(query).partitions():
                    target.execute(insert(table), [row._asdict() | {"study_id": new_id} for row in page])

    def find(self, connection: Connection, name: str, lock: bool = False) -> StudyRow | None:
        if not (0 < len(name) <= MAX_NAME_LENGTH and name.strip() and all(map(_is_text, name))):
            raise InputError(f"{name!r} cannot name a study. Use one line of 1 to {MAX_NAME_LENGTH} characters.")
        if not self.database.has_tables():
            return None
        query = select(studies).where(studies.c.name == name)
        return connection.execute(query.with_for_update() if lock else query).one_or_none()

    def describe(self, connection: Connection, row: StudyRow) -> StoredStudy:
        setup = Setup.from_json(row.setup)
        held = Provisional.read(connection, row)
        measures = held.measures if held else np.empty((0, len(setup.measure_names)))
        ends_history = held is not None and held.ends_history(row)
        return StoredStudy(
            **vars(setup),
            name=row.name,
            versions=json.loads(row.versions),
            evaluations=int(held.designs(row).evaluation[-1]) if held else row.evaluations,
            design_count=row.design_count + len(measures),
            feasible_count=row.feasible_count + int(np.count_nonzero(setup.goal.violations(measures) == 0)),
            provisional_count=len(measures),
            history_count=row.design_count + len(measures) * ends_history,
            running=leases.holder(row.runner, row.heartbeat_s, self.database.now_s(connection)),
        )

    def refuse_if_running(self, connection: Connection, row: StudyRow) -> None:
        if runner := self.describe(connection, row).running:
            raise InputError(
                f"The study {row.name} is being run by {runner}. Wait for it or stop it. "
                f"If that machine has gone down, the study is free again within {leases.LAPSE_S:.0f} s."
            )

    def _row(self, connection: Connection, name: str, lock: bool = False) -> StudyRow:
        row = self.find(connection, name, lock)
        if row is None:
            known = connection.scalars(select(studies.c.name)).all() if self.database.has_tables() else []
            raise InputError(f"{self.label} has no study called {name}. {suggest(name, sorted(known))}")
        return row

    def _refuse_if_taken(self, connection: Connection, name: str) -> None:
        if self.find(connection, name) is not None:
            raise InputError(
                f"{self.label} already has a study called {name}. Choose another name, or delete that one."
            )


def widths(row: StudyRow) -> tuple[int, int]:
    """How many variables and how many measures a study has."""
    setup = Setup.from_json(row.setup)
    return len(setup.variable_names), len(setup.measure_names)


def delete_study(connection: Connection, study_id: int) -> None:
    for table in _study_parts(connection):
        connection.execute(delete(table).where(table.c.study_id == study_id))
    connection.execute(delete(studies).where(studies.c.id == study_id))


def _study_parts(connection: Connection) -> list[Table]:
    return [table for table in STUDY_PARTS if table is not provisional or has_provisional_table(connection)]


def _is_text(character: str) -> bool:
    """Whether this is ordinary text, with no control characters and no surrogates for undecodable bytes."""
    return character >= " " and not "\ud800" <= character <= "\udfff"
