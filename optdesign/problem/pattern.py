"""A design from the literature, which a report sets beside a study's own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Pattern:
    """A published answer to a problem, for its `published` list.

    `variables` gives each of the formation's free variables, and `options` its keys of [problem]. `objectives` are the
    measures that it was chosen for; by default the problem's own.
    """

    label: str
    formation: str
    satellites: int
    variables: Mapping[str, float]
    options: Mapping[str, Any] = field(default_factory=dict)
    objectives: tuple[str, ...] = ()
