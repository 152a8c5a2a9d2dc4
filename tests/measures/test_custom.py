"""A user's own measure, in plain NumPy."""

import numpy as np
import pytest

import optdesign as od
from optdesign_problems import Hughes, Tetrahedron
from tests.measures.cases import random_case, score
from tests.reference.orbits import Cluster, rtn_axes
from tests.reference.span import Span


def own(case, values, reduce):
    measure = od.Measure("own", values, reduce, "max")
    return score(case.cluster.relative_km, ["own"], measures=[measure], **case.tables)["own"]


def closeness(position_km):
    """It spikes at a close pass, and has a corner."""
    links_km = position_km[..., 1:, :] - position_km[..., :1, :]
    return np.abs(links_km[..., 0]) / np.linalg.norm(links_km, axis=-1) - np.log(np.linalg.norm(links_km, axis=-1))


@pytest.mark.parametrize("reduce", ["least", "greatest", "mean"])
@pytest.mark.parametrize(("seed", "orbits"), [(2, 1), (10, 0.7), (18, 2.2), (15, 25)])
def test_it_is_refined_between_samples(seed, orbits, reduce):
    case = random_case(seed, 3, orbits)
    expected = getattr(Span(case.cluster, orbits), reduce)(lambda t: closeness(case.cluster.positions(t)))
    assert own(case, lambda track: closeness(track.position_km), reduce) == pytest.approx(expected, abs=1e-4)


def test_it_sees_velocities_times_and_offsets_on_the_centroids_axes():
    def expected(times_s):
        position_km, velocity_km_s = case.cluster.states(times_s)
        axes = rtn_axes(position_km.mean(axis=1), velocity_km_s.mean(axis=1))
        along_km = np.vecdot(position_km - position_km.mean(axis=1, keepdims=True), axes[:, 1:2])
        return along_km * velocity_km_s[..., 0] * times_s[:, None]

    case = random_case(0, 4, 1.5)
    found = own(case, lambda at: at.rtn_km[..., 1] * at.velocity_km_s[..., 0] * at.times_s[..., None], "greatest")
    assert found == pytest.approx(Span(case.cluster, 1.5).greatest(expected), rel=1e-6)


def test_it_gets_a_long_span_a_chunk_at_a_time():
    def times_s(track):
        seen.append(track.times_s.size)
        return track.times_s

    seen, case = [], random_case(0, 2, 300)
    assert own(case, times_s, "mean") == pytest.approx(150 * case.cluster.period_s)
    assert max(seen) <= 1025 < sum(seen)


@pytest.mark.parametrize("reduce", ["least", "mean"])
def test_noise_is_not_refined_without_end(reduce):
    def noise(track):
        seen.append(track.times_s.size)
        assert sum(seen) < 1e5
        return np.sin(1e12 * track.times_s)

    seen = []
    assert abs(own(random_case(0, 2, 1), noise, reduce)) < 1.001


def test_each_design_sees_its_own_variables_and_may_decline_to_be_scored():
    def scaled(track):
        return np.sqrt(track.variables["lon_km"] - 2)[:, None] * np.abs(np.cos(track.times_s / 1000))

    problem = Hughes(measures=[od.Measure("own", scaled, "greatest", "max")], objectives={"own": "max"})
    assert problem.score(np.array([[6.0, 1], [1, 1], [11, 1]]))[:, 0] == pytest.approx([2, np.nan, 3], nan_ok=True)


def test_a_wrong_shape_is_refused_with_the_right_one():
    with pytest.raises(od.InputError, match=r"Return \[design, time\]"):
        own(random_case(0), lambda track: np.zeros(3), "mean")


def test_the_tetrahedrons_quality_is_a_mean_over_the_arc_round_apogee():
    def quality(times_s):
        corners_km = cluster.positions(times_s)
        volume_km3 = np.abs(np.linalg.det(corners_km[:, 1:] - corners_km[:, :1])) / 6
        side_km = np.linalg.norm(corners_km[:, None] - corners_km[:, :, None], axis=-1).sum(axis=(1, 2)) / 12
        return (volume_km3 * 6 * 2**0.5 / side_km**3)[:, None]

    problem, values = Tetrahedron(), np.random.default_rng(1).uniform(-10, 10, (1, 15))
    relative_km = np.pad(values.reshape(3, 5), ((1, 0), (1, 0)))
    cluster = Cluster(problem.specification.given_values(), relative_km)
    assert problem.score(values)[0, 0] == pytest.approx(Span(cluster, 1, (160, 200)).mean(quality), abs=1e-4)
