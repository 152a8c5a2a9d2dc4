"""J. G. Walker, The Geometry of Satellite Clusters (1981). His patterns' figures were worked out again, to more
places, apart from this code."""

import numpy as np
import pytest

import optdesign as od
from optdesign_problems import Walker
from tests.reference.geometry import angle_rad

A_KM = 42165.8
PATTERN_B = {
    "spacing_km": 6.67,
    "de_km": 3.405e-5 * A_KM,
    "di_km": np.radians(0.00268) * A_KM,
    "perigee_deg": 180,
    "phase_step_deg": 120,
}


def ring(count, i_deg, **keys):
    return Walker(formation="ring", satellites=count, **keys).measure(lon_km=20, lat_km=2 * A_KM * np.radians(i_deg))


def best_on_a_grid(phase_step_deg, end_gap_km=0, **options):
    """The widest sight line within the cone limit. Angles do not depend on size, so the spacing is held."""
    fixed = {"spacing_km": 1, "perigee_deg": 180, "phase_step_deg": phase_step_deg, "end_gap_km": end_gap_km}
    evaluator, best_km = Walker(variables=fixed, **options).evaluator, np.array([0.4, 0.4])
    for step_km in (0.02, 0.002):
        sizes_km = best_km + step_km * np.mgrid[-19:20, -19:20].reshape(2, -1).T
        angles_deg, cones_deg = evaluator.score(sizes_km, ["sight_line_deg", "pointing_cone_deg"]).T
        angles_deg[~(cones_deg <= 40)] = 0
        best_km = sizes_km[angles_deg.argmax()]
    return angles_deg.max()


@pytest.mark.parametrize(("count", "angle_deg"), [(3, 32.204), (4, 23.402), (5, 18.455)])
def test_the_equatorial_ellipse(count, angle_deg):
    measures = ring(count, i_deg=0)
    assert measures["sight_line_deg"] == pytest.approx(angle_deg, abs=0.01)
    assert measures["pointing_cone_deg"] == 90
    assert measures["fixed_radius_km"] == pytest.approx(10, abs=1e-3)


def test_adjacent_links_of_the_ellipse_open_to_79_deg():
    def adjacent_deg(track):
        links_km = track.position_km[:, :, 1:] - track.position_km[:, :, :1]
        return np.degrees(angle_rad(links_km[:, :, :-1], links_km[:, :, 1:]))

    widest = od.Measure("widest_deg", adjacent_deg, "greatest", "min")
    assert ring(4, i_deg=0, measures=[widest])["widest_deg"] == pytest.approx(79.28, abs=0.015)


@pytest.mark.parametrize("count", [3, 4, 5, 8])
def test_the_tilted_circle_keeps_the_angles_of_a_regular_polygon(count):
    assert ring(count, i_deg=0.01177)["sight_line_deg"] == pytest.approx(180 / count, abs=0.02)


def test_the_tilted_circle_of_four_is_a_square_20_km_across():
    measures = ring(4, i_deg=0.01177)
    assert [measures["min_range_km"], measures["max_range_km"]] == pytest.approx([14.14, 20], abs=0.005)


def test_pattern_b():
    measures = Walker().measure(**PATTERN_B)
    expected = {"sight_line_deg": 9.83, "pointing_cone_deg": 39.97, "fixed_radius_km": 13.03}
    expected |= {"min_range_km": 3.81, "max_range_km": 20.01}
    assert {name: measures[name] for name in expected} == pytest.approx(expected, abs=0.01)
    assert measures["enclosing_radius_km"] == pytest.approx(10.005, abs=1e-3)
    # The outer two stay in line along the track; only the curve of the orbit parts them.
    assert measures["rn_separation_km"] == pytest.approx(20.01**2 / (2 * A_KM), abs=1e-3)


def test_parallel_paths_with_the_outer_two_fixed():
    inner = {"de_km": 4.74e-5 * A_KM, "di_km": np.radians(0.00512) * A_KM, "perigee_deg": 180, "phase_step_deg": 0}
    measures = Walker(fixed_ends=True).measure(spacing_km=7.6, end_gap_km=-1.4, **inner)
    assert [measures["sight_line_deg"], measures["pointing_cone_deg"]] == pytest.approx([8.11, 39.98], abs=0.01)
    assert measures["enclosing_radius_km"] == pytest.approx(10, abs=1e-3)


def test_steps_of_120_deg_beat_the_other_patterns_and_a_w_is_far_worse():
    a, b, c = (best_on_a_grid(step_deg) for step_deg in (90, 120, 180))
    g = best_on_a_grid(180, end_gap_km=-0.48, fixed_ends=True)
    w_patterns = [best_on_a_grid(step_deg, alternate=True) for step_deg in (90, 120, 180)]
    assert b == pytest.approx(9.83, abs=0.05)
    assert [round(a), round(c), round(g)] == [8, 7, 7]
    assert max(w_patterns) < 3
