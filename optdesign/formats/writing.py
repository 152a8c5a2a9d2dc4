"""What the writers of orbit files share: their input, its check, and time stamps."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np

from optdesign.control.burns import Burns
from optdesign.core.arrays import Floats, Integers
from optdesign.core.safe_writing import OWN_OUTPUT_ONLY, Permission
from optdesign.dynamics.elements import Elements, States
from optdesign.dynamics.planet import EARTH, Planet
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError
from optdesign.formats.parsing.text import one_line


@dataclass(frozen=True)
class BurnPlan:
    """The burns of a controlled design.

    Attributes
    ----------
    epoch : Epoch
        The start of keeping, from which the burns' times count.
    designed : int
        How many of the satellites are the study's own. The rest are neighbours.
    keep : Burns
        With those that the neighbours' operators are taken to make.
    acquire : Burns
        These come before `epoch`.
    """

    epoch: Epoch
    designed: int
    keep: Burns
    acquire: Burns

    @property
    def own(self) -> Burns:
        """All the designed satellites' burns, in order of time."""
        return Burns.joined([self.acquire, self.keep[self.keep.satellites < self.designed]])


@dataclass(frozen=True)
class Spacecraft:
    """What turns a burn into a loss of mass.

    Attributes
    ----------
    mass_kg : float
        Before the first burn.
    isp_s : float
        The thrusters' specific impulse.
    caveat : str
        What a file must say of these two values, if anything.
    """

    mass_kg: float
    isp_s: float
    caveat: str = ""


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
    plan : BurnPlan, optional
        The burns, if the design makes any.
    segments : sequence of sequence of ndarray, optional
        For each satellite, the places in `offsets_s` of each segment of its ephemeris. By default one holds them all.
    spacecraft : Spacecraft, optional
        Needed where a format gives the mass that each burn uses.
    permission : Permission
        Which existing files may be replaced.
    """

    names: Sequence[str]
    epoch: Epoch
    elements: Elements | None = None
    states: States | None = None
    offsets_s: Floats | None = None
    planet: Planet = EARTH
    xml: bool = False
    plan: BurnPlan | None = None
    segments: Sequence[Sequence[Integers]] | None = None
    spacecraft: Spacecraft | None = None
    permission: Permission = OWN_OUTPUT_ONLY


def check_finite(path: str | Path, names: Sequence[str], values: Floats) -> None:
    """Raise InputError for the first satellite whose values [satellite, ...] are not all finite."""
    for name, own in zip(names, values, strict=True):
        if not np.isfinite(own).all():
            raise InputError(f"{path}: {one_line(name)} has no orbit to write; it may have decayed. Shorten the span.")


def epochs_after(epoch: Epoch, offsets_s: Floats) -> list[Epoch]:
    """The instants at `offsets_s`, each read as its shortest decimal, since months on a float misses nanoseconds."""
    return [Epoch(epoch.tai_ns + round(Decimal(repr(offset_s)) * 10**9)) for offset_s in offsets_s.tolist()]


def time_stamps(epochs: Sequence[Epoch]) -> list[str]:
    """ISO time stamps in UTC, all with 3, 6 or 9 decimals: the fewest that lose nothing."""
    stamps = [epoch.iso(9) for epoch in epochs]
    for zeros in ("000000", "000"):
        if all(stamp.endswith(zeros) for stamp in stamps):
            return [stamp.removesuffix(zeros) for stamp in stamps]
    return stamps
