"""The satellites and the time that set each extreme: a plain NumPy propagation to that time must give the value."""

import numpy as np
import pytest

import optdesign as od
from optdesign.measures.engine.where import locate
from optdesign.problem.batch import DesignBatch
from tests.measures.cases import AnyFormation, random_case
from tests.reference import geometry
from tests.reference.measures import Measures, direction
from tests.reference.orbits import Cluster, rtn_axes


def located(case, names, **more):
    arcs = {name: dict(zip(("min_deg", "max_deg"), case.arc_deg, strict=True)) for name in names if case.arc_deg}
    problem = AnyFormation(satellites=len(case.cluster.relative_km), arcs=arcs, **case.tables, **more)
    values = case.cluster.relative_km.reshape(1, -1)
    engine = problem.evaluator.engine(names)
    found = locate(engine.plans, engine.arcs, DesignBatch.of(problem.specification, values))
    np.testing.assert_array_equal([each.value for each in found.values()], problem.evaluator.score(values, names)[0])
    return found


def at_instant(case, name, satellites, time_s):
    """A measure of these satellites alone, at one time."""
    position_km, velocity_km_s = (each[0] for each in case.cluster.states([time_s]))
    first, *others = satellites
    links_km = (position_km[others] - position_km[first]) @ rtn_axes(position_km[first], velocity_km_s[first]).T
    if name.endswith("range_km"):
        return np.linalg.norm(links_km)
    if name == "rn_separation_km":
        return np.linalg.norm(links_km[0, ::2])
    if name == "sight_line_deg":
        return np.degrees(geometry.angle_rad(*links_km))
    if name == "enclosing_radius_km":
        axes = rtn_axes(position_km.mean(axis=0), velocity_km_s.mean(axis=0))
        return geometry.smallest_circle((position_km[list(satellites)] - position_km[0]) @ axes.T @ [0, 1, 1j])[0]
    if name == "apparent_radius_error_m":
        seen_km = Measures(case.cluster, case.tables, per_orbit=8)._seen_km(np.array([time_s]))[0, first]
        return 1e3 * abs(abs(seen_km) - case.tables["apparent_radius_km"])
    return min(
        np.degrees(geometry.angle_rad(links_km[0], direction(each["azimuth_deg"], each["elevation_deg"])))
        - each["half_angle_deg"] * (name == "keepout_margin_deg")
        for each in case.tables["sensors"]
        if first + 1 in each.get("satellites", [first + 1]) and (name != "star_keepout_deg" or each["name"] == "star")
    )


# How many satellites set each.
EXTREMES = {
    "min_range_km": [2],
    "max_range_km": [2],
    "rn_separation_km": [2],
    "sight_line_deg": [3],
    "enclosing_radius_km": [2, 3],
    "keepout_angle_deg": [2],
    "keepout_margin_deg": [2],
    "star_keepout_deg": [2],
    "apparent_radius_error_m": [1],
}


@pytest.mark.parametrize("seed", range(40))
def test_the_measure_of_those_satellites_at_that_time_is_the_value_shown(seed):
    # Some spans take several chunks, and some formations are too large for the enclosing circle's triples.
    case = random_case(seed, (3, 4, 5, 10, 4)[seed % 5], 40.3 if seed % 7 == 0 else None)
    span = Measures(case.cluster, case.tables, case.arc_deg, per_orbit=8).span
    for name, (value, (satellites, time_s, _)) in located(case, list(EXTREMES)).items():
        assert len(satellites) in EXTREMES[name], name
        allowed = 1e-5 if name.endswith("_km") else 1e-3 if name.endswith("_deg") else 1e-2
        # The relative part is the error of interpolating the value itself, at an eccentricity of 0.9.
        assert at_instant(case, name, satellites, time_s) == pytest.approx(value, abs=allowed, rel=2e-7), name
        assert any(times_s[0] - 1e-3 <= time_s <= times_s[-1] + 1e-3 for times_s in span.windows)


@pytest.mark.parametrize("seed", [0, 2, 10])
def test_a_users_measure_with_several_items_is_placed(seed):
    def offsets_km(track):
        return track.position_km[:, :, 1] - track.position_km[:, :, 0] + 1e-4 * track.times_s[..., None]

    case = random_case(seed, 4, 1.3)
    measures = [od.Measure("own", offsets_km, "greatest", "min", of="link")]
    value, ((origin, target), time_s, _) = located(case, ["own"], measures=measures)["own"]
    position_km = case.cluster.positions([time_s])[0]
    assert max(position_km[target] - position_km[origin]) + 1e-4 * time_s == pytest.approx(value, abs=1e-5)


@pytest.mark.parametrize("seed", [1, 7, 15])
def test_a_value_of_the_whole_span_has_satellites_and_no_time(seed):
    case = random_case(seed, 4, 1.0)
    found = located(case, ["pointing_cone_deg", "drift_m_per_orbit", "w_distance", "fixed_radius_km"])
    assert found["w_distance"].where is found["fixed_radius_km"].where is None
    for name in ("pointing_cone_deg", "drift_m_per_orbit"):
        value, (satellites, time_s, _) = found[name]
        cluster = Cluster(case.cluster.orbit, case.cluster.relative_km[list(satellites)])
        pair = Measures(cluster, case.tables, case.arc_deg)
        assert (getattr(pair, name)(), time_s) == (pytest.approx(value, rel=1e-4, abs=1e-2), None)
