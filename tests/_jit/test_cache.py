"""The kernel cache, through small kernels whose files are written here and imported anew, as by a later run."""

import importlib
import os
import pickle
import pkgutil
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numba
import numpy as np
import pytest

import optdesign
from optdesign._jit import cache, fingerprint

DAY_S = 86_400
SOURCES = {
    "cached_constants": """
from typing import NamedTuple
import numpy as np
FACTOR = 2.0
OFFSET = 100.0
TABLE = np.array([1000.0, 2000.0])
UNUSED = 1
class Pair(NamedTuple):
    first: float
    second: float
""",
    "cached_helpers": """
from cached_constants import FACTOR
from optdesign._jit.compiling import inlined
@inlined
def scaled(x, sign=1):
    return sign * FACTOR * x
""",
    "cached_kernels": """
import cached_constants
from cached_constants import TABLE
from cached_helpers import scaled
from optdesign._jit.compiling import kernel
@kernel
def answer(pair):
    return scaled(pair.first) + cached_constants.OFFSET + TABLE[1]
""",
}
ANSWER = 2 * 3 + 100 + 2000
PROGRAM = "import cached_constants as c, cached_kernels as k; print(k.answer(c.Pair(3.0, 5.0)))"


class Installation:
    def __init__(self, root):
        self.root, self.folder = root, root / "home" / ".cache" / "optdesign"
        for name, source in SOURCES.items():
            (root / f"{name}.py").write_text(source)

    def edit(self, name, old, new):
        path = self.root / f"{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def load(self):
        self.forget()
        importlib.invalidate_caches()
        return importlib.import_module("cached_kernels")

    def forget(self):
        for name in SOURCES:
            sys.modules.pop(name, None)

    def run(self):
        module = self.load()
        value = module.answer(module.cached_constants.Pair(3.0, 5.0))
        return value, "loaded" if module.answer.stats.cache_hits else "compiled"


@pytest.fixture
def installed(tmp_path, monkeypatch):
    (tmp_path / "tmp").mkdir()
    for name in ("XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    cache._say_not_kept.cache_clear()
    installation = Installation(tmp_path)
    yield installation
    installation.forget()


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("cached_constants", "FACTOR = 2.0", "FACTOR = 3.0", ANSWER + 3),
        ("cached_constants", "OFFSET = 100.0", "OFFSET = 200.0", ANSWER + 100),
        ("cached_constants", "2000.0", "3000.0", ANSWER + 1000),
        ("cached_constants", "first: float\n    second", "second: float\n    first", ANSWER + 4),
        ("cached_helpers", "FACTOR * x", "FACTOR + x", ANSWER - 1),
        ("cached_helpers", "sign=1", "sign=0", ANSWER - 6),
    ],
)
def test_a_change_in_another_file_compiles_the_kernel_again(installed, name, old, new, expected):
    assert installed.run() == (ANSWER, "compiled")
    installed.edit(name, old, new)
    assert installed.run() == (expected, "compiled")


def test_a_change_that_the_kernel_cannot_see_costs_no_compiling(installed):
    installed.run()
    installed.edit("cached_constants", "UNUSED = 1", "UNUSED = 2")
    installed.edit("cached_kernels", "@kernel", "# A remark.\n@kernel")
    assert installed.run() == (ANSWER, "loaded")


def test_another_compiler_setting_or_processor_has_another_fingerprint(installed, monkeypatch):
    kernel = installed.load().answer
    found = [fingerprint.fingerprint(kernel, ())]
    for owner, name, value in [
        (numba, "__version__", "0"),
        (fingerprint.llvmlite, "__version__", "0"),
        (np, "__version__", "0"),
        (numba.config, "BOUNDSCHECK", 7),
        (numba.config, "CPU_NAME", "other"),
        (fingerprint, "_CODE_GENERATORS", ""),
    ]:
        monkeypatch.setattr(owner, name, value)
        found.append(fingerprint.fingerprint(kernel, ()))
    assert len(set(found)) == len(found)


def test_a_kernel_is_not_kept_if_a_constant_changes_while_the_program_runs(installed):
    module = installed.load()
    pair = module.cached_constants.Pair
    module.answer(pair(3.0, 5.0))
    sys.modules["cached_helpers"].FACTOR = 3.0
    module.answer(pair(3.0, 5))  # Compiles the kernel again, round the helper that holds the old factor.
    assert len(list(installed.folder.iterdir())) == 1


def test_a_kernel_that_reads_what_cannot_be_hashed_runs_without_the_cache(installed):
    installed.edit("cached_constants", "OFFSET = 100.0", "OFFSET = 100.0\nfirst = object()")
    assert [installed.run(), installed.run()] == [(ANSWER, "compiled")] * 2


def test_every_shipped_kernel_can_be_cached_and_is_pickled_by_name():
    names = [each.name for each in pkgutil.walk_packages(optdesign.__path__, "optdesign.") if "__" not in each.name]
    values = [value for name in names for value in vars(importlib.import_module(name)).values()]
    kernels = {value for value in values if type(value).__name__ == "_Kernel"}
    assert len({fingerprint.fingerprint(kernel, ()) for kernel in kernels}) == len(kernels) > 60
    assert all(pickle.loads(pickle.dumps(kernel)) is kernel for kernel in kernels)


def test_the_code_generators_read_no_constant_from_another_folder():
    """Their source is hashed, and what they import is not."""
    lines = [line for path in Path(cache.__file__).parent.glob("*.py") for line in path.read_text().splitlines()]
    imports = {line.strip() for line in lines if "import " in line and " optdesign" in line and "._jit" not in line}
    assert imports == {"from optdesign.core.arrays import Floats"}


def with_another_constant(data):
    changed = data.replace(np.float64(2000).tobytes(), np.float64(9000).tobytes())
    changed = changed.replace(np.float64(100).tobytes(), np.float64(900).tobytes())
    assert changed != data
    assert pickle.loads(changed[32:])
    return changed


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: bytes(len(data)), with_another_constant],
    ids=["empty", "cut", "zeros", "still unpickles"],
)
def test_a_damaged_file_is_compiled_again_and_replaced(installed, damage):
    installed.run()
    [path] = installed.folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [installed.run(), installed.run()] == [(ANSWER, "compiled"), (ANSWER, "loaded")]


def test_a_whole_file_under_another_kernels_name_does_not_run(installed):
    installed.run()
    [old] = installed.folder.iterdir()
    installed.edit("cached_constants", "FACTOR = 2.0", "FACTOR = 3.0")
    installed.run()
    [new] = set(installed.folder.iterdir()) - {old}
    old.replace(new)
    assert installed.run() == (ANSWER + 3, "compiled")


def test_a_full_disk_costs_only_the_cache_and_leaves_no_draft(installed, monkeypatch):
    said = []
    monkeypatch.setattr(cache, "print", lambda text, file: said.append(text), raising=False)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        results = [installed.run(), installed.run()]
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert results == [(ANSWER, "compiled")] * 2
    assert list(installed.root.rglob("*.kernel*")) == []
    assert len(said) == 1 and "NUMBA_CACHE_DIR" in said[0]


@pytest.mark.parametrize("home", ["unusable", "missing"])
def test_without_a_home_the_kernels_go_to_a_private_temporary_folder(installed, monkeypatch, home):
    if home == "unusable":
        (installed.root / "home").write_text("a file, in which not even root can make a folder")
    else:
        monkeypatch.setattr(os.path, "expanduser", lambda path: path)
    assert [installed.run(), installed.run()] == [(ANSWER, "compiled"), (ANSWER, "loaded")]
    [path] = installed.root.rglob("*.kernel")
    assert path.parent.parent == installed.root / "tmp"
    path.parent.chmod(0o777)
    assert installed.run() == (ANSWER, "compiled")


def test_the_environment_chooses_the_folder(installed, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(installed.root / "xdg"))
    assert list(cache.folders()) == [installed.root / "xdg" / "optdesign"]
    monkeypatch.setattr(numba.config, "CACHE_DIR", "chosen")
    assert list(cache.folders()) == [Path("chosen", "optdesign")]


def test_several_processes_fill_one_cache_at_once(installed):
    runs = [subprocess.Popen([sys.executable, "-c", PROGRAM], stdout=subprocess.PIPE) for _ in range(3)]
    assert [float(run.communicate()[0]) for run in runs] == [ANSWER] * 3
    assert len(list(installed.folder.iterdir())) == 1
    assert installed.run() == (ANSWER, "loaded")


def plant(path, days_ago, size_bytes=10):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(bytes(size_bytes))
    for each in (path, path.parent):
        os.utime(each, (time.time() - days_ago * DAY_S,) * 2)
    return path


def test_compiling_clears_away_what_has_long_been_unused_and_nothing_else(installed):
    folder, name = installed.folder, f"k-{'0' * 32}.kernel"
    old = [plant(folder / each, 31) for each in (name, f"{name}.0a1b", "0123456789ab/k.py311.nbi")]
    kept = [plant(folder / f"recent_{name}", 29), plant(folder / "ba9876543210" / "k.py311.nbi", 29)]
    kept += [plant(folder / "notes.txt", 400), plant(folder / "aaaaaaaaaaaa" / "notes.txt", 400)]
    installed.run()
    assert [path for path in old + kept if path.exists()] == kept


def test_past_the_size_limit_the_least_recently_used_go(installed, monkeypatch):
    installed.run()
    [used] = installed.folder.iterdir()
    os.utime(used, (time.time() - 20 * DAY_S,) * 2)
    others = [plant(installed.folder / f"k{days}-{'0' * 32}.kernel", days, 1000) for days in (1, 2, 3)]
    assert installed.run() == (ANSWER, "loaded")
    monkeypatch.setattr(cache, "MOST_BYTES", used.stat().st_size + 1500)
    cache.tidy(installed.folder)
    assert set(installed.folder.iterdir()) == {used, others[0]}
