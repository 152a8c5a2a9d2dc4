"""The kinds of CCSDS message, and which of them are read."""

from optdesign.formats.ccsds.cdm import Cdm
from optdesign.formats.ccsds.ocm import Ocm
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.text import OtherKindError

_READ = ("OPM", "OMM", "OEM", "OCM", "CDM")
_OTHERS = {
    **dict.fromkeys(("APM", "AEM", "ACM"), "a message of attitude"),
    **{"TDM": "a message of tracking data", "RDM": "a message of re-entry", "PRM": "a pointing request"},
}
MESSAGE_KINDS = frozenset({*_READ, *_OTHERS})


def begin_message(kind: str, file: str, line: int, options: ReadOptions) -> Ocm | Cdm | None:
    """The reader of an OCM or a CDM, or None for the messages that the parsers of KVN and XML read themselves.

    Raises OtherKindError for a kind that is not read.
    """
    if kind not in _READ:
        named = f"{kind}, {_OTHERS[kind]}" if kind in _OTHERS else kind
        fix = "Give the orbit in an OPM, OMM, OEM or OCM."
        raise OtherKindError(f"{file}, line {line}: this is a CCSDS {named}, which is not read. {fix}")
    if kind == "OCM":
        return Ocm(file, line, options)
    return Cdm(file, line, options) if kind == "CDM" else None
