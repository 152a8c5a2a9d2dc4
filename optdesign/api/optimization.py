"""Starts, resumes or extends a study."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from optdesign.api.progress import progress_bar
from optdesign.api.study import Study
from optdesign.core.validation import plain
from optdesign.errors import InputError
from optdesign.problem.config.study_file import StudyFile, read_study_file
from optdesign.problem.config.tables import SearchTable
from optdesign.problem.problem import FormationProblem
from optdesign.search.auto import default_evaluations
from optdesign.search.execution.runner import check_run, run_search
from optdesign.search.warm_start import warm_start
from optdesign.store import open_store


def optimize(
    problem: FormationProblem | str | Path,
    *,
    evaluations: int | None = None,
    seconds: float | None = None,
    seed: int | None = None,
    algorithm: Any = None,
    start: Sequence[str | Path | Mapping[str, float]] | None = None,
    db: str | Path | None = None,
    name: str | None = None,
    changes: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> Study:
    """Search, and store every result as it comes. Called again with the same name, it goes on where it stopped.

    `problem` may be a study file or a shipped study's name; then its [search] table gives the defaults, and `changes`
    act as the command's --set. `evaluations` is the study's total, and `seconds` limits this call. `algorithm` is a
    name ("auto" by default), a pymoo algorithm or an Optuna sampler. `start` lists first designs: names of stored
    studies, orbit files, or values by variable. `scheduler` is a Dask address or client. After Ctrl-C the study is
    returned as it stands, with `interrupted` set.
    """
    file = _as_study_file(problem, changes or {})
    problem, search = file.problem, file.search
    name = file.name if name is None else name
    algorithm = search.algorithm if algorithm is None else algorithm
    evaluations = search.evaluations if evaluations is None else evaluations
    seconds = search.seconds if seconds is None else seconds
    if evaluations is None and seconds is None and algorithm == "auto":
        evaluations = default_evaluations(problem)
    seed = search.seed if seed is None else seed
    check_run(problem, algorithm, seed, evaluations, seconds, workers)
    sources = [start] if isinstance(start, str | Path | Mapping) else search.start if start is None else start
    named = [plain(each) if isinstance(each, Mapping) else Path(each).name for each in sources]
    definition = problem.definition | ({"search": {"start": named}} if named else {})

    bar = progress_bar(list(problem.objectives)) if progress else nullcontext()
    with open_store(db, create=True) as store, bar as on_progress:
        folder = file.folder if start is None else Path()
        result = run_search(
            problem,
            store,
            name,
            definition,
            algorithm=algorithm,
            seed=seed,
            evaluations=evaluations,
            seconds=seconds,
            start=None if name in store else warm_start(problem, sources, store, folder),
            workers=workers,
            scheduler=scheduler,
            code_files=[file.code_file] if file.code_file else [],
            on_progress=on_progress,
        )
    study = Study(store, name, problem)
    study.interrupted = result.interrupted
    return study


def _as_study_file(problem: FormationProblem | str | Path, changes: Mapping[str, Any]) -> StudyFile:
    if isinstance(problem, str | Path):
        return read_study_file(problem, changes)
    if not isinstance(problem, FormationProblem):
        raise InputError(
            f"optimize: {problem!r} is not a problem. Give an instance, such as Walker(), or a study file."
        )
    if changes:
        raise InputError("optimize: changes are for a study file. Give them to the problem's constructor instead.")
    return StudyFile(problem.definition["kind"].rpartition(":")[2].lower(), problem, SearchTable(), Path(), None)
