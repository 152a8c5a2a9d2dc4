"""Large searches against their targets, each by the command with five seeds: python -m benchmarks.reach

A run is interrupted once it has stored a design that reaches its target, unless --whole is given. The times are those
of the whole command, start-up included. Two-body results are confirmed by dense Kepler motion in plain NumPy.
"""

import argparse
import contextlib
import json
import subprocess
import sys
import time
from dataclasses import dataclass, field

import numpy as np
import psutil
from scipy.spatial.distance import pdist

import optdesign as od
from benchmarks.common import print_table, scratch_db
from tests.search.dense import cluster_figures, fly, link_figures

POLL_S = 0.5


@dataclass(frozen=True)
class Question:
    study: str
    seconds: float
    target: float
    changes: dict = field(default_factory=dict)
    workers: int = 2


def cluster(satellites, seconds, target, **changes):
    return Question("dense-cluster", seconds, target, {"problem.satellites": satellites} | changes)


QUESTIONS = {
    "20": ("`dense-cluster`, 20", cluster(20, 60, 0.4845)),
    "40": ("`dense-cluster`, 40", cluster(40, 60, 0.3259)),
    "81": ("`dense-cluster`, 81", cluster(81, 60, 0.2205)),
    "200": ("`dense-cluster`, 200", cluster(200, 60, 0.136)),
    # The best hexagonal disc of 1,000 has 0.06052 km.
    "1000": ("`dense-cluster`, 1,000", cluster(1000, 300, 0.06055)),
    "most": ("`dense-cluster-most`", Question("dense-cluster-most", 300, 368)),
    "week": (
        "81 under `j2`, a week without control",
        cluster(81, 60, 0.109, **{"dynamics.model": "j2", "dynamics.days": 7}),
    ),
    "hughes": (
        "Hughes's `w_distance`, 100, one core",
        Question("hughes-free", 5, 0.7122, {"problem.satellites": 100}, 1),
    ),
    "walker": ("Walker, 12, one core", Question("walker-free", 10, 2.83, {"problem.satellites": 12}, 1)),
}


def follow(question, seed, db, stop_at=np.inf):
    """Run the command. Return the seconds and the value of each new best, and the most memory of all its processes."""
    flags = {"--seconds": question.seconds, "--seed": seed, "--workers": question.workers, "--db": db, "--name": "run"}
    command = [sys.executable, "-m", "optdesign", "run", question.study]
    command += [str(word) for pair in flags.items() for word in pair]
    command += [word for key, value in question.changes.items() for word in ("--set", f"{key}={json.dumps(value)}")]
    trace, most_bytes, began = [(0.0, -np.inf)], 0, time.perf_counter()
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        is_running = True
        while is_running:
            time.sleep(POLL_S)
            is_running = process.poll() is None
            with contextlib.suppress(psutil.Error):
                most_bytes = max(most_bytes, sum(p.memory_info().rss for p in (process, *process.children(True))))
            with contextlib.suppress(od.InputError):  # The database is not there yet.
                best = max((value for each in od.list_studies(db) for value in each["best"].values()), default=-np.inf)
                if best > trace[-1][1]:
                    if is_running and best >= stop_at > trace[-1][1]:
                        process.terminate()  # A job in the background ignores SIGINT.
                    trace.append((time.perf_counter() - began, best))
    return trace, most_bytes


def confirmed(study):
    """The best design's objective, after checking it and its limits by dense Kepler motion where that applies."""
    goal, best, elements = study.problem.goal, study.best, study.elements()
    figures = {}
    if "cluster_radius_km" in goal.constraints and study.problem.model == "kepler":
        figures = cluster_figures(elements)
    elif "w_distance" in goal.objectives:
        instants_km = np.stack([fly(row)[0][::10] for row in elements.itertuples()], axis=1)
        figures["w_distance"] = np.mean([(km - 1) * (5 - km) / 4 for km in map(pdist, instants_km)])
    elif study.problem.model == "kepler":
        figures = link_figures(elements)
    measures = np.array([[(best.measures | figures)[name] for name in goal.measure_names]])
    assert goal.violations(measures)[0] < 1e-4, f"the limits are not kept: {figures}"
    return measures[0, 0]


def row(label, question, seeds, whole):
    times_s, values, most_bytes = [], [], 0
    for seed in seeds:
        with scratch_db() as db:
            trace, used = follow(question, seed, db, np.inf if whole else question.target)
            values.append(confirmed(od.load_study("run", db=db)))
        times_s += [seconds for seconds, value in trace if min(value, values[-1]) >= question.target][:1]
        most_bytes = max(most_bytes, used)
    after = f"{min(times_s):.0f} to {max(times_s):.0f}" if times_s else ""
    found = f"{min(values):.5g} to {max(values):.5g}"
    return (
        label,
        question.seconds,
        question.target,
        f"{len(times_s)} of {len(seeds)}",
        after,
        found,
        most_bytes // 10**6,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("questions", nargs="*", default=list(QUESTIONS), help=", ".join(QUESTIONS))
    parser.add_argument("--whole", action="store_true", help="let every run take its whole time")
    parser.add_argument("--seeds", type=int, nargs="+", default=range(1, 6))
    arguments = parser.parse_args()
    header = "question", "limit, s", "target", "seeds that reach it", "after, s", "found by then", "MB"
    print_table(header, (row(*QUESTIONS[name], arguments.seeds, arguments.whole) for name in arguments.questions))


if __name__ == "__main__":
    main()
