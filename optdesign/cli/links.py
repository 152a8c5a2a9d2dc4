"""Commands on the links between a design's satellites."""

from typing import Annotated

import typer

from optdesign.cli.options import Db, DesignNumber, Json, Name, OwnCode, open_study
from optdesign.cli.printing import exit_if_broken, print_json
from optdesign.cli.tables import MOST_ROWS, TableFormat, print_frame, read_format, records

commands = typer.Typer()
# Beyond this many, plain text shows a sample.
_MOST_LINKS = 2000


@commands.command()
def links(
    name: Name,
    design: DesignNumber = None,
    format: TableFormat = "table",
    study: OwnCode = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Each link's range, range rate and directions."""
    format = read_format(format, as_json)
    table = open_study(name, db, study).links(design)
    if as_json:
        print_json({"study": name, "links": records(table)})
    else:
        print_frame(
            table.round(3) if format == "table" else table, format, None if len(table) <= _MOST_LINKS else MOST_ROWS
        )


@commands.command()
def antennas(
    name: Name,
    design: DesignNumber = None,
    half_range_deg: Annotated[
        float | None, typer.Option(help="An antenna's limit. Default: the study's pointing cone, else 40.")
    ] = None,
    hand_over_min: Annotated[
        float | None,
        typer.Option(help="How long two antennas share a link. Default: 12 in a day's orbit, in proportion."),
    ] = None,
    ring: Annotated[int | None, typer.Option(help="Antennas in a ring. Default: the least even number.")] = None,
    study: OwnCode = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """The body-fixed antennas that a design's links need."""
    found = open_study(name, db, study)
    plan = found.antennas(design, half_range_deg=half_range_deg, hand_over_min=hand_over_min, ring=ring)
    if as_json:
        tables = {"antennas": records(plan.antennas), "hand_overs": records(plan.hand_overs)}
        print_json({"study": name} | vars(plan) | tables)
    else:
        print_frame(plan.antennas.round(1), "table", most_rows=None)
        print("\nHand-overs, in minutes from the epoch" if len(plan.hand_overs) else "\nNo link needs a hand-over.")
        if len(plan.hand_overs):
            print_frame(plan.hand_overs.round(1), "table", most_rows=None)
        print(f"\nTo take any place in the formation, a satellite needs {plan.for_any_place} antennas.")
        if plan.turning_platform_deg is not None:
            print(f"On a platform that turns once an orbit, the half-range is {plan.turning_platform_deg:.1f} deg.")
    exit_if_broken(plan.broken, "No antenna within the limit serves these links")
