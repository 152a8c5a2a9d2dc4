"""Commands that score one formation."""

import json
import math
import re
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optdesign.cli.options import (
    Changes,
    Days,
    Db,
    DesignNumber,
    Force,
    Json,
    Name,
    OwnCode,
    StudySource,
    data_of,
    open_study,
    read_changes,
)
from optdesign.cli.printing import cell, exit_if_broken, print_json, print_values
from optdesign.core.names import abridged
from optdesign.errors import InputError, OptdesignWarning
from optdesign.measures.estimates import worth_showing

if TYPE_CHECKING:
    from optdesign.api.study import Study
    from optdesign.problem.problem import FormationProblem

commands = typer.Typer()
ModelName = Annotated[str | None, typer.Option("--model", help="A model from `optdesign list`.")]
Measures = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="Only this measure and the study's own, however slow. Repeatable."),
]


@commands.command()
def evaluate(
    study: StudySource,
    changes: Changes = None,
    measure: Measures = None,
    design: Annotated[int | None, typer.Option(help="A stored design's number. STUDY is then a stored study.")] = None,
    own_code: OwnCode = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Every measure of one design. Set each free variable, or give a stored design."""
    import numpy as np

    from optdesign.problem.batch import DesignBatch
    from optdesign.problem.places import in_words, scores_and_places
    from optdesign.problem.showing import asked_measures, design_cautions, evaluated_measures

    if design is None:
        if own_code:
            raise InputError("--study: this is for a stored design. Add --design NUMBER, or leave it out.")
        problem = _stated_design(study, read_changes(changes), db)
    else:
        if changes:
            raise InputError(
                "--set: a stored design is evaluated as it is. To change its assumptions, use verify --set."
            )
        data = data_of(_opened(study, db, own_code))
        problem, chosen = data.posed(data.select(design))
        problem = problem.restated(variables=dict(zip(problem.space.names, chosen.values[0].tolist(), strict=True)))
    asked = asked_measures(problem.specification, measure or [])
    names = [*problem.goal.measure_names, *asked] if asked else []
    values = np.empty((1, 0))
    found, where = scores_and_places(problem.evaluator, values, evaluated_measures(problem.evaluator, values, names))
    for message in design_cautions(DesignBatch.of(problem.specification, values), found, where):
        warnings.warn(message, OptdesignWarning, stacklevel=1)
    measures = {name: value for name, value in found.items() if math.isfinite(value)}
    where = {name: place for name, place in where.items() if name in measures}
    places = in_words(where, problem.specification.model.epoch)
    broken = problem.goal.unmet(measures, places)
    if as_json:
        variables = {name: problem.specification.fixed[name] for name in problem.specification.formation_variables}
        print_json(
            {"measures": measures, "where": where, "variables": variables, "feasible": not broken, "broken": broken}
        )
    else:
        print_values("", worth_showing(measures, [*problem.goal.measure_names, *asked]), places)
    exit_if_broken(broken)


def _opened(name: str, db: str | None, own_code: str | None) -> "Study":
    """A stored study. Here a study file could be taken for new settings, so a warning says where it differs."""
    from optdesign.core.differences import differences
    from optdesign.problem.config.study_file import read_problem

    study = open_study(name, db, own_code)
    # Of a study that needs no code, the file is said to change nothing at all.
    if own_code and data_of(study).uses_own_code():
        definitions = (json.loads(json.dumps(each.definition)) for each in (study.problem, read_problem(own_code)))
        if difference := next(iter(differences(*definitions)), None):
            message = f"--study lends only its code, and the stored settings are used: {difference}."
            warnings.warn(f"{message} verify --set changes one.", OptdesignWarning, stacklevel=1)
    return study


def _warn_of_idle_keys(problem: "FormationProblem", changes: dict[str, Any]) -> None:
    """Name the keys that change nothing in an evaluation: those of --set, and the file's options of another model."""
    from optdesign.analysis.verification.assumptions import idle_keys

    idle = idle_keys(problem.specification, "--set dynamics.model=")
    idle["errors.burn_share"] = "evaluate flies exact burns. The command verify draws their errors"
    keys = [key.strip().lower() for key in changes]
    idle |= {
        key: "evaluate neither searches nor stores. Leave it out" for key in keys if re.match(r"name$|search\b", key)
    }
    for key in dict.fromkeys([*keys, *(f"dynamics.{option}" for option in problem.dynamics)]):
        if key in idle:
            warnings.warn(f"{key} has no effect here, since {idle[key]}.", OptdesignWarning, stacklevel=1)


def _stated_design(study: str, changes: dict[str, Any], db: str | None) -> "FormationProblem":
    """The problem of a study file, which with its `changes` must leave nothing free."""
    from optdesign.problem.config.study_file import read_problem

    problem = read_problem(study, changes)
    _warn_of_idle_keys(problem, changes)
    if (acquisition := problem.specification.acquisition) is not None and acquisition.start_km is None:
        from optdesign.api.stored_start import with_start_from

        problem = with_start_from(problem, db)
    if counts := problem.specification.counts:
        raise InputError(
            f"{study}: the count of satellites is a range. Add --set satellites={counts[0]}, or another count."
        )
    if unset := problem.space.names:
        raise InputError(
            f"{study}: these variables are still unset: {abridged(unset)}. Add --set {unset[0]}=VALUE for each, "
            "or give a stored study's name and --design NUMBER."
        )
    return problem


@commands.command()
def assess(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Orbit files, folders or archives; - for standard input.")
    ],
    select: Annotated[
        list[str] | None, typer.Option(metavar="NAME_OR_NUMBER", help="Repeat for each satellite.")
    ] = None,
    model: ModelName = None,
    orbits: Annotated[float | None, typer.Option(help="The span. Default: 1.")] = None,
    days: Days = None,
    study: Annotated[
        str | None, typer.Option(help="A study file whose model, sensors, weights and constraints apply.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the formation's views as HTML.")
    ] = None,
    force: Force = False,
    measure: Measures = None,
    frame: Annotated[str | None, typer.Option(help="For files that name no frame, such as ITRF.")] = None,
    time_system: Annotated[str | None, typer.Option(help="For files that name none, such as GPS.")] = None,
    columns: Annotated[str | None, typer.Option(help="For a table with no header, as in epoch,x_km,y_km,z_km.")] = None,
    as_json: Json = False,
) -> None:
    """Every measure of real satellites."""
    from optdesign.api import assessment
    from optdesign.formats.parsing.dates import parse_epoch
    from optdesign.problem.config.study_file import read_problem
    from optdesign.problem.places import in_words

    if report:
        from optdesign.core.safe_writing import Permission, check_output
        from optdesign.views.report.page import REPORT

        check_output(report, REPORT, Permission(force, [*files, *([Path(study)] if study else [])]))
    elif force:
        raise InputError("--force: without --report nothing is written. Add --report FILE, or leave it out.")
    problem = None if study is None else read_problem(study)
    found = assessment.assess(
        files,
        select=select or [],
        model=model,
        orbits=orbits,
        days=days,
        study=problem,
        frame=frame,
        time_system=time_system,
        columns=columns,
        measures=measure or [],
        progress=True,
    )
    if report:
        typer.echo(f"Wrote {found.report(report, overwrite=force)}", err=True)
    if as_json:
        shown = {key: value for key, value in vars(found).items() if not key.startswith("_")}
        print_json(shown | {"feasible": not found.broken})
    else:
        print(cell(abridged(found.satellites)))
        asked = [*(problem.goal.measure_names if problem else ()), *(name.strip().lower() for name in measure or ())]
        measures = worth_showing(found.measures, asked)
        title = f"From {found.start[:19]} UTC for {found.span_s:,.0f} s, by {found.motion}"
        print_values(title, measures, in_words(found.where, parse_epoch(found.start, "assess")))
    exit_if_broken(found.broken)


@commands.command()
def verify(
    name: Name,
    design: DesignNumber = None,
    model: ModelName = None,
    orbits: Annotated[
        float | None, typer.Option(help="The span. Default: ten times the study's; with keeping, about a year.")
    ] = None,
    days: Days = None,
    changes: Changes = None,
    runs: Annotated[
        int | None, typer.Option(help="How often errors are drawn. Default: 1,000, or fewer with keeping.")
    ] = None,
    study: OwnCode = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """A stored design again, under a finer model and for longer."""
    from optdesign.cli.verification import print_verification

    found = _opened(name, db, study).verify(
        design, model=model, orbits=orbits, days=days, changes=read_changes(changes), runs=runs
    )
    if as_json:
        print_json({"study": name} | asdict(found))
    else:
        print_verification(found)
    if len(found.broken) == sum(each["marginal"] for each in found.excesses.values()):
        exit_if_broken(found.broken, "The constraints are only just missed")
    exit_if_broken(found.broken)
