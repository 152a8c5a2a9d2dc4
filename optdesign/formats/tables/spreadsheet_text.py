"""Keeps a user's text from being run as a formula when a CSV file is opened in a spreadsheet."""

import re

# '#' would make a comment of the row. Leading apostrophes count, so that guarding can always be undone.
_NEEDS_GUARD = re.compile(r"['\s]*[=+\-@#\uff1d\uff0b\uff0d\uff20]|'*[\t\r\n]")


def spreadsheet_safe(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet could take it for a formula."""
    return "'" + text if _NEEDS_GUARD.match(text) else text


def spreadsheet_original(cell: str) -> str:
    """The inverse of `spreadsheet_safe`."""
    return cell[1:] if cell.startswith("'") and _NEEDS_GUARD.match(cell, 1) else cell
