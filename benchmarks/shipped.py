"""Every shipped study of free flight, with its own settings, on all cores: python -m benchmarks.shipped"""

import time

import optdesign as od
from benchmarks.common import print_table, random_values, scratch_db
from optdesign.problem.config.study_file import shipped_studies

_MOST_VARIABLES_SHOWN = 3


def found(study):
    goal = study.problem.goal
    if len(goal.objectives) > 1:
        front = study.front()
        ranges = (f"`{name}` {front[name].min():.4g} to {front[name].max():.4g}" for name in goal.objectives)
        return f"a front of {len(front):,}: {'; '.join(ranges)}"
    (name,), best = goal.objectives, study.best
    place = ", ".join(f"`{variable}` {value:.5g}" for variable, value in best.variables.items())
    at = f" at {place}" if 0 < len(best.variables) <= _MOST_VARIABLES_SHOWN else ""
    return f"`{name}` {best.measures[name]:.5g}{at}" if best.feasible else "nothing feasible"


def is_kept(name):
    return od.read_problem(name).specification.fleet is not None


def row(name):
    problem = od.read_problem(name)
    problem.score(random_values(problem, 1))
    with scratch_db() as db:
        start = time.perf_counter()
        study = od.optimize(name, db=db)
        seconds = time.perf_counter() - start
        return f"`{name}`", found(study), f"{seconds:.1f}"


def main():
    print_table(("study", "finds", "s"), (row(name) for name in sorted(shipped_studies()) if not is_kept(name)))


if __name__ == "__main__":
    main()
