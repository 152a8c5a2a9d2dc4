"""The warnings that a design carries, and figures that would mislead without them."""

import html

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import CubicSpline

import optdesign as od
from optdesign.analysis.case import AnalysisCase
from optdesign.measures.builtin.distances import SLIPPED_RANGE
from optdesign.measures.engine.engine import MeasureEngine
from optdesign.problem.batch import DesignBatch
from optdesign.problem.neighbour_limits import neighbour_warnings
from optdesign_problems import DeBruijn, Hughes, J2Cluster, SarHelix

UPKEEP = "upkeep_m_s_per_year"
STILL = dict.fromkeys(["dlambda_km", "dex_km", "dey_km", "dix_km", "diy_km"], 0)


def train(*along_km, **keys):
    """Satellites on one orbit, at these distances ahead of the first."""
    places = {f"s{k}_dlambda_km": each for k, each in enumerate(along_km, start=2)}
    return Hughes(formation="free", satellites=1 + len(along_km), variables=STILL | places, **keys)


@pytest.mark.parametrize(
    ("along_km", "message"),
    [
        ((134, 20000), None),
        ((2, 500), None),
        ((0.8, 500), "pass within 800.0 m"),
        ((0.03,), "pass within 30.0 m"),
        ((0.8,), "almost no radial-normal separation"),
        ((1.03,), "brings them within 30.0 m"),
        ((1.1,), None),
    ],
)
def test_a_collision_is_warned_of_by_distance(along_km, message):
    cautions = train(*along_km).cautions()
    assert [message in each and "risk of collision" in each for each in cautions] == [True] * bool(message)


def test_a_close_pair_that_is_safe_is_not_blamed_for_a_far_one_in_line():
    helix = STILL | {"s2_dey_km": 0.3, "s2_diy_km": 0.3, "s3_dlambda_km": 5}
    problem = Hughes(formation="free", satellites=3, variables=helix)
    assert (problem.measure()["rn_separation_km"] < 0.01, problem.cautions()) == (True, [])


def test_a_study_s_own_limit_says_what_is_safe():
    def cautions(size_km, limit_km):
        variables = STILL | {"s2_dey_km": size_km, "s2_diy_km": size_km}
        limits = dict.fromkeys(["min_range_km", "rn_separation_km"], od.Limit(min=limit_km))
        return Hughes(formation="free", satellites=2, variables=variables, constraints=limits).cautions()

    assert cautions(0.02, 0.01) == []
    assert all("pass within 20.0 m" in each[0] for each in (cautions(0.02, 0.03), cautions(0.02, 0)))


@pytest.mark.parametrize("satellites", [5, 70])
def test_the_range_with_a_slip_along_the_track_equals_a_plain_version(satellites):
    problem = Hughes(formation="free", satellites=satellites)
    values = np.random.default_rng(1).uniform(-0.2 * satellites, 0.2 * satellites, (1, len(problem.space)))
    batch = DesignBatch.of(problem.specification, values)
    found_km = MeasureEngine({"": SLIPPED_RANGE.plan(problem.specification.context)}, {}).values(batch).item()
    times_s = np.linspace(0, batch.period_s[0], 241)
    states = batch.propagator(slice(1), False).propagate(times_s[None], True)
    position_km, velocity_km_s = (each[0].swapaxes(1, 2) for each in states)
    normal = np.cross(position_km, velocity_km_s)
    axes = np.stack([position_km, np.cross(normal, position_km), normal], axis=2)
    axes /= np.linalg.norm(axes, axis=3, keepdims=True)
    links_km = np.einsum("otij,ostj->osti", axes, position_km - position_km[:, None])[~np.eye(satellites, dtype=bool)]

    def slipped_km(rtn_km):
        return np.hypot(np.hypot(rtn_km[..., 0], rtn_km[..., 2]), np.maximum(np.abs(rtn_km[..., 1]) - 1, 0))

    def refined_km(link_km):
        nearest_s = times_s[slipped_km(link_km).argmin()]
        near_s = np.clip(nearest_s + np.linspace(-30, 30, 3001), 0, times_s[-1])
        return slipped_km(CubicSpline(times_s, link_km)(near_s)).min()

    closest = np.argsort(slipped_km(links_km).min(axis=1))[:200]
    assert found_km == approx(min(map(refined_km, links_km[closest])), abs=1e-4)


def test_a_study_of_tumbling_is_told_that_the_shape_still_turns(command):
    result = command("run", "j2-cluster-tumble", "--evaluations", 300, "--workers", 1, "--json")
    assert result.json["best"]["measures"]["shape_tumble_deg_per_day"] == approx(5.8, abs=0.1)
    assert "still loses its shape, by 5.7 deg a day" in result.err
    assert not any("loses its shape" in each for each in J2Cluster().cautions(i_deg=20))


def test_upkeep_is_not_given_where_it_would_be_0_or_an_artefact(cases, search, tmp_path):
    assert UPKEEP not in train(5).measure()
    assert UPKEEP in train(5, model="j2").measure()
    sets, ephemerides = cases / "spacetrack_tle_class.tle", search(train(5, model="j2")).export(tmp_path / "oem", "oem")
    found = od.assess(sets), od.assess(cases / "helix_1.opm"), od.assess(ephemerides), od.assess(sets, model="j2")
    assert [UPKEEP in each.measures for each in found] == [False, False, True, True]
    (caution,) = train(5, objectives={UPKEEP: "min"}).cautions()
    assert f"Nothing perturbs two-body motion, so {UPKEEP} can say nothing" in caution


def test_many_designs_have_the_warnings_of_each_alone():
    problem = J2Cluster(variables={"lon_km": od.Range(0.01, 3)}, orbits=2)
    designs = [{"lon_km": lon_km, "i_deg": i_deg} for lon_km in (0.05, 0.4, 3) for i_deg in (20, 63)]
    values = np.array([[each[name] for name in problem.space.names] for each in designs], dtype=float)
    together = AnalysisCase.of_designs(problem.specification, values).cautions()
    alone = [problem.cautions(**each) for each in designs]
    assert [[text[:25] for text in each] for each in together] == [[text[:25] for text in each] for each in alone]
    assert len({len(each) for each in alone}) > 1


def test_the_report_has_the_terminal_s_warning_of_lost_control(search, tmp_path):
    keys = {"model": "full", "days": 6, "keeping": {"cycle_days": 2}, "orbit": {"a_km": 6590, "i_deg": 50}}
    study = search(train(5, **keys))
    (caution,) = study.best.cautions
    assert "loses control" in caution
    assert caution in html.unescape(study.report(tmp_path / "lost.html").read_text("utf-8"))


def test_a_baseline_of_0_gives_an_infinite_height_and_says_why(command, search, tmp_path):
    radar = {"passes": "both", "min_latitude_deg": -90, "max_latitude_deg": 90}
    keys = {"keeping": {"enabled": False}, "orbits": 1, "objectives": {"min_range_km": "max"}, "radar": radar}
    limits = {"max_height_of_ambiguity_m": od.Limit(max=100)}
    study = search(SarHelix(variables=STILL | {"dey_km": 0.3, "diy_km": 0.3}, constraints=limits, **keys), name="sar")
    for arguments in [("evaluate", "sar", "--design", 1), ("verify", "sar", "--model", "j2", "--orbits", 1)]:
        result = command(*arguments, "--db", tmp_path / "studies.db")
        (line,) = (line for line in result.out.splitlines() if line.startswith("max_height_of_ambiguity_m  "))
        assert (line.split()[1], "the baseline is 0 there" in line) == ("inf", True)
        assert "000,000" not in result.out
        assert "e+09" not in result.out
    assert ">infinite<" in study.report(tmp_path / "sar.html").read_text("utf-8")


def test_the_astra_four_are_said_to_break_de_bruijn_s_limit_among_themselves(real_data):
    file = real_data / "formations" / "astra_19e_2024-03-31.csv"
    problem = DeBruijn(formation="free", satellites=1, neighbours=file, orbit={"longitude_deg": 19.2})
    (message,) = neighbour_warnings(problem.evaluator)
    one, other = od.assess(file, model="kepler", study=problem).where["keepout_margin_deg"]["satellites"]
    assert "the neighbours break keepout_margin_deg >= 0 among themselves" in message
    assert f"({one} and {other} at" in message


def test_a_neighbour_that_comes_down_in_the_span_is_named_before_the_search(tmp_path):
    (tmp_path / "low.csv").write_text("name,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg\nlow,6500,0,0,0,0,0\n")
    problem = Hughes(neighbours=tmp_path / "low.csv", model="full", orbits=10)
    (message,) = neighbour_warnings(problem.evaluator)
    assert "the full model brings down low within the span" in message
