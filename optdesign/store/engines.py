"""Turns the file name or URL that a user gives as --db into an SQLAlchemy engine."""

import os
import re
import sqlite3
from pathlib import Path

from sqlalchemy import URL, Engine, NullPool, QueuePool, create_engine, make_url
from sqlalchemy.exc import ArgumentError

from optdesign.errors import InputError

LOCK_WAIT_S = 60.0
# Without these, a server that has vanished is waited for for hours.
_TIMEOUTS = {"connect_timeout": "10", "keepalives_idle": "15", "keepalives_interval": "5", "tcp_user_timeout": "30000"}
_USAGE = "Give a file's path, or postgresql://USER:PASSWORD@HOST:PORT/DATABASE."


def locate(db: str | Path | None) -> Path | URL:
    db = db or os.environ.get("OPTDESIGN_DB") or "optdesign.db"
    if str(db) in (":memory:", "sqlite://", "sqlite:///:memory:"):
        raise InputError(f"A study is always stored, so {db} cannot serve as its database. {_USAGE}")
    # A URL that has passed through Path has lost one of its slashes.
    found = re.fullmatch(r"([a-zA-Z]\w+)(?:\+\w+)?://(.*)|(postgres(?:ql)?)(?:\+\w+)?:/(.*)", str(db), re.DOTALL)
    if not found:
        return Path(os.path.expanduser(db))  # noqa: PTH111 (Path's own method refuses a file called ~draft.db)
    scheme, rest = (found[1] or found[3]).lower(), found[2] or found[4] or ""
    if scheme == "sqlite" and rest.startswith("/"):
        return Path(rest[1:])
    if scheme not in ("postgresql", "postgres"):
        raise InputError(f"The database URL that starts with {scheme}:// cannot be used. {_USAGE}")
    # A bare @ in a password would make the rest of it pass for the host's name, which is shown.
    address, *options = re.split(r"(?=\?\w+=)", rest, maxsplit=1)
    rest = address.replace("@", "%40", max(address.count("@") - 1, 0)) + "".join(options).replace("@", "%40")
    try:
        return make_url(f"postgresql+psycopg://{rest}")
    except (ArgumentError, ValueError):
        raise InputError(f"The database URL cannot be read. {_USAGE}") from None


def describe(place: Path | URL) -> str:
    """Name the database for messages, without its password."""
    if isinstance(place, Path):
        return str(place)
    return URL.create("postgresql", place.username, None, place.host, place.port, place.database).render_as_string()


def postgres_engine(url: URL) -> Engine:
    try:
        import psycopg  # noqa: F401
    except ImportError:
        raise InputError("PostgreSQL needs its driver: pip install 'optdesign-formations[postgres]'") from None
    return create_engine(url.set(query={**_TIMEOUTS, **url.query}), pool_pre_ping=True, hide_parameters=True)


def sqlite_engine(path: Path, create: bool) -> Engine:
    if os.path.isdir(path):  # noqa: PTH112 (Path's own method raises where a folder may not be entered)
        raise InputError(f"{path} is a folder. Name a database file, such as {path / 'optdesign.db'}.")
    exists = os.path.exists(path)  # noqa: PTH110
    if not exists and not create:
        raise InputError(f"There is no database at {path}. Run a study first, or name another database with --db.")
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise InputError(f"The database {path} cannot be made: there is no folder {path.parent}. Make it first.")
    whole_path = path.resolve()
    read_only = exists and not (os.access(whole_path, os.W_OK) and os.access(whole_path.parent, os.W_OK))

    def connect() -> sqlite3.Connection:
        mode = "mode=rwc" if create else "mode=rw"
        if read_only:
            # With no log beside it the file is complete, and SQLite must not try to make one.
            mode = "mode=ro" if Path(f"{whole_path}-wal").exists() else "mode=ro&immutable=1"
        address = f"{whole_path.as_uri()}?{mode}"
        return sqlite3.connect(address, LOCK_WAIT_S, uri=True, isolation_level=None, check_same_thread=False)

    # An immutable connection would never notice what the file's owner adds, so none is kept.
    pool = NullPool if read_only else QueuePool
    return create_engine("sqlite://", creator=connect, poolclass=pool, hide_parameters=True)
