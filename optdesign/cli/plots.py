"""Commands that draw."""

from pathlib import Path
from typing import Annotated

import typer

from optdesign.cli.options import (
    Changes,
    Db,
    DesignNumber,
    Force,
    Json,
    Name,
    Output,
    OwnCode,
    StudySource,
    data_of,
    open_study,
    read_changes,
)
from optdesign.cli.printing import exit_if_infeasible, print_json
from optdesign.cli.tables import TableFormat, print_frame, read_format, records
from optdesign.errors import InputError

commands = typer.Typer()
_KINDS = "front, parallel, progress, sensitivity, map, orbits, planes, vectors, measures, links, sensors or ground."
Picture = Annotated[Path | None, typer.Option("-o", "--output", help="A picture to write: .png, .svg or .pdf.")]


@commands.command()
def report(
    name: Name, output: Output, force: Force = False, study: OwnCode = None, db: Db = None, as_json: Json = False
) -> None:
    """One HTML file to choose a design from. It works offline."""
    found = open_study(name, db, study)
    _say_written(found.report(output, overwrite=force), {"study": name}, as_json)
    if not found.feasible:
        exit_if_infeasible(data_of(found).describe_stored(), any_feasible=False)


@commands.command()
def plot(
    name: Name,
    kind: Annotated[str, typer.Argument(metavar="KIND", help=_KINDS)],
    output: Output,
    design: DesignNumber = None,
    x: Annotated[str | None, typer.Option("--x", help="For front and map: the name across.")] = None,
    y: Annotated[str | None, typer.Option("--y", help="For front and map: the name upward.")] = None,
    force: Force = False,
    study: OwnCode = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """One of the report's plots, as PNG, SVG or PDF."""
    from optdesign.views.charts.figures import save

    _check_picture(output, force)
    found = open_study(name, db, study)
    _say_written(save(found.plot(kind, design, x=x, y=y), output, force), {"study": name}, as_json)
    if not found.feasible:
        exit_if_infeasible(data_of(found).describe_stored(), any_feasible=False)


@commands.command("map")
def map_measure(
    study: StudySource,
    measure: Annotated[str, typer.Argument(metavar="MEASURE", help="One from `optdesign list`.")],
    x: Annotated[str, typer.Argument(metavar="X", help="The variable across.")],
    y: Annotated[str, typer.Argument(metavar="Y", help="The variable upward.")],
    output: Picture = None,
    points: Annotated[int | None, typer.Option(help="Along each side. Default: 50.")] = None,
    changes: Changes = None,
    format: TableFormat = "table",
    force: Force = False,
    as_json: Json = False,
) -> None:
    """A measure over two variables, at its best over any others. Without -o, its numbers."""
    from optdesign.api.maps import measure_map

    format = read_format(format, as_json)
    _check_picture(output, force)
    found = measure_map(study, measure, x, y, points=points, changes=read_changes(changes))
    if output:
        from optdesign.views.charts.figures import save

        typer.echo(f"Wrote {save(found.plot(), output, force)}", err=True)
    if as_json:
        print_json({"measure": found.measure, "cells": records(found.table())})
    elif not output or format != "table":
        print_frame(found.table(), format)


@commands.command()
def compare(
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help="Stored studies.")],
    output: Picture = None,
    format: TableFormat = "table",
    force: Force = False,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Several studies in one table, and with -o in one plot."""
    from optdesign.api import comparison

    format = read_format(format, as_json)
    _check_picture(output, force)
    found = comparison.compare(names, db)
    if output:
        from optdesign.views.charts.figures import save

        typer.echo(f"Wrote {save(found.plot(), output, force)}", err=True)
    if as_json:
        print_json({"studies": records(found.table())})
    else:
        print_frame(found.table(), format)


def _check_picture(output: Path | None, force: bool) -> None:
    """Refuse a picture that could not be written, before any work is done."""
    if output:
        from optdesign.views.charts.figures import check_picture

        check_picture(output, force)
    elif force:
        raise InputError("--force: without -o nothing is written. Add -o PICTURE, or leave it out.")


def _say_written(path: Path, record: dict[str, str], as_json: bool) -> None:
    if as_json:
        print_json(record | {"files": [str(path)]})
    else:
        typer.echo(f"Wrote {path}", err=True)
