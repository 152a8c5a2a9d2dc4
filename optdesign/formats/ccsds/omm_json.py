"""Element sets in JSON: a list of objects as CelesTrak and Space-Track serve it, or one object after another."""

import json
import re
from collections.abc import Iterator
from typing import Any

from optdesign.core.limits import MAX_NESTING
from optdesign.errors import InputError
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.keys import parse_heading
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.rows import CUT_OFF_FIX
from optdesign.formats.registry import READERS, Reader
from optdesign.formats.satellites.from_fields import kind_of, orbit_record
from optdesign.formats.satellites.records import Record, broken_record, identify

_LOOKS_LIKE_JSON = re.compile(r'\s*+(?:\{\s*+["}]|\[\s*+[\[{\]])')
_BETWEEN = re.compile(r"[\s,]*")
# Objects come as tuples of pairs, so that a repeated key is seen; numbers stay text, like those in quotes.
_DECODER = json.JSONDecoder(object_pairs_hook=tuple, parse_float=str, parse_int=str, parse_constant=str, strict=False)


def json_records(text: str, file: str, options: ReadOptions) -> Iterator[Record]:
    """Yield a record for each JSON object. One that holds no orbit gives a record that fails to load."""
    position = 0
    for line, depth, item in _items(text, file):
        for fields in _objects(item, file, line, depth):
            position += 1
            if kind := kind_of(fields.values):
                yield orbit_record(kind, fields, options, position)
            else:
                fault = "this JSON holds no orbit. An OMM has the keys EPOCH, MEAN_MOTION, ECCENTRICITY and so on."
                yield broken_record(identify(fields, position), fields.source, fault)


def _items(text: str, file: str) -> Iterator[tuple[int, int, Any]]:
    """The line, depth and value of each member of an outermost list, and of each value outside one."""
    line = 1
    counted = 0
    end = 0
    depth = 0
    while (between := _BETWEEN.match(text, end)) and (start := between.end()) < len(text):
        line, counted = line + text.count("\n", counted, start), start
        if text[start] == "[]"[depth]:
            depth = 1 - depth
            end = start + 1
            continue
        try:
            item, end = _DECODER.raw_decode(text, start)
        except json.JSONDecodeError as error:
            place = f"{file}, line {error.lineno}, column {error.colno}"
            raise InputError(
                f"{place}: this is not valid JSON ({error.msg.removesuffix(' at')}). {CUT_OFF_FIX}"
            ) from None
        except RecursionError:
            raise _too_deep(file, line) from None
        yield line, depth, item
    if depth:
        raise InputError(f"{file}, line {line}: the JSON list is never closed. Check whether the file was cut off.")


def _objects(item: Any, file: str, line: int, depth: int) -> list[Fields]:
    """The item itself, unless it only wraps lists of objects."""
    fields = Fields(file, line)
    wrapped = _gather(item, fields, {}, depth + 1)
    return wrapped if not kind_of(fields.values) and any(kind_of(each.values) for each in wrapped) else [fields]


def _gather(item: Any, fields: Fields, ranks: dict[str, int], depth: int) -> list[Fields]:
    """Puts the keys of an object, and of the objects nested in it, into `fields`; returns those that are in lists."""
    if not isinstance(item, (list, tuple)):
        return []
    if depth > MAX_NESTING:
        raise _too_deep(fields.file, fields.line)
    if isinstance(item, list):
        return [found for member in item for found in _objects(member, fields.file, fields.line, depth)]
    wrapped = []
    for label, value in item:
        if not isinstance(value, str):
            wrapped += _gather(value, fields, ranks, depth + 1)
        elif (heading := parse_heading(label)) and heading.rank <= ranks.get(heading.key, heading.rank):
            if heading.rank == ranks.get(heading.key) and value != fields.values[heading.key]:
                raise InputError(f"{fields.place(heading.key)} is given twice in one object. Keep one.")
            ranks[heading.key], fields.values[heading.key] = heading.rank, value
            fields.units[heading.key] = heading.unit
    return wrapped


def _too_deep(file: str, line: int) -> InputError:
    return InputError(f"{file}, line {line}: the JSON is nested deeper than the limit of {MAX_NESTING} levels.")


READERS.register(
    "json",
    Reader(
        recognise=lambda text, file: _LOOKS_LIKE_JSON.match(text),
        read=lambda text, file, options, match: json_records(text, file, options),
    ),
    rank=10,
)
