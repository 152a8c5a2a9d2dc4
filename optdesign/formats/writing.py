"""What the writers of orbit files share: their input, its check, time stamps, and the loop over an ephemeris."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np

from optdesign.control.burns import Burns, after_burns
from optdesign.core.arrays import Floats
from optdesign.core.registry import Registry
from optdesign.core.safe_writing import OWN_OUTPUT_ONLY, FileKind, Permission
from optdesign.dynamics.elements import Elements, States
from optdesign.dynamics.frames.earth import gcrf_to_frame
from optdesign.dynamics.planet import EARTH, Planet
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError
from optdesign.formats.ephemeris_rows import Ephemeris, Segment
from optdesign.formats.file_set import FileSet
from optdesign.formats.parsing.text import one_line
from optdesign.formats.tools import Tool

# What each writer may replace: the kind of its one file, or from whether XML is chosen to its set of files.
OUTPUTS: Registry[FileKind | Callable[[bool], FileSet]] = Registry("optdesign.formats")
# CCSDS allows 16 digits in a number.
NUMBER = "{: .15e}"
EARTH_FIXED_CAVEAT = (
    "The Earth-fixed axes take UT1 = UTC and no polar motion. That turns all the satellites together, by up to 0.5 km "
    "in low orbit and 2.8 km in geostationary orbit."
)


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
    """Satellites to write. Only the fields that the writer's `content` names need be filled.

    Attributes
    ----------
    names : sequence of str
        The satellites' names.
    epoch : Epoch
        The time of the elements or states, or the time from which an ephemeris counts.
    elements : Elements, optional
        Osculating elements [satellite].
    states : States, optional
        GCRF states [satellite, 3].
    ephemeris : Ephemeris, optional
        Its times count from `epoch`, as those of any burns must.
    planet : Planet
        The central body, for converting states to elements.
    xml : bool
        Whether to write XML, in a format that has a choice of syntax.
    plan : BurnPlan, optional
        The burns, if the design makes any.
    spacecraft : Spacecraft, optional
        Needed where a format gives the mass that each burn uses.
    permission : Permission
        Which existing files may be replaced.
    frame : str
        The frame to write. States are turned to it, and elements must be in it already.
    tool : Tool, optional
        The program that is to read the files.
    """

    names: Sequence[str]
    epoch: Epoch
    elements: Elements | None = None
    states: States | None = None
    ephemeris: Ephemeris | None = None
    planet: Planet = EARTH
    xml: bool = False
    plan: BurnPlan | None = None
    spacecraft: Spacecraft | None = None
    permission: Permission = OWN_OUTPUT_ONLY
    frame: str = "GCRF"
    tool: Tool | None = None

    def states_in_frame(self) -> States:
        """`states`, turned to `frame`."""
        assert self.states is not None
        return gcrf_to_frame(self.frame, self.epoch, np.zeros(len(self.names)), self.states)

    def comments(self, satellite: int) -> list[str]:
        """What a reader of one satellite's file should know of its frame and its burns."""
        comments = [EARTH_FIXED_CAVEAT] if self.frame == "ITRF" else []
        if self.plan is None:
            return comments
        if satellite >= self.plan.designed:
            burns = "A neighbour, taken to be kept where it is by its own operator. This is not that operator's plan."
        else:
            (stamp,) = time_stamps([self.plan.epoch])
            burns = (
                f"Any burns that acquire the formation come before {stamp} UTC, when any keeping starts, and are "
                "not here."
            )
        return [burns, *comments]


class Rows(NamedTuple):
    """Some of one segment's rows: their times as text, and their states [row, 6] in the file's frame."""

    satellite: int
    segment: Segment
    opens: bool
    closes: bool
    labels: list[str]
    vectors: Floats


def write_ephemerides(
    path: Path,
    data: OrbitData,
    files: FileSet,
    opening: Callable[[OrbitData, int, Sequence[Segment]], str],
    label_times: Callable[[Floats], list[str]],
    format_rows: Callable[[OrbitData, Rows], Iterable[str]],
    ending: str,
) -> list[Path]:
    """Write each satellite's ephemeris, and return the paths. The files grow together, a block of time at a time.

    Parameters
    ----------
    path : Path
        A folder, or a file name to which each satellite's name is added.
    data : OrbitData
        With an ephemeris. A segment that begins with a keeping burn holds the state after it.
    files : FileSet
        The format's files.
    opening : callable
        From `data`, a satellite and its segments to the text before its first row.
    label_times : callable
        From times to the text of each.
    format_rows : callable
        From `data` and some rows to their text.
    ending : str
        The text after the last row.
    """
    assert data.ephemeris is not None
    keep = Burns.joined([]) if data.plan is None else data.plan.keep
    burns = [keep[keep.satellites == satellite] for satellite in range(len(data.names))]
    with files.replacing(path, data.names, data.permission) as drafts:
        for satellite, draft in enumerate(drafts):
            with draft.appending() as file:
                file.write(opening(data, satellite, data.ephemeris.segments[satellite]))
        for times_s, states, parts in data.ephemeris.blocks():
            check_finite(path, data.names, states.position_km + states.velocity_km_s)
            labels = label_times(times_s)
            for satellite, (draft, own_parts) in enumerate(zip(drafts, parts, strict=True)):
                with draft.appending() as file:
                    for segment, places in own_parts:
                        opens, closes = segment.start_s >= times_s[0], segment.stop_s <= times_s[-1]
                        own = states[satellite, places]
                        if opens and len(made := burns[satellite][burns[satellite].times_s == segment.start_s]):
                            own.velocity_km_s[0] = after_burns(states[:, places[0]], made).velocity_km_s[satellite]
                        own = gcrf_to_frame(data.frame, data.epoch, times_s[places], own) if len(places) else own
                        vectors = np.hstack([own.position_km, own.velocity_km_s])
                        rows = Rows(satellite, segment, opens, closes, [labels[k] for k in places], vectors)
                        file.writelines(format_rows(data, rows))
        for draft in drafts:
            with draft.appending() as file:
                file.write(ending)
    return [draft.path for draft in drafts]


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


def time_stamper(epoch: Epoch, offsets_s: Floats) -> Callable[[Floats], list[str]]:
    """A function that gives `time_stamps` for any few of `offsets_s`, with the decimals that all of them need."""
    ends = time_stamps(epochs_after(epoch, offsets_s[[0, -1]]))
    decimals = next((count for count in (3, 6) if (offsets_s.round(count) == offsets_s).all()), 9)
    decimals = max(decimals, len(ends[0].partition(".")[2]))
    return lambda some_s: [each.iso(decimals) for each in epochs_after(epoch, some_s)]
