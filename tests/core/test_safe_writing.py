import ast
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from optdesign.core.safe_writing import FileKind, Permission, check_output, replacing, replacing_all
from optdesign.errors import InputError
from optdesign.store import open_store
from tests.test_layers import PACKAGE, parse

TEXT = FileKind("text", lambda path: True)
posix_only = pytest.mark.skipif(os.name != "posix", reason="links, modes and /dev/stdout are POSIX's")


def texts(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "out.txt").write_text("old")
    for path in (tmp_path / "out.txt", tmp_path / "new" / "folder" / "out.txt"):
        with pytest.raises(KeyboardInterrupt), replacing(path, TEXT) as file:
            file.write("new")
            raise KeyboardInterrupt
    assert texts(tmp_path) == {"out.txt": "old"}


@pytest.mark.parametrize("name", [".", "file/below", "x" * 999], ids=["folder", "below a file", "too long"])
def test_a_path_that_cannot_be_written_is_refused_beforehand(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"folder|cannot be written"):
        check_output(tmp_path / name, TEXT)


@posix_only
def test_links_modes_and_redirected_output_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    with replacing(link, TEXT, binary=True) as file:
        file.write(b"new ")
    assert (link.is_symlink(), target.stat().st_mode & 0o777) == (True, 0o600)
    code = "from optdesign.core.safe_writing import replacing as r\nwith r('/dev/stdout', None) as f: f.write('more')"
    with target.open("a") as output:
        subprocess.run([sys.executable, "-c", code], stdout=output, check=True)
    assert target.read_text() == "new more"


def test_a_file_that_appears_during_the_work_is_kept(tmp_path):
    with pytest.raises(InputError, match="--force"), replacing(tmp_path / "out", FileKind("text", lambda path: False)):
        (tmp_path / "out").write_text("theirs")
    assert texts(tmp_path) == {"out": "theirs"}


# Three old files are set aside, and three new ones take their places.
@pytest.mark.parametrize("renames", range(7))
@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_a_set_is_replaced_whole_or_not_at_all_whichever_rename_fails(tmp_path, monkeypatch, renames, error):
    old = {"a": "old a", "b": "old b", "stale": "old stale"}
    for name, text in old.items():
        (tmp_path / name).write_text(text)
    rename, counts = Path.replace, iter(range(100))

    def failing_once(source, target):
        if next(counts) == renames:
            raise error
        return rename(source, target)

    def write():
        with replacing_all([tmp_path / name for name in "abc"], TEXT, removing=[tmp_path / "stale"]) as drafts:
            for draft in drafts:
                with draft.appending() as file:
                    file.write("new")

    monkeypatch.setattr(Path, "replace", failing_once)
    if renames == 6:
        write()
        assert texts(tmp_path) == dict.fromkeys("abc", "new")
    else:
        with pytest.raises((KeyboardInterrupt, InputError)):
            write()
        assert texts(tmp_path) == old


def assert_never_replaced(path):
    with pytest.raises(InputError, match="study database"):
        check_output(path, TEXT, Permission(overwrite=True))


@posix_only
@pytest.mark.parametrize("ending", ["", "-wal", "-shm", "-journal"])
def test_a_study_database_and_its_side_files_are_never_replaced(tmp_path, ending):
    path = tmp_path / f"studies{ending}"
    (tmp_path / "link").symlink_to(path)
    (tmp_path / "folder").symlink_to(tmp_path)
    # While it is open and new, its tables are only in its log.
    with open_store(tmp_path / "studies", create=True):
        assert b"optdesign" not in (tmp_path / "studies").read_bytes()
        assert_never_replaced(path)
    before = set(tmp_path.iterdir())
    for name in (path, tmp_path / "link", tmp_path / "folder" / path.name):
        assert_never_replaced(name)
    assert set(tmp_path.iterdir()) == before


def test_a_damaged_study_database_is_still_kept_and_another_programs_is_not(tmp_path):
    with open_store(tmp_path / "cut.db", create=True):
        pass
    (tmp_path / "cut.db").write_bytes((tmp_path / "cut.db").read_bytes()[:9000])
    assert_never_replaced(tmp_path / "cut.db")
    with closing(sqlite3.connect(tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE notes (text)")
    with replacing(tmp_path / "other.db", TEXT, Permission(overwrite=True)) as file:
        file.write("new")
    assert (tmp_path / "other.db").read_text() == "new"


WRITING_CALLS = {
    *("write_text", "write_bytes", "touch", "mkdir", "makedirs", "unlink", "rmdir", "rmtree", "rename", "fdopen"),
    *("copyfile", "copy2", "copytree", "symlink_to", "hardlink_to", "connect", "create_engine", "RDBStorage"),
    *("savefig", "imsave", "write_html", "savez", "savez_compressed", "savetxt", "truncate", "tofile", "dump"),
    *("to_csv", "to_excel", "to_parquet", "to_pickle", "to_json", "to_html", "to_sql"),
}  # fmt: skip
WRITING_FUNCTIONS = {"os.replace", "os.remove", "os.open", "shutil.copy", "shutil.move", "np.save"}
# The kernel cache, the study database and a worker's scratch folder are not a user's files.
OWN_FILES = ("_jit", "store", "search.execution.payload", "search.execution.user_code", "core.safe_writing")
# The first argument of each is a stream, a file that `replacing` opened, or a temporary or read-only database.
HARMLESS = {
    "analysis.export: to_csv(file)",
    "analysis.optuna_export: RDBStorage(URL.create('sqlite', database=str(draft)).render_as_string())",
    "cli.streams: open(os.devnull)",
    "cli.tables: to_csv(sys.stdout)",
    "core.database_files: connect(f'{path.resolve().as_uri()}?mode=ro&immutable=1')",
    "views.charts.figures: savefig(file)",
    "views.report.page: savefig(picture)",
}


def writes(call):
    function = ast.unparse(call.func)
    name = function.rpartition(".")[2]
    if name in ("open", "ZipFile", "GzipFile") and function not in WRITING_FUNCTIONS:
        modes = [*call.args[:2], *(each.value for each in call.keywords if each.arg == "mode")]
        words = [each.value for each in modes if isinstance(each, ast.Constant) and isinstance(each.value, str)]
        return any(set(word) <= set("wax+rbt") and set(word) & set("wax+") for word in words)
    # Path.replace has one argument, and str.replace two.
    is_rename = name == "replace" and "." in function and len(call.args) == 1 and not call.keywords
    return is_rename or function in WRITING_FUNCTIONS or (name in WRITING_CALLS and function != "store.rename")


def writing_calls(modules):
    return {
        f"{name}: {ast.unparse(node.func).rpartition('.')[2]}({ast.unparse(node.args[0]) if node.args else ''})"
        for module, tree in modules.items()
        if not (name := ".".join(module[1:])).startswith(OWN_FILES)
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and writes(node)
    }


def test_nothing_else_in_the_package_writes_a_file():
    assert writing_calls(parse(PACKAGE)) - HARMLESS == set()


@pytest.mark.parametrize(
    "source",
    ["open(p, 'w')", "p.open(mode='ab')", "p.write_text(t)", "figure.savefig(p)", "t.to_csv(p)", "p.replace(q)"],
)
def test_the_search_for_other_writers_finds_a_planted_one(source):
    assert writing_calls({("optdesign", "views", "new"): ast.parse(source)})
