"""Commands that look after a database."""

from typing import Annotated

import typer

from optdesign.cli.options import Db, Json, Name
from optdesign.cli.printing import cell, print_json, print_table

commands = typer.Typer()


@commands.command()
def studies(db: Db = None, as_json: Json = False) -> None:
    """What the database holds."""
    from optdesign.api.database import list_studies

    records = list_studies(db)
    if as_json:
        print_json({"studies": records})
    elif not records:
        print("The database holds no study.")
    else:
        for record in records:
            record["best"] = ", ".join(f"{name} {cell(value)}" for name, value in record["best"].items()) or None
        print_table([list(record.values()) for record in records], list(records[0]))


@commands.command()
def rename(name: Name, new_name: Annotated[str, typer.Argument(metavar="NEW_NAME")], db: Db = None) -> None:
    """Give a study another name."""
    from optdesign.api.database import rename_study

    rename_study(name, new_name, db)


@commands.command()
def copy(
    name: Name,
    to: Annotated[str | None, typer.Option(help="The database to copy into. Default: the same one.")] = None,
    new_name: Annotated[str | None, typer.Option("--name", help="The copy's name. Default: the same.")] = None,
    db: Db = None,
) -> None:
    """Copy a study, within a database or to another."""
    from optdesign.api.database import copy_study

    copy_study(name, to, db, new_name=new_name)


@commands.command()
def delete(name: Name, db: Db = None) -> None:
    """Delete a study and all its designs, for good."""
    from optdesign.api.database import delete_study

    delete_study(name, db)
