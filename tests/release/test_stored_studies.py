"""shipped_studies_1.sqlite holds the start of every shipped study, as release 0.1.0 stored it. It is never made again.

A failure here most likely means that a default has changed without a revision in optdesign/problem/versions.py.
"""

import shutil
from pathlib import Path

import pytest

import optdesign as od
from tests.release.test_command_line import NAMES

ORIGINAL = Path(__file__).with_name("shipped_studies_1.sqlite")


@pytest.mark.parametrize("name", NAMES["studies"].split())
def test_a_released_study_resumes_from_its_own_file_with_its_stored_meaning(name, tmp_path):
    db = shutil.copy(ORIGINAL, tmp_path)
    stored = od.load_study(name, db).history()
    study = od.optimize(name, evaluations=1, db=db, workers=1)
    assert study.history().equals(stored)
    values, measures = stored[list(study.problem.space.names)], stored[list(study.problem.objectives)]
    scores = study.problem.score(values.to_numpy())[:, : measures.shape[1]]
    assert scores == pytest.approx(measures.to_numpy(), rel=1e-5, abs=1e-6, nan_ok=True)
