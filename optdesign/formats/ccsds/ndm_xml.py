"""CCSDS orbit messages in XML (505.0-B), read as a stream."""

import re
from collections.abc import Iterator
from xml.sax.xmlreader import AttributesImpl

from optdesign.errors import InputError
from optdesign.formats.ccsds.cdm import CDM_TAGS, Cdm
from optdesign.formats.ccsds.messages import MESSAGE_KINDS, begin_message
from optdesign.formats.ccsds.ocm import OCM_TAGS, Ocm
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.keys import CCSDS_KEYS, STATE_KEYS
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.xml_stream import XmlStream
from optdesign.formats.registry import READERS, Reader, readable_formats_hint
from optdesign.formats.satellites.from_fields import orbit_record
from optdesign.formats.satellites.records import Record
from optdesign.formats.satellites.state_rows import StateRows, ephemeris_records

_LOOKS_LIKE_XML = re.compile(r"\s*+<[?!\w]")


def xml_records(text: str, file: str, options: ReadOptions) -> Iterator[Record]:
    """Yield a record for each satellite in the messages of an XML document. Entities are refused."""
    handler = _Handler(file, options)
    for _ in handler.parse(text):
        yield from handler.records
        handler.records.clear()
    yield from ephemeris_records(handler.blocks, options)


class _Handler(XmlStream):
    """Collects the blocks of states of OEMs, and the records of the other messages."""

    def __init__(self, file: str, options: ReadOptions) -> None:
        super().__init__(file, CCSDS_KEYS | OCM_TAGS | CDM_TAGS)
        self.options = options
        self.records: list[Record] = []
        self.blocks: list[StateRows] = []
        self.kind = ""
        self.message: Ocm | Cdm | None = None
        self.segment: Fields | None = None
        self.row: Fields | None = None
        self.rows: StateRows | None = None

    def opened(self, tag: str, attributes: AttributesImpl) -> None:
        if self.message:
            self.message.open_element(tag, self.line)
        elif tag in MESSAGE_KINDS:
            self.message = begin_message(tag, self.file, self.line, self.options)
            self.kind = tag
            self.segment = None
            self.rows = None
        elif tag == "SEGMENT" and self.kind:
            self.segment = Fields(self.file, self.line)
            self.rows = None
        elif tag == "STATEVECTOR" and self.kind == "OEM" and self.segment:
            self.row = Fields(self.file, self.line, {"TIME_SYSTEM": self.segment.get("TIME_SYSTEM")})
            self.row.lines["TIME_SYSTEM"] = self.line

    def closed(self, tag: str, text: str, unit: str) -> None:
        if self.message and tag == self.kind:
            self.records += self.message.records()
            self.message, self.kind = None, ""
        elif self.message:
            self.message.read_element(tag, text, self.line, unit)
        elif self.segment is None:
            return
        elif tag in CCSDS_KEYS and self.open_tags[-1] != "COVARIANCEMATRIX":
            (self.row or self.segment).add(tag, text, self.line, unit)
        elif tag == "STATEVECTOR" and self.row:
            row = self.row
            self.row = None
            self._rows_of(self.segment).add(row.line, row.epoch(), [row.number(key) for key in STATE_KEYS])
        elif tag == "SEGMENT":
            if self.kind == "OEM":
                self._rows_of(self.segment).check_complete()
            else:
                self.records.append(orbit_record(self.kind, self.segment, self.options))
            self.segment = None

    def _rows_of(self, segment: Fields) -> StateRows:
        if self.rows is None:
            segment.require_ccsds_metadata()
            self.rows = StateRows(segment, in_order=True)
            self.blocks.append(self.rows)
        return self.rows


def _recognise(text: str, file: str) -> re.Match[str] | None:
    if re.match(r"\s*+<(?:!doctype )?html", text, re.IGNORECASE):
        raise InputError(f"{file}: this is a web page, perhaps an error from a download. {readable_formats_hint()}")
    return _LOOKS_LIKE_XML.match(text)


# Ranked before KVN, since a comment in an XML file may hold KVN lines.
READERS.register(
    "xml",
    Reader(
        recognise=_recognise,
        read=lambda text, file, options, match: xml_records(text, file, options),
    ),
    rank=20,
)
