"""What holds for every measure: batches, terms, lost satellites, docked craft and memory."""

import tracemalloc

import numpy as np
import pytest

from optdesign.problem.batch import DesignBatch
from optdesign_problems import Hughes
from tests.measures.cases import AnyFormation, allowed_error, random_case, score

MODELS = ["kepler", "hill", "schweighart", "j2", "full"]


def everything(satellites, **tables):
    """An evaluator to which every measure applies."""
    orbit = {"a_km": 42164.17, "i_deg": 1, "longitude_deg": 10}
    tables = random_case(0).tables | {"orbit": orbit, "target": {"latitude_deg": 5, "longitude_deg": 0}} | tables
    return AnyFormation(satellites=satellites, **tables).evaluator


def designs(count, satellites):
    return np.array([random_case(seed, satellites).cluster.relative_km.ravel() for seed in range(count)])


@pytest.mark.parametrize(("model", "orbits"), [*((model, 1.3) for model in MODELS), ("kepler", 24)])
def test_a_design_scores_the_same_to_the_bit_whatever_else_is_asked(model, orbits):
    evaluator, values = everything(4, model=model, orbits=orbits), designs(9, 4)
    # One is eccentric, one is lost and one is docked.
    values[0, 2], values[3, 2], values[4] = 9000, 41000, 0
    names = evaluator.applicable()
    together = evaluator.score(values, names)
    np.testing.assert_array_equal(np.vstack([evaluator.score(row[None], names) for row in values]), together)
    np.testing.assert_array_equal(np.hstack([evaluator.score(values[::-1], [name]) for name in names])[::-1], together)


def test_designs_on_different_orbits_and_arcs_share_a_batch():
    variables = {"a_km": {"min": 3e4, "max": 4e4}, "e": {"min": 0, "max": 0.7}, "i_deg": "free"}
    problem = Hughes(variables=variables, arcs={"w_angle": {"min_deg": 300, "max_deg": 40}})
    values = np.random.default_rng(1).uniform(problem.xl, problem.xu, (12, 5))
    values, names = problem.space.decode(values), problem.evaluator.applicable()
    alone = np.vstack([problem.evaluator.score(row[None], names) for row in values])
    np.testing.assert_array_equal(problem.evaluator.score(values, names), alone)


def test_a_batch_larger_than_a_block_scores_as_its_parts_do():
    evaluator, values = everything(4), np.tile(designs(7, 4), (100, 1))
    scores = evaluator.score(values, ["sight_line_deg", "w_distance", "pointing_cone_deg"])
    assert (scores.reshape(100, 7, 3) == scores[:7]).all()


@pytest.mark.parametrize("sectors", [1, 5])
@pytest.mark.parametrize(("satellites", "orbits"), [(3, 0.1), (4, 1), (9, 1), (3, 25)])
def test_terms_reduce_to_the_measure(satellites, orbits, sectors):
    evaluator = everything(satellites, orbits=orbits)
    names = [name for name in evaluator.applicable() if name != "apparent_phase_error_deg"]
    engine, batch = evaluator.engine(names), DesignBatch.of(evaluator.specification, designs(8, satellites))
    for (name, plan), terms, values in zip(
        engine.plans.items(), engine.terms(batch, sectors), engine.values(batch).T, strict=True
    ):
        # A mean is left unrefined, and so smooth, for a local search.
        loose = 300 if plan.reduce == "mean" else 1
        for term, value in zip(plan.value(terms), values, strict=True):
            assert term == pytest.approx(value, abs=loose * allowed_error(name, value, 0), nan_ok=True), name


@pytest.mark.parametrize("model", ["kepler", "schweighart", "j2", "full"])
@pytest.mark.parametrize("lost", [0, 2])
def test_a_satellite_that_falls_leaves_no_measure(model, lost):
    evaluator, relative_km = everything(3, model=model, orbits=1.5), random_case(0, 3).cluster.relative_km
    relative_km[lost, 2] = -38000
    names = evaluator.applicable()
    found = dict(zip(names, evaluator.score(relative_km.reshape(1, -1), names)[0], strict=True))
    assert [name for name, value in found.items() if not np.isnan(value)] == []


def test_an_orbit_that_decays_late_in_the_span_leaves_no_measure():
    def measure(orbits):
        dynamics = {"model": "full", "orbits": orbits, "area_to_mass_m2_kg": [0.01, 0.01, 0.01, 0.1]}
        return Hughes(orbit={"a_km": 6378.137 + 230}, dynamics=dynamics).measure(lon_km=2, lat_km=2)

    assert "min_range_km" in measure(2)
    assert measure(40) == {}


def test_docked_craft_have_no_range_and_no_angles():
    evaluator, relative_km = everything(3), random_case(0, 3).cluster.relative_km
    relative_km[1] = relative_km[0]
    names = evaluator.applicable()
    found = dict(zip(names, evaluator.score(relative_km.reshape(1, -1), names)[0], strict=True))
    assert found["min_range_km"] == found["rn_separation_km"] == 0
    assert found["separation_area_km2"] < 1e-9
    undefined = {name for name, value in found.items() if np.isnan(value)}
    assert undefined == {"sight_line_deg", "pointing_cone_deg"} | {name for name in names if "keepout" in name}
    assert "docked" in Hughes().cautions(lon_km=0, lat_km=0)[0]


def test_a_string_of_pearls_has_no_area_and_sight_lines_set_by_the_orbits_curve():
    relative_km = np.outer([0, 10, 25, 30], [0, 1, 0, 0, 0, 0])
    found = score(relative_km, ["sight_line_deg", "pointing_cone_deg", "enclosing_radius_km", "separation_area_km2"])
    assert list(found.values()) == pytest.approx([np.degrees(5 / 16000), 0, 15, 0], abs=1e-5)


def test_a_pair_that_rests_on_a_weights_limit_scores_0():
    weights = {"w_angle": {"shape": "quartic"}}
    assert score(np.outer([0, 5], [0, 1, 0, 0, 0, 0]), ["w_angle"], weights=weights)["w_angle"] < 1e-12


def test_an_arc_that_the_span_never_reaches_gives_no_value():
    measures = Hughes(orbits=0.2, arcs={"w_angle": {"min_deg": 160, "max_deg": 200}}).measure(lon_km=3, lat_km=3)
    assert "w_angle" not in measures
    assert "w_distance" in measures


def test_memory_does_not_grow_with_the_span():
    def peak_bytes(orbits):
        evaluator = everything(3, orbits=orbits)
        tracemalloc.start()
        evaluator.score(designs(1, 3), evaluator.applicable())
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_bytes(1)
    assert peak_bytes(1280) < 1.5 * peak_bytes(128) + 1e6
