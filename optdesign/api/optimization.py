"""Starts, resumes or extends a study."""

import signal
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from optdesign.analysis.long_work import warn_if_long
from optdesign.analysis.rescoring import check_stored_scores
from optdesign.analysis.settling import why_unsettled
from optdesign.analysis.size_checks import check_size, design_cost, warn_if_slow
from optdesign.analysis.study_data import Design, StudyData
from optdesign.api.progress import progress_bar
from optdesign.api.stored_start import with_stored_start
from optdesign.api.study import Study, study_data
from optdesign.core.validation import plain
from optdesign.errors import InputError, OptdesignWarning
from optdesign.problem.config.study_file import StudyFile, read_study_file
from optdesign.problem.config.tables import SearchTable
from optdesign.problem.neighbour_limits import neighbour_warnings
from optdesign.problem.problem import FormationProblem
from optdesign.problem.versions import reconcile
from optdesign.search.algorithms import Algorithm
from optdesign.search.auto import default_evaluations
from optdesign.search.execution.local_pool import usable_cores
from optdesign.search.execution.runner import RunResult, check_run, run_search, setup_of
from optdesign.search.execution.signals import exit_by_signal
from optdesign.search.own_algorithm import refuse_changed_settings, stored_settings, study_seed
from optdesign.search.warm_start import rows_by_name, warm_start
from optdesign.store import open_store

if TYPE_CHECKING:
    import pandas as pd

Start: TypeAlias = "str | Path | Mapping[str, float] | Design | pd.DataFrame"


def optimize(
    problem: FormationProblem | str | Path,
    *,
    evaluations: int | None = None,
    seconds: float | None = None,
    seed: int | None = None,
    algorithm: Any = None,
    start: "Start | Sequence[Start] | None" = None,
    db: str | Path | None = None,
    name: str | None = None,
    changes: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> Study:
    """Search for the best designs of a problem, storing each result as it comes.

    Called again with the same name and database, it resumes the study where it stopped. Arguments that are left as
    None are taken from the study file's [search] table, if there is one.

    Parameters
    ----------
    problem : FormationProblem, str or Path
        A problem, the path of a study file, or the name of a shipped study.
    evaluations : int, optional
        The study's total budget, earlier calls included. The default depends on the algorithm.
    seconds : float, optional
        A time limit for this call, without starting up, compiling and replaying. At the limit, the best design of any
        unfinished search is stored too.
    seed : int, optional
        Fixes the sequence of designs, whatever the budget and the number of workers. The default is the seed that
        the algorithm or sampler was made with, or else 1.
    algorithm : str, pymoo algorithm or Optuna sampler, optional
        The default is "auto", a multistart local search.
    start : sequence, optional
        A warm start for a new study. Each item is a stored study's name, an orbit file, values by variable, a
        `Design`, or a table of designs such as a study's `front()`.
    db : str or Path, optional
        An SQLite file or a postgresql:// URL. The default is $OPTDESIGN_DB, or else optdesign.db.
    name : str, optional
        The study's name in the database. By default it comes from the study file or the problem's kind.
    changes : mapping, optional
        Values by dotted key that override the study file's, as the command's --set does.
    workers : int, optional
        How many processes to use on this machine, this one included. The default is one for each usable core.
    scheduler : str or distributed.Client, optional
        A Dask scheduler, whose workers are used instead of local ones.
    progress : bool, optional
        Whether to show a progress bar.

    Returns
    -------
    Study
        The stored study. After Ctrl-C it is returned as it stands, with `interrupted` set.

    Raises
    ------
    InputError
        If an argument is wrong, or a study of this name was stored with another problem, algorithm, setting or seed,
        or your own code no longer gives its stored scores, or the problem cannot fit in memory.
    SystemExit
        After SIGTERM or SIGHUP, once the best so far is stored. A signal that your own code handles is left to it.

    Warns
    -----
    OptdesignWarning
        If a default has changed since the study began. The study goes on with its stored value. Also, before the
        search starts, if the neighbours break a limit among themselves, or designs are slow to score; and after it, if
        the history shows that it has not settled.

    Examples
    --------
    Run a shipped study, then extend it:

    >>> import optdesign as od
    >>> study = od.optimize("hughes-ring", algorithm="sobol", evaluations=500, db="ring.db")
    >>> study = od.optimize("hughes-ring", algorithm="sobol", evaluations=2000, db="ring.db")
    >>> study.evaluations
    2000
    """
    settings = {"evaluations": evaluations, "seconds": seconds, "seed": seed, "algorithm": algorithm, "start": start}
    ending = run_study(problem, changes or {}, settings, db, name, workers, scheduler, progress)
    if ending.result.signal not in (None, signal.SIGINT):
        exit_by_signal(ending.result.signal)
    return ending.study


@dataclass(frozen=True)
class Ending:
    study: Study
    result: RunResult
    settled: bool


def run_study(
    problem: FormationProblem | str | Path,
    changes: Mapping[str, Any],
    overrides: Mapping[str, Any],
    db: str | Path | None,
    name: str | None,
    workers: int | None,
    scheduler: Any,
    progress: bool,
) -> Ending:
    """As `optimize`, but it returns after any signal. `overrides` that are not None replace keys of [search]."""
    file = _as_study_file(problem, changes)
    problem, search = file.problem, file.search
    name = file.name if name is None else name
    algorithm, evaluations, seconds, seed = (
        getattr(search, key) if overrides.get(key) is None else overrides[key]
        for key in ("algorithm", "evaluations", "seconds", "seed")
    )
    start = overrides.get("start")
    if evaluations is None and seconds is None and algorithm == "auto":
        evaluations = default_evaluations(problem)
    chosen = check_run(problem, algorithm, seed, evaluations, seconds, workers)
    if workers and scheduler is not None:
        message = f"workers = {workers} is not used, since the scheduler's workers do the work. Leave it out."
        warnings.warn(message, OptdesignWarning, stacklevel=3)
    if room := check_size(problem, chosen.name):
        workers = workers or min(room, usable_cores())
    if seconds is None and algorithm != "auto":
        _warn_if_flights_are_long(problem, chosen, evaluations)
    sources = search.start if start is None else _start_sources(start, problem)
    named = [plain(each) if isinstance(each, Mapping) else Path(each).name for each in sources]

    with open_store(db, create=True) as store, ExitStack() as stack:
        stored = store.study(name) if name in store else None
        problem = with_stored_start(problem, store, name if stored else None)
        is_seed_stated = overrides.get("seed") is not None or "seed" in search.model_fields_set
        seed = study_seed(chosen, seed, is_seed_stated, stored)
        # Settings are compared by a rule of their own.
        recorded = {"start": named, "settings": stored_settings(stored) if stored else chosen.settings}
        definition = problem.definition
        if recorded := {key: value for key, value in recorded.items() if value}:
            definition["search"] = recorded
        if stored:
            problem = reconcile(name, stored.definition, definition, problem)
            definition = stored.definition
            refuse_changed_settings(chosen, stored)
            stored.refuse_changes(setup_of(problem, definition, chosen, seed))
            check_stored_scores(store, name, problem, "resumed")
        for message in neighbour_warnings(problem.evaluator):
            warnings.warn(message, OptdesignWarning, stacklevel=2)
        on_progress = stack.enter_context(progress_bar(list(problem.objectives))) if progress else None
        folder = file.folder if start is None else Path()
        result = run_search(
            problem,
            store,
            name,
            definition,
            algorithm=chosen,
            seed=seed,
            evaluations=evaluations,
            seconds=seconds,
            start=None if stored else warm_start(problem, sources, store, folder),
            workers=workers,
            scheduler=scheduler,
            code_files=[file.code_file] if file.code_file else [],
            on_progress=on_progress,
            on_timed=partial(warn_if_slow, problem, chosen.name, seconds),
        )
    study = Study(store, name, problem)
    study.interrupted = result.interrupted
    data = study_data(study)
    default = default_evaluations(problem) if algorithm == "auto" else chosen.default_evaluations
    sign = None
    if not result.exhausted and len(problem.space):
        sign = (
            "part of the grid is unscored" if chosen.is_exhaustive else why_unsettled(data, data.evaluations < default)
        )
    if sign:
        warnings.warn(f"The search has not settled: {sign}. {_how_to_go_on(data, result)}", OptdesignWarning, 3)
    return Ending(study, result, sign is None)


def _start_sources(start: Any, problem: FormationProblem) -> list[str | Path | Mapping[str, float]]:
    if isinstance(start, str | Path | Mapping):
        return [start]
    if isinstance(start, Design):
        return [start.variables]
    if hasattr(start, "to_frame"):  # One row of a table.
        start = start.to_frame().T
    if hasattr(start, "columns"):
        return [*rows_by_name(start, problem.specification)]
    if isinstance(start, Iterable):
        return [source for each in start for source in _start_sources(each, problem)]
    raise InputError(
        f"start: {start!r} is not a design. Give values by name, as problem.decode(x) does, a table such as "
        "study.front(), a stored study's name, or an orbit file."
    )


def _how_to_go_on(study: StudyData, result: RunResult) -> str:
    if not result.stopped:
        return f"Run it again with a larger budget, such as evaluations = {2 * study.evaluations}."
    if not result.new_evaluations:
        return "Run it again for longer: work that was cut short starts again from its beginning."
    return "Run it again to go on from here."


def _warn_if_flights_are_long(problem: FormationProblem, algorithm: Algorithm, evaluations: int | None) -> None:
    """Only `auto` explores a kept problem with the averaged model."""
    if problem.specification.fleet is None:
        return
    designs = algorithm.length(problem.space) if algorithm.length else evaluations or algorithm.default_evaluations
    designs = min(designs, evaluations or designs)
    warn_if_long(
        designs * design_cost(problem),
        f"{algorithm.name} flies each of its {designs:,} designs with their burns, which on one core",
        'Use algorithm = "auto", which searches a cheap model, or give [search] seconds or fewer evaluations.',
    )


def _as_study_file(problem: FormationProblem | str | Path, changes: Mapping[str, Any]) -> StudyFile:
    if isinstance(problem, str | Path):
        return read_study_file(problem, changes)
    if not isinstance(problem, FormationProblem):
        raise InputError(
            f"optimize: {problem!r} is not a problem. Give an instance, such as Walker(), or a study file."
        )
    for method in ("do", "evaluate", "_evaluate", "objective"):
        if getattr(type(problem), method) is not getattr(FormationProblem, method):
            message = f"{type(problem).__name__}.{method} is not used: optimize scores the problem's own measures."
            warnings.warn(f"{message} To change what is scored, add a Measure.", OptdesignWarning, stacklevel=4)
    if changes:
        raise InputError("optimize: changes are for a study file. Give them to the problem's constructor instead.")
    return StudyFile(problem.definition["kind"].rpartition(":")[2].lower(), problem, SearchTable(), Path(), None)
