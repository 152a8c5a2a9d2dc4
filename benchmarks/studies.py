"""Whole stored studies beside their peers, and how time grows: python -m benchmarks.studies"""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np
import optuna

from benchmarks.common import best_seconds, print_table, random_values, scratch_db, study_seconds
from benchmarks.j2_propagation import time_heyoka
from optdesign.problem.batch import DesignBatch
from optdesign_problems import Hughes, Walker

COMPILED = (
    ("walker", "kepler"),
    ("dense-cluster", "kepler"),
    ("hughes-ring", "j2"),
    ("hughes-ring", "full"),
    ("dense-cluster", "full"),
    ("walker-kept-front", "full"),
)


def sobol_seconds(problem, evaluations, workers=1):
    study_seconds(problem, algorithm="sobol", evaluations=16, workers=1)
    return study_seconds(problem, algorithm="sobol", evaluations=evaluations, workers=workers)


def j2_study():
    orbit, objectives = {"a_km": 7000, "i_deg": 35}, {"w_distance": "max"}
    problem = Hughes(formation="free", model="j2", orbits=15, orbit=orbit, objectives=objectives)
    batch, count = DesignBatch.of(problem.specification, random_values(problem, 256)), 100_000
    peer = time_heyoka(batch.initial_states(), np.arange(15 * 64 + 1) / 64 * batch.period_s[0])
    own_s, peer_s = sobol_seconds(problem, count) / count, peer.seconds / len(batch)
    work = "a stored `sobol` study under `j2`, for each design"
    return work, f"{1e6 * own_s:.0f} us", f"heyoka's propagation alone: {1e6 * peer_s:.0f} us", f"{peer_s / own_s:.1f}"


def stored_each_second():
    problem, count, trials = Hughes(), 1_000_000, 300
    own = count / sobol_seconds(problem, count)
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with scratch_db() as db:
        sampler = optuna.samplers.RandomSampler(1)
        study = optuna.create_study(storage=f"sqlite:///{db}", sampler=sampler, directions=problem.directions)
        start = time.perf_counter()
        study.optimize(lambda trial: _bare_objective(problem, trial), trials)
        peer = trials / (time.perf_counter() - start)
    work = "evaluations stored each second, Hughes's ring, one core"
    return work, f"{own:,.0f}", f"Optuna's random sampler on SQLite: {peer:,.0f}", f"{own / peer:,.0f}"


def _bare_objective(problem, trial):
    """Without the attributes and constraints of `problem.objective`, each of which costs Optuna another write."""
    bounds = zip(problem.space.names, problem.xl, problem.xu, strict=True)
    return float(problem.score(np.array([[trial.suggest_float(*each) for each in bounds]]))[0, 0])


def two_cores(label, problem, **settings):
    study_seconds(problem, **(settings | {"evaluations": 16}), workers=1)
    one_s, two_s = (study_seconds(problem, **settings, workers=workers) for workers in (1, 2))
    return f"two cores, {label}", f"{two_s:.1f} s", f"one core: {one_s:.1f} s", f"{one_s / two_s:.2f}"


def peers():
    yield j2_study()
    yield stored_each_second()
    walker = Walker(formation="free")
    yield two_cores(
        "`sobol` on Walker's problem with four free satellites", walker, algorithm="sobol", evaluations=600_000
    )
    yield two_cores("`auto` on the same", walker, evaluations=90_000)


def growth():
    def each_us(problem, designs):
        values = random_values(problem, designs)
        return 1e6 * best_seconds(lambda: problem.score(values), 3) / designs

    for count in (4, 12, 30, 100):
        pairs = count * (count - 1) // 2
        for name, items in (("w_distance", pairs), ("min_range_km", pairs), ("sight_line_deg", pairs * (count - 2))):
            took_us = each_us(Hughes(formation="free", satellites=count, objectives={name: "max"}), 20_000 // items + 2)
            yield (
                f"`{name}`, {count} satellites",
                f"{took_us:,.1f} us",
                f"{1e3 * took_us / items:.0f} ns a pair or triple",
            )
    for model, orbits in (("kepler", 1), ("kepler", 10), ("kepler", 100), ("j2", 15), ("j2", 150)):
        took_us = each_us(Hughes(formation="free", model=model, orbits=orbits), 256)
        yield (
            f"`w_angle`, 4 satellites, `{model}`, {orbits} orbit{'s' * (orbits > 1)}",
            f"{took_us:,.1f} us",
            f"{took_us / orbits:.1f} us an orbit",
        )
    for count in (100_000, 1_000_000):
        took_s = sobol_seconds(Hughes(), count)
        yield f"a stored `sobol` study of {count:,}", f"{took_s:.2f} s", f"{1e6 * took_s / count:.1f} us an evaluation"


def command_seconds(*arguments, cache=None):
    environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "optdesign", *arguments], check=True, capture_output=True, env=environment)
    return time.perf_counter() - start


def commands():
    evaluate = "evaluate", "hughes-ring", "--set", "lon_km=3.5", "--set", "lat_km=3"
    for label, arguments in (("`optdesign --help`", ["--help"]), ("`optdesign evaluate`", evaluate)):
        yield label, f"{min(command_seconds(*arguments) for _ in range(5)):.2f} s"
    for study, model in COMPILED:
        with tempfile.TemporaryDirectory() as cache, scratch_db() as db:
            run = "run", study, "--set", f"dynamics.model={model}", "--evaluations", "1", "--db", str(db)
            cold_s, warm_s = (command_seconds(*run, "--name", name, cache=cache) for name in ("cold", "warm"))
        yield f"compiling for `run {study}` under `{model}`", f"{cold_s - warm_s:.0f} s"


def main():
    print_table(("work", "optdesign", "peer", "times as fast"), peers())
    print_table(("work", "time", "in proportion"), growth())
    print_table(("command", "time"), commands())


if __name__ == "__main__":
    main()
