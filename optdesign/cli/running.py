"""Commands that set up a problem and search it."""

import shlex
from typing import Annotated

import typer

from optdesign.cli.options import Changes, Db, Json, Output, StudySource, data_of, read_changes
from optdesign.cli.printing import cell, design_record, exit_if_infeasible, print_json, print_table, print_values
from optdesign.measures.estimates import worth_showing

commands = typer.Typer()
_INTERRUPTED = 130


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
    seconds: Annotated[float | None, typer.Option(help="A limit for this call, without compiling.")] = None,
    seed: Annotated[int | None, typer.Option(help="Fixes the sequence of designs.")] = None,
    algorithm: Annotated[str | None, typer.Option(help="One from `optdesign list`.")] = None,
    changes: Changes = None,
    workers: Annotated[int | None, typer.Option(help="Local processes. Default: one for each core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Start, resume or extend a study."""
    from optdesign.api.optimization import optimize

    found = optimize(
        study,
        evaluations=evaluations,
        seconds=seconds,
        seed=seed,
        algorithm=algorithm and algorithm.strip().lower(),
        db=db,
        name=name,
        changes=read_changes(changes),
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )
    best = found.best
    if as_json:
        counts = {"evaluations": found.evaluations, "feasible": found.feasible, "front_size": found.front_size}
        print_json({"study": found.name, **counts, "best": design_record(best)})
    else:
        has_front = len(found.problem.objectives) > 1
        front = f", {found.front_size:,} designs on the front" if has_front else ""
        print(f"{cell(found.name)}: {found.evaluations:,} evaluations{front}")
        title = "Least violation" if not found.feasible else "Knee of the front" if has_front else "Best"
        measures = worth_showing(best.measures, found.problem.goal.measure_names)
        named = {key: value for key, value in measures.items() if key in found.problem.goal.measure_names}
        others = {key: value for key, value in measures.items() if key not in named}
        places = data_of(found).in_words(best.where)
        print_values(f"{title}: design {best.number}", named, places)
        print_values("Variables", best.variables)
        print_values("Other measures", others, places)
    if found.interrupted:
        typer.echo("Stopped. What was found is stored, and the same command goes on from there.", err=True)
        raise typer.Exit(_INTERRUPTED)
    exit_if_infeasible(best, any_feasible=False)
