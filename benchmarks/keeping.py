"""Searches of kept formations, each by the command with its default settings: python -m benchmarks.keeping

Give an orbit file of satellites at 19.2 E to search among those too.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import optdesign as od
from benchmarks.common import print_table, scratch_db
from benchmarks.shipped import found, is_kept
from optdesign.problem.config.study_file import shipped_studies

SLOT = str(Path(__file__).parents[1] / "docs" / "examples" / "slot.toml")


def run(study, db, *flags):
    """The seconds that the command takes, and the peak memory of its largest process in MB."""
    command = [sys.executable, "-m", "optdesign", "run", study, "--name", "kept", "--db", db, *flags]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        usage = os.wait4(process.pid, 0)[2]
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def row(label, study, *flags):
    # A first short run leaves compiling out of the time.
    with scratch_db() as db:
        run(study, db, *flags, "--evaluations", "1")
    with scratch_db() as db:
        seconds, megabytes = run(study, db, *flags)
        return label, found(od.load_study("kept", db=db)), f"{seconds:.0f}", f"{megabytes:.0f}"


def main():
    cases = [(f"`{name}`", name) for name in sorted(shipped_studies()) if is_kept(name)]
    cases += [(f"`leo-cluster`, {n} satellites", "leo-cluster", "--set", f"problem.satellites={n}") for n in (3, 5, 6)]
    cases.append(("`slot.toml`", SLOT))
    for path in map(Path, sys.argv[1:]):
        neighbours = f"problem.neighbours={json.dumps(str(path.resolve()))}"
        cases.append((f"`slot.toml` among {path.name}", SLOT, "--set", neighbours))
    print_table(("study", "finds", "s", "MB"), (row(*case) for case in cases))


if __name__ == "__main__":
    main()
