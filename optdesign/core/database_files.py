"""Recognises the files of an SQLite database without changing them."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

_SIDE_FILE = re.compile(r"(.+)-(wal|shm|journal)", re.IGNORECASE)
_STUDY_TABLE = "optdesign_format"
# The schema is written first, so it lies within this many bytes of the start of a database or its log.
_SCHEMA_BYTES = 1 << 20


def belongs_to_study_database(path: Path) -> bool:
    """Whether `path` is a study database, or a name that SQLite uses beside one, whether or not that exists now."""
    owner = database_beside(path)
    return _is_study_database(path) or (owner is not None and _is_study_database(owner))


def database_beside(path: Path) -> Path | None:
    """The database whose log, shared memory or journal would be called `path`, if it has such a name."""
    found = _SIDE_FILE.fullmatch(path.name)
    return path.with_name(found[1]) if found else None


def query_unchanged(path: Path, query: str) -> list[Any]:
    """The rows of `query`, from the main file alone. Nothing is locked, and no file is made beside it.

    SQLite opens the file, since closing a descriptor of our own would drop the locks that this process holds on it.
    """
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable=1", uri=True)) as connection:
        return connection.execute(query).fetchall()


def _is_study_database(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        if query_unchanged(path, f"SELECT 1 FROM sqlite_master WHERE name = '{_STUDY_TABLE}'"):
            return True
    except sqlite3.Error as error:
        # A damaged database can often be recovered.
        return error.sqlite_errorname != "SQLITE_NOTADB" and _holds_schema(path)
    # A new database that is in use, or whose run was killed, has its tables only in its log.
    log = Path(f"{path}-wal")
    return log.is_file() and _holds_schema(log)


def _holds_schema(path: Path) -> bool:
    with path.open("rb") as file:
        return f"CREATE TABLE {_STUDY_TABLE}".encode() in file.read(_SCHEMA_BYTES)
