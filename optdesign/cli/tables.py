"""A data frame on standard output."""

import csv
import sys
import warnings
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optdesign.cli.printing import print_json, print_notes, print_table
from optdesign.errors import InputError, OptdesignWarning

if TYPE_CHECKING:
    import pandas as pd

TableFormat = Annotated[str, typer.Option("--format", metavar="table|csv|json", help="json is a list of flat rows.")]
MOST_ROWS = 40


def read_format(format: str, as_json: bool) -> str:
    """Check and normalise the value of --format, which --json overrules."""
    if (word := format.strip().lower()) not in ("table", "csv", "json"):
        raise InputError(f"--format {format}: use table, csv or json.")
    if as_json and word == "csv":
        warnings.warn("--format csv is overruled by --json. Keep one.", OptdesignWarning, stacklevel=2)
    return word


def records(table: "pd.DataFrame") -> list[dict[Any, Any]]:
    """Return the rows as dictionaries, leaving out cells with no value."""
    rows = table.to_dict("records")
    if table.isna().any(axis=None):
        return [{name: value for name, value in row.items() if value == value} for row in rows]
    return rows


def print_frame(table: "pd.DataFrame", format: str, most_rows: int | None = MOST_ROWS) -> None:
    """Print a table in `format`. Plain text is thinned to `most_rows` evenly spaced rows; csv and json are whole."""
    from optdesign.formats.tables.spreadsheet_text import spreadsheet_safe

    if format != "table":
        # Flat rows have no place for a note.
        print_notes(" ".join(map(str, table.columns)), err=True)
    if format == "json":
        print_json(records(table))
    elif format == "csv":
        worded = table.select_dtypes(exclude=["number", "bool"]).columns
        texts = {name: table[name].map(spreadsheet_safe) for name in worded}
        csv.writer(sys.stdout, lineterminator="\n").writerow(map(spreadsheet_safe, table.columns))
        table.assign(**texts).to_csv(sys.stdout, header=False, index=False, lineterminator="\n")
    elif most_rows is None or len(table) <= most_rows:
        print_table(table.itertuples(index=False), list(table.columns))
    else:
        rows = [round(k * (len(table) - 1) / (most_rows - 1)) for k in range(most_rows)]
        print_table(table.iloc[rows].itertuples(index=False), list(table.columns))
        print(f"These are {most_rows} of {len(table):,} rows, from first to last. --format csv gives them all.")
