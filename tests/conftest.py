import json
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pytest

import optdesign as od
from optdesign.cli import main

REAL_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture
def real_data():
    """Public orbit files, kept beside the project and not in it."""
    if not REAL_DATA.is_dir():
        pytest.skip("the folder of real orbit files is absent")
    return REAL_DATA


@pytest.fixture
def cases():
    """Small orbit files that were made to show one fault each."""
    return Path(__file__).parent / "cases"


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs the optdesign command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("OPTDESIGN_DB", raising=False)

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Result(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def search(tmp_path):
    """`optimize` on one core, into a new database."""
    return partial(od.optimize, db=tmp_path / "studies.db", workers=1)
