"""S. P. Hughes, Formation Flying Performance Measures for Earth Pointing Missions.

Figures to four places are printed in the thesis. The others were worked out apart from this code.
"""

from itertools import product

import numpy as np
import pytest

from optdesign.measures.builtin.areas import OverlapArea, SeparationArea
from optdesign.measures.engine.groups import everyone
from optdesign.measures.engine.series import Signals
from optdesign_problems import Hughes
from tests.reference.geometry import overlap_area_km2
from tests.reference.measures import direction
from tests.reference.orbits import RADIUS_KM

GRID_KM = np.array(list(product(np.arange(0, 10.1, 0.5), repeat=2)))


def problem(formation, name, shape="parabolic", **keys):
    return Hughes(formation=formation, objectives={name: "max"}, weights={name: {"shape": shape}}, **keys)


def at_one_instant(series, places):
    position_km = np.array([radius_km * direction(longitude, latitude) for longitude, latitude, radius_km in places])
    signals = Signals((position_km[None, :, :, None].copy(),), lambda: np.zeros((1, 1)), {})
    return series.values(signals, everyone(len(places))).item(), position_km


@pytest.mark.parametrize("model", ["kepler", "hill"])
@pytest.mark.parametrize(
    ("formation", "name", "shape", "best_km", "value"),
    [
        ("diamond", "w_angle", "quartic", [5.5, 3.5], 0.75586),
        ("diamond", "w_angle", "parabolic", [4, 4.5], 0.81985),
        ("diamond", "w_distance", "parabolic", [4, 4.5], 0.81985),
        ("ring", "w_angle", "parabolic", [3.5, 3.5], 0.93321),
        ("ring", "w_angle", "quartic", [3.5, 3.5], 0.87088),
        ("ring", "w_distance", "parabolic", [3.5, 3], 0.93262),
    ],
)
def test_the_500_m_grid_peaks_where_the_thesis_says(model, formation, name, shape, best_km, value):
    scores = problem(formation, name, shape, model=model).score(GRID_KM)[:, 0]
    assert GRID_KM[np.nanargmax(scores)].tolist() == best_km
    assert np.nanmax(scores) == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize(
    ("formation", "name", "shape", "best_km", "value"),
    [
        ("diamond", "w_angle", "quartic", [5.534, 3.383], 0.75637),
        ("diamond", "w_angle", "parabolic", [3.938, 4.324], 0.82131),
        ("ring", "w_angle", "parabolic", [3.621, 3.621], 0.93566),
        ("ring", "w_angle", "quartic", [3.640, 3.640], 0.87607),
        ("ring", "w_distance", "parabolic", [3.621, 3.136], 0.93566),
    ],
)
def test_the_true_optima_lie_between_the_grids_points(formation, name, shape, best_km, value):
    around_km = best_km + 0.02 * np.array(list(product([0, -1, 1], repeat=2)))
    scores = problem(formation, name, shape).score(around_km)[:, 0]
    assert scores.argmax() == 0
    assert scores[0] == pytest.approx(value, abs=1e-4)


def test_the_printed_area_weight_belongs_to_a_600_km_orbit():
    def w_area(a_km):
        return problem("diamond", "w_area", orbit={"a_km": a_km}).measure(lon_km=3, lat_km=2)["w_area"]

    assert w_area(8000) == pytest.approx(0.0378, abs=1e-4)
    assert w_area(6978.137) == pytest.approx(0.24147, abs=1e-4)


def test_the_diamonds_area_weight_peaks_on_a_ridge_of_constant_length_times_width():
    # The area is its peak times |sin|, and the mean weight is greatest for a peak of 8/pi km^2.
    product_km2 = 2 * 8 / np.pi * (8000 / RADIUS_KM) ** 2
    ridge_km = np.array([[lon_km, product_km2 / lon_km] for lon_km in (1, 3, 7)])
    assert problem("diamond", "w_area").score(ridge_km) == pytest.approx(32 / np.pi**2 - 3, abs=1e-4)


@pytest.mark.parametrize(
    ("e", "peaks"),
    [
        (1e-5, [0.743, 0.818, 0.819]),
        (5e-5, [0.671, 0.721, 0.742]),
        (1e-4, [0.598, 0.499, 0.540]),
        (1.5e-4, [0.520, -0.231, -0.209]),
    ],
)
def test_eccentricity_spoils_the_diamond(e, peaks):
    measures = [("w_angle", "quartic"), ("w_angle", "parabolic"), ("w_distance", "parabolic")]
    found = [problem("diamond", *each, variables={"diamond_e": e}).score(GRID_KM).max() for each in measures]
    assert found == pytest.approx(peaks, abs=1e-3)


@pytest.mark.parametrize("count", range(2, 13))
def test_the_best_ring_is_a_circle_of_a_radius_known_in_closed_form(count):
    across_km = 2 * 8000 * 3.75e-4 / np.tan(np.pi / (2 * count)) / count
    around_km = across_km + 0.01 * np.array(list(product([0, -1, 1], repeat=2)))
    assert Hughes(satellites=count).score(around_km).argmax() == 0


@pytest.mark.parametrize(("count", "value"), [(4, 0.9357), (6, 0.8392), (12, 0.7169)])
def test_the_best_rings_score_alike_by_angle_and_by_distance(count, value):
    across_km, rings = 6 / np.tan(np.pi / (2 * count)) / count, Hughes(satellites=count)
    assert rings.measure(lon_km=across_km, lat_km=across_km)["w_angle"] == pytest.approx(value, abs=1e-4)
    tilted = rings.measure(lon_km=across_km, lat_km=across_km * 3**0.5 / 2)
    assert tilted["w_distance"] == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize("name", ["w_angle", "w_area"])
def test_weights_of_angles_do_not_depend_on_the_size_of_the_orbit(name):
    low, high = (Hughes(orbit={"a_km": 8000 * k}).measure(lon_km=3 * k, lat_km=2 * k)[name] for k in (1, 5))
    assert low == pytest.approx(high, abs=1e-9)


def test_the_diamonds_inclined_satellites_collide():
    diamond = Hughes(formation="diamond", orbit={"mean_anomaly_deg": 11})
    assert diamond.measure(lon_km=4, lat_km=4.5)["min_range_km"] < 1e-5
    assert "colli" in diamond.cautions(lon_km=4, lat_km=4.5)[0]


@pytest.mark.parametrize(
    ("places", "area_km2"),
    [
        ([(0, 0, 8000)], 30_476_474),
        ([(0, 0, 8000), (0, 0, 8000)], 30_476_474),
        ([(0, 0, 8000), (2, 0, 7000)], 10_139_166),
        ([(0, 0, 8000), (20, 0, 8000)], 17_270_556),
        ([(0, 0, 8000), (20, 0, 8000), (10, 0, 8000)], 17_270_556),
        ([(0, 0, 8000), (20, 0, 8000), (10, 15, 8000)], 13_619_557),
        ([(0, 0, 8000), (60, 0, 8000)], 0),
        ([(0, 0, 8000), (180, 0, 8000)], 0),
        ([(0, 0, 8000), (52, 0, 8000), (26, 45, 8000)], 0),
    ],
)
def test_overlap_areas_match_integration_over_latitude(places, area_km2):
    found_km2, position_km = at_one_instant(OverlapArea(RADIUS_KM, 10), places)
    assert found_km2 == pytest.approx(area_km2, rel=1e-5)
    if area_km2:
        assert overlap_area_km2(position_km[None], 10, strips=4000) == pytest.approx(area_km2, rel=1e-5)


def test_an_octant_has_an_eighth_of_the_surface():
    area_km2, _ = at_one_instant(
        SeparationArea(RADIUS_KM), [(0, 0, 8000), (90, 0, 9000), (0, 90, 7000), (40, 30, 8000)]
    )
    assert area_km2 == pytest.approx(np.pi * RADIUS_KM**2 / 2, rel=1e-12)


@pytest.mark.parametrize("i_deg", [0, 37, 90])
def test_points_on_one_great_circle_have_no_area(i_deg):
    line = Hughes(satellites=5, orbit={"i_deg": i_deg, "raan_deg": 20}).measure(lon_km=2000, lat_km=0)
    assert line["separation_area_km2"] < 1e-6
