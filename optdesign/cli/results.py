"""Commands that read what a study found."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from optdesign.cli.options import Days, Db, DesignNumber, Json, Name, Output, OwnCode, data_of, last_of_each, open_study
from optdesign.cli.printing import (
    design_record,
    exit_if_broken,
    exit_if_infeasible,
    print_json,
    print_table,
    print_variables_left_out,
)
from optdesign.cli.tables import TableFormat, print_frame, read_format, records
from optdesign.core.names import shown_variables
from optdesign.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from optdesign.api.study import Study

commands = typer.Typer()
_MOST_TIES = 5
_MOST_FILES_LISTED = 8
_MOST_WITH_COUNTS = 12


@commands.command()
def front(
    name: Name,
    where: Annotated[
        list[str] | None, typer.Option(metavar="LIMIT", help='On any measure, as in "min_range_km>=2". Repeatable.')
    ] = None,
    weights: Annotated[
        list[str] | None,
        typer.Option("--weight", "--weights", metavar="OBJECTIVE=WEIGHT", help="Pick one design. Repeatable."),
    ] = None,
    format: TableFormat = "table",
    study: OwnCode = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """The feasible designs that no other beats."""
    format = read_format(format, as_json)
    found = open_study(name, db, study)
    table = found.front(where or (), _read_weights(weights or []))
    tied = len(data_of(found).goal.objectives) == 1 and len(table) > _MOST_TIES and format == "table" and not as_json
    print_designs(found, "front", table.head(_MOST_TIES) if tied else table, format, as_json)
    if tied:
        print(f"These are the first {_MOST_TIES} of {len(table):,} designs that tie. --format csv gives them all.")
    if found.feasible and not len(table):
        exit_if_broken(where or [], f"Of the front's {found.front_size:,} designs, none meets")


@commands.command()
def optima(
    name: Name, format: TableFormat = "table", study: OwnCode = None, db: Db = None, as_json: Json = False
) -> None:
    """The distinct local optima that auto found, best first."""
    format = read_format(format, as_json)
    found = open_study(name, db, study)
    print_designs(found, "optima", found.optima(), format, as_json)


@commands.command()
def export(
    name: Name,
    output: Output,
    format: Annotated[
        str | None,
        typer.Option(metavar="csv|opm|oem|stk|burns|history|optuna", help="Default: csv, or what --for reads."),
    ] = None,
    tool: Annotated[
        str | None, typer.Option("--for", metavar="gmat|stk|orekit", help="The program that is to read the files.")
    ] = None,
    frame: Annotated[
        str | None, typer.Option(metavar="GCRF|EME2000|MOD|TOD|TEME|ITRF", help="Default: GCRF, or what --for reads.")
    ] = None,
    design: DesignNumber = None,
    xml: Annotated[bool, typer.Option("--xml", help="OPM or OEM as XML, not KVN.")] = False,
    epoch: Annotated[str | None, typer.Option(help="UTC. Default: the study's.")] = None,
    orbits: Annotated[
        float | None, typer.Option(help="The span of an ephemeris or of the burns. Default: the study's.")
    ] = None,
    days: Days = None,
    step_s: Annotated[
        float | None,
        typer.Option("--step-s", "--step", help="An ephemeris's step. Default: 60 or less; up to 600 if kept."),
    ] = None,
    mass_kg: Annotated[float | None, typer.Option(help="Each satellite's mass, for an OPM's manoeuvres.")] = None,
    isp_s: Annotated[float | None, typer.Option(help="The specific impulse, for an OPM's manoeuvres.")] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace files of another kind, or clear an earlier export.")
    ] = False,
    study: OwnCode = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Write a design's orbits or burns, or the whole history."""
    from optdesign.formats.registry import WRITERS

    found = open_study(name, db, study)
    paths = found.export(
        output,
        format,
        design=design,
        xml=xml,
        epoch=epoch,
        orbits=orbits,
        days=days,
        step_s=step_s,
        mass_kg=mass_kg,
        isp_s=isp_s,
        frame=frame,
        tool=tool,
        overwrite=force,
    )
    if as_json:
        print_json({"study": name, "files": [str(path) for path in paths]})
    elif len(paths) > _MOST_FILES_LISTED:
        typer.echo(f"Wrote {len(paths):,} files, from {paths[0]} to {paths[-1]}", err=True)
    else:
        typer.echo("\n".join(f"Wrote {path}" for path in paths), err=True)
    if format is None or format.strip().lower() in WRITERS or not found.feasible:
        exit_if_infeasible(data_of(found).describe_stored(design, warns=True), bool(found.feasible))


def print_designs(study: "Study", key: str, table: "pd.DataFrame", format: str, as_json: bool) -> None:
    """Print a table of designs, under `key` in JSON. If none is feasible, print the least violation and exit."""
    least = None if study.feasible else data_of(study).describe_stored()
    if as_json:
        violation = {"least_violation": design_record(least)} if least else {}
        print_json({"study": study.name, key: records(table), **violation})
    elif format != "table":
        print_frame(table, format)
    else:
        data = data_of(study)
        row = {"design": least.number} | least.variables | least.measures if least else {}
        free = set(data.stored.variable_names)
        names = [name for name in row or table.columns if name in free]
        # With a range of counts, most cells of the satellites' own variables are empty.
        hidden = set(names).difference(
            shown_variables(names, _MOST_WITH_COUNTS) if data.has_counts else shown_variables(names)
        )
        if least:
            shown = {name: value for name, value in row.items() if name not in hidden}
            print_table([list(shown.values())], list(shown))
        else:
            print_frame(table.drop(columns=list(hidden)), format)
        print_variables_left_out(len(hidden), "--json gives them" if least else "--format csv gives them")
    if least:
        exit_if_infeasible(least, any_feasible=False)


def _read_weights(given: list[str]) -> dict[str, Any]:
    weights = []
    for part in (part for each in given for part in each.split(",")):
        name, equals, weight = part.rpartition("=")
        if not (name.strip() and equals):
            raise InputError(f"--weight {part}: write OBJECTIVE=WEIGHT, as in --weight min_range_km=2.")
        weights.append((name.strip(), weight.strip()))
    return last_of_each("--weight", weights)
