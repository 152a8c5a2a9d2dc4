"""What the user says of files that do not say it themselves."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from optdesign.dynamics.planet import EARTH, Planet
from optdesign.dynamics.time import TIME_SYSTEMS
from optdesign.errors import InputError
from optdesign.formats.parsing.dates import named_system
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.frame_names import FRAME_FIX, frame_named, is_vague_frame
from optdesign.formats.parsing.text import quoted


@dataclass(frozen=True)
class ReadOptions:
    """The options of one reading of any number of files.

    Attributes
    ----------
    planet : Planet
        The central body, for states and osculating elements.
    frame, time_system : str, optional
        For a file that names none. A file's own word always stands.
    columns : tuple of str, optional
        The headings of a table that has none.
    used : set of str
        The flags that have applied to a file so far, or that a file has agreed with.
    taken_as_gcrf : set of str
        The files so far that name no frame, and were taken to be in GCRF.
    """

    planet: Planet = EARTH
    frame: str | None = None
    time_system: str | None = None
    columns: tuple[str, ...] | None = None
    used: set[str] = field(default_factory=set)
    taken_as_gcrf: set[str] = field(default_factory=set)

    @classmethod
    def checked(
        cls, planet: Planet, frame: str | None, time_system: str | None, columns: str | Sequence[str] | None
    ) -> "ReadOptions":
        """Make options from a user's spellings. Raises InputError for an unknown frame or time system."""
        if frame is not None and frame_named(frame) is None:
            raise InputError(f"--frame {quoted(frame)} is not supported. {FRAME_FIX}")
        system = None if time_system is None else time_system.strip().upper()
        if system is not None and system not in TIME_SYSTEMS:
            raise InputError(f"--time-system {quoted(system)} is not supported. Give one of {', '.join(TIME_SYSTEMS)}.")
        if isinstance(columns, str):
            columns = columns.split(",") if "," in columns else columns.split()
        headings = None if columns is None else tuple(str(heading).strip() for heading in columns)
        return cls(planet, frame and frame_named(frame), system, headings)

    def supply_frame(self, fields: Fields) -> None:
        """Give `fields` the user's frame, unless it names one."""
        if self.frame is None:
            return
        if is_vague_frame(fields.get("REF_FRAME")):
            fields.values["REF_FRAME"] = self.frame
        if frame_named(fields.get("REF_FRAME")) == self.frame:
            self.used.add("--frame")

    def supply_time_system(self, fields: Fields) -> None:
        """Give `fields` the user's time system, unless it names one."""
        if self.time_system is None:
            return
        if not fields.get("TIME_SYSTEM"):
            fields.values["TIME_SYSTEM"] = self.time_system
        if (named_system(fields.get("EPOCH")) or fields.epoch_system()) == self.time_system:
            self.used.add("--time-system")

    def check_all_used(self, files: str) -> None:
        """Raise InputError for an option that applied to no file."""
        given = {
            "--columns": (self.columns, "a table without a header"),
            "--frame": (self.frame, "a file that names no frame"),
            "--time-system": (self.time_system, "a file that names no time system"),
        }
        for flag, (value, subject) in given.items():
            if value is not None and flag not in self.used:
                raise InputError(f"{flag} is for {subject}, and there is none in {files}. Leave it out.")
