"""What holds on SQLite and PostgreSQL alike."""

import os
import time
from contextlib import ExitStack

import numpy as np
import pytest
from sqlalchemy import text

from optdesign.core.goal import Limit
from optdesign.core.outcome import Outcome
from optdesign.errors import InputError
from optdesign.search.execution.driver import first_checkpoint
from optdesign.store import leases, open_store
from optdesign.store.records import Setup
from optdesign.store.writer import StudyWriter
from tests.search.processes import output_of, running, stored_designs, wait_until
from tests.search.toys import Bowl, history, run

SETUP = Setup({"kind": "toy"}, ("x",), {"near": "min"}, {}, "sobol", 1)


def open_writer(store, name="study"):
    return StudyWriter(store, name, SETUP, first_checkpoint(np.empty((0, 1))))


def write(writer, *outcomes):
    writer.write(outcomes, Bowl().elements)


def outcome(measures, evaluations=None):
    column = np.array(measures, dtype=float)[:, None]
    return Outcome(np.nan_to_num(column) + 100, column, evaluations or len(column), polished=evaluations is not None)


def execute(store, specification):
    with store.database.writing() as connection:
        connection.execute(text(specification))


def test_a_study_is_described_without_its_problem(store, db):
    problem = Bowl(("near", "far"), {"x": Limit(max=0)})
    run(problem, store, evaluations=64, seed=2**70)
    with open_store(db) as reader:
        (study,) = reader.studies()
    assert (study.name, study.definition, study.algorithm, study.seed) == ("study", {"kind": "toy"}, "sobol", 2**70)
    assert (study.variable_names, study.measure_names) == (("x", "y"), ("near", "far", "x"))
    assert (study.objectives, study.constraints) == ({"near": "min", "far": "min"}, {"x": Limit(max=0)})
    # Exactly half of 64 Sobol points lie in each half of a coordinate.
    assert (study.evaluations, study.design_count, study.feasible_count, study.running) == (64, 64, 32, None)
    assert study.versions["numpy"] == np.__version__


def test_designs_come_back_to_the_bit_with_their_numbers_and_charges(store):
    writer = open_writer(store)
    write(writer, outcome([0.1, np.nan]), outcome([5e-324, 3], evaluations=40), outcome([], evaluations=5))
    write(writer, outcome([], evaluations=5))
    write(writer, outcome([1 / 3, 7]))
    number, evaluation, polished, _, measures = history(store).T
    assert number.tolist() == [1, 2, 3, 4, 5, 6]
    assert evaluation.tolist() == [1, 2, 42, 42, 53, 54]
    assert polished.tolist() == [0, 0, 1, 1, 0, 0]
    np.testing.assert_array_equal(measures, [0.1, np.nan, 5e-324, 3, 1 / 3, 7])
    assert [store.design("study", n).evaluation.item() for n in np.arange(1, 7)] == evaluation.tolist()
    assert store.front("study").polished.tolist() == [True]
    for absent in (0, 7, 10**30):
        with pytest.raises(InputError, match="Choose from 1 to 6"):
            store.design("study", absent)


def test_a_failed_write_stores_nothing(store, monkeypatch):
    writer = open_writer(store)
    write(writer, outcome([2]))
    monkeypatch.setattr(writer.front, "sweep_if_due", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        write(writer, outcome([1]))
    assert (store.study("study").evaluations, len(history(store))) == (1, 1)
    assert store.front("study").measures.tolist() == [[2]]


def test_studies_are_renamed_and_deleted_and_a_name_is_only_text(store):
    odd = "Ω'; DROP TABLE optdesign_studies; -- %s :x ../"
    run(Bowl(), store, "first", evaluations=10)
    run(Bowl(), store, "second", evaluations=20)
    before = history(store, "first")
    store.rename("first", odd)
    with pytest.raises(InputError, match="already has a study called second"):
        store.rename(odd, "second")
    with pytest.raises(InputError, match=r"no study called secnod\. Did you mean second"):
        store.delete("secnod")
    for unfit in ("", " ", "a\0b", "\udcff", "x" * 201):
        with pytest.raises(InputError, match="cannot name a study"):
            store.rename(odd, unfit)
    store.delete("second")
    assert [study.name for study in store.studies()] == [odd]
    np.testing.assert_array_equal(history(store, odd), before)
    run(Bowl(), store, "second", evaluations=5, seed=9)
    assert len(history(store, "second")) == 5


def test_a_copy_there_and_back_resumes_as_the_original_does(store, tmp_path):
    run(Bowl(), store, algorithm="de", evaluations=100)
    with open_store(tmp_path / "other.db", create=True) as other:
        store.copy("study", other)
        with pytest.raises(InputError, match="already has a study called study"):
            other.copy("study", store)
        other.copy("study", store, "back")
    store.copy("back", store, "twin")
    np.testing.assert_array_equal(store.front("twin").elements, store.front("study").elements)
    for name in ("study", "twin"):
        run(Bowl(), store, name, algorithm="de", evaluations=200)
    np.testing.assert_array_equal(history(store, "twin"), history(store))


def test_a_running_study_names_its_runner_and_can_only_be_read_or_copied(store):
    writer = open_writer(store)
    write(writer, outcome([1]))
    for attempt in (lambda: open_writer(store), lambda: store.delete("study"), lambda: store.rename("study", "new")):
        with pytest.raises(InputError, match=f"being run by process {os.getpid()} on "):
            attempt()
    store.copy("study", store, "copy")
    assert [bool(study.running) for study in store.studies()] == [True, False]
    writer.release()
    assert store.study("study").running is None


def test_a_lease_from_another_machine_lapses_and_its_runner_can_write_no_more(store, monkeypatch):
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(leases, "_machine", lambda: "another machine")
        silent = open_writer(store)
    write(silent, outcome([1]))
    assert store.study("study").running
    execute(store, f"UPDATE optdesign_studies SET heartbeat_s = heartbeat_s - {leases.LAPSE_S + 1}")
    successor = open_writer(store)
    with pytest.raises(InputError, match="taken over"):
        write(silent, outcome([2]))
    silent.release()
    write(successor, outcome([3]))
    assert history(store)[:, -1].tolist() == [1, 3]


def test_a_killed_run_frees_its_lease_at_once_and_goes_on_to_the_unbroken_history(store, db, tmp_path):
    code = f"run(Slow(Bowl(), 1e-3), open_store({db!r}), algorithm='de', evaluations=10**6)"
    with running(tmp_path, code) as process:
        wait_until(lambda: stored_designs(store) > 1)
        assert f"process {process.pid} " in store.study("study").running
        process.kill()
        # Dead but not yet collected by its parent.
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
        assert store.study("study").running is None
    budget = stored_designs(store) + 100
    for name in ("study", "unbroken"):
        run(Bowl(), store, name, algorithm="de", evaluations=budget)
    np.testing.assert_array_equal(history(store), history(store, "unbroken"))


def test_four_processes_start_on_one_new_database_while_a_reader_holds_it(db, tmp_path):
    code = f"""
        import sys
        from optdesign.search.execution import recorder
        recorder.WRITE_EVERY_S = 0
        print(flush=True)
        while not Path("go").exists():
            time.sleep(0.001)
        problem = Slow(Bowl(ranges={{"x": [Range(1, 500, 1)]}}), 1e-3)
        run(problem, open_store({db!r}, create=True), sys.argv[1], algorithm="grid")
    """
    with ExitStack() as stack:
        processes = [stack.enter_context(running(tmp_path, code, name)) for name in "abcd"]
        for process in processes:
            process.stdout.readline()
        (tmp_path / "go").touch()
        time.sleep(0.005)
        store = stack.enter_context(open_store(db, create=True))
        with store.database.reading() as connection:
            connection.execute(text("SELECT * FROM optdesign_blocks")).all()
            for process in processes:
                output_of(process)
        for name in "abcd":
            assert history(store, name)[:, 3].tolist() == list(range(1, 501))


def test_a_newer_format_is_refused_by_its_version(store, db):
    execute(store, "UPDATE optdesign_format SET version = 2")
    with pytest.raises(InputError, match="has format 2, and this release reads format 1"):
        open_store(db, create=True)


def test_a_provisional_design_follows_the_history_until_one_is_as_good(store):
    writer = open_writer(store)
    writer.write_provisional(outcome([3, 2], evaluations=40), Bowl().elements)
    writer.release()
    store.copy("study", store, "copy")
    study = store.study("copy")
    assert (study.evaluations, study.design_count, study.history_count) == (40, 1, 1)
    writer = open_writer(store, "copy")
    write(writer, outcome([5, 4]))
    study, front = store.study("copy"), store.front("copy")
    assert (study.evaluations, study.design_count, study.history_count) == (2, 3, 2)
    assert (front.number.tolist(), front.measures.tolist(), front.elements.shape) == ([3], [[2]], (1, 2, 6))
    assert store.design("copy", 3).values.tolist() == [[102]]
    write(writer, outcome([2]))
    writer.release()
    assert (store.study("copy").provisional_count, store.front("copy").number.tolist()) == (0, [3])


def test_a_database_without_the_provisional_table_is_used_and_gains_it_at_a_run(store):
    run(Bowl(), store, "old", evaluations=5)
    execute(store, "DROP TABLE optdesign_provisional")
    store.copy("old", store, "copy")
    execute(store, "DROP TABLE optdesign_provisional")
    store.delete("copy")
    assert (store.study("old").design_count, len(store.front("old"))) == (5, 1)
    writer = open_writer(store)
    writer.write_provisional(outcome([1]), Bowl().elements)
    writer.release()
    assert store.study("study").provisional_count == 1
