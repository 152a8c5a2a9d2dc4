"""Many satellites: screening changes no result, and spares most pairs; groups are made without holding them all."""

import tracemalloc
from itertools import combinations, permutations

import numpy as np
import pytest
from scipy.interpolate import BarycentricInterpolator

from optdesign.measures.builtin.distances import Distance
from optdesign.measures.builtin.links import SightLineAngle
from optdesign.measures.engine import groups, series
from optdesign.measures.engine.where import locate
from optdesign.measures.screening import chord_errors_km
from optdesign.problem.batch import DesignBatch
from optdesign_problems import DenseCluster, LeoCluster
from tests.measures.cases import AnyFormation, plant_pass, random_case, score
from tests.reference.orbits import Cluster

NAMES = ["min_range_km", "max_range_km", "rn_separation_km", "sun_clearance_km"]
ORBIT = {"a_km": 8000, "e": 0, "i_deg": 50, "raan_deg": 0, "argp_deg": 0, "mean_anomaly_deg": 0}
# The tolerance of an extremum, within which the order of the search may matter.
SAME = {"abs": 1e-6, "rel": 1e-8, "nan_ok": True}


@pytest.fixture
def with_and_without(monkeypatch):
    def both(work):
        for fewest in (0, np.inf):
            monkeypatch.setattr(series, "_FEWEST_SCREENED", fewest)
            yield work()

    return both


@pytest.mark.parametrize("seed", range(24))
def test_screening_changes_no_value(seed, with_and_without):
    case = random_case(seed, satellites=30, orbits=20.5 if seed % 11 == 1 else None)
    screened, plain = with_and_without(lambda: case.score(NAMES))
    assert screened == pytest.approx(plain, **SAME)


@pytest.mark.parametrize("axes", ["straight", "curved"])
def test_screening_changes_no_coast(axes, with_and_without):
    problem = LeoCluster(
        satellites=5, days=4, model="j2", keeping={"cycle_days": 1, "coast_days": 2, "coast_axes": axes}
    )
    values = problem.space.from_unit_cube(np.random.default_rng(3).random((1, len(problem.space))))
    screened, plain = with_and_without(lambda: problem.evaluator.score(values, ["coast_separation_km"]).item())
    assert screened == pytest.approx(plain, abs=1e-6)


@pytest.mark.parametrize("step", [0.3, 17.5, 42.01, 59.9])
def test_the_last_pair_of_many_passes_close_between_samples(step):
    relative_km = np.zeros((100, 6))
    relative_km[:, 1] = 6 + 0.002 * np.arange(100)
    relative_km[:2] = [0, 0, 0, 0, 0, 0], [0, 2, 0.5, -1, 1, 0.5]
    # The samples of this pair are tens of metres apart, and those of the others 2 m.
    plant_pass(ORBIT, relative_km, step / 60, 1.9e-3 * np.array([0.6, 0, 0.8]))
    pair_km = Cluster(ORBIT, relative_km[:2]).positions(Cluster(ORBIT, relative_km).period_s * np.array([step / 60]))
    evaluator = AnyFormation(satellites=100, orbit=ORBIT).evaluator
    batch = DesignBatch.of(evaluator.specification, relative_km[::-1].reshape(1, -1))
    value_km, where = locate(evaluator.engine(["min_range_km"]).plans, {}, batch)["min_range_km"]
    assert value_km <= np.linalg.norm(np.diff(pair_km, axis=1)) + 1e-6
    assert where.satellites == (98, 99)
    assert where.time_s == pytest.approx(step / 60 * batch.period_s[0], abs=5)


def test_a_screened_batch_scores_as_its_designs_do_and_a_lost_satellite_leaves_no_value():
    evaluator = AnyFormation(satellites=70, orbit=ORBIT).evaluator
    values = np.random.default_rng(0).uniform(-1, 1, (4, 70, 6)) * [0, 1, 1, 1, 1, 1]
    # Two are docked, which ends the search, but for the lost one.
    values[2:, 1], values[3, -1, 2] = values[2:, 0], 5000
    together = evaluator.score(values.reshape(4, -1), NAMES)
    np.testing.assert_array_equal([evaluator.score(each.reshape(1, -1), NAMES)[0] for each in values], together)
    assert np.isnan(together).sum(axis=1).tolist() == [0, 0, 0, 4]


def test_a_thousand_satellites_are_scored_from_a_few_pairs_each(monkeypatch):
    counts, values = [], Distance.values
    monkeypatch.setattr(Distance, "values", lambda *given: counts.append(len(given[2])) or values(*given))
    problem = DenseCluster(satellites=1000, formation="lattice")
    assert problem.score(np.array([[0.06, 60]]))[0, 0] == pytest.approx(0.06, rel=1e-3)
    assert 0 < sum(counts) < 20_000


def test_no_interpolated_path_leaves_its_chords_by_more_than_the_bound():
    paths = np.random.default_rng(0).choice([-1.0, 1.0], (1, 400, 3, 9)) * [[1], [0], [0]]
    # Sums of signs are the worst that bounded differences allow.
    for k in range(1, 4):
        paths[0, 100 * k :] = paths[0, 100 * k :].cumsum(axis=-1)
    places, samples = np.linspace(0, 7, 141), paths[0, :, 0]
    between = BarycentricInterpolator(np.arange(8), samples[:, :8], axis=1)(places)
    for stride, bounds in zip((1, 4), chord_errors_km(paths)[:, 0], strict=True):
        chords = np.array([np.interp(places, np.arange(0, 9, stride), each[::stride]) for each in samples])
        assert (np.abs(between - chords).max(axis=1) <= bounds).all()


def test_groups_come_in_the_order_of_itertools(monkeypatch):
    assert groups.subsets(7, 2).tolist() == list(map(list, combinations(range(7), 2)))
    assert groups.ordered_pairs(7).tolist() == list(map(list, permutations(range(7), 2)))
    case = random_case(0, satellites=7)
    whole = score(case.cluster.relative_km, ["sight_line_deg"])
    monkeypatch.setattr(groups, "_MOST_FOR_ALL_TRIPLES", 3)
    expected = [[apex, *pair] for apex in range(7) for pair in combinations(range(7), 2) if apex not in pair]
    assert np.concatenate(list(groups.triples_in_parts(7))).tolist() == expected
    assert score(case.cluster.relative_km, ["sight_line_deg"]) == pytest.approx(whole, abs=1e-4)


def test_the_triples_of_many_satellites_are_not_held_at_once():
    signals = series.Signals((np.empty((1, 300, 3, 61)),), None, {})
    tracemalloc.start()
    count = sum(map(len, SightLineAngle().group_blocks(signals, 300)))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 300 * 299 * 298 // 2
    assert peak_bytes < 2e7
