"""Reads XML as a stream, with the line of each element, and without expanding entities."""

from collections.abc import Container, Iterator
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from optdesign.core.limits import MAX_NESTING
from optdesign.errors import InputError
from optdesign.formats.parsing.rows import CUT_OFF_FIX

_BLOCK = 1 << 20
# The parser reads an unfinished tag again with each block, which would take quadratic time.
_LONGEST_TAG_BLOCKS = 8


class XmlStream(ContentHandler):
    """A base for readers of XML, which override `opened` and `closed`.

    Tags come in upper case and without their prefix. Only the text of `wanted_tags` is kept.
    """

    def __init__(self, file: str, wanted_tags: Container[str]) -> None:
        super().__init__()
        self.file = file
        self.wanted_tags = wanted_tags
        self.open_tags: list[str] = []
        self._parser = create_parser()
        self._lines_above = 0
        self._silent_blocks = 0
        self._pieces: list[str] = []
        self._unit = ""

    @property
    def line(self) -> int:
        return int(self._parser.getLineNumber() or 1) + self._lines_above

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    def opened(self, tag: str, attributes: AttributesImpl) -> None:
        """Called at the start of each element."""

    def closed(self, tag: str, text: str, unit: str) -> None:
        """Called at the end of each element, with its text and its attribute `units` or `unit`."""

    def parse(self, text: str) -> Iterator[None]:
        """Parse the document, and yield after each part so that the caller can take what was found in it."""
        self._parser.setContentHandler(self)
        try:
            # Nothing may stand before the declaration, so blank lines there are counted and left out.
            first = text.index("<")
            self._lines_above = text.count("\n", 0, first)
            for start in range(first, len(text), _BLOCK):
                self._silent_blocks += 1
                if self._silent_blocks > _LONGEST_TAG_BLOCKS:
                    raise InputError(f"{self.place}: a tag or comment runs on for megabytes. Check that it is closed.")
                self._parser.feed(text[start : start + _BLOCK])
                yield
            self._parser.close()
        except SAXParseException as error:
            place = f"{self.file}, line {(error.getLineNumber() or 1) + self._lines_above}"
            raise InputError(f"{place}: this is not well-formed XML ({error.getMessage()}). {CUT_OFF_FIX}") from None
        except DefusedXmlException:
            raise InputError(f"{self.place}: XML entities are not expanded. Remove the DOCTYPE.") from None
        yield

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        tag = name.rpartition(":")[2].upper()
        self.open_tags.append(tag)
        self._pieces = []
        self._unit = attrs.get("units") or attrs.get("unit", "")
        self._silent_blocks = 0
        if len(self.open_tags) > MAX_NESTING:
            raise InputError(f"{self.place}: the XML is nested deeper than the limit of {MAX_NESTING} levels.")
        self.opened(tag, attrs)

    def characters(self, content: str) -> None:
        self._silent_blocks = 0
        if self.open_tags[-1] in self.wanted_tags:
            self._pieces.append(content)

    def skippedEntity(self, name: str) -> None:
        raise InputError(f"{self.place}: XML entities are not expanded. Write the text in place of this one.")

    def endElement(self, name: str) -> None:
        self.closed(self.open_tags.pop(), "".join(self._pieces).strip(), self._unit)
        self._pieces = []
