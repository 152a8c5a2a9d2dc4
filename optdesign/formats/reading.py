"""Reads real satellites from orbit files in any registered format."""

import os
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from optdesign.dynamics.planet import EARTH, Planet
from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.parsing.keys import UNITS
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.text import OtherKindError
from optdesign.formats.registry import READERS, readable_formats_hint
from optdesign.formats.satellites.records import Record
from optdesign.formats.satellites.repeats import merge_repeats, with_unique_names
from optdesign.formats.satellites.satellite import Satellite, TwoBodySatellite
from optdesign.formats.satellites.selection import all_records, check_count, selected_records
from optdesign.formats.unpacking import STANDARD_INPUT, sources_in

_MOST_NAMED = 5
_OPENING = re.compile(r"(?:\s*+(?:```|//).*+)++")
_LAST_NUMBER = re.compile(r"(?<![\w.])\d++(\.\d*+(?:[eE][+-]?\d+)?)?$")


def read_satellites(
    paths: Sequence[str | Path],
    select: Sequence[str] = (),
    planet: Planet = EARTH,
    *,
    frame: str | None = None,
    time_system: str | None = None,
    columns: str | Sequence[str] | None = None,
) -> list[Satellite]:
    """Read satellites from orbit files. Each file's format is detected from its content.

    Parameters
    ----------
    paths : sequence of str or Path
        The files to read. Each may also be a folder, an archive, a workbook, or "-" for standard input.
    select : sequence of str, optional
        The satellites to keep, each by name in any letter case, catalogue number or international designator. By
        default all are kept.
    planet : Planet, optional
        The central body for states and osculating elements. SGP4 always uses its own WGS-72 constants.
    frame, time_system : str, optional
        For a file that names none, such as "ITRF" and "GPS". A file's own word always stands.
    columns : str or sequence of str, optional
        The headings of a table that has none, as in "epoch,x_km,y_km,z_km".

    Returns
    -------
    list of Satellite
        In the order of `select`, or else of the files. Their names all differ.

    Raises
    ------
    InputError
        If a file cannot be read or is malformed, or if an entry of `select` matches no satellite or is ambiguous.

    Examples
    --------
    >>> first, second = read_satellites(["catalogue.tle"], select=["ASTRA 1M", "37775"])
    >>> first.states(second.epoch, np.arange(0, 3600, 60.0)).position_km.shape
    (60, 3)
    """
    options = ReadOptions.checked(planet, frame, time_system, columns)
    files = _distinct([Path(path) for path in paths])
    records = (record for path in files for record in _path_records(path, options))
    listed = ", ".join(STANDARD_INPUT if str(path) == "-" else str(path) for path in files)
    chosen = selected_records(records, [str(word) for word in select], listed) if select else all_records(records)
    options.check_all_used(listed)
    satellites = merge_repeats([record.load() for record in chosen])
    check_count(len(satellites), listed)
    _warn_of_mixed_frames(satellites, options)
    return _all_dated(with_unique_names(satellites))


def _distinct(paths: list[Path]) -> list[Path]:
    files: dict[str, Path] = {}
    for path in paths:
        if files.setdefault(os.path.abspath(path), path) is not path:  # noqa: PTH100
            warnings.warn(f"{path} is named twice, and read once.", OptdesignWarning, stacklevel=3)
    return list(files.values())


def _path_records(path: Path, options: ReadOptions) -> Iterator[Record]:
    """The records of a file, or of each orbit file in a folder or archive. The other members get one warning."""
    passed_over: list[tuple[str, OtherKindError]] = []
    found = False
    for source in sources_in(path):
        try:
            if isinstance(source.content, OtherKindError):
                raise source.content
            yield from _text_records(source.content, source.name, options)
            found = True
        except OtherKindError as error:
            if not source.is_member:
                raise
            passed_over.append((source.name, error))
    if not found:
        cause = str(passed_over[0][1]) if passed_over else "It is empty."
        raise InputError(f"{path}: there is no orbit file in it. {cause}")
    if passed_over:
        names = [name.removeprefix(str(path)).lstrip("/\\") for name, _ in passed_over[:_MOST_NAMED]]
        more = f" and {len(passed_over) - len(names)} more" if len(passed_over) > len(names) else ""
        message = f"{path}: passed over, as no orbit file of a kind that is read: {', '.join(names)}{more}."
        warnings.warn(f"{message} Name one by itself to be told why.", OptdesignWarning, stacklevel=2)


def _text_records(text: str, path: str, options: ReadOptions) -> Iterator[Record]:
    found = False
    for record in _records(text, path, options):
        found = True
        yield record
    if not found:
        raise InputError(f"{path}: this file holds no satellite. {readable_formats_hint()}")
    if _stops_inside_a_number(text):
        place = f"{path}, line {text.count(chr(10)) + 1}"
        message = f"{place}: the last number is shorter than the one above it. Check whether the file was cut off."
        warnings.warn(message, OptdesignWarning, stacklevel=2)


def _stops_inside_a_number(text: str) -> bool:
    """Whether the file seems cut off inside its last number, which would still parse.

    The signs are a missing line ending, and far fewer decimals than on the line above.
    """
    above, last = ["", *text[-2000:].rsplit("\n", 2)][-2:]
    key, equals, _ = last.partition("=")
    numbers = _LAST_NUMBER.search(above), _LAST_NUMBER.search(last)
    if numbers[0] is None or numbers[1] is None or (equals and key.strip().upper() not in UNITS):
        return False
    return len(numbers[0][1] or "") - len(numbers[1][1] or "") > 4


def _records(text: str, file: str, options: ReadOptions) -> Iterator[Record]:
    text = _without_wrapping(text)
    if not text or text.isspace():
        raise OtherKindError(f"{file}: this file is empty. {readable_formats_hint()}")
    for reader in READERS.values():
        if (match := reader.recognise(text, file)) is not None:
            return reader.read(text, file, options, match)
    raise OtherKindError(f"{file}: this is not an orbit file of a known kind. {readable_formats_hint()}")


def _without_wrapping(text: str) -> str:
    """Blanks the code fence and leading // comments that come with pasted text. Lines keep their numbers."""
    opening = _OPENING.match(text)
    if opening is None:
        return text
    return "\n" * opening[0].count("\n") + text[opening.end() :].rstrip().removesuffix("```")


def _warn_of_mixed_frames(satellites: list[Satellite], options: ReadOptions) -> None:
    """Motion cannot tell one inertial frame from another, which matters only beside satellites from other frames."""
    files = {satellite.source.rpartition(", line ")[0] for satellite in satellites}
    if (unnamed := sorted(files & options.taken_as_gcrf)) and files - options.taken_as_gcrf:
        message = (
            f"{unnamed[0]} names no frame, and is read as GCRF beside the other files. If it is in TEME or on axes of "
            "date, that misplaces it by tens of km. Give its frame with --frame."
        )
        warnings.warn(message, OptdesignWarning, stacklevel=3)


def _all_dated(satellites: list[Satellite]) -> list[Satellite]:
    """Give each satellite that has no epoch the latest epoch of the others, if any has one."""
    undated = [each for each in satellites if isinstance(each, TwoBodySatellite) and not each.dated]
    epochs = [each.epoch for each in satellites if each not in undated]
    if not undated or not epochs:
        return satellites
    latest = max(epochs)
    more = f" and {len(undated) - 1} more" if len(undated) > 1 else ""
    message = f"{undated[0].source}: no epoch is given for {undated[0].name}{more}."
    warnings.warn(f"{message} The latest of the others is used: {latest.iso()}.", OptdesignWarning, stacklevel=3)
    return [replace(each, epoch=latest) if each in undated else each for each in satellites]
