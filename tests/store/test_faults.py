"""Each thing that can go wrong with a database gets a clear message, and harms nothing."""

import sqlite3
import sys
import traceback
from contextlib import closing
from pathlib import Path

import numpy as np
import psycopg
import pytest
from sqlalchemy import event

from optdesign.errors import InputError
from optdesign.store import engines, open_store
from tests.search.processes import output_of, running, stored_designs
from tests.search.toys import Bowl, Slow, history, run
from tests.store.postgres import PASSWORD, free_port


@pytest.fixture
def path(tmp_path):
    """A file that holds a study of 50 designs."""
    path = tmp_path / "odd ?#% name.db"
    with open_store(path, create=True) as store:
        run(Bowl(), store, evaluations=50)
    return path


def test_reading_makes_no_file_and_changes_none(path):
    before = path.read_bytes()
    with pytest.raises(InputError, match="no database at"):
        open_store(path.parent / "absent.db")
    with open_store(f"sqlite:///{path}") as store:
        assert len(history(store)) == 50
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], before)


def test_the_default_is_the_environment_then_the_working_folder(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    monkeypatch.setenv("OPTDESIGN_DB", str(path))
    with open_store(None) as store:
        assert "study" in store
    monkeypatch.delenv("OPTDESIGN_DB")
    open_store(None, create=True).close()
    assert Path("optdesign.db").exists()


def test_places_that_cannot_hold_a_database_are_refused(tmp_path):
    for db, message in [(tmp_path, "is a folder"), (tmp_path / "a/b.db", "no folder"), ("mysql://a/b", "mysql://")]:
        with pytest.raises(InputError, match=message):
            open_store(db, create=True)


@pytest.mark.parametrize("ending", ["-wal", "-shm", "-journal"])
def test_a_name_that_sqlite_uses_beside_another_database_is_refused(path, ending):
    with pytest.raises(InputError, match="SQLite keeps this name"):
        open_store(f"{path}{ending}", create=True)
    assert list(path.parent.iterdir()) == [path]


def test_other_files_are_refused_and_left_untouched(tmp_path):
    (tmp_path / "notes.db").write_text("Some notes.\n" * 100)
    with closing(sqlite3.connect(tmp_path / "optuna.db")) as connection:
        connection.execute("CREATE TABLE studies (study_id)")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for path in before:
        with pytest.raises(InputError, match="not an optdesign database"):
            open_store(path, create=True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_file_cut_short_is_called_damaged(path):
    path.write_bytes(path.read_bytes()[:6000])
    with pytest.raises(InputError, match="damaged"), open_store(path) as store:
        history(store)


def test_a_file_left_blank_by_a_kill_opens_and_can_be_used(tmp_path):
    (tmp_path / "blank.db").touch()
    with open_store(tmp_path / "blank.db") as store:
        assert store.studies() == []
        with pytest.raises(InputError, match="no study called study"):
            store.front("study")
        assert run(Bowl(), store, evaluations=5).evaluations == 5


def test_a_read_only_file_or_folder_can_be_read_but_not_run(tmp_path):
    code = """
        import tempfile
        from optdesign.errors import InputError

        def study(store):
            run(Bowl(ranges={"x": [Range(0, 9, 1)]}), store, algorithm="grid")

        # Root may write anywhere, so become another user once all is imported.
        with open_store("first.db", create=True) as store:
            study(store)
        if os.geteuid() == 0:
            os.setuid(65534)
        for file_mode, folder_mode in [(0o444, 0o755), (0o644, 0o555), (0o444, 0o555)]:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / "studies.db"
                with open_store(path, create=True) as store:
                    study(store)
                path.chmod(file_mode)
                path.parent.chmod(folder_mode)
                with open_store(path, create=True) as store:
                    print(len(history(store)), len(store.front("study")))
                    try:
                        study(store)
                    except InputError as error:
                        print("is read-only" in str(error), os.listdir(folder))
    """
    with running(tmp_path, code) as process:
        assert output_of(process) == "10 1\nTrue ['studies.db']\n" * 3


def test_a_full_disk_stops_the_run_and_the_study_goes_on_later(path):
    with open_store(path) as store:
        store.close()
        # SQLite reports this limit exactly as it does a full disk.
        event.listen(store.database._engine, "connect", lambda raw, _: raw.execute("PRAGMA max_page_count = 40"))
        with pytest.raises(InputError, match=r"the disk is full\. What was stored is safe"):
            run(Bowl(), store, evaluations=50_000)
    with open_store(path) as store:
        assert 50 <= stored_designs(store) == len(history(store)) < 50_000
        for name in ("study", "unbroken"):
            run(Bowl(), store, name, evaluations=50_000)
        np.testing.assert_array_equal(history(store), history(store, "unbroken"))


def test_a_lock_that_is_never_given_up_is_explained(path, monkeypatch):
    monkeypatch.setattr(engines, "LOCK_WAIT_S", 0.05)
    with closing(sqlite3.connect(path)) as other, open_store(path) as store:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(InputError, match="locked by another program"):
            store.delete("study")


def test_a_lost_connection_stops_the_run_and_the_study_goes_on_later(server):
    stopped = []

    def stop_server(progress):
        if progress.best and not stopped:
            stopped.append(server.stop())

    with open_store(server.new_database(), create=True) as store:
        try:
            with pytest.raises(InputError, match=r"connection to postgresql://tester@127.0.0.1:\d+/\w+ was lost"):
                run(Slow(Bowl(), 1e-3), store, evaluations=10**6, on_progress=stop_server)
        finally:
            server.start()
        budget = stored_designs(store) + 10
        assert budget > 10
        for name in ("study", "unbroken"):
            run(Bowl(), store, name, evaluations=budget)
        np.testing.assert_array_equal(history(store), history(store, "unbroken"))


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://tester:{secret}@127.0.0.1:{port}/postgres",
        "postgresql://tester:a@{secret}@127.0.0.1:{port}/postgres",
        "postgresql://tester:a/{secret}?#@127.0.0.1:{closed}/postgres",
        "postgres://127.0.0.1:{port}/postgres?user=tester&password=a@{secret}",
        "postgresql:/tester:{secret}@127.0.0.1:{closed}/postgres",
        "postgresql://tester:{secret}@127.0.0.1:port/postgres",
        "postgersql://tester:{secret}@127.0.0.1:{closed}/postgres",
        "postgresql://tester:{secret}@127.0.0.1:{closed},127.0.0.1:{port}/postgres",
        "host=127.0.0.1 port={port} user=tester password={secret} dbname=postgres",
        "host=127.0.0.1 port={closed} password='a {secret}'",
    ],
)
def test_no_message_shows_a_password(server, url):
    password = "swordfish"
    with pytest.raises(InputError) as caught:
        open_store(url.format(secret=password, port=server.port, closed=free_port()))
    assert password not in "".join(traceback.format_exception(caught.value))


def test_no_password_is_stored_and_other_tables_are_let_be(server):
    url = server.new_database()
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("CREATE TABLE studies (id integer)")
        with open_store(url.replace("hunter%402%3A%2Fsecret", PASSWORD), create=True) as store:
            run(Bowl(), store, evaluations=5)
            rows = connection.execute("SELECT * FROM optdesign_studies").fetchall()
            assert len(rows) == 1
            assert "hunter" not in repr([rows, store.label, store.studies()])


def test_a_missing_driver_gets_the_pip_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    with pytest.raises(InputError, match=r"pip install 'optdesign-formations\[postgres\]'"):
        open_store(f"postgresql://127.0.0.1:{free_port()}/studies")
