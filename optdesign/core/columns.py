"""Views of a batch's variables by name, which copy nothing until one is read."""

from collections.abc import Iterator, Mapping

import numpy as np

from optdesign.core.arrays import Floats, Integers


class Columns(Mapping[str, Floats]):
    """Every variable's value for each design, whether it is free or fixed."""

    def __init__(self, places: Mapping[str, int], values: Floats, fixed: Mapping[str, float]) -> None:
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
