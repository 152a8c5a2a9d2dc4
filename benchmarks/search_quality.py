"""`auto` beside stock pymoo and Optuna, given the same time on one core each: python -m benchmarks.search_quality

The peers get optdesign's compiled evaluator and store nothing, except in the last table, which uses the NumPy one.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import moocore
import numpy as np
import optuna
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination
from threadpoolctl import threadpool_limits

import optdesign as od
from benchmarks import numpy_peer
from benchmarks.common import print_table, random_values, scratch_db
from benchmarks.evaluators import DENSE_SAMPLES, fewest_samples
from optdesign.search.execution.local_pool import usable_cores
from tests.search.dense import dense_figures

BY_ANGLE = {"objectives": {"w_angle": "max"}}
# A shipped study, changes to it, and a target that every seed should reach.
PROBLEMS = {
    "Walker, 3": ("walker-free", {"problem.satellites": 3}, 16.95),
    "Walker, 4": ("walker-free", {}, 10.55),
    "Walker, 5": ("walker-free", {"problem.satellites": 5}, None),
    "Walker, 6": ("walker-free", {"problem.satellites": 6}, None),
    "Hughes `w_distance`, 4": ("hughes-free", {"problem.satellites": 4}, 0.9356),
    "Hughes `w_distance`, 6": ("hughes-free", {}, 0.876),
    "Hughes `w_distance`, 12": ("hughes-free", {"problem.satellites": 12}, 0.802),
    "Hughes `w_distance`, 24": ("hughes-free", {"problem.satellites": 24}, None),
    "Hughes `w_angle`, 12": ("hughes-free", {"problem.satellites": 12} | BY_ANGLE, 0.728),
    "de Bruijn, 4": ("debruijn-free", {}, 30.18),
}
FRONTS = {
    "`walker-cone-front`": ("walker-cone-front", {}),
    "`walker-safety-front`": ("walker-safety-front", {}),
    "`hughes-free-front`": ("hughes-free-front", {}),
    "`debruijn-safety-front`": ("debruijn-safety-front", {}),
    "`walker-cone-front`, and `rn_separation_km`": ("walker-cone-front", {"objectives.rn_separation_km": "max"}),
    "`debruijn-safety-front`, and `de_radius_km`": ("debruijn-safety-front", {"objectives.de_radius_km": "min"}),
}
RACES = "Walker, 4", "Hughes `w_angle`, 12", "de Bruijn, 4"


def search(study, changes, algorithm, seed, seconds, numpy_samples=None):
    """The measures of the feasible designs that no other beats."""
    problem = od.read_problem(study, changes)
    problem.score(random_values(problem, 2))
    if algorithm == "auto":
        with scratch_db() as db:
            found = od.optimize(problem, seconds=seconds, seed=seed, workers=1, db=db)
            return found.front()[list(problem.goal.measure_names)].to_numpy()
    seen, score = [], problem.score

    def recording(values):
        seen.append(numpy_peer.score(problem, values, numpy_samples) if numpy_samples else score(values))
        return seen[-1]

    problem.score = recording
    with threadpool_limits(1):
        if algorithm == "TPE":
            optuna.logging.set_verbosity(optuna.logging.ERROR)
            peer = optuna.create_study(directions=problem.directions, sampler=optuna.samplers.TPESampler(seed=seed))
            peer.optimize(problem.objective, timeout=seconds)
        else:
            minimize(
                problem, {"DE": DE, "GA": GA, "NSGA2": NSGA2}[algorithm](), TimeBasedTermination(seconds), seed=seed
            )
    measures = np.concatenate(seen)
    return measures[problem.goal.front(measures)]


def confirmed(study, changes, seed, seconds):
    """The objective of `auto`'s best design by dense Kepler motion, which must find its limits kept too."""
    problem = od.read_problem(study, changes)
    problem.score(random_values(problem, 2))
    with scratch_db() as db:
        found = od.optimize(problem, seconds=seconds, seed=seed, workers=1, db=db)
        figures = found.best.measures | dense_figures(found.elements())
    measures = np.array([[figures[name] for name in problem.goal.measure_names]])
    return measures[problem.goal.violations(measures) < 1e-4]


def best_of(front):
    return front[:, 0].max(initial=-np.inf)


def shown(value):
    return f"{value:.4f}" if abs(value) < 1 else f"{value:.2f}" if np.isfinite(value) else "none feasible"


def optima(pool, seeds, seconds):
    for label, (study, changes, target) in PROBLEMS.items():
        runs = {"auto": [pool.submit(confirmed, study, changes, seed, seconds) for seed in seeds]}
        for name in ("DE", "GA", "TPE"):
            runs[name] = [pool.submit(search, study, changes, name, seed, seconds) for seed in seeds]
        bests = {name: np.array([best_of(run.result()) for run in each]) for name, each in runs.items()}
        own = bests.pop("auto")
        reached = f"{np.sum(own >= target)} of {len(seeds)} reach {target}" if target else ""
        yield (
            label,
            f"{shown(own.min())} to {shown(own.max())}",
            reached,
            *(shown(each.max()) for each in bests.values()),
        )


def fronts(pool, seeds, seconds):
    for label, (study, changes) in FRONTS.items():
        goal = od.read_problem(study, changes).goal
        alone = [changes | {"objectives": {name: way}} for name, way in goal.objectives.items()]
        ends = [pool.submit(search, study, each, "auto", 1, seconds) for each in alone]
        runs = [
            [pool.submit(search, study, changes, name, seed, seconds) for seed in seeds] for name in ("auto", "NSGA2")
        ]
        own, peer = ([goal.costs(run.result()) for run in each] for each in runs)
        together = np.concatenate(own + peer)
        together = together[moocore.is_nondominated(together)]
        low, spread = together.min(axis=0), np.ptp(together, axis=0)
        volumes = [
            [moocore.hypervolume((c - low) / spread, ref=1.1) if len(c) else 0 for c in each] for each in (own, peer)
        ]
        optimum = np.array([end.result()[0, 0] for end in ends]) * goal.signs
        # An optimum near 0 is judged against the front's own extent.
        scale = np.where(np.abs(optimum) > 0.01 * spread, np.abs(optimum), spread)
        gap = max(((costs.min(axis=0) - optimum) / scale).max() for costs in own)
        yield label, *(f"{min(each):.4f} to {max(each):.4f}" for each in volumes), f"{max(gap, 0):.2%}"


def peer_after(study, changes, algorithm, seconds):
    problem = od.read_problem(study, changes)
    values = random_values(problem, 100)
    samples, _ = fewest_samples(problem, values, numpy_peer.score(problem, values, DENSE_SAMPLES))
    return best_of(search(study, changes, algorithm, 1, seconds, samples))


def seconds_to_reach(study, changes, goal_value, seed):
    """Wall time of a whole stored study that is just long enough; a shorter run is a prefix of a longer one."""
    problem = od.read_problem(study, changes)
    with scratch_db() as db:
        history = od.optimize(problem, seconds=5, seed=seed, workers=1, db=db, name="long").history()
        good = history[history.feasible & (history[problem.goal.measure_names[0]] >= goal_value)]
        start = time.perf_counter()
        od.optimize(problem, evaluations=int(good.evaluation.iloc[0]), seed=seed, workers=1, db=db, name="short")
        return time.perf_counter() - start


def races(pool, seeds, seconds):
    for label in RACES:
        study, changes, _ = PROBLEMS[label]
        runs = [pool.submit(peer_after, study, changes, name, seconds) for name in ("DE", "GA")]
        goal_value = max(run.result() for run in runs)
        took_s = np.median(
            [pool.submit(seconds_to_reach, study, changes, goal_value, seed).result() for seed in seeds[:3]]
        )
        yield label, shown(goal_value), f"{took_s:.2f} s", f"{seconds / took_s:.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["optima", "fronts", "races"])
    parser.add_argument("--seconds", type=float, default=5, help="for each optimum; a front gets three times that")
    arguments = parser.parse_args()
    seeds, seconds = range(1, 6), arguments.seconds
    with ProcessPoolExecutor(usable_cores(), mp_context=get_context("spawn")) as pool:
        if "optima" in arguments.parts:
            header = (
                "problem, satellites",
                "`auto`, worst to best seed",
                "target",
                "DE, best seed",
                "GA, best seed",
                "TPE, best seed",
            )
            print_table(header, optima(pool, seeds, seconds))
        if "fronts" in arguments.parts:
            header = "front", "`auto`'s hypervolume", "NSGA-II's", "worst gap of an end from its own optimum"
            print_table(header, fronts(pool, seeds, 3 * seconds))
        if "races" in arguments.parts:
            header = "problem, satellites", "pymoo with NumPy after 60 s", "`auto` reaches it after", "times sooner"
            print_table(header, races(pool, seeds, 60))


if __name__ == "__main__":
    main()
