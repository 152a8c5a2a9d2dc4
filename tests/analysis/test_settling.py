"""What a run says of its size before it starts, and of its history when it ends."""

import numpy as np
import pytest

import optdesign as od
from optdesign.analysis import size_checks
from optdesign.analysis.settling import why_unsettled
from optdesign.analysis.study_data import StudyData
from optdesign.core.outcome import Outcome
from optdesign.search.execution.driver import first_checkpoint
from optdesign.store import open_store
from optdesign.store.records import Setup
from optdesign.store.writer import StudyWriter
from optdesign_problems import Hughes, Walker
from tests.search.toys import Bowl

ENDS = [(1, 2), (2, 1)]


@pytest.mark.parametrize(
    ("algorithm", "early", "late", "sign"),
    [
        ("de", [[1.1]], [[1.0]], "the best design still improved by 10.0%"),
        ("de", [[1.001]], [[1.0]], None),
        ("de", [[1e-9], [5]], [[1e-12]], None),
        ("de", [[np.nan]], [[1.0]], "the first feasible design came"),
        ("sobol", [[1.0], [2.0]], [[3.0]], "no second design has come within 1%"),
        ("auto", [[1.0]], [[1.0]], "no local search has finished"),
        ("nsga2", ENDS, [(1.2, 1.2)], None),
        ("nsga2", ENDS, [(0.96, 1.96), (1.96, 0.96)], "the front still advanced by 4.0%"),
        ("nsga2", ENDS, [(0.5, 3)], "an end of the front still advanced by 33.3%"),
    ],
)
def test_the_signs_of_a_search_that_has_not_settled(tmp_path, algorithm, early, late, sign):
    measures = np.array(early + [early[-1]] * 30 + late, dtype=float)
    setup = Setup({}, ("x",), dict.fromkeys("ab"[: measures.shape[1]], "min"), {}, algorithm, 1)
    with open_store(tmp_path / "studies.db", create=True) as store:
        writer = StudyWriter(store, "study", setup, first_checkpoint(np.empty((0, 1))))
        writer.write([Outcome(np.arange(len(measures))[:, None] * 1.0, measures, len(measures))], Bowl().elements)
        writer.release()
        found = why_unsettled(StudyData(store, "study"), is_below_default=False)
    assert found is None if sign is None else found.startswith(sign)


@pytest.mark.parametrize("name", ["hughes-ring", "hughes-ring-front", "hughes-ring-grid", "chichka"])
@pytest.mark.filterwarnings("error:The search has not settled")
def test_a_shipped_study_settles(search, name):
    assert search(name).evaluations


@pytest.mark.parametrize(
    ("name", "algorithm"), [("hughes-ring-grid", None), ("walker-free", "cmaes"), ("walker", None)]
)
def test_a_search_that_is_cut_short_says_so_and_names_a_budget(search, name, algorithm):
    with pytest.warns(od.OptdesignWarning, match=r"has not settled: .* such as evaluations = \d+"):
        search(name, algorithm=algorithm, evaluations=100)


def test_sight_lines_that_cannot_fit_are_refused_before_a_database_is_made(search, tmp_path, monkeypatch):
    monkeypatch.setattr("optdesign.analysis.size_checks.free_bytes", lambda: 8e9)
    with pytest.raises(od.InputError, match=r"sight_line_deg .* 1,000 .* GB of memory.* at most \d+ satellites"):
        search(Walker(formation="free", satellites=1000))
    assert not (tmp_path / "studies.db").exists()


def test_a_design_that_takes_minutes_is_announced_without_scoring_it():
    with pytest.warns(od.OptdesignWarning, match="Scoring one design may take .* a shorter span"):
        size_checks.check_size(Hughes(satellites=1000, orbits=10_000), "auto")


def test_slow_designs_are_announced_and_quick_ones_are_not(recwarn):
    size_checks.warn_if_slow(Hughes(), "auto", 10, 0.001)
    assert not recwarn
    size_checks.warn_if_slow(Hughes(), "auto", 10, 2.0)
    assert "one takes 2 s, so a core scores about 5 in 10 s" in str(recwarn.pop().message)


def test_a_search_on_a_cheap_model_is_not_slow_for_its_many_variables(recwarn):
    size_checks.warn_if_slow(Hughes(formation="free", satellites=500), "auto", 300, 0.03)
    assert not recwarn
    size_checks.warn_if_slow(Hughes(formation="free", satellites=500), "de", 300, 0.03)
    assert "Designs are slow to score" in str(recwarn.pop().message)
