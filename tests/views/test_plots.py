"""Plots as matplotlib figures and as files, and a study in a notebook."""

import base64
import io
import re

import numpy as np
import pytest
from PIL import Image

import optdesign as od
from optdesign_problems import DeBruijn, Hughes

# Matplotlib would read it as a broken formula.
NAME = r"<b>$\nothing^$"


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    return tmp_path_factory.mktemp("plots") / "studies.db"


@pytest.fixture(scope="module")
def ring(db):
    problem = Hughes(objectives={"w_distance": "max", "min_range_km": "max"})
    return od.optimize(problem, algorithm="sobol", evaluations=100, name=NAME, db=db, workers=1)


@pytest.fixture(scope="module")
def pair(db):
    return od.optimize(DeBruijn(), algorithm="sobol", evaluations=50, name="pair", db=db, workers=1)


@pytest.mark.parametrize(
    ("kind", "panels"),
    {"parallel": 1, "map": 2, "orbits": 1, "vectors": 2, "ground": 1, "links": 4}.items(),
)
def test_a_plot_can_be_drawn_whatever_the_name(ring, kind, panels):
    figure = ring.plot(kind)
    figure.draw_without_rendering()
    assert len(figure.axes) == panels
    assert figure.get_suptitle().startswith(NAME)


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")])
def test_the_command_writes_each_format(command, ring, db, tmp_path, ending, start):
    assert command("plot", NAME, "front", "-o", f"front.{ending}", "--db", db).status == 0
    assert (tmp_path / f"front.{ending}").read_bytes().startswith(start)


def test_the_front_takes_any_measure_for_an_axis(ring):
    _, front, knee = ring.plot("front", x="lon_km", y="de_radius_km").axes[0].lines
    assert sorted(front.get_xdata()) == sorted(ring.front().lon_km)
    assert list(knee.get_xdata()) == [ring.best.variables["lon_km"]]
    # A ring's length is 4ae.
    assert front.get_ydata() == pytest.approx(front.get_xdata() / 4, rel=1e-3)


def test_the_papers_pattern_is_marked_on_the_front(ring):
    (axes,) = ring.plot("front").axes
    assert "Hughes's ring" in [text.get_text() for text in axes.get_legend().get_texts()]
    # His ring, and his diamond.
    assert [line.get_ydata()[0] for line in axes.lines[-2:]] == pytest.approx([0.93262, 0.8198], abs=1e-4)


def test_the_planes_show_the_chosen_rings_size(ring):
    lon_km, lat_km = ring.history().set_index("design").loc[7, ["lon_km", "lat_km"]]
    sizes_km = [np.ptp(axes.lines[0].get_xydata(), axis=0) for axes in ring.plot("planes", 7).axes]
    expected_km = [[lon_km, lon_km / 2], [lon_km, lat_km], [lat_km, lon_km / 2]]
    assert np.array(sizes_km) == pytest.approx(np.array(expected_km), rel=3e-3)


def test_a_ring_is_not_seen_edge_on(ring):
    (axes,) = ring.plot("orbits").axes
    azimuth, elevation = np.radians([axes.azim, axes.elev])
    eye = [np.cos(elevation) * np.cos(azimuth), np.cos(elevation) * np.sin(azimuth), np.sin(elevation)]
    pole = np.linalg.svd(np.transpose(axes.lines[0].get_data_3d()))[2][-1]
    assert abs(pole @ eye) > 0.5


def test_a_measure_over_time_comes_down_to_its_result_and_shows_its_limit(pair):
    curve, result, limit = (line.get_ydata() for line in pair.plot("measures").axes[1].lines)
    # The closed form of de Bruijn and Gill, for the nadir sensor.
    psi = np.radians(pair.best.variables["psi_deg"])
    margin_deg = np.degrees(np.arcsin(abs(np.sin(psi)) / np.sqrt(2 - 0.75 * np.cos(psi) ** 2))) - 9
    assert list(result) == pytest.approx([margin_deg] * 2, abs=0.02)
    # The least lies between two points of the curve, so within one step of the lower.
    assert 0 <= curve.min() - result[0] < np.abs(np.diff(curve))[curve.argmin()]
    assert list(limit) == [0, 0]


def test_a_path_round_the_sky_reaches_both_edges_and_never_cuts_across(pair):
    azimuth_deg = pair.plot("sensors").axes[0].lines[2].get_xdata()
    assert np.nanmin(azimuth_deg) <= 0 and np.nanmax(azimuth_deg) >= 360
    assert np.nanmax(np.abs(np.diff(azimuth_deg))) < 30


def test_progress_is_the_best_feasible_value_so_far(pair):
    evaluations, values = pair.plot("progress").axes[0].lines[0].get_data()
    history = pair.history()
    so_far = np.fmax.accumulate(history.keepout_angle_deg.where(history.feasible).to_numpy())
    np.testing.assert_array_equal(values, so_far[evaluations.astype(int) - 1])


def test_the_hypervolume_only_grows(ring):
    shares = ring.plot("progress").axes[0].lines[0].get_ydata()
    assert shares[0] < shares[-1] == 1
    assert (np.diff(shares) >= -1e-12).all()


def test_a_sensitivity_is_the_change_over_a_hundredth_of_the_range(ring):
    axes, best = ring.plot("sensitivity").axes[0], ring.best
    raised = {tick.get_text(): bar for tick, bar in zip(axes.get_yticklabels(), axes.containers[0], strict=True)}
    moved = best.variables | {"lon_km": best.variables["lon_km"] + (ring.problem.xu - ring.problem.xl)[0] / 100}
    change = Hughes().measure(**moved)["w_distance"] - best.measures["w_distance"]
    assert raised["lon_km"].get_width() == pytest.approx(change, abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("orbit -o a.png", "Did you mean orbits"),
        ("front -o a.jpg", "End it in .png, .svg or .pdf"),
        ("front --x psi -o a.png", "psi_deg"),
        ("planes --x psi_deg -o a.png", "only front and map"),
        ("front --design 3 -o a.png", "the whole study"),
        ("parallel -o a.png", "has one objective"),
        ("orbits --design 999 -o a.png", "999"),
    ],
)
def test_a_bad_request_is_explained_and_writes_nothing(command, pair, db, tmp_path, arguments, message):
    result = command("plot", "pair", *arguments.split(), "--db", db)
    assert (result.status, list(tmp_path.glob("a.*"))) == (2, [])
    assert message in result.err


def test_a_study_shows_itself_in_a_notebook(ring):
    html = ring._repr_html_()
    assert "&lt;b&gt;" in html and "<b>" not in html and "<script" not in html
    assert f"Knee of the front: design {ring.best.number}" in html
    picture = Image.open(io.BytesIO(base64.b64decode(re.search(r'base64,([^"]*)', html)[1])))
    assert picture.format == "PNG"
