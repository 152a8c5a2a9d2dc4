"""A design from the literature, which a report sets beside a study's own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Pattern:
    """A published answer to a problem, for its `published` list.

    Parameters
    ----------
    label : str
        What the report calls it.
    formation : str
        The name of its formation.
    satellites : int
    variables : dict
        A value for each of the formation's free variables, and for any others that a study may free and still be
        compared with it.
    options : dict, optional
        The formation's keys of [problem].
    objectives : tuple of str, optional
        The measures that it was chosen for; by default the problem's own.
    """

    label: str
    formation: str
    satellites: int
    variables: Mapping[str, float]
    options: Mapping[str, Any] = field(default_factory=dict)
    objectives: tuple[str, ...] = ()
