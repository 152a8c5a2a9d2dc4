"""What the writers of orbit files share: their input, its check, and time stamps."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import Elements, States
from optdesign.dynamics.planet import EARTH, Planet
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError
from optdesign.formats.parsing.text import one_line


@dataclass(frozen=True)
class OrbitData:
    """Satellites to write, in GCRF. Only the fields that the writer's `content` names need be filled.

    Attributes
    ----------
    names : sequence of str
        The satellites' names.
    epoch : Epoch
        The time of the elements or states, or the time from which an ephemeris counts.
    elements : Elements, optional
        Osculating elements [satellite].
    states : States, optional
        States [satellite, 3], or [satellite, time, 3] for an ephemeris.
    offsets_s : ndarray, optional
        The rising times [time] of an ephemeris, after `epoch`.
    planet : Planet
        The central body, for converting states to elements.
    xml : bool
        Whether to write XML, in a format that has a choice of syntax.
    """

    names: Sequence[str]
    epoch: Epoch
    elements: Elements | None = None
    states: States | None = None
    offsets_s: Floats | None = None
    planet: Planet = EARTH
    xml: bool = False


def check_finite(path: str | Path, names: Sequence[str], values: Floats) -> None:
    """Raise InputError for the first satellite whose values [satellite, ...] are not all finite."""
    for name, own in zip(names, values, strict=True):
        if not np.isfinite(own).all():
            raise InputError(f"{path}: {one_line(name)} has no orbit to write; it may have decayed. Shorten the span.")


def time_stamps(epochs: Sequence[Epoch]) -> list[str]:
    """ISO time stamps in UTC, all with 3, 6 or 9 decimals: the fewest that lose nothing."""
    stamps = [epoch.iso(9) for epoch in epochs]
    for zeros in ("000000", "000"):
        if all(stamp.endswith(zeros) for stamp in stamps):
            return [stamp.removesuffix(zeros) for stamp in stamps]
    return stamps
