"""What the store takes and gives back."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields
from typing import Any

from optdesign.core.arrays import Booleans, Floats, Integers
from optdesign.core.goal import Goal, Limit
from optdesign.errors import InputError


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
        """In the order in which differences are best explained: the user's own keys first."""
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
    # Who is running it now, if anyone.
    running: str | None

    def refuse_changes(self, wanted: Setup) -> None:
        for key, stored, given in _differences(self._comparable(), wanted._comparable(), None):
            raise InputError(
                f"The study {self.name} cannot be resumed: {key} is {_show(stored)} in the database and {_show(given)} "
                "now. Change it back, give this study another name, or delete the stored one."
            )


def _differences(stored: Any, given: Any, key: str | None) -> Iterator[tuple[str | None, Any, Any]]:
    if isinstance(stored, dict) and isinstance(given, dict):
        for name in stored | given:
            inner = f"{key}.{name}" if key else name
            yield from _differences(stored.get(name), given.get(name), inner)
    elif isinstance(stored, list) and isinstance(given, list) and len(stored) == len(given):
        for index, pair in enumerate(zip(stored, given, strict=True)):
            yield from _differences(*pair, key and f"{key}[{index}]")
    elif stored != given and _show(stored) != _show(given):  # The second test lets NaN equal itself.
        yield key, stored, given


def _show(value: Any) -> str:
    return "not set" if value is None else json.dumps(value, ensure_ascii=False)
