"""J. G. Walker, The Geometry of Satellite Clusters (1981): the links and antennas of his three patterns."""

import numpy as np
import pytest

import optdesign as od
from optdesign_problems import Walker

DAY_MIN = 1436.15
RATE_RAD_S = 2 * np.pi / (60 * DAY_MIN)
PATTERNS = {
    "ellipse": {"formation": "ring", "variables": {"lon_km": 20, "lat_km": 0}, "constraints": {}},
    "circle": {"formation": "ring", "variables": {"lon_km": 20, "lat_km": 17.3238}, "constraints": {}},
    "b": {
        "variables": {"spacing_km": 6.67, "de_km": 1.43575, "di_km": 1.9723, "perigee_deg": 180, "phase_step_deg": 120}
    },
}


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    return tmp_path_factory.mktemp("antennas") / "studies.db"


@pytest.fixture(scope="module")
def studies(db):
    return {name: od.optimize(Walker(**keys), name=name, db=db, workers=1) for name, keys in PATTERNS.items()}


@pytest.fixture(scope="module")
def plans(studies):
    return {name: study.antennas() for name, study in studies.items()}


def from_first(study):
    return study.links().set_index(["from", "to"]).loc["S1"]


def test_the_ellipses_links_sweep_across_the_earth(studies):
    links = from_first(studies["ellipse"])
    assert list(links.min_range_km) == pytest.approx([7.07, 10, 7.07], abs=0.005)
    assert list(links.max_range_km) == pytest.approx([14.14, 20, 14.14], abs=0.005)
    # On an ellipse with semi-axes 2b and b, the range changes at up to b times the orbit's rate.
    rates_m_s = 1e3 * RATE_RAD_S * np.array([7.071, 10, 7.071])
    assert list(links.max_range_rate_m_s) == pytest.approx(rates_m_s, rel=1e-3)
    assert list(links.min_range_rate_m_s) == pytest.approx(-rates_m_s, rel=1e-3)
    assert list(links.min_elevation_deg) == pytest.approx([-90] * 3, abs=0.2)
    assert links.crosses_earth.all()


def test_the_tilted_circles_links_keep_their_length_and_miss_the_earth(studies):
    links = from_first(studies["circle"])
    for ranges_km in (links.min_range_km, links.max_range_km):
        assert list(ranges_km) == pytest.approx([14.14, 20, 14.14], abs=0.005)
    assert [*links.max_elevation_deg, *-links.min_elevation_deg] == pytest.approx([30] * 6, abs=0.03)
    assert (links.azimuth_span_deg == 360).all()
    assert not links.crosses_earth.any()


def test_pattern_bs_links_stay_east_or_west_within_40_deg(studies):
    links = studies["b"].links()
    assert len(links) == 12
    assert [links.min_range_km.min(), links.max_range_km.max()] == pytest.approx([3.81, 20.01], abs=0.005)
    assert links.cone_deg.max() == pytest.approx(39.97, abs=0.01)
    # Linear motion of the second satellite against the first, by Walker's equations.
    mean = np.radians(np.arange(0, 360, 0.1))[:, None] + np.radians([0, 120])
    up, east, north = np.diff([-1.43575 * np.cos(mean), 2.8715 * np.sin(mean), -1.9723 * np.sin(mean)])[..., 0]
    azimuth_deg = np.degrees(np.arctan2(east + 6.67, north))
    elevation_deg = np.degrees(np.arctan2(up, np.hypot(east + 6.67, north)))
    expected_deg = [azimuth_deg.min(), np.ptp(azimuth_deg), elevation_deg.min(), elevation_deg.max()]
    assert list(links.loc[0, "azimuth_from_deg":"max_elevation_deg"]) == pytest.approx(expected_deg, abs=0.02)


def test_the_ellipse_needs_four_antennas_of_38_deg_and_four_of_16_5(plans):
    plan = plans["ellipse"]
    for _, antennas in plan.antennas.groupby("satellite"):
        # He reads his figures off a plot, to the nearest half degree.
        assert sorted(antennas.half_range_deg) == pytest.approx([16.5] * 4 + [38] * 4, abs=0.25)
        assert list(antennas.query("half_range_deg > 30").elevation_deg.abs()) == pytest.approx([61] * 4, abs=0.25)
    assert (plan.for_any_place, plan.broken) == (8, [])


def test_the_tilted_circle_needs_eight_antennas_of_27_deg(plans):
    assert list(plans["circle"].antennas.half_range_deg) == pytest.approx([27] * 32, abs=0.05)


def test_a_turning_platform_needs_about_20_deg_for_the_ellipse_and_none_for_the_circle(plans):
    # A 2:1 ellipse leads or lags an even turn by up to asin(1/3).
    assert plans["ellipse"].turning_platform_deg == pytest.approx(np.degrees(np.arcsin(1 / 3)), abs=0.02)
    assert plans["circle"].turning_platform_deg == pytest.approx(0, abs=0.05)


def test_each_link_is_handed_on_every_three_hours_in_12_minutes(plans):
    links = plans["ellipse"].hand_overs.groupby(["satellite", "link_to"])
    assert len(links) == 12
    for _, passes in links:
        assert np.diff(passes.start_min) == pytest.approx([DAY_MIN / 8] * 7, abs=0.01)
        assert list(passes.end_min - passes.start_min) == pytest.approx([12] * 8, abs=0.05)
        assert list(passes.to_antenna) == list(np.roll(passes.from_antenna, -1))


def test_parallel_paths_need_no_hand_over_and_six_antennas_for_any_place(plans):
    plan = plans["b"]
    assert (len(plan.antennas), len(plan.hand_overs), plan.for_any_place) == (12, 0, 6)
    assert plan.turning_platform_deg is None


def test_the_commands_give_the_table_and_the_plan(command, studies, db):
    assert len(command("links", "b", "--json", "--db", db).json["links"]) == 12
    assert "needs 6 antennas" in command("antennas", "b", "--db", db).out
    # With no overlap, each of eight antennas covers an eighth of a great circle.
    result = command(
        "antennas", "circle", "--ring", 8, "--hand-over-min", 0, "--half-range-deg", 20, "--json", "--db", db
    )
    assert [each["half_range_deg"] for each in result.json["antennas"]] == pytest.approx([22.5] * 32, abs=0.05)
    assert result.status == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [({"ring": 1}, "from 2 to"), ({"ring": 2}, "larger ring"), ({"half_range_deg": 90}, "hemisphere")],
)
def test_an_impossible_plan_is_explained(studies, options, message):
    with pytest.raises(od.InputError, match=message):
        studies["circle"].antennas(**options)
