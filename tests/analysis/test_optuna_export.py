"""The export for optuna-dashboard, read by the dashboard's own app with no server."""

import json
from wsgiref.util import setup_testing_defaults

import optuna
import optuna_dashboard
import pytest

import optdesign as od
from optdesign_problems import Hughes

NAME = "</script><b>"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    problem = Hughes(
        objectives={"w_angle": "max", "max_range_km": "min"}, constraints={"min_range_km": od.Limit(min=1.5)}
    )
    db = tmp_path_factory.mktemp("optuna") / "studies.db"
    return od.optimize(problem, algorithm="sobol", evaluations=3000, name=NAME, db=db, workers=1)


@pytest.fixture(scope="module")
def storage(study, tmp_path_factory):
    (path,) = study.export(tmp_path_factory.mktemp("export") / "optuna.db", "optuna")
    return optuna.storages.RDBStorage(f"sqlite:///{path}")


def get(storage, path):
    request, statuses = {"PATH_INFO": path}, []
    setup_testing_defaults(request)
    body = b"".join(optuna_dashboard.wsgi(storage)(request, lambda status, *_: statuses.append(status)))
    assert statuses == ["200 OK"], body
    return json.loads(body)


@pytest.fixture(scope="module")
def detail(storage):
    (summary,) = get(storage, "/api/studies")["study_summaries"]
    return get(storage, f"/api/studies/{summary['study_id']}")


def design_number(trial):
    return int(next(each["value"] for each in trial["user_attrs"] if each["key"] == "design"))


def test_the_dashboard_shows_the_problem(detail):
    assert detail["name"] == NAME
    assert detail["directions"] == ["maximize", "minimize"]
    assert detail["objective_names"] == ["w_angle", "max_range_km"]


def test_optunas_front_is_ours_and_the_rest_is_bounded(detail, storage, study):
    # Optuna heeds the constraints here; the dashboard's own list of best trials does not.
    best = optuna.load_study(study_name=NAME, storage=storage).best_trials
    assert sorted(trial.user_attrs["design"] for trial in best) == sorted(study.front().design)
    assert len(detail["trials"]) == study.front_size + 300


def test_each_trial_has_its_values_and_the_infeasible_are_marked(detail, study):
    history, marked = study.history().set_index("design"), []
    for trial in detail["trials"]:
        design = history.loc[design_number(trial)]
        assert trial["values"] == [design.w_angle, design.max_range_km]
        assert {each["name"]: each["param_internal_value"] for each in trial["params"]} == {
            name: design[name] for name in ("lon_km", "lat_km")
        }
        marked.append(max(trial["constraints"]) > 0)
        assert marked[-1] == (design.min_range_km < 1.5)
    assert 0 < sum(marked) < len(marked)


def test_the_command_replaces_an_earlier_export(command, tmp_path):
    command("run", "chichka", "--workers", 1)
    for _ in range(2):
        assert command("export", "chichka", "--format", "optuna", "-o", "what?.db").status == 0
    (tmp_path / "what?.db").rename("plain.db")
    assert len(optuna.load_study(study_name="chichka", storage="sqlite:///plain.db").trials) == 1
