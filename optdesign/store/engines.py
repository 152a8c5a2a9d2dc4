"""An SQLAlchemy engine for a file or a server."""

import os
import sqlite3
from pathlib import Path

from sqlalchemy import Engine, NullPool, QueuePool, create_engine

from optdesign.core.database_files import database_beside
from optdesign.errors import InputError
from optdesign.store.addresses import Server, require_driver

LOCK_WAIT_S = 60.0
# Without these, a server that has vanished is waited for for hours.
_TIMEOUTS = {"connect_timeout": "10", "keepalives_idle": "15", "keepalives_interval": "5", "tcp_user_timeout": "30000"}


def postgres_engine(server: Server) -> Engine:
    require_driver()
    # From a database made with SQL_ASCII, the driver would otherwise return bytes in place of text.
    parameters = _TIMEOUTS | server.parameters | {"client_encoding": "utf8"}
    return create_engine("postgresql+psycopg://", connect_args=parameters, pool_pre_ping=True, hide_parameters=True)


def sqlite_engine(path: Path, create: bool) -> Engine:
    if os.path.isdir(path):  # noqa: PTH112 (Path's own method raises where a folder may not be entered)
        raise InputError(f"{path} is a folder. Name a database file, such as {path / 'optdesign.db'}.")
    exists = os.path.exists(path)  # noqa: PTH110
    if not exists and not create:
        raise InputError(f"There is no database at {path}. Run a study first, or name another database with --db.")
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise InputError(f"The database {path} cannot be made: there is no folder {path.parent}. Make it first.")
    whole_path = path.resolve()
    if (owner := database_beside(whole_path)) is not None and owner.is_file():
        raise InputError(f"{path}: SQLite keeps this name for part of {owner.name}. Choose another name.")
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
