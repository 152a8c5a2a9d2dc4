"""The optdesign command. Each command imports what it needs when it runs, so that --help answers at once."""

from optdesign.cli.app import main, run_as_program

__all__ = ["main", "run_as_program"]
