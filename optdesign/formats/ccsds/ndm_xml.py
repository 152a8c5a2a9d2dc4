"""CCSDS orbit messages in XML (505.0-B), read as a stream."""

import re
from collections.abc import Iterator
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl, Locator

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from optdesign.core.limits import MAX_NESTING
from optdesign.errors import InputError
from optdesign.formats.ccsds.kvn import check_message_kind
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.keys import CCSDS_KEYS, STATE_KEYS
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.registry import READERS, Reader, readable_formats_hint
from optdesign.formats.satellites.from_fields import orbit_record
from optdesign.formats.satellites.records import Record
from optdesign.formats.satellites.state_rows import StateRows, ephemeris_records

_LOOKS_LIKE_XML = re.compile(r"\s*+<[?!\w]")
_MESSAGES = ("OPM", "OMM", "OEM", "OCM", "CDM", "AEM", "APM", "ACM", "TDM", "RDM")
_BLOCK = 1 << 20
# The parser reads an unfinished tag again with each block, which would take quadratic time.
_LONGEST_TAG_BLOCKS = 8


def xml_records(text: str, file: str, options: ReadOptions) -> Iterator[Record]:
    """Yield a record for each satellite in the OPMs, OMMs and OEMs of an XML document. Entities are refused."""
    parser = create_parser()
    handler = _Handler(file, options, parser)
    parser.setContentHandler(handler)
    try:
        # Nothing may stand before the declaration, so blank lines there are counted and left out.
        first = text.index("<")
        handler.lines_above = text.count("\n", 0, first)
        for start in range(first, len(text), _BLOCK):
            handler.silent_blocks += 1
            if handler.silent_blocks > _LONGEST_TAG_BLOCKS:
                raise InputError(f"{handler.place}: a tag or comment runs on for megabytes. Check that it is closed.")
            parser.feed(text[start : start + _BLOCK])
            yield from handler.records
            handler.records.clear()
        parser.close()
    except SAXParseException as error:
        place = f"{file}, line {(error.getLineNumber() or 1) + handler.lines_above}"
        fix = "Correct it, or check whether the file was cut off."
        raise InputError(f"{place}: this is not well-formed XML ({error.getMessage()}). {fix}") from None
    except DefusedXmlException:
        raise InputError(f"{handler.place}: XML entities are not expanded. Remove the DOCTYPE.") from None
    yield from handler.records
    yield from ephemeris_records(handler.blocks, options)


class _Handler(ContentHandler):
    """A SAX handler that collects the records of OPMs and OMMs, and the blocks of states of OEMs."""

    def __init__(self, file: str, options: ReadOptions, locator: Locator) -> None:
        super().__init__()
        self.file = file
        self.options = options
        self.locator = locator
        self.records: list[Record] = []
        self.blocks: list[StateRows] = []
        self.lines_above = self.silent_blocks = 0
        self.open_tags: list[str] = []
        self.kind = self.unit = ""
        self.pieces: list[str] = []
        self.segment: Fields | None = None
        self.row: Fields | None = None
        self.rows: StateRows | None = None

    @property
    def line(self) -> int:
        return (self.locator.getLineNumber() or 1) + self.lines_above

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        tag = name.rpartition(":")[2].upper()
        self.open_tags.append(tag)
        self.pieces = []
        self.unit = attrs.get("units", "")
        self.silent_blocks = 0
        if len(self.open_tags) > MAX_NESTING:
            raise InputError(f"{self.place}: the XML is nested deeper than the limit of {MAX_NESTING} levels.")
        if tag in _MESSAGES:
            check_message_kind(tag, self.place)
            self.kind = tag
            self.segment = None
            self.rows = None
        elif tag == "SEGMENT" and self.kind:
            self.segment = Fields(self.file, self.line)
            self.rows = None
        elif tag == "STATEVECTOR" and self.kind == "OEM" and self.segment:
            self.row = Fields(self.file, self.line, {"TIME_SYSTEM": self.segment.get("TIME_SYSTEM")})
            self.row.lines["TIME_SYSTEM"] = self.line

    def characters(self, content: str) -> None:
        self.silent_blocks = 0
        if self.open_tags[-1] in CCSDS_KEYS:
            self.pieces.append(content)

    def skippedEntity(self, name: str) -> None:
        raise InputError(f"{self.place}: XML entities are not expanded. Write the text in place of this one.")

    def endElement(self, name: str) -> None:
        tag = self.open_tags.pop()
        if self.segment is None:
            return
        if tag in CCSDS_KEYS and self.open_tags[-1] != "COVARIANCEMATRIX":
            (self.row or self.segment).add(tag, "".join(self.pieces).strip(), self.line, self.unit)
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
