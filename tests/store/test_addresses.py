"""The ways to name a database, and the servers and SQLite versions that need care."""

import sqlite3
import traceback
from pathlib import Path
from urllib.parse import quote

import pytest
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import Engine, event

from optdesign.errors import InputError, OptdesignWarning
from optdesign.store import open_store
from optdesign.store.addresses import locate
from tests.search.toys import Bowl, history, run
from tests.store.postgres import PASSWORD, free_port


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:swordfish@one:5432,two:5433/studies?target_session_attrs=read-write",
        "postgresql://me:swordfish@one,[2001:db8::1]:5433/studies",
        "postgresql://me%40work:swordfish@%2Frun%2Fpostgresql:5433/my%20studies",
        "postgresql:///studies?host=/run/postgresql&password=swordfish",
        "postgresql:///studies?host=one,two&port=5432,5433",
        "postgres://me@one?service=fleet",
    ],
)
def test_a_url_is_read_as_libpq_reads_it_and_shown_without_its_password(url):
    expected = conninfo_to_dict(url)
    server = locate(url)
    assert server.parameters == expected
    assert "swordfish" not in f"{server} {server!r}"
    shown = {key: value for key, value in expected.items() if key in ("user", "host", "port", "dbname", "service")}
    assert conninfo_to_dict(str(server)) == shown


@pytest.mark.parametrize(
    "address",
    [
        "host=127.0.0.1 port={port} user=tester password='{password}' dbname={name}",
        " dbname = {name} host=127.0.0.1,127.0.0.1 port={closed},{port} user=tester password={password}",
        "host={folder} port={port} user=tester password={password} dbname={name}",
        "postgresql://tester:{password}@127.0.0.1:{closed},127.0.0.1:{port}/{name}",
        "postgresql://tester:{password}@/{name}?host=127.0.0.1:{closed}&host=127.0.0.1:{port}",
        "postgresql://tester:{password}@{quoted_folder}:{port}/{name}",
        "postgresql://tester:{password}@/{name}?host={folder}&port={port}",
    ],
)
def test_each_form_of_address_reaches_the_same_database(server, address, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    url = server.new_database()
    places = {"port": server.port, "closed": free_port(), "folder": server.folder}
    db = address.format(
        **places, quoted_folder=quote(str(server.folder), safe=""), password=PASSWORD, name=url.rpartition("/")[2]
    )
    with open_store(db, create=True) as store:
        run(Bowl(), store, evaluations=5)
        assert "hunter" not in store.label
    with open_store(url) as store:
        assert len(history(store)) == 5
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "address",
    [
        "host=h password=my swordfish dbname=d",
        "host=h password='swordfish dbname=d",
        "host=h passwd=swordfish",
        "host=h;password=swordfish;dbname=d",
        "host=h port=5432,password=swordfish",
        "Host=h;Username=me;Password=swordfish",
        "Server=h;Uid=me;Pwd=swordfish",
        "pgsql:host=h;password=swordfish",
        "dbname=postgresql://me:swordfish@h/d",
        "jdbc:postgresql://h/d?user=me&password=swordfish",
        "DATABASE_URL=postgresql://me:swordfish@h/d",
        "postgresql//me:swordfish@h/d",
        "postgresql://me:swordfish/d",
        "me:swordfish@h:5432",
    ],
)
def test_a_garbled_address_is_neither_shown_nor_taken_for_a_file(address):
    with pytest.raises(InputError, match="address cannot be read") as caught:
        locate(address)
    assert "swordfish" not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(
    "name",
    ["seed=1.db", "user=me.db", "seed=1 orbits=2", "runs/host=a/x", "./host=a", "me@work.db", r"C:\me@work\a.db"],
)
def test_a_file_with_an_odd_name_is_still_a_file(name):
    assert locate(name) == Path(name)


def test_a_file_that_an_address_once_named_is_pointed_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("host=h password=x").touch()
    with pytest.warns(OptdesignWarning, match="rename it"):
        assert locate("host=h password=x").parameters == {"host": "h", "password": "x"}


def look_after_a_study(db, name):
    with open_store(db, create=True) as store:
        for evaluations in (5, 9):
            run(Bowl(), store, name, evaluations=evaluations)
        store.copy(name, store, "copy")
        store.rename("copy", f"{name} 2")
        store.delete(name)
        return [(study.name, len(history(store, study.name))) for study in store.studies()]


def test_a_database_made_with_sql_ascii_holds_any_text(server):
    url = server.new_database("ENCODING 'SQL_ASCII' LOCALE 'C' TEMPLATE template0")
    assert look_after_a_study(url, "Δv für 衛星") == [("Δv für 衛星 2", 9)]


def test_no_statement_needs_a_recent_sqlite(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 22, 0))
    statements = []

    def record(connection, cursor, statement, *rest):
        statements.append(statement)

    event.listen(Engine, "before_cursor_execute", record)
    try:
        assert look_after_a_study(tmp_path / "studies.db", "study") == [("study 2", 9)]
    finally:
        event.remove(Engine, "before_cursor_execute", record)
    assert statements
    assert [each for each in statements if "RETURNING" in each or "ON CONFLICT" in each] == []
