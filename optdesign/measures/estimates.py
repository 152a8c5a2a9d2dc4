"""Measures whose name promises more than they give. Each is shown only where it is asked for, and with its note."""

from collections.abc import Collection, Mapping
from typing import TypeVar

_Value = TypeVar("_Value")

NOTES = {
    "upkeep_m_s_per_year": "a first-order estimate for comparing shapes, not a fuel budget; "
    "[keeping] with delta_v_m_s_per_year gives one"
}


def worth_showing(measures: Mapping[str, _Value], asked: Collection[str]) -> dict[str, _Value]:
    """`measures` by name, without the estimates that are not among the names `asked` for."""
    return {name: value for name, value in measures.items() if name in asked or name not in NOTES}


def notes_for(text: str) -> dict[str, str]:
    """The notes of the estimates that a text names, unless it has them already."""
    return {name: note for name, note in NOTES.items() if name in text and note not in text}
