import os

import pytest

from optdesign.store import open_store
from tests.store import postgres


@pytest.fixture(scope="session")
def server():
    programs = postgres.find_programs()
    if programs is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL is not installed")
    server = postgres.Server(programs)
    yield server
    server.remove()


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    """The address of a blank database on each back end."""
    if request.param == "sqlite":
        return str(tmp_path / "studies.db")
    return request.getfixturevalue("server").new_database()


@pytest.fixture
def store(db):
    with open_store(db, create=True) as store:
        yield store
