"""The orbit files that a study names; and a formation that exists already, as mean relative elements."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.validation import Table
from optdesign.dynamics.elements import Elements, States, signed_angle_rad, states_to_elements
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.relative import DLAMBDA, states_to_relative
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError, relayed_warnings

if TYPE_CHECKING:
    from optdesign.formats.satellites.satellite import Satellite

# Orbits that differ by less than this fraction of the semi-major axis are taken to be about the same reference.
_NEAR = 0.02
_OPTIONS = ("frame", "time_system", "columns")
# A flag of assess in a reader's message, with any value that follows it.
_FLAG = re.compile(r"""(?<!\S)--(frame|time-system|columns)\b(?: ('[^']*'|[A-Z]\w+|\w+(?:,\w*)+))?""")


@dataclass(frozen=True)
class FileKey:
    """A key that names orbit files. KEY_frame, KEY_time_system and KEY_columns say what the files do not."""

    table_name: str
    key: str
    table: Table

    @property
    def option_keys(self) -> list[str]:
        return [f"{self.key}_{option}" for option in _OPTIONS]

    def read(self, paths: Sequence[Path], select: Sequence[str], planet: Planet) -> list["Satellite"]:
        """Read the files. Messages name the study's keys in place of the flags of assess."""
        from optdesign.formats.reading import read_satellites

        place = f"[{self.table_name}] {self.key}"
        if Path("-") in paths:
            raise InputError(f'{place} = "-": a study is read again when it resumes, so give it a file\'s name.')
        options = {option: getattr(self.table, f"{self.key}_{option}") for option in _OPTIONS}
        try:
            with relayed_warnings(self._with_keys):
                return read_satellites(paths, select, planet, **options)
        except InputError as error:
            message = self._with_keys(str(error))
            raise InputError(message if message.startswith(place) else f"{place}: {message}") from None

    def refuse_options(self) -> None:
        """Raise InputError if an option is given, for a table that names no file."""
        for key in (key for key in self.option_keys if getattr(self.table, key) is not None):
            raise InputError(f"[{self.table_name}] {key}: this is for an orbit file in {self.key}, and there is none.")

    def _with_keys(self, message: str) -> str:
        def as_key(flag: re.Match[str]) -> str:
            value = ' = "{}"'.format(flag[2].strip("'")) if flag[2] else ""
            return f"[{self.table_name}] {self.key}_{flag[1].replace('-', '_')}{value}"

        return _FLAG.sub(as_key, message)


def read_formation_file(path: Path, planet: Planet, key: FileKey | None = None) -> tuple[list[str], Epoch, States]:
    """The names of an orbit file's satellites, their latest epoch, and their GCRF states [1, satellite] then."""
    from optdesign.formats.reading import read_satellites

    def without_flags(message: str) -> str:
        fix = " Only assess has that flag, so here write it in the file itself."
        return message + fix if _FLAG.search(message) else message

    if key is not None:
        satellites = key.read([path], (), planet)
    else:
        try:
            with relayed_warnings(without_flags):
                satellites = read_satellites([path], (), planet)
        except InputError as error:
            raise InputError(without_flags(str(error))) from None
    epoch = max(each.epoch for each in satellites)
    states = [each.states(epoch, np.zeros(1)) for each in satellites]
    vectors = (np.stack([getattr(s, name) for s in states], axis=1) for name in ("position_km", "velocity_km_s"))
    return [each.name for each in satellites], epoch, States(*vectors)


def formation_km(mean: States, reference: Elements, planet: Planet) -> tuple[Floats, bool]:
    """The relative elements of mean states [design, satellite], and whether they are about `reference` [design].

    If the reference's orbit is far from theirs, they are about their first satellite instead.
    """
    relative_km = states_to_relative(reference, mean, planet)
    is_far = bool(np.abs(np.delete(relative_km, DLAMBDA, axis=2)).max() > _NEAR * reference.a_km.max())
    if is_far:
        reference = states_to_elements(mean[:, 0], planet)
        relative_km = states_to_relative(reference, mean, planet)
    a_km = reference.a_km[:, None]
    first_km = relative_km[:, :1, DLAMBDA]
    relative_km[..., DLAMBDA] = first_km + a_km * signed_angle_rad((relative_km[..., DLAMBDA] - first_km) / a_km)
    return relative_km, not is_far
