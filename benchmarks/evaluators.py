"""Each problem's evaluator beside vectorised NumPy, on one core: python -m benchmarks.evaluators"""

import numpy as np

from benchmarks import numpy_peer
from benchmarks.common import best_seconds, print_table, random_values
from optdesign_problems import Chichka, DeBruijn, DenseCluster, Hughes, J2Cluster, Walker

DESIGNS, LARGE_DESIGNS = 1024, 64
SAMPLE_COUNTS = (16, 24, 32, 48, 64, 96, 128, 192, 256)
DENSE_SAMPLES = 4096
LARGE_MEASURES = ("min_range_km", "max_range_km", "rn_separation_km", "sun_clearance_km", "cluster_radius_km")
LARGE_CASES = {
    "1,000 on a rigid disc, one orbit": ({"satellites": 1000, "formation": "lattice"}, (0.06, 60)),
    "1,000 at random, one orbit": ({"satellites": 1000}, None),
    "81 on a flat lattice, a week of `j2`": ({"formation": "lattice", "model": "j2", "days": 7}, (0.1, 0)),
}


def tolerances(problem, truth):
    by_unit = {"deg": 0.01, "km": 1e-3, "m": 0.01}
    limits = [by_unit.get(name.rpartition("_")[2]) for name in problem.goal.measure_names]
    means = 1e-4 * np.maximum(1, np.abs(truth))
    return np.column_stack(
        [means[:, k] if limit is None else np.full(len(truth), limit) for k, limit in enumerate(limits)]
    )


def share_within(problem, found, truth):
    return float(np.mean((np.abs(found - truth) <= tolerances(problem, truth)).all(axis=1)))


def fewest_samples(problem, values, truth):
    """The peer's cheapest setting that meets the promised accuracy on as many designs as any of its settings does."""
    best = 0, -1.0
    for samples in SAMPLE_COUNTS:
        share = share_within(problem, numpy_peer.score(problem, values, samples), truth)
        best = max(best, (samples, share), key=lambda each: each[1])
        if share == 1:
            break
    return best


def compare(problem):
    values = random_values(problem, DESIGNS if problem.satellites <= 12 else LARGE_DESIGNS)
    checked = values[: 512 if problem.satellites <= 4 else 128 if problem.satellites <= 12 else 16]
    truth = numpy_peer.score(problem, checked, DENSE_SAMPLES)
    samples, peer_share = fewest_samples(problem, checked, truth)
    own_share = share_within(problem, problem.score(checked), truth)
    # By turns, so that a slow spell of the machine falls on both.
    sides = lambda: numpy_peer.score(problem, values, samples), lambda: problem.score(values)
    peer_s, own_s = np.min([[best_seconds(side, 2) for side in sides] for _ in range(3)], axis=0) / len(values)
    return (
        f"{type(problem).__name__}, {problem.satellites}",
        f"{1e6 * own_s:.1f}",
        f"{own_share:.1%}",
        f"{1e6 * peer_s:,.1f}",
        f"{peer_share:.1%}",
        "closed form" if isinstance(problem, J2Cluster) else samples,
        f"{peer_s / own_s:.2g}" if peer_s < 10 * own_s else f"{peer_s / own_s:.0f}",
    )


def many_satellites_ms(name, keywords, values):
    problem = DenseCluster(**keywords)
    values = random_values(problem, 1) if values is None else np.array([values])
    return f"{1e3 * best_seconds(lambda: problem.evaluator.score(values, [name])):.0f}"


def main():
    problems = [kind(satellites=count) for kind in (Hughes, DeBruijn, Walker, Chichka, J2Cluster) for count in (4, 12)]
    problems += [DenseCluster(satellites=count) for count in (12, 81)]
    header = (
        "problem, satellites",
        "optdesign, us",
        "accurate",
        "NumPy, us",
        "accurate",
        "NumPy's samples",
        "times as fast",
    )
    print_table(header, map(compare, problems))
    rows = (
        (f"`{name}`", *(many_satellites_ms(name, *each) for each in LARGE_CASES.values())) for name in LARGE_MEASURES
    )
    print_table(("ms for one design", *LARGE_CASES), rows)


if __name__ == "__main__":
    main()
