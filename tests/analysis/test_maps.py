"""Maps, against Hughes's grids and de Bruijn and Gill's figure 7, both worked out again apart from this code."""

import io

import numpy as np
import pandas as pd
import pytest

import optdesign as od
from optdesign_problems import DeBruijn, Hughes

ANY_PSI = {"variables.psi_deg": {"min": 0, "max": 360}, "constraints": {}}
STAR = "star_keepout_deg", "star_azimuth_deg", "star_elevation_deg"


def best_alpha_min_deg(azimuth_deg, elevation_deg):
    """The paper's closed form for de = di, at its best over psi."""
    psi, g, c = np.radians(np.arange(0, 360, 0.1))[:, None, None], np.radians(azimuth_deg), np.radians(elevation_deg)
    along_pole = np.cos(g) * np.cos(c) * np.sin(psi) - np.sin(g) * np.cos(c) * np.cos(psi) / 2 + np.sin(c)
    return np.degrees(np.arcsin((np.abs(along_pole) / np.sqrt(2 - 0.75 * np.cos(psi) ** 2)).max(axis=0)))


@pytest.mark.parametrize(
    ("study", "measure", "peak", "place_km"),
    [
        ("hughes-ring-grid", "w_distance", 0.93262, (3.5, 3)),
        ("hughes-ring-grid", "w_angle", 0.93321, (3.5, 3.5)),
        ("hughes-diamond-grid", "w_angle", 0.81985, (4, 4.5)),
        ("hughes-diamond-quartic-grid", "w_angle", 0.75586, (5.5, 3.5)),
    ],
)
def test_hughess_contours_peak_where_he_says(study, measure, peak, place_km):
    found = od.measure_map(study, measure, "lon_km", "lat_km")
    row, column = np.unravel_index(np.nanargmax(found.values), (21, 21))
    assert (found.x[column], found.y[row]) == place_km
    assert found.values[row, column] == pytest.approx(peak, abs=1e-4)


def test_de_bruijns_map_over_sensor_directions():
    found = od.measure_map("debruijn", *STAR, changes=ANY_PSI)
    assert found.values.shape == (50, 50)
    assert found.values == pytest.approx(best_alpha_min_deg(*np.meshgrid(found.x, found.y)), abs=0.05)


@pytest.mark.parametrize("orbits", [1, 0.9999], ids=["closed form", "propagated"])
def test_de_bruijns_figures_for_the_three_axes(orbits):
    found = od.measure_map("debruijn", *STAR, points=5, changes=ANY_PSI | {"dynamics.orbits": orbits})
    best_deg = found.table().set_index(list(STAR[1:])).star_keepout_deg
    assert [best_deg[0, 0], best_deg[90, 0], best_deg[0, 90]] == pytest.approx([45, 26.57, 63.43], abs=0.05)


def test_a_cell_is_the_best_that_meets_the_constraints():
    cells = od.measure_map(DeBruijn(), *STAR, points=5).table()
    assert cells.feasible.any()
    for cell in cells[cells.feasible].iloc[::6].itertuples():
        sensor = {"star_azimuth_deg": cell.star_azimuth_deg, "star_elevation_deg": cell.star_elevation_deg}
        measures = DeBruijn().measure(psi_deg=cell.psi_deg, **sensor)
        assert measures["star_keepout_deg"] == pytest.approx(cell.star_keepout_deg, abs=0.05)
        assert measures["keepout_margin_deg"] > -0.05


def test_the_command_gives_the_numbers_and_the_picture(command, tmp_path):
    arguments = "hughes-ring", "de_radius_km", "lon_km", "lat_km", "--points", 4, "--set", "lon_km={min=4,max=16}"
    cells = pd.read_csv(io.StringIO(command("map", *arguments, "--format", "csv", "-o", "map.svg").out))
    # A ring's length is 4ae.
    assert list(cells.de_radius_km) == pytest.approx([1, 2, 3, 4] * 4, rel=1e-3)
    assert "<svg" in (tmp_path / "map.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("names", "points", "message"),
    [
        (("w_angel", "lon_km", "lat_km"), 3, "Did you mean w_angle"),
        (("w_angle", "lon", "lat_km"), 3, "lon_km"),
        (("w_angle", "lon_km", "lon_km"), 3, "the same"),
        (("keepout_angle_deg", "lon_km", "lat_km"), 3, "sensor"),
        (("w_angle", "lon_km", "lat_km"), 1, "from 2 to"),
    ],
)
def test_a_bad_map_is_explained(names, points, message):
    with pytest.raises(od.InputError, match=message):
        od.measure_map(Hughes(), *names, points=points)
