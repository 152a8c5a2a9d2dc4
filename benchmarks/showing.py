"""The processor time and memory that it takes to show a design of a large formation.

Each command runs in a process of its own, so its figures include starting Python.
"""

import os
import subprocess
import sys
import tempfile

import numpy as np

import optdesign as od
from benchmarks.common import print_table, scratch_db
from optdesign.formations.lattice import grid_points
from optdesign_problems import DenseCluster

COUNTS = (81, 200, 1000)
SPANS = {"1 orbit": {}, "7 days": {"model": "j2", "days": 7}}
COMMANDS = (
    "front big",
    "optima big",
    "evaluate big --design 1",
    "verify big",
    "export big -o big.csv",
    "export big --format opm -o opm",
    *(f"plot big {kind} -o plot.png" for kind in ("front", "orbits", "measures", "sensitivity", "map")),
    "report big -o big.html",
)
BEST = "import optdesign; optdesign.load_study('big').best"


def flat_grid(satellites):
    """The variables of a hexagonal grid of e vectors, in the orbit's plane and within 1 km."""
    de_km = grid_points(satellites, "hexagonal", 0)
    de_km *= 0.47 / np.abs(de_km).max()
    return {
        f"s{k + 1}_{name}_km": value
        for k in range(1, satellites)
        for name, value in {"dlambda": 0, "dex": de_km[k].real, "dey": de_km[k].imag, "dix": 0, "diy": 0}.items()
    }


def cost(arguments, db):
    """Seconds of processor time, and the greatest memory in GB."""
    with tempfile.TemporaryFile("w+") as output:
        environment = os.environ | {"OPTDESIGN_DB": str(db)}
        child = subprocess.Popen(
            [sys.executable, *arguments], cwd=db.parent, env=environment, stdout=output, stderr=output
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        # 3 says that a constraint is not met, as may be under the finer model.
        if child.returncode not in (0, 3):
            raise RuntimeError(output.read())
    return f"{usage.ru_utime + usage.ru_stime:.1f} s, {usage.ru_maxrss / 2**20:.1f} GB"


def column(satellites, span):
    with scratch_db() as db:
        problem = DenseCluster(satellites=satellites, **span)
        od.optimize(
            problem, algorithm="sobol", evaluations=4, start=[flat_grid(satellites)], db=db, name="big", workers=1
        )
        return [cost(["-c", BEST], db), *(cost(["-m", "optdesign", *each.split()], db) for each in COMMANDS)]


def main(counts):
    # A small one first, so that no kernel is compiled on the clock.
    column(5, SPANS["7 days"])
    columns = {f"{count:,}, {name}": column(count, span) for count in counts for name, span in SPANS.items()}
    print_table(["satellites, span", *columns], zip(["Study.best", *COMMANDS], *columns.values(), strict=True))


if __name__ == "__main__":
    main([int(each) for each in sys.argv[1:]] or COUNTS)
