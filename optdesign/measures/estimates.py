"""Figures that would mislead as they stand: measures whose name promises more than they give, which are shown only
where they are asked for and with a note; and a number that stands for infinity."""

import math
from collections.abc import Collection, Iterable, Mapping

# Stands for the infinite height of ambiguity of a baseline of 0, since a search needs a number.
UNBOUNDED_HEIGHT_M = 1e9

NOTES = {
    "upkeep_m_s_per_year": "a first-order estimate for comparing shapes, not a fuel budget; "
    "[keeping] with delta_v_m_s_per_year gives one"
}


def names_worth_showing(names: Iterable[str], asked: Collection[str]) -> list[str]:
    """`names`, without the estimates that are not among those `asked` for."""
    return [name for name in names if name in asked or name not in NOTES]


def worth_showing(measures: Mapping[str, float], asked: Collection[str]) -> dict[str, float]:
    """`measures` as plain text gives them: only those worth showing, and with infinity for what stands for it."""
    return {name: true_value(name, measures[name]) for name in names_worth_showing(measures, asked)}


def infinite_from(name: str) -> float:
    """The value of a measure that stands for infinity, less what rounding may take off it."""
    return UNBOUNDED_HEIGHT_M * (1 - 1e-5) if name.endswith("_height_of_ambiguity_m") else math.inf


def true_value(name: str, value: float) -> float:
    return math.inf if value >= infinite_from(name) else value


def notes_for(text: str) -> dict[str, str]:
    """The notes of the estimates that a text names, unless it has them already."""
    return {name: note for name, note in NOTES.items() if name in text and note not in text}
