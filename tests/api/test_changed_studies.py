"""A stored study notices when a user's code, or the settings of a user's algorithm, have changed."""

import json
import sqlite3
import warnings
from contextlib import closing
from dataclasses import dataclass

import numpy as np
import pytest
from optuna.samplers import GridSampler, QMCSampler, TPESampler
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.repair import Repair
from pymoo.operators.crossover.sbx import SBX

import optdesign as od
from optdesign.problem.evaluator import Evaluator
from optdesign_problems import Hughes

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
SMALL = {"algorithm": "sobol", "evaluations": 16}


def wide(change=lambda width_km, track: width_km):
    measure = od.Measure("width_km", lambda track: change(np.ptp(track.rtn_km[..., 2], axis=2), track), "mean", "max")
    return Hughes(measures=[measure], objectives={"width_km": "max"}, constraints={"min_range_km": od.Limit(min=0.1)})


def scaled(factor):
    return wide(lambda width_km, track: factor * width_km)


def train(stretch=1.0, shift_km=0.0):
    @dataclass(frozen=True)
    class Train(od.Formation):
        name = "train"

        def ranges(self, scale):
            return {"gap_km": od.Range(1, 5)}

        def place(self, values):
            along_km = stretch * values["gap_km"][:, None] * np.arange(self.satellites)
            return od.relative_elements(dlambda_km=along_km + shift_km)

    return Hughes(formation=Train)


def edit(tmp_path, column, change):
    with closing(sqlite3.connect(tmp_path / "studies.db")) as database, database:
        (text,) = database.execute(f"select {column} from optdesign_studies").fetchone()
        change(value := json.loads(text))
        database.execute(f"update optdesign_studies set {column} = ?", [json.dumps(value)])


def as_of_the_first_release(tmp_path):
    edit(tmp_path, "versions", lambda versions: versions.pop("scoring"))
    edit(tmp_path, "setup", lambda setup: setup["definition"].pop("search", None))


def warnings_of(work):
    with warnings.catch_warnings(record=True, action="always") as caught:
        work()
    return [str(each.message) for each in caught if "not settled" not in str(each.message)]


@pytest.mark.parametrize(
    ("before", "after", "named"),
    [
        (lambda: scaled(1), lambda: scaled(1.001), r"your measure width_km has changed\. For design \d+, width_km is"),
        (lambda: scaled(1e-12), lambda: scaled(2e-12), "your measure width_km"),
        (lambda: scaled(np.nan), lambda: scaled(1), "width_km is undefined in the database"),
        # The best design keeps its score.
        (wide, lambda: wide(lambda km, track: km * (1 + (track.variables["lat_km"][:, None] < 3))), "your measure"),
        (train, lambda: train(stretch=1.001), "your formation train has changed"),
        # Every score stays, but the stored elements would be exported.
        (train, lambda: train(shift_km=0.5), r"the orbit of S\d has moved by 0\.\d+ km"),
    ],
)
def test_changed_code_is_refused_by_name_whether_or_not_the_study_is_finished(search, before, after, named):
    history = search(before(), **SMALL).history()
    for evaluations in (16, 32):
        with pytest.raises(od.InputError, match=named):
            search(after(), algorithm="sobol", evaluations=evaluations)
    assert search(before(), **SMALL).history().equals(history)


def test_a_study_is_not_opened_with_changed_code_but_can_be_read_without_it(search, tmp_path):
    db, front = tmp_path / "studies.db", search(wide(), **SMALL).front()
    with pytest.raises(od.InputError, match="cannot be opened: your measure width_km has changed"):
        od.load_study("hughes", db, problem=scaled(2))
    assert od.load_study("hughes", db).front().equals(front)
    assert od.load_study("hughes", db, problem=wide()).front().equals(front)


def test_nor_with_an_installed_kind_whose_code_has_changed(search, tmp_path, monkeypatch):
    def install(problem):
        monkeypatch.setattr(Hughes, "measures", problem.measures)

    first, second = wide(), scaled(2)
    install(first)
    search(Hughes(objectives=first.objectives), **SMALL)
    assert od.load_study("hughes", tmp_path / "studies.db").best.feasible
    install(second)
    with pytest.raises(od.InputError, match="cannot be opened: your measure width_km has changed"):
        od.load_study("hughes", tmp_path / "studies.db").verify()


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (lambda km, track: km, lambda km, track: km * (1 + 2e-6)),
        # Nothing but rounding, which differs from machine to machine.
        (lambda km, track: (km + 1e3) - 1e3 - km, lambda km, track: (km + 2e3) - 2e3 - km),
        (lambda km, track: km + np.random.normal(0, 1, km.shape),) * 2,  # noqa: NPY002
        (lambda km, track: km + np.random.default_rng().normal(0, 1, km.shape),) * 2,
    ],
)
def test_rounding_and_noise_are_no_change(search, before, after):
    search(wide(before), algorithm="sobol", evaluations=4)
    assert warnings_of(lambda: search(wide(after), algorithm="sobol", evaluations=5)) == []


def test_a_study_whose_scores_a_later_release_corrected_resumes_with_a_warning(search, tmp_path, monkeypatch):
    search(wide(), **SMALL)
    as_of_the_first_release(tmp_path)
    assert warnings_of(lambda: search(wide(), **SMALL)) == []
    with pytest.raises(od.InputError, match="your measure width_km"):
        search(scaled(2), **SMALL)
    with pytest.warns(od.OptdesignWarning, match="optdesign, its libraries or your own code have changed"):
        search(scaled(1.001), **SMALL)
    monkeypatch.setattr(Evaluator, "rounded", lambda self, scores, names: 1.5 * scores)
    with pytest.warns(od.OptdesignWarning, match="is .* in the database and .* now. Its stored results stay"):
        assert search(wide(), algorithm="sobol", evaluations=20).evaluations == 20


def test_a_corrected_built_in_measure_is_named_and_never_refused(search, tmp_path, monkeypatch):
    search(Hughes(), **SMALL)
    as_of_the_first_release(tmp_path)
    monkeypatch.setattr(Evaluator, "rounded", lambda self, scores, names: 1.5 * scores)
    with pytest.warns(od.OptdesignWarning, match="optdesign or its libraries have changed. For design .* w_angle"):
        assert search(Hughes(), algorithm="sobol", evaluations=20).evaluations == 20


def test_an_edit_to_the_file_beside_a_study_is_noticed_within_one_process(command, tmp_path):
    source = """import optdesign as od
class Mine(od.FormationProblem):
    orbit = od.Orbit(a_km=8000)
    measures = [od.Measure("height_km", lambda track: 1.0 * track.rtn_km[:, :, 0, 2], "greatest", "max")]
    objectives = {"height_km": "max"}
"""
    (tmp_path / "mine.toml").write_text(
        '[problem]\nkind = "edited:Mine"\n[search]\nalgorithm = "sobol"\nevaluations = 8'
    )
    (tmp_path / "edited.py").write_text(source)
    assert command("run", "mine.toml", "--workers=1").status == 0
    (tmp_path / "edited.py").write_text(source.replace("1.0", "2.0"))
    refused = command("run", "mine.toml", "--workers=1")
    assert refused.status == 2
    assert "your measure height_km has changed" in " ".join(refused.err.split())


@pytest.mark.parametrize(
    ("make", "values", "named"),
    [
        (lambda cr: DE(pop_size=8, CR=cr), (0.9, 0.1), "mating.CR is 0.9 in the database and 0.1 now"),
        (lambda eta: GA(pop_size=8, crossover=SBX(eta=eta)), (15, 3), "crossover.eta is 15"),
        (lambda x: GA(pop_size=2, sampling=np.array([[1, 2], [3, x]])), (4, 5), "sampling"),
        (lambda count: TPESampler(n_startup_trials=count), (9, 3), "n_startup_trials is 9"),
        (lambda lon: GridSampler({"lon_km": [1, lon], "lat_km": [3]}), (2, 4), r"lon_km\[1\] is 2"),
    ],
)
def test_a_changed_setting_of_an_algorithm_is_refused_by_name(search, make, values, named):
    search(Hughes(), algorithm=make(values[0]), evaluations=4)
    with pytest.raises(od.InputError, match=named):
        search(Hughes(), algorithm=make(values[1]), evaluations=4)
    assert warnings_of(lambda: search(Hughes(), algorithm=make(values[0]), evaluations=6)) == []


def test_a_problem_that_an_operator_holds_is_no_setting(search):
    class Holding(Repair):
        def __init__(self, problem):
            super().__init__()
            self.problem = problem

    problem = Hughes()
    for evaluations in (4, 8):
        study = search(problem, algorithm=GA(pop_size=4, repair=Holding(problem)), evaluations=evaluations)
    assert study.evaluations == 8


def test_after_a_librarys_upgrade_another_setting_only_warns(search, tmp_path):
    search(Hughes(), algorithm=DE(pop_size=8, CR=0.9), evaluations=8)
    edit(tmp_path, "versions", lambda versions: versions.update(pymoo="0.1"))
    edit(tmp_path, "setup", lambda setup: setup["definition"]["search"]["settings"].update(dropped=1))
    assert warnings_of(lambda: search(Hughes(), algorithm=DE(pop_size=8, CR=0.9, verbose=True), evaluations=8)) == []
    with pytest.warns(od.OptdesignWarning, match="began with pymoo 0.1, and search.algorithm.mating.CR is 0.9"):
        search(Hughes(), algorithm=DE(pop_size=8, CR=0.1), evaluations=8)


@pytest.mark.parametrize(
    "make",
    [lambda **seed: DE(pop_size=8, **seed), TPESampler, lambda **seed: QMCSampler(scramble=True, **seed)],
)
def test_an_algorithms_own_seed_is_the_studys(search, make):
    def history(name, algorithm, **seed):
        return search(Hughes(), algorithm=algorithm, evaluations=4, name=name, **seed).history()

    own = history("own", make(seed=2))
    assert own.equals(history("stated", make(), seed=2))
    assert not own.equals(history("zero", make(seed=0)))
    with pytest.raises(od.InputError, match=r"search\.seed is 2 in the database and 3 now"):
        history("own", make(seed=3))
    with pytest.warns(od.OptdesignWarning, match="5, is not used: the study's seed, 2, replaces it"):
        assert own.equals(history("both", make(seed=5), seed=2))


def test_a_termination_or_a_count_of_workers_that_is_not_used_is_named(search):
    with pytest.warns(od.OptdesignWarning, match="The termination of this PSO is not used"):
        assert search(Hughes(), algorithm=PSO(pop_size=4, termination=("n_gen", 1)), evaluations=8).evaluations == 8
    with pytest.warns(od.OptdesignWarning, match="workers = 1 is not used"), pytest.raises(od.InputError):
        # The run ends at its missing start, before any scheduler is called.
        search(Hughes(), scheduler=object(), start="absent", name="other")


def test_a_released_study_goes_on_with_the_seed_that_it_was_stored_with(search, tmp_path):
    search(Hughes(), algorithm=DE(pop_size=8), evaluations=8)
    as_of_the_first_release(tmp_path)
    with pytest.warns(od.OptdesignWarning, match="an earlier release began the study hughes with seed 1"):
        resumed = search(Hughes(), algorithm=DE(pop_size=8, seed=2), evaluations=16)
    assert resumed.history().equals(search(Hughes(), algorithm=DE(pop_size=8), evaluations=16, name="new").history())
