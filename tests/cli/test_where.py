"""Every command that shows a least or greatest value shows the satellites and the time that set it."""

from pathlib import Path

import numpy as np
import pytest

import optdesign as od
from optdesign.dynamics.time import DEFAULT_EPOCH
from optdesign.problem.places import design_places, in_words
from tests.measures.cases import AnyFormation
from tests.reference.orbits import Cluster

ORBIT = {"a_km": 8000, "e": 0, "i_deg": 40, "raan_deg": 0, "argp_deg": 0, "mean_anomaly_deg": 0}
PERIOD_S = Cluster(ORBIT, np.zeros((1, 6))).period_s
# The third satellite is 5 + 2 sin u km ahead of the first, and cos u below it: nearest at u = 270 deg, by 3 km.
RELATIVE_KM = np.array([np.zeros(6), [0, -20, 0, 0, 0, 0], [0, 5, 1, 0, 0, 0]])
CLOSEST = {"satellites": ["S1", "S3"], "time_s": pytest.approx(0.75 * PERIOD_S, abs=2)}


class Trio(AnyFormation):
    orbit = od.Orbit(**ORBIT)
    satellites = 3
    variables = dict(zip(AnyFormation(satellites=3).space.names, RELATIVE_KM.ravel().tolist(), strict=True))
    constraints = {"min_range_km": od.Limit(min=4)}


@pytest.fixture
def trio(command):
    Path("trio.toml").write_text('[problem]\nkind = "tests.cli.test_where:Trio"\n')
    return command


def test_evaluate_and_run_give_the_place_beside_the_value(trio):
    for record in (trio("evaluate", "trio.toml", "--json").json, trio("run", "trio.toml", "--json").json["best"]):
        assert record["where"]["min_range_km"] == CLOSEST
        assert record["where"]["max_range_km"]["satellites"] == ["S2", "S3"]
        assert record["where"]["pointing_cone_deg"]["time_s"] is None
        assert "w_distance" in record["measures"].keys() - record["where"].keys()
    for name in ("evaluate", "run"):
        result = trio(name, "trio.toml")
        (line,) = (each for each in result.out.splitlines() if "min_range_km" in each)
        assert line.endswith("S1 and S3 at 89.01 min")
        assert (result.status, "(S1 and S3 at 89.01 min)" in result.err) == (3, True)


def test_the_least_violation_names_its_pair_in_front_and_in_the_report(trio):
    trio("run", "trio.toml")
    front = trio("front", "trio", "--study", "trio.toml", "--json")
    assert (front.json["least_violation"]["where"]["min_range_km"], "S1 and S3" in front.err) == (CLOSEST, True)
    trio("report", "trio", "--study", "trio.toml", "-o", "trio.html")
    assert "Set by S1 and S3 at 89.01 min" in Path("trio.html").read_text("utf-8")
    # Without the study's own code nothing can be propagated.
    assert trio("front", "trio", "--json").json["least_violation"]["where"] == {}


def test_assess_gives_names_as_text_and_times_in_utc(trio):
    trio("run", "trio.toml", "--set", 'orbit.epoch="2026-01-01T00:00:00"')
    trio("export", "trio", "--study", "trio.toml", "-o", "trio.csv")
    Path("trio.csv").write_text(Path("trio.csv").read_text().replace("S3", "<i>three</i>"))
    assert od.assess("trio.csv").where["min_range_km"] == CLOSEST | {"satellites": ["S1", "<i>three</i>"]}
    assert trio("assess", "trio.csv", "--json").json["where"]["min_range_km"]["time_s"] == CLOSEST["time_s"]
    shown = trio("assess", "trio.csv", "--report", "trio.html").out
    assert "S1 and <i>three</i> at 89.01 min, 2026-01-01T01:29:0" in shown
    assert "Set by S1 and &lt;i&gt;three&lt;/i&gt; at" in Path("trio.html").read_text("utf-8")


def test_under_errors_the_place_is_that_of_the_worst_case():
    # The second satellite is 4.5 km behind the first. The fourth circles the third, and is nominally nearer, at 4 km,
    # but errors along the track can bring it hardly any closer.
    relative_km = np.array([np.zeros(6), [0, -4.5, 0, 0, 0, 0], [0, 30, 0, 0, 0, 0], [0, 30, 4, 0, 0, 0]])
    design = dict(zip(AnyFormation(satellites=4).space.names, relative_km.ravel().tolist(), strict=True))

    def closest(limit, error_km):
        tables = {"constraints": {"min_range_km": limit}, "errors": {"dlambda_km": error_km}}
        problem = AnyFormation(satellites=4, orbit=ORBIT, **tables)
        values = np.array([list(design.values())])
        place = design_places(problem.evaluator, values, ["min_range_km"])["min_range_km"]
        return round(problem.evaluator.score(values, ["min_range_km"]).item(), 2), place["satellites"]

    assert closest(od.Limit(min=1), 0) == (4, ["S3", "S4"])
    assert closest(od.Limit(min=1), 1) == (2.5, ["S1", "S2"])
    # With the upper limit the nearer to breaking, the worst case is the one that parts the first pair.
    assert closest(od.Limit(min=0.1, max=4.5), 1) == (4, ["S3", "S4"])


@pytest.mark.parametrize(
    ("time_s", "text"), [(None, ""), (61.237, " at 61.24 s"), (9000, " at 2.5 h"), (3e7, " at 347.222 days")]
)
def test_a_time_is_given_in_a_fitting_unit(time_s, text):
    places = {"angle": {"satellites": ["A", "B", "C"], "time_s": time_s}}
    assert in_words(places, DEFAULT_EPOCH) == {"angle": f"A, B and C{text}"}


def test_a_run_says_at_once_that_real_neighbours_break_a_limit(command, real_data):
    fleet = real_data / "formations" / "astra_19e_2024-03-31.csv"
    Path("fifth.toml").write_text(
        f"[problem]\nkind = 'debruijn'\nformation = 'free'\nsatellites = 1\nneighbours = '{fleet}'\n"
        "[orbit]\nlongitude_deg = 19.2\n[search]\nalgorithm = 'sobol'\nevaluations = 8\n"
    )
    first, *_ = command("run", "fifth.toml").err.splitlines()
    assert first.startswith("Warning: No design can be feasible: the neighbours break keepout_margin_deg >= 0")
    assert first.count("ASTRA") == 2
    assert "neighbours" not in command("run", "fifth.toml", "--name", "own", "--set", "problem.pairs=designed").err
