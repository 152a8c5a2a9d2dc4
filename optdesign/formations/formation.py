"""What a formation is: a rule from a few variables to each satellite's relative elements."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from optdesign.core.arrays import Floats
from optdesign.core.space import Range


@dataclass(frozen=True)
class Scale:
    """How far apart two satellites may usefully be, for the question in hand. Default bounds follow it."""

    dlambda_km: float
    de_km: float
    di_km: float


@dataclass(frozen=True)
class Formation(ABC):
    """Subclass it with a `name`, `ranges` and `place`. Further dataclass fields become keys of [problem]."""

    name: ClassVar[str]
    satellites: int = 4

    @classmethod
    def implied_satellites(cls, options: Mapping[str, Any]) -> int | None:
        """The count that these keys of [problem] call for, when a study gives none."""
        return None

    @abstractmethod
    def ranges(self, scale: Scale) -> dict[str, Range]:
        """Each variable's default bounds."""

    @abstractmethod
    def place(self, values: Mapping[str, Floats]) -> Floats:
        """Relative elements [design, satellite, 6] from values [design], among which are those of the orbit."""

    def fixed(self) -> dict[str, float]:
        """Variables that keep these values unless a study frees them."""
        return {}

    def groups(self) -> dict[str, list[str]]:
        """Names that set several variables at once."""
        return {}

    def size_shares(self) -> tuple[float, ...]:
        """Each satellite's ring, as a share of the outermost."""
        return (1.0,) * self.satellites


def relative_elements(
    *,
    da_km: ArrayLike = 0.0,
    dlambda_km: ArrayLike = 0.0,
    dex_km: ArrayLike = 0.0,
    dey_km: ArrayLike = 0.0,
    dix_km: ArrayLike = 0.0,
    diy_km: ArrayLike = 0.0,
) -> Floats:
    """One array [design, satellite, 6] from parts that broadcast to [design, satellite]."""
    parts = da_km, dlambda_km, dex_km, dey_km, dix_km, diy_km
    relative_km = np.empty((*np.broadcast(*parts).shape, 6))
    for column, part in enumerate(parts):
        relative_km[..., column] = part
    return relative_km


def from_vectors(dlambda_km: ArrayLike, de_km: ArrayLike, di_km: ArrayLike) -> Floats:
    """Relative elements from e and i vectors written as complex numbers, x + iy."""
    de, di = np.asarray(de_km), np.asarray(di_km)
    return relative_elements(dlambda_km=dlambda_km, dex_km=de.real, dey_km=de.imag, dix_km=di.real, diy_km=di.imag)


def heading(angle_deg: ArrayLike) -> np.typing.NDArray[np.complex128]:
    """Unit vectors as complex numbers."""
    return np.asarray(np.exp(1j * np.radians(angle_deg)))
