"""Formations: rules from a few design variables to each satellite's relative elements.

Each built-in formation registers itself in `FORMATIONS`, and its docstring is its line in `optdesign list`.
"""

from collections.abc import Sequence
from typing import Literal, TypedDict

from optdesign.formations.formation import FORMATIONS

__all__ = ["FORMATIONS", "FormationOptions"]


class FormationOptions(TypedDict, total=False):
    """The built-in formations' options, as keywords of a problem."""

    rings: Sequence[int]
    alternate: bool
    fixed_ends: bool
    layout: Literal["line", "square"]
    grid: Literal["hexagonal", "square"]
    centre_satellite: bool
