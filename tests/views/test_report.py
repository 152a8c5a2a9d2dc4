"""The report, in a real Chromium."""

import re
import shutil
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import optdesign as od
from optdesign.views.report import of_study
from optdesign_problems import Chichka, DeBruijn, Hughes, Walker

HOSTILE = "</script><b>"
LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 800}
PATIENCE_MS = 180_000


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH")
    with sync_playwright() as playwright:
        # WebGL in software, since a test machine has no graphics card.
        yield playwright.chromium.launch(executable_path=chromium, args=["--enable-unsafe-swiftshader"])


@contextmanager
def opened(browser, path, viewport=LAPTOP):
    """Fails if the page logs an error, asks for anything but itself, or is wider than the screen."""
    page, faults = browser.new_page(viewport=viewport, offline=True), []
    page.set_default_timeout(PATIENCE_MS)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: request.url != path.as_uri() and faults.append(request.url))
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-ready]")
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
    page.close()
    assert faults == []


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    problem = Hughes(
        satellites=3,
        objectives={"w_distance": "max", "min_range_km": "max", "max_range_km": "min"},
        constraints={"enclosing_radius_km": od.Limit(max=5)},
    )
    db = tmp_path_factory.mktemp("report") / "studies.db"
    return od.optimize(problem, algorithm="sobol", evaluations=200, name=HOSTILE, db=db, workers=1)


@pytest.fixture(scope="module")
def page(browser, study, tmp_path_factory):
    with opened(browser, study.report(tmp_path_factory.mktemp("page") / "report.html")) as page:
        yield page


def traces(page, selector):
    plot = page.locator(selector).first
    return plot.evaluate("plot => plot.data.map(({name, x, y}) => ({name, x, y}))")


def designs_drawn(page):
    return {trace["name"]: trace for trace in traces(page, "#front")}


def click_design(page, x, y):
    """With the mouse, where the front's axes put these values."""
    page.locator("#front").scroll_into_view_if_needed()
    place = """(plot, [x, y]) => {
        const [{xaxis, yaxis}, box] = [plot._fullLayout, plot.getBoundingClientRect()];
        return [box.left + xaxis._offset + xaxis.l2p(x), box.top + yaxis._offset + yaxis.l2p(y)];
    }"""
    page.mouse.move(*page.locator("#front").evaluate(place, [x, y]))
    page.wait_for_selector("#front .hovertext")
    page.mouse.down()
    page.mouse.up()


def text_of(path):
    """What a reader sees before any script runs."""
    body = path.read_text("utf-8").partition("<main>")[2].partition("</main>")[0]
    return " ".join(re.sub("<[^>]*>", " ", body).split())


def test_a_hostile_name_shows_as_text(page):
    assert page.inner_text("h1") == HOSTILE
    assert page.title().startswith(HOSTILE)
    assert page.locator("b").count() == 0


def test_the_front_sets_its_kinds_apart_and_marks_the_knee(page, study):
    drawn, history, front = designs_drawn(page), study.history(), study.front()
    assert sorted(drawn["front"]["y"]) == sorted(front.w_distance)
    assert sorted(drawn["infeasible"]["x"]) == sorted(history.min_range_km[history.enclosing_radius_km > 5])
    assert len(drawn["dominated"]["x"]) == history.feasible.sum() - len(front) > 0
    assert drawn["knee"]["y"] == [study.best.measures["w_distance"]]


def test_every_view_is_drawn(page):
    counts = {"orbits": 1, "planes": 3, "vectors": 2, "measures": 4, "links": 3, "ground": 1}
    counts |= {"parallel": 1, "progress": 1, "map": 1, "sensitivity": 4}
    assert {kind: page.locator(f"#{kind} .js-plotly-plot").count() for kind in counts} == counts
    assert page.locator("#orbits canvas").count() > 0
    limit = traces(page, "#measures figure:has-text('at most 5 km') .plot")[-1]
    assert limit["y"] == [5, 5]


def test_a_click_on_the_front_shows_that_formation_and_its_elements_download(page, study, tmp_path):
    design = study.front().nlargest(1, "min_range_km").iloc[0]
    number = int(design.design)
    assert page.inner_text("#chosen") == f"Design {study.best.number}" != f"Design {number}"

    click_design(page, design.min_range_km, design.w_distance)
    page.wait_for_selector(f"body[data-shown='Design {number}']")
    # A ring is lon_km long and lat_km wide.
    for selector in ("#orbits .plot", "#planes figure:has-text('Horizontal') .plot"):
        path = traces(page, selector)[0]
        assert [np.ptp(path["x"]), np.ptp(path["y"])] == pytest.approx([design.lon_km, design.lat_km], rel=3e-3)
    assert traces(page, "#parallel .plot")[-1]["y"][1] == 1

    with page.expect_download() as download:
        page.click("#download")
    assert re.fullmatch(rf"\w+-{number}\.csv", download.value.suggested_filename)
    download.value.save_as(tmp_path / "elements.csv")
    measures = od.assess(tmp_path / "elements.csv").measures
    assert measures["min_range_km"] == pytest.approx(design.min_range_km, abs=1e-3)
    elements = pd.read_csv(tmp_path / "elements.csv")
    pd.testing.assert_frame_equal(elements, study.elements(number), check_dtype=False, rtol=1e-12)


def test_the_slider_moves_the_satellites(page):
    page.locator("#planes").scroll_into_view_if_needed()
    start = traces(page, "#planes .plot")[-1]
    page.locator("#time").fill(str(int(page.get_attribute("#time", "max")) // 2))
    expect(page.locator("#clock")).to_contain_text("0.50 orbits")
    page.wait_for_function("x => document.querySelector('#planes .plot').data.at(-1).x[1] != x", arg=start["x"][1])
    # Half an orbit on, each is across the ring.
    assert traces(page, "#planes .plot")[-1]["x"] == pytest.approx(-np.array(start["x"]), abs=0.02)


def test_the_axes_can_be_chosen_and_the_infeasible_hidden(page, study):
    page.select_option("#x-axis", "lon_km")
    page.check("#feasible-only")
    drawn = designs_drawn(page)
    assert sorted(drawn["front"]["x"]) == sorted(study.front().lon_km)
    assert drawn["infeasible"]["x"] == []
    page.select_option("#x-axis", "min_range_km")
    page.uncheck("#feasible-only")


def test_with_nothing_feasible_a_phone_shows_the_least_violation(browser, search, tmp_path):
    study = search(DeBruijn(constraints={"keepout_margin_deg": od.Limit(min=60)}), algorithm="sobol", evaluations=30)
    with opened(browser, study.report(tmp_path / "report.html"), PHONE) as page:
        assert page.inner_text(".opening .alarm").startswith("No design is feasible.")
        assert page.inner_text(".status") == "broken"
        assert list(designs_drawn(page)) == ["infeasible", "least violation", "shown"]
        nadir, star, other = traces(page, "#sensors .plot")[:3]
        assert [nadir["name"], star["name"], other["name"]] == ["nadir", "star", "S2"]
        assert [min(nadir["x"]), max(nadir["x"]), max(nadir["y"])] == pytest.approx([171, 189, 9], abs=0.01)


def test_one_evaluation_gets_its_formation_and_no_empty_plots(browser, search, tmp_path):
    with opened(
        browser, search(Chichka(satellites=2, variables={"lon_km": 20, "lat_km": 20})).report(tmp_path / "report.html")
    ) as page:
        assert page.inner_text(".opening h2") == "The only design"
        assert page.locator("#front, #progress, #map").count() == 0
        wanted = traces(page, "#ground .plot")[2]
        assert np.hypot(wanted["x"], wanted["y"]) == pytest.approx(10)


def test_a_study_whose_own_code_is_absent_shows_its_front(browser, search, tmp_path):
    gap = od.Measure("gap_km", lambda track: np.ptp(track.position_km[..., 2], axis=2), reduce="greatest", better="max")
    problem = Hughes(satellites=2, measures=[gap], objectives={"w_distance": "max", "gap_km": "max"})
    search(problem, algorithm="sobol", evaluations=40, name="own")
    study = od.load_study("own", tmp_path / "studies.db")
    with opened(browser, study.report(tmp_path / "report.html")) as page:
        assert "--study FILE" in page.inner_text(".notice")
        along_km = traces(page, "#planes .plot")[0]["x"]
        assert np.ptp(along_km) == pytest.approx(study.best.variables["lon_km"], rel=3e-3)

        worst = study.history().nsmallest(1, "w_distance").iloc[0]
        assert worst.design not in set(study.front().design)
        click_design(page, worst.gap_km, worst.w_distance)
        page.wait_for_selector(f"body[data-shown='Design {worst.design}']")
        assert page.is_hidden("#views")
        assert page.is_disabled("#download")


def test_assess_reports_on_satellites_with_hostile_names(browser, command, tmp_path):
    header = "name,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg"
    (tmp_path / "pair.csv").write_text(f"{header}\n{HOSTILE},7000,0,50,0,0,0\n=1+1,7000,0.0002,50.01,0,0,0.1\n")
    assert command("assess", "pair.csv", "--report", "report.html").status == 0
    with opened(browser, tmp_path / "report.html") as page:
        assert page.inner_text("h1") == f"{HOSTILE}, =1+1"
        assert page.inner_text("#links figcaption") == f"From {HOSTILE}"
        assert page.locator("b").count() == 0
        with page.expect_download() as download:
            page.click("#download")
        elements = pd.read_csv(download.value.path())
        assert list(elements.name) == [HOSTILE, "'=1+1"]
        assert list(elements.i_deg) == pytest.approx([50, 50.01])


def test_assess_reports_on_real_satellites(command, real_data, tmp_path):
    result = command("assess", real_data / "formations" / "mms_2026-04-27.tle", "--report", "mms.html", "--json")
    text = text_of(tmp_path / "mms.html")
    assert "How 4 real satellites fly from 2026-04-27" in text
    assert f"{result.json['measures']['min_range_km']:.5g} km" in text


def test_the_first_screen_has_the_problem_the_binding_limits_and_the_papers_figure(search, tmp_path):
    text = text_of(search(Walker(), evaluations=1500).report(tmp_path / "report.html"))
    assert "to maximise sight_line_deg, with enclosing_radius_km at most 10 km and pointing_cone_deg at most 40" in text
    assert "sits on the limit of enclosing_radius_km and pointing_cone_deg" in text
    # Pattern b, worked out apart from this code, has 9.83 deg.
    assert "s pattern b" in text
    assert re.search(r"9\.8\d* deg 9\.83\d* deg maximise", text)


def test_no_pattern_is_set_beside_another_problem(search, tmp_path):
    study = search(Hughes(weights={"w_angle": {"max_rad": 1e-3}}), algorithm="sobol", evaluations=4)
    assert "published" not in text_of(study.report(tmp_path / "report.html"))


def test_dominated_designs_are_thinned_before_the_front(study, tmp_path, monkeypatch):
    def drawn(most_bytes):
        monkeypatch.setattr(of_study, "_MOST_DATA_BYTES", most_bytes)
        path = study.report(tmp_path / "report.html")
        assert len(re.search(r'id="block">([^<]*)', path.read_text("utf-8"))[1]) < most_bytes
        return re.search(r"Designs drawn: ([^.]*)", text_of(path))[1]

    assert re.match(rf"{study.front_size} on the front; [1-9]\d* of \d+ dominated", drawn(250_000))
    assert re.match(rf"\d+ of {study.front_size} on the front; 0 of \d+ dominated; 0 of", drawn(70_000))


def test_the_command_does_not_write_over_the_database(command):
    command("run", "chichka", "--workers", 1)
    assert command("report", "chichka", "-o", "optdesign.db").status == 2
    assert command("report", "chichka", "-o", "r.html", "--json").json == {"study": "chichka", "files": ["r.html"]}


def test_each_design_of_a_range_shows_its_own_satellites(browser, search, tmp_path):
    goal = {"satellites": "max", "min_range_km": "max"}
    study = search(
        Hughes(satellites=od.Range(2, 5), formation="free", objectives=goal), algorithm="sobol", evaluations=40
    )
    with opened(browser, study.report(tmp_path / "counts.html")) as page:
        rows = page.locator("#front").evaluate("plot => plot.data.find(trace => trace.name == 'front').customdata")
        shown = set()
        for row in rows:
            page.locator("#front").evaluate(
                "(plot, row) => plot.emit('plotly_click', {points: [{customdata: row}]})", row
            )
            design = study.design(int(page.locator("body[data-shown]").get_attribute("data-shown").split()[1]))
            names = study.elements(design.number).name.tolist()
            assert [trace["name"] for trace in traces(page, "#planes .plot")][:-1] == names
            assert page.locator(".key.satellites").first.locator("span").all_inner_texts() == names
            assert page.locator("#links .plot").count() == len(names)
            listed = {
                name for name in page.locator("#figures dt").all_inner_texts() if re.match(r"s\d_|satellites", name)
            }
            assert listed == design.variables.keys()
            with page.expect_download() as download:
                page.click("#download")
            pd.testing.assert_frame_equal(pd.read_csv(download.value.path()), study.elements(design.number))
            shown.add(len(names))
        assert len(shown) > 2
