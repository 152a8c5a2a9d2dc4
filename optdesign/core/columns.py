"""Views of a batch's variables by name, which copy nothing until one is read."""

from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np

from optdesign.core.arrays import Floats, Integers

# For a tuple of names: which of them are free, their columns among the values, and a row that holds the fixed ones.
Layouts: TypeAlias = dict[tuple[str, ...], tuple[Integers, Integers, Floats]]


class Columns(Mapping[str, Floats]):
    """Every variable's value for each design, whether it is free or fixed.

    Batches with the same `places` and `fixed` may share `layouts`, in which `stacked` remembers its look-ups.
    """

    def __init__(
        self, places: Mapping[str, int], values: Floats, fixed: Mapping[str, float], layouts: Layouts | None = None
    ) -> None:
        self._layouts = {} if layouts is None else layouts
        self._places = places
        self._values = values
        self._fixed = fixed

    def __getitem__(self, name: str) -> Floats:
        if name in self._places:
            return self._values[:, self._places[name]]
        column = np.empty(len(self._values))
        column.fill(self._fixed[name])
        return column

    def __iter__(self) -> Iterator[str]:
        return iter([*self._places, *self._fixed])

    def __len__(self) -> int:
        return len(self._places) + len(self._fixed)

    def stacked(self, names: tuple[str, ...]) -> Floats:
        """These variables as one array [design, name]."""
        if (layout := self._layouts.get(names)) is None:
            free = np.flatnonzero([name in self._places for name in names])
            columns = np.array([self._places[names[k]] for k in free], dtype=np.int64)
            row = np.array([0.0 if name in self._places else self._fixed[name] for name in names])
            layout = self._layouts[names] = free, columns, row
        free, columns, row = layout
        table = np.tile(row, (len(self._values), 1))
        table[:, free] = self._values[:, columns]
        return table


def stacked(variables: Mapping[str, Floats], names: tuple[str, ...]) -> Floats:
    """Variables as one array [design, name]. From `Columns`, thousands take microseconds."""
    if isinstance(variables, Columns):
        return variables.stacked(names)
    return np.array([variables[name] for name in names]).T


class Rows(Mapping[str, Floats]):
    """Chosen rows of each variable, selected only when that variable is read."""

    def __init__(self, variables: Mapping[str, Floats], rows: Integers | slice) -> None:
        self._variables = variables
        self._rows = rows

    def __getitem__(self, name: str) -> Floats:
        return self._variables[name][self._rows]

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)
