"""The orbit files of Copernicus and of ESA's Earth Explorers (.EOF): state vectors in XML."""

import re
from collections.abc import Iterator
from xml.sax.xmlreader import AttributesImpl

from optdesign.errors import warn
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.keys import STATE_KEYS
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.rows import whole_number
from optdesign.formats.parsing.text import OtherKindError, quoted
from optdesign.formats.parsing.xml_stream import XmlStream
from optdesign.formats.registry import READERS, SEARCHED_CHARACTERS, Reader
from optdesign.formats.satellites.records import Record
from optdesign.formats.satellites.state_rows import StateRows, ephemeris_records

_XML = re.compile(r"\s*+<")
_ROOT = re.compile(r"<(?:\w{1,30}:)?Earth_(?:Explorer|Observation)_File\b")
_HEADER_KEYS = {"MISSION": "OBJECT_NAME", "REF_FRAME": "REF_FRAME", "FILE_TYPE": "FILE_TYPE"}
_ROW_KEYS = {"UTC": "EPOCH", **dict(zip(("X", "Y", "Z", "VX", "VY", "VZ"), STATE_KEYS, strict=True))}
_LABELS = {key: tag for tag, key in _ROW_KEYS.items()}
_FRAMES = {"EARTH_FIXED": "ITRF", "GEO_MEAN_2000": "EME2000", "MEAN_DATE": "MOD", "TRUE_DATE": "TOD"}


def earth_explorer_records(text: str, file: str, options: ReadOptions) -> Iterator[Record]:
    """Yield the record of the file's one satellite."""
    stream = _OrbitFile(file)
    for _ in stream.parse(text):
        pass
    rows = stream.rows
    if not rows.lines:
        kind = f"an Earth Explorer file of type {quoted(rows.metadata.get('FILE_TYPE'))}, with no state vectors"
        raise OtherKindError(f"{file}: this is {kind}. Give an orbit file, such as AUX_POEORB or AUX_RESORB.")
    if stream.stated_count not in (None, len(rows.lines)):
        warn(f"{rows.metadata.source}: {stream.stated_count} states are announced, and there are {len(rows.lines)}.")
    if stream.degraded:
        line, quality = stream.first_degraded
        warn(f"{file}, line {line}: this state is marked {quoted(quality)}. All {stream.degraded} so marked are used.")
    options.supply_time_system(rows.metadata)
    yield from ephemeris_records([rows], options)


class _OrbitFile(XmlStream):
    def __init__(self, file: str) -> None:
        super().__init__(file, {*_HEADER_KEYS, *_ROW_KEYS, "QUALITY"})
        self.rows = StateRows(Fields(file, 1, {"TIME_SYSTEM": "UTC"}), in_order=True)
        self.stated_count: int | None = None
        self.degraded = 0
        self.first_degraded = (0, "")
        self._row: Fields | None = None

    def opened(self, tag: str, attributes: AttributesImpl) -> None:
        if tag == "OSV":
            self._row = Fields(self.file, self.line, labels=_LABELS)
        elif tag == "LIST_OF_OSVS":
            self.rows.metadata.line = self.line
            if count := attributes.get("count"):
                self.stated_count = whole_number(count, self.place)

    def closed(self, tag: str, text: str, unit: str) -> None:
        row = self._row
        if row is None:
            if tag in _HEADER_KEYS:
                self.rows.metadata.add(_HEADER_KEYS[tag], _FRAMES.get(text, text), self.line)
        elif tag == "UTC":
            row.add("EPOCH", text.removeprefix("UTC="), self.line)
        elif tag in _ROW_KEYS:
            row.add(_ROW_KEYS[tag], text, self.line, unit or ("m/s" if tag[0] == "V" else "m"))
        elif tag == "QUALITY" and text.startswith("DEGRADED"):
            self.first_degraded = self.first_degraded if self.degraded else (self.line, text)
            self.degraded += 1
        elif tag == "OSV":
            self.rows.add(row.line, row.epoch(), [row.number(key) for key in STATE_KEYS])
            self._row = None


# Ranked before the XML of CCSDS, which takes any other document.
READERS.register(
    "earth-explorer",
    Reader(
        recognise=lambda text, file: _XML.match(text) and _ROOT.search(text, 0, SEARCHED_CHARACTERS),
        read=lambda text, file, options, match: earth_explorer_records(text, file, options),
    ),
    rank=19,
)
