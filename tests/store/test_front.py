"""The stored front, against a brute-force filter of the history."""

import numpy as np
import pytest

from optdesign.core.goal import Limit
from optdesign.core.outcome import Outcome
from optdesign.search.execution.driver import first_checkpoint
from optdesign.store import front
from optdesign.store.records import Setup
from optdesign.store.writer import StudyWriter
from tests.search.toys import Bowl, history, run


def brute_force(values, costs, violations):
    """Design numbers."""
    feasible = np.flatnonzero(violations == 0)
    if not len(feasible):
        return [np.argmin(violations) + 1]
    first, rivals = {}, costs[feasible]
    for row in feasible:
        if not ((rivals <= costs[row]).all(axis=1) & (rivals < costs[row]).any(axis=1)).any():
            first.setdefault(tuple(values[row]), row + 1)
    return list(first.values())


def writer_for(store, objective_count):
    objectives = {f"f{k}": "max" if k else "min" for k in range(objective_count)}
    setup = Setup({}, ("x", "y"), objectives, {"g": Limit(max=0)}, "sobol", 1)
    return StudyWriter(store, "study", setup, first_checkpoint(np.empty((0, 2))))


@pytest.mark.parametrize("objective_count", [1, 2, 3])
@pytest.mark.parametrize("sample_size", [2, 2048])
def test_the_front_is_exact_after_every_write(store, monkeypatch, objective_count, sample_size):
    monkeypatch.setattr(front, "SAMPLE_SIZE", sample_size)
    monkeypatch.setattr(front, "BLOB_NUMBERS", 60)
    generator, writer = np.random.default_rng(objective_count), writer_for(store, objective_count)
    values, measures = np.empty((0, 2)), np.empty((0, objective_count + 1))
    for write in range(14):
        # Few levels give many ties and repeats. Nothing is feasible at first, and some designs have no score.
        new_values = generator.integers(0, 6, (30, 2)).astype(float)
        new = generator.integers(0, 2, (30, objective_count + 1)) + generator.integers(0, 6, (30, 1)) * 1.0
        new[:, 0] = new[:, 0] // 2 - write // 5
        new[:, -1] = generator.integers(3 - min(write, 4), 4, 30)
        new[generator.random(30) < 0.1, 0] = np.nan
        writer.write([Outcome(new_values, new, 30)], Bowl().elements)
        values, measures = np.vstack([values, new_values]), np.vstack([measures, new])
        costs = measures[:, :-1] * [1, -1, -1][:objective_count]
        violations = np.where(np.isnan(measures[:, 0]), np.inf, np.maximum(measures[:, -1], 0))
        stored = store.front("study")
        assert stored.number.tolist() == brute_force(values, costs, violations)
        np.testing.assert_array_equal(stored.measures, measures[stored.number - 1])
        np.testing.assert_array_equal(stored.elements, Bowl().elements(values[stored.number - 1]))
        if write == 8:
            writer.release()
            writer = writer_for(store, objective_count)


def test_a_growing_front_is_swept_only_when_it_has_doubled(store, monkeypatch):
    monkeypatch.setattr(front, "SAMPLE_SIZE", 10)
    writer, sweep, sweeps = writer_for(store, 1), front.FrontTable.sweep, []
    monkeypatch.setattr(front.FrontTable, "sweep", lambda *arguments: sweeps.append(1) or sweep(*arguments))
    for values in np.arange(64 * 40.0).reshape(64, 20, 2):
        writer.write([Outcome(values, np.zeros((20, 2)), 20)], Bowl().elements)
    assert len(store.front("study")) == 64 * 20
    assert len(sweeps) == 7


def test_the_front_covers_every_generation(store):
    run(Bowl(("near", "far"), {"x": Limit(max=0)}), store, algorithm="nsga2", evaluations=800)
    table = history(store)
    expected = brute_force(table[:, 3:5], table[:, 5:7], np.maximum(table[:, 7], 0))
    assert len(expected) > 100
    assert store.front("study").number.tolist() == expected


def test_with_nothing_feasible_the_least_violation_stands_in(store):
    reports = []
    run(Bowl(constraints={"x": Limit(min=5)}), store, evaluations=100, on_progress=reports.append)
    study, stored = store.study("study"), store.front("study")
    assert (study.feasible_count, reports[-1].feasible, reports[-1].front_size) == (0, False, 0)
    assert stored.values[:, 0].tolist() == [history(store)[:, 3].max()]
    assert str(study.goal.bounds[study.goal.excesses(stored.measures).argmax()]) == "x >= 5"
