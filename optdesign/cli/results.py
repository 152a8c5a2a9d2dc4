"""Commands that read what a study found."""

import csv
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from optdesign.cli.options import Db, DesignNumber, Json, Name, Output, OwnCode, open_study
from optdesign.cli.printing import design_record, exit_if_infeasible, print_json, print_table
from optdesign.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from optdesign.analysis.study import Study

commands = typer.Typer()
TableFormat = Annotated[str, typer.Option("--format", metavar="table|csv|json", help="json is a list of flat rows.")]


@commands.command()
def front(
    name: Name, format: TableFormat = "table", study: OwnCode = None, db: Db = None, as_json: Json = False
) -> None:
    """The feasible designs that no other beats."""
    found = open_study(name, db, study)
    print_designs(found, "front", found.front(), format, as_json)


@commands.command()
def optima(
    name: Name, format: TableFormat = "table", study: OwnCode = None, db: Db = None, as_json: Json = False
) -> None:
    """The distinct local optima that auto found, best first."""
    found = open_study(name, db, study)
    print_designs(found, "optima", found.optima(), format, as_json)


@commands.command()
def export(
    name: Name,
    output: Output,
    format: Annotated[str, typer.Option(metavar="csv|opm|oem|history|optuna", help="What to write.")] = "csv",
    design: DesignNumber = None,
    xml: Annotated[bool, typer.Option("--xml", help="OPM or OEM as XML, not KVN.")] = False,
    epoch: Annotated[str | None, typer.Option(help="UTC. Default: the study's.")] = None,
    orbits: Annotated[float | None, typer.Option(help="An OEM's span. Default: the study's.")] = None,
    step_s: Annotated[
        float | None, typer.Option("--step-s", "--step", help="An OEM's step. Default: 60 or less.")
    ] = None,
    study: OwnCode = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Write a design's orbits, or the whole history."""
    found = open_study(name, db, study)
    paths = found.export(output, format, design=design, xml=xml, epoch=epoch, orbits=orbits, step_s=step_s)
    if as_json:
        print_json({"study": name, "files": [str(path) for path in paths]})
    else:
        typer.echo("\n".join(f"Wrote {path}" for path in paths), err=True)
    if format.lower() in ("csv", "opm", "oem") or not found.feasible:
        exit_if_infeasible(found.best if design is None else found.design(design), bool(found.feasible))


def print_designs(study: "Study", key: str, table: "pd.DataFrame", format: str, as_json: bool) -> None:
    from optdesign.formats.csv_text import spreadsheet_safe

    if format.lower() not in ("table", "csv", "json"):
        raise InputError(f"--format {format}: use table, csv or json.")
    least = None if study.feasible else study._brief()
    if as_json:
        violation = {"least_violation": design_record(least)} if least else {}
        print_json({"study": study.name, key: table.to_dict("records"), **violation})
    elif format.lower() == "json":
        print_json(table.to_dict("records"))
    elif format.lower() == "csv":
        header = map(spreadsheet_safe, table.columns)
        csv.writer(sys.stdout, lineterminator="\n").writerows([header, *table.itertuples(index=False)])
    elif least:
        shown = {"design": least.number} | least.variables | least.measures
        print_table([list(shown.values())], list(shown))
    else:
        print_table(table.itertuples(index=False), list(table.columns))
    if least:
        exit_if_infeasible(least, any_feasible=False)
