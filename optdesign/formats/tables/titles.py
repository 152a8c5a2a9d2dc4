"""What a table's titles, comments and file name say of its frame, time system, units and satellite."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from optdesign.formats.parsing.frame_names import FrameHint, frame_named, is_vague_frame
from optdesign.formats.parsing.keys import parse_heading
from optdesign.formats.parsing.quantities import plain_unit
from optdesign.formats.parsing.text import file_stem, lines_of, one_line

_LONGEST_TITLE = 1000
_MARGIN = ' \t#%/*",;|'
_LOWER_TITLE = re.compile(r'^[ \t"]*+(?:[#%]|Satellite-).*', re.MULTILINE)
# As in "Satellite-Lead:  J2000 Position & Velocity".
_STK_TITLE = re.compile(r"Satellite-(\S[^:]*):(?:\s+(.*?)\s*(?:Position|Classical|Ephemeris|Cartesian|$))?")
_PAIR = re.compile(
    r"(?:^|[,;|\t]|  )\s*(?:COMMENT )?([A-Za-z][\w ]{1,30}?)\s*[:=][\s,;\"]*([^,;|\t\"]+?)(?=$|[,;|\t\"]|  )"
)
_TWO_CELLS = re.compile(r'([A-Za-z][\w ]{1,30}?)"?\s*[,;\t]\s*"?([^,;\t]+)')
# Other labels may mean something else: a "date" is often the day of writing, and a "centre" an agency.
_PLAIN_KEYS = ("OBJECT_NAME", "NORAD_CAT_ID", "REF_FRAME_EPOCH")
_UNITS = re.compile(r"\bunits?\s*[:=,;\t](.*)", re.IGNORECASE)
_UNIT_KINDS = {"km": "km", "m": "km", "km/s": "km/s", "m/s": "km/s", "dm/s": "km/s", "deg": "deg", "rad": "deg"}
_TIME_WORDS = re.compile(
    r"\b(GPS|TAI|TT|TDB)[ -][Tt]ime\b|\b(?i:times?|epochs?)(?: are| is)? (?:in |\()(GPS|TAI|TT|TDB)\b"
)
_OTHER_BODY = re.compile(r"moon|lunar?|sun|sol\b|mercury|venus|mars|jupiter|saturn|.*barycent", re.IGNORECASE)
# A bare "fixed", "mod" or "tod" is an ordinary word.
_FRAME_WORDS = re.compile(
    r"(?<![A-Za-z\d])(?:(?i:earth[ _-]?fixed|fixed(?= (?:pos|frame|coord|axes|system))|(?:true|mean)[ _-]?of[ _-]?date"
    r"|ecef|ecf|itrf[ _-]?\d{0,4}|teme|gcrf|icrf|eme2000|j2000)|TOD|MOD)(?![A-Za-z\d])"
)


class Statement(NamedTuple):
    """A value that a title gives for the rows below it. `key` is a CCSDS key, or the unit that `value` replaces."""

    line: int
    key: str
    value: str


class Titles(NamedTuple):
    """What the lines round a table's rows say.

    Attributes
    ----------
    statements : list of Statement
        In order of line.
    headlines : set of int
        The lines of STK's titles, which may also stand between the rows.
    frame_hint : FrameHint or None
        The one frame that the other titles, or else the file's name, mention.
    of_mean_elements : bool
        Whether a title speaks of mean elements.
    """

    statements: list[Statement]
    headlines: set[int]
    frame_hint: FrameHint | None
    of_mean_elements: bool


def read_titles(text: str, file: str, last_line: int, is_header: bool) -> Titles:
    """Read the lines down to `last_line`, less that one if it is the header, and the comments and titles below it."""
    statements: list[Statement] = []
    headlines = set()
    mentions: dict[str, str] = {}
    of_mean_elements = False
    for number, raw in _title_lines(text, last_line, is_header):
        line = raw.strip(_MARGIN)
        if stk := _STK_TITLE.match(line):
            headlines.add(number)
            statements.append(Statement(number, "OBJECT_NAME", one_line(stk[1])))
            if stk[2] and (stk.end() > stk.end(2) or frame_named(stk[2])):
                statements.append(Statement(number, "REF_FRAME", _frame_in(stk[2])))
        else:
            statements += (Statement(number, key, value) for key, value in _stated(line))
        for frame in _mentioned_frames(line):
            mentions.setdefault(frame, f"line {number}")
        of_mean_elements |= bool(re.search(r"(?i)\bmean (?:\w+ ){0,2}elements|brouwer|kozai", line))
    mentions = mentions or dict.fromkeys(_mentioned_frames(file_stem(file).lower()), "its name")
    hint = FrameHint(*mentions.popitem()) if len(mentions) == 1 else None
    return Titles(statements, headlines, hint, of_mean_elements)


def _title_lines(text: str, last_line: int, is_header: bool) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(islice(lines_of(text), last_line - is_header), 1):
        if len(line) <= _LONGEST_TITLE:
            yield number, line
    number, counted = 1, 0
    for title in _LOWER_TITLE.finditer(text):
        number, counted = number + text.count("\n", counted, title.start()), title.start()
        if number > last_line and len(title[0]) <= _LONGEST_TITLE:
            yield number, title[0]


def _stated(line: str) -> Iterator[tuple[str, str]]:
    """The keys and values in a line such as `frame: ITRF, time system: GPS`."""
    if units := _UNITS.search(line):
        words = map(plain_unit, re.findall(r"[A-Za-z]+(?:/[A-Za-z]+)?", units[1]))
        yield from ((_UNIT_KINDS[word], word) for word in words if word in _UNIT_KINDS)
    if words_of_time := _TIME_WORDS.search(line):
        yield "TIME_SYSTEM", words_of_time[1] or words_of_time[2]
    cells = _TWO_CELLS.fullmatch(line)
    for label, value in [cells.groups()] if cells else _PAIR.findall(line):
        key = heading.key if (heading := parse_heading(label)) else ""
        value = one_line(value)
        if key == "REF_FRAME":
            yield key, _frame_in(value)
        elif key == "TIME_SYSTEM" and value:
            yield key, value.split()[0]
        elif key in _PLAIN_KEYS or label.lower() == "epoch" or (key == "CENTER_NAME" and _OTHER_BODY.match(value)):
            yield key, value


def _frame_in(value: str) -> str:
    """The frame in a value such as `ITRF2014 (Earth-fixed)`, or else the value, which is then refused by name."""
    if frame_named(value) or is_vague_frame(value) or re.search(r"(?i)epoch|eclip|relative", value):
        return value
    frames = set(_mentioned_frames(value))
    return frames.pop() if len(frames) == 1 and not _OTHER_BODY.match(value) else value


def _mentioned_frames(text: str) -> Iterator[str]:
    return (frame for word in _FRAME_WORDS.findall(text) if (frame := frame_named(word)))
