"""The records that the store writes and reads: designs, a study's setup, and a stored study."""

import json
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np

from optdesign.core.arrays import Booleans, Floats, Integers
from optdesign.core.differences import differences
from optdesign.core.goal import Goal, Limit


@dataclass(frozen=True)
class Designs:
    """Stored designs, in the order found. The first axis of each array is the design."""

    number: Integers
    # How many evaluations the study had been charged when the design was found.
    evaluation: Integers
    values: Floats
    measures: Floats
    # True for the end of a local search.
    polished: Booleans
    # [design, satellite, 6]; kept for the front only.
    elements: Floats | None = None

    def __len__(self) -> int:
        return len(self.number)

    def take(self, rows: Integers | Booleans | slice) -> "Designs":
        elements = None if self.elements is None else self.elements[rows]
        columns = self.number[rows], self.evaluation[rows], self.values[rows], self.measures[rows], self.polished[rows]
        return Designs(*columns, elements)

    def join(self, later: "Designs") -> "Designs":
        """These and then the later ones, with elements if both have them."""
        if not len(self):
            return later
        names = [field.name for field in fields(Designs)][
            : -1 if self.elements is None or later.elements is None else None
        ]
        return Designs(*(np.concatenate([getattr(self, name), getattr(later, name)]) for name in names))


@dataclass(frozen=True)
class Setup:
    """All that fixes a study's sequence of designs, and so may not change when it is resumed."""

    definition: dict[str, Any]
    variable_names: tuple[str, ...]
    objectives: dict[str, str]
    constraints: dict[str, Limit]
    algorithm: str
    seed: int

    @property
    def goal(self) -> Goal:
        return Goal(self.objectives, self.constraints)

    @property
    def measure_names(self) -> tuple[str, ...]:
        return self.goal.measure_names

    def to_json(self) -> str:
        parts = {field.name: getattr(self, field.name) for field in fields(Setup)}
        return json.dumps(parts | {"constraints": {name: asdict(limit) for name, limit in self.constraints.items()}})

    @staticmethod
    def from_json(text: str) -> "Setup":
        parts = json.loads(text)
        parts["variable_names"] = tuple(parts["variable_names"])
        parts["constraints"] = {name: Limit(**limit) for name, limit in parts["constraints"].items()}
        return Setup(**parts)

    def _comparable(self) -> list[dict[str, Any]]:
        """The setup as plain data to compare. The user's own keys come first, so their differences are named first."""
        plain = json.loads(self.to_json())
        return [
            plain["definition"],
            {"search": {"algorithm": self.algorithm, "seed": self.seed}},
            {"objectives": plain["objectives"], "constraints": plain["constraints"]},
            {"the order of the variables": ", ".join(self.variable_names)},
            {"the order of the measures": ", ".join(self.measure_names)},
        ]


@dataclass(frozen=True)
class StoredStudy(Setup):
    """A study as the database holds it."""

    name: str
    # Of the libraries that it was started with.
    versions: dict[str, str]
    # Calls of the evaluator. A local search makes many and stores few designs.
    evaluations: int
    design_count: int
    feasible_count: int
    # How many of the designs are provisional. They come last, and are in the history only until the study stores more.
    provisional_count: int
    history_count: int
    # Who is running it now, if anyone.
    running: str | None

    def is_provisional(self, number: int) -> bool:
        return number > self.design_count - self.provisional_count

    def refuse_changes(self, wanted: Setup) -> None:
        """Raise InputError, naming the first difference, unless `wanted` is the stored setup."""
        for difference in differences(self._comparable(), wanted._comparable()):
            raise difference.refusal(self.name)
