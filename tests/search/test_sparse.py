"""The sparse search. The records are those of equal circles in a circle, from E. Specht's Packomania."""

import numpy as np
import pandas as pd
import pytest

import optdesign as od
from optdesign.problem.evaluator import Evaluator
from optdesign.search.auto.starts import FromDesign
from optdesign.search.local.scalarisation import Scalarisation
from optdesign.search.local.watch import joined
from optdesign_problems import DeBruijn, DenseCluster, Hughes, Walker
from tests.search.dense import cluster_figures, dense_figures

# The least distance of points in a circle of radius 1.
RECORDS = {12: 0.66015, 20: 0.48516}


def gap_km(track):
    return np.linalg.norm(track.position_km[:, :, 1] - track.position_km[:, :, 0], axis=-1)


def search(problem, tmp_path, evaluations=3000, **settings):
    return od.optimize(problem, evaluations=evaluations, db=tmp_path / "s.db", **{"workers": 1} | settings)


@pytest.mark.parametrize("count", RECORDS)
def test_a_dense_cluster_reaches_the_packing_record(count, tmp_path):
    study = search(DenseCluster(satellites=count), tmp_path, 10_000)
    figures = cluster_figures(study.elements())
    # The curvature of the orbit costs up to a thousandth.
    assert figures["min_range_km"] == pytest.approx(RECORDS[count], rel=1.3e-3)
    assert figures["cluster_radius_km"] <= 1 + 1e-6


def test_an_own_measure_of_pairs_reaches_it_too(tmp_path):
    gap = od.Measure("gap_km", gap_km, "least", "max", of="pair")
    study = search(DenseCluster(satellites=12, measures=[gap], objectives={"gap_km": "max"}), tmp_path)
    assert cluster_figures(study.elements())["min_range_km"] == pytest.approx(RECORDS[12], rel=0.02)


def test_hughes_with_many_satellites_beats_his_ring_of_twelve(tmp_path):
    study = search(Hughes(formation="free", satellites=24, objectives={"w_distance": "max"}), tmp_path, 1)
    assert dense_figures(study.elements())["w_distance"] > 0.7169


def test_a_long_span_is_flown_for_few_of_its_steps(tmp_path, monkeypatch):
    flown, nominal = [], Evaluator.nominal
    monkeypatch.setattr(
        Evaluator, "nominal", lambda self, batch, names: flown.append(len(batch)) or nominal(self, batch, names)
    )
    monkeypatch.setattr(Evaluator, "terms", lambda *_: pytest.fail("a dense Jacobian flew the whole span"))
    study = search(Walker(formation="free", satellites=4, model="j2", days=30), tmp_path)
    assert sum(flown) < study.evaluations / 10
    # Walker's own best pattern.
    assert study.best.feasible and study.best.measures["sight_line_deg"] > 9.9


def test_a_kept_cluster_spends_its_fuel_on_spacing(tmp_path):
    limits = {"cluster_radius_km": od.Limit(max=1), "delta_v_m_s_per_year": od.Limit(max=15)}
    problem = DenseCluster(satellites=12, model="j2", days=1, keeping={"cycle_orbits": 4}, constraints=limits)
    best = search(problem, tmp_path, 1).best
    # In the orbit's plane, where keeping is cheap, the record is halved.
    assert best.feasible and best.measures["min_range_km"] > RECORDS[12] / 2


@pytest.mark.parametrize(
    "variables",
    [
        {"dlambda_km": 0},
        {"s2_dex_km": 0.2, "s3_diy_km": od.Range(-1, 1, step=0.05)},
        {"s2_dlambda_km": [od.Range(-1, -0.1), od.Range(0.1, 1)]},
        {"i_deg": od.Range(20, 100)},
    ],
    ids=["pinned", "stepped", "gap", "orbit"],
)
def test_it_stores_only_allowed_values(variables, tmp_path):
    problem = DenseCluster(satellites=13, orbit={"sun_synchronous": False}, variables=variables)
    study = search(problem, tmp_path, 1)
    values = np.array([[study.best.variables[name] for name in problem.space.names]])
    np.testing.assert_array_equal(values, problem.space.decode(problem.space.encode(values)))
    # Thirteen points of a hexagonal grid are 0.577 apart, and half of that in the orbit's plane.
    assert study.best.feasible and study.best.measures["min_range_km"] > 0.29


def test_satellites_that_start_at_one_point_are_parted(tmp_path):
    problem = DenseCluster(satellites=12)
    study = search(problem, tmp_path, start=[dict.fromkeys(problem.space.names, 0.0)])
    assert study.best.measures["min_range_km"] == pytest.approx(RECORDS[12], rel=0.02)


def test_designs_that_an_own_measure_cannot_score_are_avoided(tmp_path):
    def short_gap_km(track):
        return np.where(gap_km(track) < 1.5, gap_km(track), np.nan)

    gap = od.Measure("gap_km", short_gap_km, "least", "max", of="pair")
    study = search(DenseCluster(satellites=12, measures=[gap], objectives={"gap_km": "max"}), tmp_path)
    assert study.best.measures["max_range_km"] < 1.501
    assert study.best.measures["gap_km"] > 0.75 * RECORDS[12] / 2


def test_an_impossible_limit_gives_an_infeasible_best(tmp_path):
    limits = {"cluster_radius_km": od.Limit(max=1), "min_range_km": od.Limit(min=1.5)}
    assert not search(DenseCluster(satellites=12, constraints=limits), tmp_path, 1).best.feasible


def test_a_front_spans_both_ends(tmp_path):
    objectives = {"keepout_margin_deg": "max", "rn_separation_km": "max"}
    limits = {name: od.Limit(max=10) for name in ("de_radius_km", "di_radius_km")}
    front = search(
        DeBruijn(formation="free", satellites=10, objectives=objectives, constraints=limits), tmp_path, 9000
    ).front()
    # Ten points in a circle of radius 10 km can be 7.1 km apart.
    assert front.rn_separation_km.max() > 6.5
    assert front.keepout_margin_deg.max() > front.keepout_margin_deg[front.rn_separation_km.idxmax()] + 1


def test_the_history_is_the_same_after_a_resume_and_with_workers(tmp_path):
    problem = DenseCluster(satellites=12)
    whole = search(problem, tmp_path, 7000, name="whole").history()
    search(problem, tmp_path, 2500, name="broken")
    pd.testing.assert_frame_equal(search(problem, tmp_path, 7000, name="broken", workers=2).history(), whole)


def test_a_shape_that_cannot_come_near_a_limit_is_given_up_early(monkeypatch):
    # Every link of a ring turns right round, so no cone of 40 deg holds it.
    problem = Walker(formation="ring", satellites=6)
    monkeypatch.setattr("optdesign.search.sparse.choice._MANY_GROUPS", 1)
    starts = np.array([[10.0, 8], [20, 3], [5, 15], [15, 15]])
    tasks = [FromDesign(Scalarisation.only(0, problem.goal), np.inf, 1, start) for start in starts]
    early = joined(task.run(problem) for task in tasks)
    monkeypatch.setattr("optdesign.search.sparse.continuation._FAR_OUTSIDE", np.inf)
    patient = joined(task.run(problem) for task in tasks)
    assert early.evaluations < patient.evaluations / 2
    assert early.measures[:, -1] == pytest.approx(90, abs=0.01)
