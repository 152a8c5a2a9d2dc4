"""Standard output and error that are full, closed or no longer read."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from optdesign.cli.printing import print_table

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
CALLS = ["--help", "studies", "front chichka", "front chichka --format csv", "links chichka --json", "run chichka"]


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("fault", ["No space left", "it is closed"])
def test_output_that_cannot_be_written_gives_one_line_and_status_2(command, monkeypatch, call, fault):
    command("run", "chichka", "--workers", 1)
    with Path("/dev/full").open("w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None if "closed" in fault else full)
        result = command(*call.split())
    assert result.status == 2
    assert result.err.splitlines()[-1].startswith(f"Standard output cannot be written ({fault}")


def test_a_reader_that_stops_early_and_a_full_standard_error_leave_the_status_as_it_is(command, monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    limit = "constraints.min_range_km.min=99"
    with os.fdopen(writing, "w") as pipe, Path("/dev/full").open("w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        patch.setattr(sys, "stderr", full)
        assert command("evaluate", "chichka", "--set", limit).status == 3


def test_a_name_that_the_terminal_cannot_show_is_escaped(command, monkeypatch):
    with io.TextIOWrapper(io.BytesIO(), "cp1252") as narrow, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", narrow)
        assert command("run", "chichka", "--name", "\u03b1", "--workers", 1).status == 0
        assert narrow.buffer.getvalue().startswith(b"\\u03b1: ")


@pytest.mark.parametrize("redirection", ["> /dev/full", ">&-"])
def test_the_program_says_nothing_more_as_it_exits(redirection):
    line = f'"$0" -m optdesign --help {redirection}'
    result = subprocess.run(["sh", "-c", line, sys.executable], capture_output=True, text=True)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)


def test_a_plain_table_shows_a_height_without_bound_as_infinite(capsys):
    print_table([[1e9, 1e9]], ["max_height_of_ambiguity_m", "overlap_area_km2"])
    assert capsys.readouterr().out.splitlines()[1].split() == ["inf", "1,000,000,000"]
