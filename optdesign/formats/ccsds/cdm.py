"""The two states of a Conjunction Data Message (CCSDS 508.0-B), in either syntax."""

import warnings
from collections.abc import Iterator

from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.keys import STATE_KEYS
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.rows import CUT_OFF_FIX
from optdesign.formats.parsing.text import quoted
from optdesign.formats.satellites.from_fields import orbit_record
from optdesign.formats.satellites.records import Record

# The keywords of an object that are read, and the keys that they are kept under.
_OBJECT_KEYS = {
    **{key: key for key in ("OBJECT_NAME", "REF_FRAME", *STATE_KEYS)},
    **{"OBJECT_DESIGNATOR": "NORAD_CAT_ID", "INTERNATIONAL_DESIGNATOR": "OBJECT_ID", "ORBIT_CENTER": "CENTER_NAME"},
}
CDM_TAGS = frozenset({*_OBJECT_KEYS, "OBJECT", "TCA"})
_LABELS = {"EPOCH": "TCA", **{key: keyword for keyword, key in _OBJECT_KEYS.items()}}


class Cdm:
    """One message, taken in a line of KVN or an element of XML at a time."""

    def __init__(self, file: str, line: int, options: ReadOptions) -> None:
        self._header = Fields(file, line, {"TIME_SYSTEM": "UTC"}, labels=_LABELS)
        self._options = options
        self._objects: list[Fields] = []
        self._ends_in_a_state = False

    def read_line(self, line: str, number: int) -> None:
        """Take in a line of KVN that is not a comment."""
        key, equals, value = line.partition("=")
        if not equals:
            raise InputError(f"{self._header.file}, line {number}: {quoted(line)} is not KEY = value. {CUT_OFF_FIX}")
        key = key.strip().upper()
        self.read_element(key, value.strip(), number, "")
        self._ends_in_a_state = key in STATE_KEYS and not line.endswith("]")

    def open_element(self, tag: str, line: int) -> None:
        """The key OBJECT begins each object, so no start of an element matters."""

    def read_element(self, tag: str, text: str, line: int, unit: str) -> None:
        """Take in an element of XML that has just ended."""
        if tag == "TCA":
            self._header.add("EPOCH", text, line)
        elif tag == "OBJECT":
            if len(self._objects) == 2:
                raise InputError(f"{self._header.file}, line {line}: a CDM has two objects, and this is a third.")
            self._objects.append(Fields(self._header.file, line, labels=_LABELS))
        elif tag in _OBJECT_KEYS and self._objects:
            self._objects[-1].add(_OBJECT_KEYS[tag], text, line, unit)

    def records(self) -> Iterator[Record]:
        header = self._header
        # A covariance must follow each state, so a message that ends in one may have lost digits.
        if len(self._objects) < 2 or self._ends_in_a_state:
            raise InputError(f"{header.source}: this CDM ends before its second object does. {CUT_OFF_FIX}")
        caution = (
            f"{header.source}: a CDM gives each object one state, at their closest approach ({header.epoch().iso(3)}). "
            "Motion away from then is a model's, and the covariances are not used, so this is no estimate of risk."
        )
        warnings.warn(caution, OptdesignWarning, stacklevel=2)
        self._options.supply_time_system(header)
        for position, fields in enumerate(self._objects, 1):
            fields.text("REF_FRAME")
            fields.add("EPOCH", header.get("EPOCH"), header.lines["EPOCH"])
            yield orbit_record("state", fields, self._options, position)
