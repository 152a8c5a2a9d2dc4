"""Writes STK's ephemeris files (.e): seconds from an epoch in UTC, metres and m/s."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from optdesign.core.arrays import Floats
from optdesign.formats.ephemeris_rows import Segment
from optdesign.formats.file_set import FileSet
from optdesign.formats.parsing.dates import SHORT_MONTHS
from optdesign.formats.parsing.text import one_line
from optdesign.formats.registry import WRITERS, Writer
from optdesign.formats.tools import STK_FRAMES
from optdesign.formats.writing import NUMBER, OUTPUTS, OrbitData, Rows, time_stamps, write_ephemerides

_ROW = " ".join(["{}", *[NUMBER] * 6]) + "\n"
_OWN_START = re.compile(r"stk\.v\.[\d.]+\s+# WrittenBy optdesign\s+# Satellite: ([^\r\n]*)")
_FILES = FileSet("an STK ephemeris", ".e", lambda head: found[1] if (found := _OWN_START.match(head)) else None)


def _export(path: Path, data: OrbitData) -> list[Path]:
    return write_ephemerides(path, data, _FILES, _opening, _seconds, _rows, "\nEND Ephemeris\n")


def _opening(data: OrbitData, satellite: int, segments: Sequence[Segment]) -> str:
    (stamp,) = time_stamps([data.epoch])
    date, clock = stamp.split("T")
    year, month, day = date.split("-")
    # No DistanceUnit is given: metres are the default, and Orekit before 13.1.5 cannot read that keyword.
    comments = [
        f"Satellite: {one_line(data.names[satellite]) or 'UNKNOWN'}",
        "Metres and m/s.",
        *data.comments(satellite),
    ]
    lines = [
        "stk.v.11.0",
        "# WrittenBy optdesign",
        *(f"# {comment}" for comment in comments),
        "BEGIN Ephemeris",
        f"NumberOfEphemerisPoints {sum(each.rows for each in segments)}",
        f"ScenarioEpoch {day} {SHORT_MONTHS[int(month) - 1]} {year} {clock}",
        "InterpolationMethod Lagrange",
        f"InterpolationSamplesM1 {min(each.degree for each in segments)}",
        "CentralBody Earth",
        f"CoordinateSystem {STK_FRAMES[data.frame]}",
    ]
    if len(segments) > 1:
        # GMAT takes the first boundary for the start of the file.
        starts = (repr(float(each.start_s)) for each in segments)
        lines += ["BEGIN SegmentBoundaryTimes", *starts, "END SegmentBoundaryTimes"]
    return "\n".join([*lines, "EphemerisTimePosVel", ""])


def _seconds(offsets_s: Floats) -> list[str]:
    return list(map(repr, offsets_s.tolist()))


def _rows(data: OrbitData, rows: Rows) -> Iterator[str]:
    if rows.opens:
        yield "\n"
    for label, vector in zip(rows.labels, (1e3 * rows.vectors).tolist(), strict=True):
        yield _ROW.format(label, *vector)


_OPTIONS = ("design", "epoch", "frame", "orbits", "days", "step_s")
WRITERS.register("stk", Writer(_OPTIONS, "ephemeris", _export), rank=35)
OUTPUTS.register("stk", lambda xml: _FILES, rank=35)
