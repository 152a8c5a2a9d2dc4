"""The base class of formations, their registry, and helpers that build arrays of relative elements."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from optdesign.core.arrays import Floats
from optdesign.core.registry import Registry
from optdesign.core.space import Range, Space


@dataclass(frozen=True)
class Scale:
    """The largest useful separations of two satellites in a problem, from which a formation sets its default bounds.

    Parameters
    ----------
    dlambda_km : float
        Along-track separation: the difference in mean longitude, times the semi-major axis.
    de_km : float
        Distance between eccentricity vectors, times the semi-major axis.
    di_km : float
        Distance between inclination vectors, times the semi-major axis.
    """

    dlambda_km: float
    de_km: float
    di_km: float


@dataclass(frozen=True)
class NamedStart:
    """A named formation whose optimum is a good starting point for a formation with more freedom."""

    formation: str
    # Starts are tried from the lowest rank up. Changing the order changes seeded histories.
    rank: float
    # Further keys of [problem].
    options: Mapping[str, Any] = field(default_factory=dict)
    # Variables that are fixed by default, and are optimised for this start.
    freed_variables: tuple[str, ...] = ()
    needs_along_track_offsets: bool = False


@dataclass(frozen=True)
class Formation(ABC):
    """A rule from a few design variables to each satellite's relative orbital elements.

    A subclass gives a `name`, `ranges` and `place`; the other methods are optional. If it is a frozen dataclass, its
    further fields become keys of [problem].

    Parameters
    ----------
    satellites : int, default 4
        The number of satellites to place.

    Examples
    --------
    >>> import numpy as np
    >>> import optdesign as od
    >>> class Train(od.Formation):
    ...     name = "train"
    ...
    ...     def ranges(self, scale):
    ...         return {"gap_km": od.Range(0, scale.dlambda_km)}
    ...
    ...     def place(self, values):
    ...         return od.relative_elements(dlambda_km=values["gap_km"][:, None] * np.arange(self.satellites))
    >>> Train(satellites=3).place({"gap_km": np.array([2.0])})[0, :, 1]
    array([0., 2., 4.])
    """

    name: ClassVar[str]
    satellites: int = 4

    @classmethod
    def implied_satellites(cls, options: Mapping[str, Any]) -> int | None:
        """The number of satellites implied by `options`, the keys of [problem], or None if they imply none."""
        return None

    @abstractmethod
    def ranges(self, scale: Scale) -> dict[str, Range]:
        """Name the formation's variables and give their default bounds.

        Parameters
        ----------
        scale : Scale
            The largest useful separations in the problem at hand.

        Returns
        -------
        dict of str to Range
            Bounds by variable name. A study may override them.
        """

    @abstractmethod
    def place(self, values: Mapping[str, Floats]) -> Floats:
        """Compute the relative elements of a batch of designs.

        Parameters
        ----------
        values : mapping of str to ndarray, shape (designs,)
            Every variable, free or fixed, including those of the reference orbit such as ``a_km``.

        Returns
        -------
        ndarray, shape (designs, satellites, 6)
            Relative elements in km, as `relative_elements` builds them.
        """

    def fixed(self) -> dict[str, float]:
        """Variables that keep these values unless a study frees them."""
        return {}

    def groups(self) -> dict[str, list[str]]:
        """Names that set several variables at once, each with the variables that it sets."""
        return {}

    def size_shares(self) -> tuple[float, ...]:
        """The size of each satellite's ring, as a fraction of the outermost."""
        return (1.0,) * self.satellites

    def scaling_variables(self) -> tuple[str, ...]:
        """The variables that, multiplied by one factor, enlarge the formation and keep its shape."""
        return ()

    @classmethod
    def offered_starts(cls, satellites: int) -> list[NamedStart]:
        """The variants of this formation that a search for that many freely placed satellites should start from."""
        return []

    def accepts_start(self, start: NamedStart, space: Space) -> bool:
        """Whether `values_for` can reproduce the designs of `start` with the free variables in `space`."""
        return False

    def values_for(
        self, relative_km: Floats, others: Floats, space: Space, fixed: Mapping[str, float]
    ) -> Floats | None:
        """Invert `place`: find the values that give these relative elements.

        Parameters
        ----------
        relative_km : ndarray, shape (designs, satellites, 6)
            The relative elements wanted.
        others : ndarray, shape (designs, variables)
            Values for the free variables that do not belong to the formation.
        space : Space
            The free variables.
        fixed : mapping of str to float
            The fixed variables.

        Returns
        -------
        ndarray, shape (designs, variables), or None
            The values, not yet clipped to their bounds. None if the formation has no inverse in closed form.
        """
        return None

    def offers_shapes(self) -> bool:
        """Whether the formation implements `draw_random_shapes`, `draw_nearby_shapes` and `values_for`."""
        return False

    def draw_random_shapes(self, random: "np.random.Generator", count: int, space: Space) -> Floats:
        """Relative elements [count, satellite, 6] of random starting points, sized to the bounds in `space`."""
        raise NotImplementedError(f"The formation {self.name} offers no shapes.")

    def draw_nearby_shapes(self, random: "np.random.Generator", count: int, relative_km: Floats) -> Floats:
        """Relative elements [count, satellite, 6] of random perturbations of one design [satellite, 6]."""
        raise NotImplementedError(f"The formation {self.name} offers no shapes.")


FORMATIONS: Registry[type[Formation]] = Registry("optdesign.formations")
_Class = TypeVar("_Class", bound=type[Formation])


def register(rank: float) -> Callable[[_Class], _Class]:
    """A class decorator that adds a built-in formation to `FORMATIONS`, where lower ranks are listed first."""

    def add(formation: _Class) -> _Class:
        FORMATIONS.register(formation.name, formation, rank)
        return formation

    return add


def relative_elements(
    *,
    da_km: ArrayLike = 0.0,
    dlambda_km: ArrayLike = 0.0,
    dex_km: ArrayLike = 0.0,
    dey_km: ArrayLike = 0.0,
    dix_km: ArrayLike = 0.0,
    diy_km: ArrayLike = 0.0,
) -> Floats:
    """Stack relative orbital elements into the array that `Formation.place` returns.

    Each element is a difference from the reference orbit, times its semi-major axis. The arguments broadcast
    together to (designs, satellites), and those left out are 0.

    Parameters
    ----------
    da_km : array_like, optional
        Difference in semi-major axis. Anything but 0 makes a satellite drift along the track.
    dlambda_km : array_like, optional
        Relative mean longitude: the mean along-track offset.
    dex_km, dey_km : array_like, optional
        Relative eccentricity vector, which sets the motion in the orbit's plane.
    dix_km, diy_km : array_like, optional
        Relative inclination vector, which sets the motion across the orbit's plane.

    Returns
    -------
    ndarray, shape (designs, satellites, 6)
        The elements in the order of the parameters.

    Examples
    --------
    >>> relative_elements(dlambda_km=[[0, 5]], dix_km=1)
    array([[[0., 0., 0., 0., 1., 0.],
            [0., 5., 0., 0., 1., 0.]]])
    """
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
    """Unit vectors at these angles from the x axis, as complex numbers."""
    return np.asarray(np.exp(1j * np.radians(angle_deg)))
