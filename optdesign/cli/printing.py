"""Plain text and JSON on standard output."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import typer

from optdesign.cli.options import NOT_MET

if TYPE_CHECKING:
    from optdesign.analysis.study_data import Design


def print_json(result: Any) -> None:
    print(json.dumps(result, allow_nan=False))


def cell(value: Any) -> str:
    """Six digits, with rounding noise shown as 0. A control character in a name cannot reach the terminal."""
    if isinstance(value, float):
        if 1e6 <= abs(value) < 1e15:
            return f"{value:,.0f}"
        return "-" if math.isnan(value) else f"{round(value, 6) + 0.0:.6g}"
    text = "-" if value is None else str(value)
    return "".join(character if character.isprintable() else " " for character in text)


def print_table(rows: Iterable[Sequence[Any]], header: Sequence[str] = (), indent: str = "") -> None:
    """Columns that hold numbers are set to the right."""
    rows = list(rows)
    lines = [[cell(value) for value in row] for row in ([header] if header else []) + rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    numeric = [any(isinstance(row[k], int | float) for row in rows) for k in range(len(widths))]
    for line in lines:
        cells = (
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(line, widths, numeric, strict=True)
        )
        print((indent + "  ".join(cells)).rstrip())


def print_values(title: str, values: Mapping[str, Any]) -> None:
    if values:
        print(title)
        print_table(values.items(), indent="  ")


def design_record(design: "Design") -> dict[str, Any]:
    return {"design": design.number, "variables": design.variables, "measures": design.measures}


def exit_if_broken(broken: Sequence[str], lead: str = "The constraints are not met") -> None:
    if broken:
        typer.echo(f"{lead}: {'; '.join(map(cell, broken))}.", err=True)
        raise typer.Exit(NOT_MET)


def exit_if_infeasible(design: "Design", any_feasible: bool) -> None:
    lead = f"Design {design.number} is infeasible"
    exit_if_broken(
        design.broken,
        lead if any_feasible else f"No design is feasible. The least violation, design {design.number}, needs",
    )
