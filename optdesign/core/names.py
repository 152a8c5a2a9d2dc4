"""Short lists of names, since a large formation has thousands of variables."""

import re
from collections.abc import Iterable, Sequence

_MOST_LISTED = 60
_FEW = 12
_OF_A_SATELLITE = re.compile(r"s(\d+)_")


def abridged(names: Sequence[str]) -> str:
    """The names for a message: all of them, or if they are very many the first few and a count of the rest."""
    if len(names) <= _MOST_LISTED:
        return ", ".join(names)
    return f"{', '.join(names[:5])} and {len(names) - 5:,} more"


def satellite_of(variable: str) -> int | None:
    """The number of the satellite that a variable such as s7_dex_km belongs to, or None if it is shared."""
    match = _OF_A_SATELLITE.match(variable)
    return int(match[1]) if match else None


def shown_variables(names: Iterable[str], most: int = _MOST_LISTED) -> list[str]:
    """All the variables if they are no more than `most`; otherwise a few, none of which belongs to one satellite."""
    names = list(names)
    return names if len(names) <= most else [name for name in names if satellite_of(name) is None][:_FEW]
