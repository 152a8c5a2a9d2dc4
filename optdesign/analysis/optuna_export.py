"""A study as an Optuna study in a SQLite file, for optuna-dashboard."""

import math
import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution
from sqlalchemy import URL, event

from optdesign.analysis.history import FRONT, History
from optdesign.analysis.study_data import StudyData
from optdesign.core.arrays import Floats
from optdesign.core.database_files import query_unchanged
from optdesign.core.names import shown_variables
from optdesign.core.safe_writing import FileKind, Permission, check_output, replacing
from optdesign.core.space import COUNT
from optdesign.errors import InputError, OptdesignWarning

_MOST_TRIALS = 2000
_MOST_OFF_FRONT = 300
# Optuna's storage takes about a millisecond for each variable and attribute of each trial.
_MOST_CELLS = 10_000
_LEAST_TRIALS = 20
_MOST_VARIABLES = 500


def write_optuna_study(study: StudyData, path: Path, permission: Permission) -> Path:
    """Write the front and a well-spread sample of the other designs as Optuna trials, in the order found."""
    kind = FileKind("an Optuna study that optdesign wrote", _is_own_export)
    check_output(path, kind, permission)
    for log in (Path(f"{path.resolve()}-{ending}") for ending in ("wal", "journal")):
        # SQLite would apply the old database's log to the new one.
        if path.is_file() and log.is_file() and log.stat().st_size:
            raise InputError(f"{path}: this database is in use, as {log.name} shows. Close it, or choose another name.")
    trials = _trials(study)
    with tempfile.TemporaryDirectory() as folder, _quiet():
        draft = Path(folder) / "study.db"
        storage = optuna.storages.RDBStorage(URL.create("sqlite", database=str(draft)).render_as_string())
        storage.engine.dispose()
        # The draft is thrown away if anything fails, so no trial need wait for the disk.
        event.listen(storage.engine, "connect", lambda link, _: link.execute("PRAGMA synchronous = OFF"))
        directions = [optuna.study.StudyDirection[f"{way}imize".upper()] for way in study.goal.objectives.values()]
        target = optuna.create_study(storage=storage, study_name=study.name, directions=directions)
        target.set_metric_names(list(study.goal.objectives))
        target.set_user_attr("evaluations", study.evaluations)
        target.set_user_attr("constraints", [str(bound) for bound in study.goal.bounds])
        target.add_trials(trials)
        storage.remove_session()
        storage.engine.dispose()
        with draft.open("rb") as source, replacing(path, kind, permission, binary=True) as file:
            shutil.copyfileobj(source, file)
    return path


def _is_own_export(path: Path) -> bool:
    """Whether the file holds one exported study and nothing more: no other study, and no trial added since."""
    try:
        counts = query_unchanged(
            path,
            "SELECT (SELECT count(*) FROM studies), "
            "(SELECT count(*) FROM study_user_attributes WHERE key IN ('evaluations', 'constraints')), "
            "(SELECT count(*) FROM trials) - (SELECT count(*) FROM trial_user_attributes WHERE key = 'design')",
        )
    except sqlite3.Error:
        return False
    return counts == [(1, 2, 0)]


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence Optuna's progress messages and its warnings about experimental features."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


def _trials(study: StudyData) -> list[optuna.trial.FrozenTrial]:
    goal = study.goal
    names = shown_variables(study.stored.variable_names, _MOST_VARIABLES)
    if hidden := len(study.stored.variable_names) - len(names):
        message = f"The Optuna study leaves out {hidden:,} variables as slow to write. The format history has them all."
        warnings.warn(message, OptdesignWarning, stacklevel=2)
    affordable = max(_LEAST_TRIALS, _MOST_CELLS // (len(names) + len(goal.measure_names) + 5))
    sample = History(study).sample(
        max(affordable, min(study.front_size + _LEAST_TRIALS, _MOST_TRIALS)), _MOST_OFF_FRONT
    )
    if len(goal.objectives) > 1 and (kept := np.count_nonzero(sample.kinds == FRONT)) < study.front_size:
        message = f"The Optuna study holds {kept:,} of the front's {study.front_size:,} designs, evenly spread."
        warnings.warn(message, OptdesignWarning, stacklevel=2)
    designs = sample.designs
    trials = []
    columns = {name: column for name, column in study.variable_columns(designs).items() if name in names}
    distributions = {name: _distribution(study, name, column) for name, column in columns.items()}
    for row in np.argsort(designs.number):
        measures = dict(zip(goal.measure_names, designs.measures[row].tolist(), strict=True))
        scored = all(map(math.isfinite, measures.values()))
        constrained = {name: value for name, value in measures.items() if scored and name not in goal.objectives}
        excesses = goal.excesses(designs.measures[row, None])[0].tolist()
        params = {name: float(column[row]) for name, column in columns.items() if not math.isnan(column[row])}
        trials.append(
            optuna.trial.create_trial(
                state=optuna.trial.TrialState.COMPLETE if scored else optuna.trial.TrialState.FAIL,
                values=[measures[name] for name in goal.objectives] if scored else None,
                params=params,
                distributions={name: distributions[name] for name in params},
                user_attrs=constrained | {"design": int(designs.number[row]), "feasible": max(excesses) <= 0},
                # The dashboard reads constraints from this list only.
                system_attrs={"constraints": excesses} if goal.bounds else {},
            )
        )
    return trials


def _distribution(study: StudyData, name: str, values: Floats) -> BaseDistribution:
    if study.has_counts and name == COUNT:
        counts = study.stored.definition["problem"][COUNT]
        return IntDistribution(counts["min"], counts["max"], step=counts.get("step", 1))
    given = study.stored.definition["variables"][name]
    ranges = given if isinstance(given, list) else [given]
    return FloatDistribution(
        min(ranges[0]["min"], float(np.nanmin(values))), max(ranges[-1]["max"], float(np.nanmax(values)))
    )
