"""Plain text and JSON on standard output."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import typer

from optdesign.cli.options import NOT_MET
from optdesign.core.names import shown_variables
from optdesign.measures.estimates import notes_for, true_value

if TYPE_CHECKING:
    from optdesign.analysis.study_data import Design


def print_json(result: Any) -> None:
    """Print `result` as one line of strict JSON. An object that names an estimate gains the key "notes"."""
    text = json.dumps(result, allow_nan=False)
    if isinstance(result, dict) and (notes := notes_for(text)):
        text = json.dumps(result | {"notes": notes})
    print(text)


def print_notes(text: str, indent: str = "", err: bool = False) -> None:
    """Print the note of each estimate that `text` names, on standard error if `err`."""
    for name, note in notes_for(text).items():
        typer.echo(f"{indent}{name} is {note}.", err=err)


def cell(value: Any) -> str:
    """Format a table cell: numbers to six digits with rounding noise as 0, and text without control characters."""
    if isinstance(value, float):
        if 1e6 <= abs(value) < 1e15:
            return f"{value:,.0f}"
        return "-" if math.isnan(value) else f"{round(value, 6) + 0.0:.6g}"
    text = "-" if value is None else str(value)
    return "".join(character if character.isprintable() else " " for character in text)


def print_table(rows: Iterable[Sequence[Any]], header: Sequence[str] = (), indent: str = "") -> None:
    """Print `rows` in aligned columns, with numbers to the right, and under them the notes of any estimates."""
    rows = list(rows)
    if header:
        rows = [
            [
                true_value(name, value) if isinstance(value, float) else value
                for name, value in zip(header, row, strict=True)
            ]
            for row in rows
        ]
    lines = [[cell(value) for value in row] for row in ([header] if header else []) + rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    numeric = [any(isinstance(row[k], int | float) for row in rows) for k in range(len(widths))]
    for line in lines:
        cells = (
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(line, widths, numeric, strict=True)
        )
        print((indent + "  ".join(cells)).rstrip())
    print_notes(" ".join(text for line in lines for text in line), indent)


def print_values(title: str, values: Mapping[str, Any], notes: Mapping[str, str] | None = None) -> None:
    """Print names and values, each with its note if it has one, under any `title`; or nothing if there are none."""
    if values and title:
        print(title)
    rows = ((name, value, (notes or {}).get(name, "")) for name, value in values.items())
    print_table(rows, indent="  " if title else "")


def print_variables(variables: Mapping[str, float]) -> None:
    """Print a design's variables, or of very many only those that no one satellite owns."""
    shown = shown_variables(variables)
    print_values("Variables", {name: variables[name] for name in shown})
    print_variables_left_out(len(variables) - len(shown), "--json gives them, and export writes the orbits")


def print_variables_left_out(count: int, way: str) -> None:
    """Say how many variables are not shown, if any, and the `way` to get them."""
    if count:
        print(f"{count:,} variables are not shown. {way}.")


def design_record(design: "Design") -> dict[str, Any]:
    """Return a design as the JSON output gives it."""
    return {"design": design.number, "variables": design.variables, "measures": design.measures, "where": design.where}


def exit_if_broken(broken: Sequence[str], lead: str = "The constraints are not met") -> None:
    """If any constraints are `broken`, list them on standard error after `lead` and exit with status 3."""
    if broken:
        typer.echo(f"{lead}: {'; '.join(map(cell, broken))}.", err=True)
        raise typer.Exit(NOT_MET)


def exit_if_infeasible(design: "Design", any_feasible: bool) -> None:
    """If `design` is infeasible, say why and exit with status 3. `any_feasible` is whether another design is."""
    lead = f"Design {design.number} is infeasible"
    exit_if_broken(
        design.broken,
        lead if any_feasible else f"No design is feasible. The least violation, design {design.number}, needs",
    )
