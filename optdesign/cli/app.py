"""Gathers the commands, and turns errors and warnings into messages."""

import atexit
import gc
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import typer

from optdesign.cli import burns, database, designs, links, plots, results, running
from optdesign.cli.options import NOT_MET
from optdesign.cli.streams import guarded_streams, reserve_closed_descriptors
from optdesign.errors import InputError, OptdesignWarning

_OBJECTS_BETWEEN_COLLECTIONS = 200_000

app = typer.Typer(
    help="Find the best shape for a formation of satellites.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for module in (running, designs, results, plots, links, burns, database):
    app.add_typer(module.commands)


def run_once() -> None:
    """Run the process's command, with the garbage collector tuned for a short life."""
    # Importing numba makes many lasting objects. Searching them for cycles, at the start and at exit, slows a command.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    reserve_closed_descriptors()
    run()


def run(arguments: Sequence[str] | None = None) -> None:
    """Run the command with `arguments`, and show its warnings and errors as messages."""
    said: set[str] = set()

    def show_warning(message: Warning | str, *place: Any, **more: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            print(f"Warning: {message}", file=sys.stderr)

    with warnings.catch_warnings(), guarded_streams() as output:
        warnings.simplefilter("always", OptdesignWarning)
        warnings.showwarning = show_warning
        status = _status_of(arguments)
        output.flush()
        # A broken pipe means only that the reader, such as head, has all it wants.
        if output.failure and not isinstance(output.failure, BrokenPipeError) and status in (0, NOT_MET):
            reason = output.failure.strerror or output.failure
            print(f"Standard output cannot be written ({reason}). Send it somewhere else.", file=sys.stderr)
            status = 2
    sys.exit(status)


def _status_of(arguments: Sequence[str] | None) -> int | str | None:
    try:
        app(args=arguments, prog_name="optdesign")
    except SystemExit as stop:
        return stop.code
    except InputError as error:
        print(error, file=sys.stderr)
    except MemoryError:
        print("There is not enough memory for this. Take a shorter span or fewer satellites.", file=sys.stderr)
    except OSError as error:
        # Merely asking whether a path exists fails if its name is too long or its folder is closed to the user.
        if error.filename is None:
            raise
        print(f"{error.filename}: cannot be used ({error.strerror}). Choose another path.", file=sys.stderr)
    return 2
