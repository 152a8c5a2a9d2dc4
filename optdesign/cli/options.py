"""Arguments and options that several commands share."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optdesign.errors import InputError, OptdesignWarning

if TYPE_CHECKING:
    from optdesign.analysis.study_data import StudyData
    from optdesign.api.study import Study

# The exit status when a command ran but the constraints are not met.
NOT_MET = 3

Name = Annotated[str, typer.Argument(metavar="NAME", help="A stored study.", show_default=False)]
StudySource = Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or a shipped study's name.")]
Db = Annotated[str | None, typer.Option("--db", help="A file or a URL. Default: $OPTDESIGN_DB, else optdesign.db.")]
Days = Annotated[float | None, typer.Option(help="The span in days, in place of --orbits.")]
Force = Annotated[bool, typer.Option("--force", help="Replace a file of another kind. Never a study database.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Output = Annotated[Path, typer.Option("-o", "--output", help="Where to write.")]
DesignNumber = Annotated[int | None, typer.Option("--design", help="A design's number. Default: the best.")]
OwnCode = Annotated[str | None, typer.Option("--study", help="The study file, where a study has code of your own.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A variable (lon_km=3.5) or a dotted key (problem.satellites=6)."),
]


def read_changes(changes: list[str] | None) -> dict[str, Any]:
    """Parse the KEY=VALUE arguments of --set."""
    from optdesign.problem.config.study_file import parse_value

    parts = [change.partition("=") for change in changes or []]
    for key, equals, value in parts:
        if not (key.strip() and equals and value.strip()):
            raise InputError(f"--set {key}{equals}{value}: write KEY=VALUE, as in --set lon_km=3.5.")
    return last_of_each("--set", [(key.strip(), parse_value(value)) for key, _, value in parts])


def last_of_each(flag: str, pairs: Sequence[tuple[str, Any]]) -> dict[str, Any]:
    """The last value that a repeatable flag gives to each key, with a warning where it overrides another."""
    values = dict(pairs)
    for key, value in pairs:
        if value != values[key]:
            warnings.warn(
                f"{flag} {key} is given twice. The last value, {values[key]}, is used.", OptdesignWarning, stacklevel=2
            )
    return values


def open_study(name: str, db: str | None, own_code: str | None) -> "Study":
    """Open a stored study, with the user's code from the study file `own_code` if one is given."""
    from optdesign.api.study import load_study

    study = load_study(name, db, problem=own_code)
    if own_code is not None and not data_of(study).uses_own_code():
        message = f"--study {own_code} changes nothing: only your own code is taken from it, and {name} needs none."
        warnings.warn(message, OptdesignWarning, stacklevel=2)
    return study


def data_of(study: "Study") -> "StudyData":
    """Return the data behind a study. The import is late so that the command starts fast."""
    from optdesign.api.study import study_data

    return study_data(study)
