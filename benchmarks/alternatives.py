"""What each specialised implementation gains over the general one, on one core: python -m benchmarks.alternatives

The package keeps a second way to compute something only while this shows that it pays.
"""

from functools import partial

import numpy as np

from benchmarks.common import best_seconds, print_table, random_values
from optdesign._jit.compiling import kernel
from optdesign._jit.memory import load_lanes, store_lanes
from optdesign._jit.simd import LANES
from optdesign.dynamics.keplers_equation import eccentric_anomaly_change, eccentric_longitude
from optdesign.measures.builtin.enclosing_ball import enclosing_centre, enclosing_radii
from optdesign.measures.builtin.radii import circle_radii
from optdesign.measures.engine.groups import ordered_pairs, subsets
from optdesign.problem.batch import DesignBatch
from optdesign_problems import Walker

CONE_ACCURACY_DEG = 0.01
CONE_DESIGNS = 32
DENSE_SAMPLES = 16_384


@kernel
def _by_halley(mean_rad, e, sums):
    for row in range(len(mean_rad)):
        sine, cosine = eccentric_anomaly_change(load_lanes(mean_rad, row), e, e, 0.0)
        store_lanes(sums, row, sine + cosine)


@kernel
def _by_newton(mean_rad, e, sums):
    for row in range(len(mean_rad)):
        # The solver applies its last step to first order, so a step of 1e-8 leaves only rounding.
        sine, cosine = eccentric_longitude(load_lanes(mean_rad, row), e, 0.0, e, 40, 1e-8)
        store_lanes(sums, row, sine + cosine)


def row(work, count, special_s, general_s):
    return work, f"{1e9 * special_s / count:,.1f}", f"{1e9 * general_s / count:,.1f}", f"{general_s / special_s:.2f}"


def keplers_equation():
    mean_rad = np.linspace(0, 200 * np.pi, 1024 * LANES).reshape(-1, LANES)
    for e in (0.0005, 0.1, 0.8):
        halley, newton = np.empty_like(mean_rad), np.empty_like(mean_rad)
        halley_s = best_seconds(partial(_by_halley, mean_rad, e, halley), 200)
        newton_s = best_seconds(partial(_by_newton, mean_rad, e, newton), 200)
        np.testing.assert_allclose(halley, newton, rtol=0, atol=1e-11)
        yield row(f"Kepler's equation at e = {e}: Halley against Newton", mean_rad.size, halley_s, newton_s)


def circle_of_three():
    # Harmonic motion in one plane, as [design, satellite, axis, time].
    amplitude, phase = np.random.default_rng(1).random((2, 256, 4, 3, 1))
    points = amplitude * np.sin(2 * np.pi * (phase + np.linspace(0, 1, 64)))
    points[:, :, 0] = 0
    triples = subsets(4, 3)
    radii = circle_radii(points, triples)
    np.testing.assert_allclose(radii, enclosing_radii(points, triples), rtol=1e-6)
    closed_s, general_s = (best_seconds(partial(way, points, triples), 20) for way in (circle_radii, enclosing_radii))
    yield row("circle round three points: closed form against minimum enclosing ball", radii.size, closed_s, general_s)


def link_directions(problem, values, samples):
    """Unit vectors [design, link, time, axis] of each link in its own satellite's RTN frame, over one orbit."""
    batch = DesignBatch.of(problem.specification, values)
    times_s = batch.period_s[:, None] * np.arange(samples) / samples
    states = batch.propagator(slice(None), False).propagate(times_s, True)
    position, velocity = (np.moveaxis(part, 2, 3) for part in (states.position_km, states.velocity_km_s))
    radial, normal = unit(position), unit(np.cross(position, velocity))
    axes = np.stack([radial, np.cross(normal, radial), normal], axis=-2)
    first, second = ordered_pairs(position.shape[1]).T
    return unit(np.einsum("...ij,...j->...i", axes[:, first], position[:, second] - position[:, first]))


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def widest_cones_deg(directions):
    """[design]. The minimum ball round unit vectors has its centre at the cosine of their cone's half-angle."""
    heights = np.linalg.norm([[enclosing_centre(link) for link in design] for design in directions], axis=-1)
    return np.degrees(np.arccos(heights.min(axis=1)))


def enclosing_cone():
    problem = Walker(formation="free", objectives={"pointing_cone_deg": "min"}, constraints={})
    values = random_values(problem, 4096)
    # A link that no hemisphere holds is dismissed early, and has no cone to compare.
    values = values[problem.score(values)[:, 0] < 80][:CONE_DESIGNS]
    assert len(values) == CONE_DESIGNS
    truth_deg = np.concatenate([widest_cones_deg(link_directions(problem, one[None], DENSE_SAMPLES)) for one in values])
    for samples in 2 ** np.arange(4, 14):
        directions = link_directions(problem, values, samples)
        if np.abs(widest_cones_deg(directions) - truth_deg).max() <= CONE_ACCURACY_DEG:
            break
    np.testing.assert_allclose(problem.score(values)[:, 0], truth_deg, rtol=0, atol=CONE_ACCURACY_DEG)
    # The refined cone's time includes propagation and the link directions. The sampled one is given them free.
    refined_s = best_seconds(partial(problem.score, values), 20)
    sampled_s = best_seconds(partial(widest_cones_deg, directions), 20)
    work = f"cone round a link: refined against minimum enclosing ball of {samples} samples"
    yield row(work, directions.shape[0] * directions.shape[1], refined_s, sampled_s)


def main():
    rows = (each for part in (keplers_equation, circle_of_three, enclosing_cone) for each in part())
    print_table(("work, for one result", "specialised, ns", "general, ns", "times as fast"), rows)


if __name__ == "__main__":
    main()
