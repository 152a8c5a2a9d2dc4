"""Transactions on either back end, the format check, and what a user is told when the database fails."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, func, insert, inspect, select
from sqlalchemy.exc import DBAPIError, OperationalError

from optdesign.errors import InputError
from optdesign.store import engines
from optdesign.store.addresses import locate
from optdesign.store.provisional import has_provisional_table
from optdesign.store.tables import FORMAT_VERSION, format_table, metadata

_CREATION_LOCK = int.from_bytes(b"optdsgn")
_FOREIGN = "is not an optdesign database, and was left as it is. Name another file with --db."
_FULL = "cannot grow: the disk is full. What was stored is safe; make room and run the same command to go on."
_READ_ONLY = "is read-only. Allow writing to it (for a file, to its folder too), or name another with --db."
# By SQLite's primary result code or PostgreSQL's SQLSTATE.
_EXPLANATIONS = {
    "SQLITE_NOTADB": _FOREIGN,
    "SQLITE_CORRUPT": "is damaged. Restore it from a copy, or try the .recover command of sqlite3.",
    "SQLITE_FULL": _FULL,
    "SQLITE_IOERR": "cannot be read or written: the disk is full or failing. What was stored is safe; "
    "make room and run the same command to go on.",
    "SQLITE_READONLY": _READ_ONLY,
    "SQLITE_CANTOPEN": "cannot be opened. Check that it and its folder may be read and written.",
    "SQLITE_BUSY": "is locked by another program. Close that program, then run the same command to go on.",
    "53100": _FULL,
    "25006": _READ_ONLY,
}


class Database:
    def __init__(self, db: str | Path | None, create: bool) -> None:
        place = locate(db)
        self.label = str(place)
        self.is_file = isinstance(place, Path)
        self._engine = (
            engines.sqlite_engine(place, create) if isinstance(place, Path) else engines.postgres_engine(place)
        )
        self._has_tables = False
        try:
            if not self.has_tables() and create:
                self.create_tables()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A transaction that sees the database as it was at one moment."""
        with self._explaining(), self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN" if self.is_file else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with self._explaining(), self._engine.begin() as connection:
            if self.is_file:
                # SQLite waits its turn only for a transaction that asks to write from the start.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def now_s(self, connection: Connection) -> float:
        """The time by a clock that all users of the database share."""
        if self.is_file:
            return time.time()
        return float(connection.execute(select(func.extract("epoch", func.clock_timestamp()))).scalar_one())

    def has_tables(self) -> bool:
        """Whether the tables exist. They do not in the blank database that a run leaves if it is killed at once."""
        if not self._has_tables:
            with self.reading() as connection:
                self._has_tables = self._check_format(connection)
        return self._has_tables

    def create_tables(self) -> None:
        """Make the tables, or add the one that a database of the first release lacks."""
        if self.has_tables():
            with self.reading() as connection:
                if has_provisional_table(connection):
                    return
        elif self.is_file:
            self._start_write_ahead_log()
        with self.writing() as connection:
            if not self.is_file:
                connection.execute(select(func.pg_advisory_xact_lock(_CREATION_LOCK)))
            is_new = not self._check_format(connection)
            metadata.create_all(connection)
            if is_new:
                connection.execute(insert(format_table).values(version=FORMAT_VERSION))

    def _check_format(self, connection: Connection) -> bool:
        names = inspect(connection).get_table_names()
        if format_table.name not in names:
            # A server's database is often shared with other programs; a file is not.
            if names and self.is_file:
                raise InputError(f"{self.label} {_FOREIGN}")
            return False
        version = connection.scalar(select(func.max(format_table.c.version)))
        if version != FORMAT_VERSION:
            raise InputError(
                f"{self.label} has format {version}, and this release reads format {FORMAT_VERSION}. "
                "Upgrade with: pip install --upgrade optdesign-formations"
            )
        return True

    def _start_write_ahead_log(self) -> None:
        deadline = time.monotonic() + engines.LOCK_WAIT_S
        with self._explaining(), self._engine.connect() as connection:
            while True:
                try:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                    return
                except OperationalError as error:
                    # This statement alone does not wait when several processes start on one new file.
                    if _code(error) != "SQLITE_BUSY" or time.monotonic() > deadline:
                        raise
                    time.sleep(0.02)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except DBAPIError as error:
            raise InputError(self._explain(error)) from None

    def _explain(self, error: DBAPIError) -> str:
        if _code(error) in _EXPLANATIONS:
            return f"{self.label} {_EXPLANATIONS[_code(error)]}"
        reason = " ".join(str(error.orig).partition("\n")[0].split())
        if self.is_file or not isinstance(error, OperationalError):
            return (
                f"{self.label} cannot be used ({reason}). Check its tables and your rights, or name another with --db."
            )
        if self._has_tables:
            return (
                f"The connection to {self.label} was lost ({reason}). "
                "What was stored is safe; when the server is back, run the same command to go on."
            )
        return f"Cannot connect to {self.label} ({reason}). Check the address, and that the server and database exist."


def _code(error: DBAPIError) -> str:
    sqlite_name = getattr(error.orig, "sqlite_errorname", "")
    return "_".join(sqlite_name.split("_")[:2]) or getattr(error.orig, "sqlstate", None) or ""
