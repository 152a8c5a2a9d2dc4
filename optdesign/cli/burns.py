"""The command that shows a controlled design's plan."""

from typing import TYPE_CHECKING, Annotated

import typer

from optdesign.cli.options import Db, DesignNumber, Json, Name, OwnCode, data_of, open_study
from optdesign.cli.printing import exit_if_infeasible, print_json
from optdesign.cli.tables import TableFormat, print_frame, read_format, records

if TYPE_CHECKING:
    import pandas as pd

commands = typer.Typer()
_FIRST_BURNS = 12


@commands.command()
def burns(
    name: Name,
    design: DesignNumber = None,
    table: Annotated[
        str | None,
        typer.Option(metavar="burns|totals|targets", help="Only this table, whole. Default for csv and json: burns."),
    ] = None,
    format: TableFormat = "table",
    study: OwnCode = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """A kept design's burns, each satellite's totals, and its targets."""
    format = read_format(format, as_json)
    found = open_study(name, db, study)
    chosen = data_of(found).describe_stored(design)
    wanted = ["burns", "totals", "targets"] if table is None else [table.strip().lower()]
    tables = {key: found.burns(design, table=key) for key in wanted}
    if as_json:
        print_json({"study": name, "design": chosen.number} | {key: records(each) for key, each in tables.items()})
    elif format != "table":
        print_frame(tables[wanted[0]], format)
    elif wanted == ["targets"]:
        _print_targets(tables["targets"])
    elif table is not None:
        print_frame(tables[wanted[0]], format, most_rows=None)
    else:
        _print_burns(tables["burns"])
        _print_totals(tables["totals"], chosen.number)
        print()
        _print_targets(tables["targets"])
    exit_if_infeasible(chosen, bool(found.feasible))


def _print_burns(table: "pd.DataFrame") -> None:
    if not len(table):
        print("No satellite needs a burn.")
        return
    print("Burns, in UTC and each satellite's own RTN")
    shown = table.head(_FIRST_BURNS)
    print_frame(shown.drop(columns="time_s"), "table", most_rows=None)
    if len(shown) < len(table):
        print(f"These are only the first of {len(table):,} burns. --table burns gives them all.")


def _print_totals(table: "pd.DataFrame", design: int) -> None:
    acquiring = [column for column in table.columns if column.startswith("acquisition")]
    if acquiring:
        print(f"\nAcquiring design {design}")
        print_frame(table[["name", *acquiring]], "table", most_rows=None)
    if "delta_v_m_s" in table:
        print(f"\nKeeping design {design}")
        print_frame(table.drop(columns=acquiring), "table", most_rows=None)
        print("burns and delta_v_m_s count all of the span, and the yearly rates only its whole cycles.")


def _print_targets(table: "pd.DataFrame") -> None:
    first = table.iloc[0]
    in_slot = "ex" in table
    print(f"Targets: mean relative elements about the {'centre of the slot' if in_slot else 'reference orbit'}")
    print_frame(table.loc[:, "name":"diy_km"], "table", most_rows=None)
    if first.get("turns_with_perigee"):
        print("These hold at the epoch. From then on the e and i vectors all turn with the perigee.")
    if not in_slot:
        return
    print("\nThe same on the equinox's axes: e = e (cos, sin)(RAAN + argp), and i = i (cos, sin)(RAAN)")
    millionths = {f"{name} (1e-6)": (1e6 * table[name]).round(2) for name in ("ex", "ey")}
    vectors = table.assign(**millionths)[["name", "longitude_offset_deg", *millionths, "ix_deg", "iy_deg"]]
    print_frame(vectors, "table", most_rows=None)
    radius, natural = first["e_circle_radius"], first["natural_e_circle_radius"]
    size = "its natural size" if radius >= natural else f"shrunk from {1e6 * natural:.1f}e-6 to fit the box"
    print(f"Add to every e vector a circle that points to the Sun, of radius {1e6 * radius:.1f}e-6: {size}.")
    print(f"Left to run: {first['i_swing_share']:.0%} of the i vectors' half-yearly swing, and the Moon's short terms.")
