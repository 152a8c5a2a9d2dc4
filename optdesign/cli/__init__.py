"""The optdesign command. Each command imports what it needs when it runs, so that --help answers at once."""

from collections.abc import Sequence

from optdesign.search.execution.signals import exit_on_signals

__all__ = ["main", "run_as_program"]


def run_as_program() -> None:
    """Run the command as a process of its own."""
    # Before any slow import: process 1 of a container never hears a signal that came before it had a handler.
    exit_on_signals()
    from optdesign.cli.app import run_once

    run_once()


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command with `arguments`, by default the process's. Bad input exits with status 2."""
    from optdesign.cli.app import run

    run(arguments)
