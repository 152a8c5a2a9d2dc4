"""Commands that set up a problem and search it."""

import shlex
from typing import TYPE_CHECKING, Annotated

import typer

from optdesign.cli.options import Changes, Db, Json, Output, StudySource, data_of, read_changes
from optdesign.cli.printing import (
    cell,
    design_record,
    exit_if_infeasible,
    print_json,
    print_table,
    print_values,
    print_variables,
)
from optdesign.measures.estimates import worth_showing

if TYPE_CHECKING:
    from optdesign.analysis.study_data import Design
    from optdesign.api.study import Study
    from optdesign.search.execution.runner import RunResult

commands = typer.Typer()
_QUICK_DESIGN_S, _SLOW_DESIGN_S = 0.1, 0.5


@commands.command("list")
def list_choices(as_json: Json = False) -> None:
    """Problems, formations, measures, models, algorithms and shipped studies."""
    from optdesign.api.choices import choices

    groups = choices()
    if as_json:
        print_json(groups)
        return
    for title, lines in groups.items():
        print(title.capitalize())
        print_table(lines.items(), indent="  ")


@commands.command()
def new(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="A problem from `optdesign list`.")],
    output: Output,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the file if it exists.")] = False,
) -> None:
    """Write a commented study file."""
    from optdesign.problem.config.template import new_study_file

    new_study_file(kind, output, overwrite=force)
    print(f"Wrote {output}. Edit it, then: optdesign run {shlex.quote(str(output))}")


@commands.command()
def run(
    study: StudySource,
    name: Annotated[str | None, typer.Option(help="The name to store it under. Default: the file's.")] = None,
    evaluations: Annotated[int | None, typer.Option(help="The study's total.")] = None,
    seconds: Annotated[
        float | None, typer.Option(help="A limit for this call, without starting and compiling.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Fixes the sequence of designs.")] = None,
    algorithm: Annotated[str | None, typer.Option(help="One from `optdesign list`.")] = None,
    changes: Changes = None,
    workers: Annotated[int | None, typer.Option(help="Local processes. Default: one for each core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Start, resume or extend a study."""
    from optdesign.api.optimization import run_study

    algorithm = algorithm and algorithm.strip().lower()
    search = {"evaluations": evaluations, "seconds": seconds, "seed": seed, "algorithm": algorithm}
    ending = run_study(study, read_changes(changes), search, db, name, workers, scheduler, progress=True)
    found, result = ending.study, ending.result
    best = _best_in_time(found, result)
    is_provisional = data_of(found).stored.is_provisional(best.number)
    if as_json:
        counts = {"evaluations": found.evaluations, "feasible": found.feasible, "front_size": found.front_size}
        flags = {"settled": ending.settled, "provisional": is_provisional}
        print_json({"study": found.name, **counts, **flags, "best": design_record(best)})
    else:
        from optdesign.views.labels import counted

        has_front = len(found.problem.objectives) > 1
        front = f", {counted(found.front_size, 'design')} on the front" if has_front else ""
        print(f"{cell(found.name)}: {found.evaluations:,} evaluations{front}")
        title = "Least violation" if not found.feasible else "Knee of the front" if has_front else "Best"
        measures = worth_showing(best.measures, found.problem.goal.measure_names)
        named = {key: value for key, value in measures.items() if key in found.problem.goal.measure_names}
        others = {key: value for key, value in measures.items() if key not in named}
        places = data_of(found).in_words(best.where)
        print_values(f"{title}: design {best.number}", named, places)
        print_variables(best.variables)
        print_values("Other measures", others, places)
        if _is_in_haste(result):
            print(f"For its other measures: optdesign evaluate {shlex.quote(found.name)} --design {best.number}")
    if is_provisional:
        typer.echo(
            f"Design {best.number} is provisional, as it comes from work that was cut short. A resumed run keeps it, "
            "under a later number, until it has found one as good.",
            err=True,
        )
    if result.signal:
        typer.echo("Stopped. What was found is stored, and the same command goes on from there.", err=True)
        raise typer.Exit(128 + result.signal)
    exit_if_infeasible(best, any_feasible=False)


def _is_in_haste(result: "RunResult") -> bool:
    return result.interrupted or (result.stopped and result.design_s > _QUICK_DESIGN_S)


def _best_in_time(found: "Study", result: "RunResult") -> "Design":
    """The best design, with as much of what is not stored as a stop leaves time to score."""
    if not _is_in_haste(result):
        return found.best
    may_score = result.design_s < _SLOW_DESIGN_S
    return data_of(found).describe_stored(warns=may_score, places=may_score)
