"""Splits a table that holds several satellites side by side, as GMAT's reports do, into a table for each."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import replace

from optdesign.errors import InputError
from optdesign.formats.parsing.rows import CUT_OFF_FIX
from optdesign.formats.parsing.text import one_line
from optdesign.formats.tables.header import Header


def separate_tables(text: str, file: str, headers: Sequence[Header]) -> Iterator[tuple[str, Header]]:
    """The text and header of each satellite's own columns, from one pass over the rows. Lines keep their numbers."""
    if len(headers) == 1:
        yield text, headers[0]
        return
    width = len(headers[0].cells)
    places = [[place for place in (*each.columns.values(), each.clock_column) if place is not None] for each in headers]
    parts = [io.StringIO() for _ in headers]
    written = 1
    for line, cells in headers[0].rows(text, file):
        if cells[0].lstrip().startswith(("#", "%")):
            continue
        if len(cells) < width or "".join(cells[width:]).strip():
            raise InputError(
                f"{file}, line {line}: this row has {len(cells)} cells under {width} headings. {CUT_OFF_FIX}"
            )
        for part, own in zip(parts, places, strict=True):
            part.write("\n" * (line - written) + "\t".join(one_line(cells[place]) for place in own))
        written = line
    for header, part, own in zip(headers, parts, places, strict=True):
        narrow = replace(
            header,
            delimiter="\t",
            cells=[header.cells[place] for place in own],
            columns={key: own.index(place) for key, place in header.columns.items()},
            clock_column=None if header.clock_column is None else own.index(header.clock_column),
        )
        yield part.getvalue() + "\n", narrow
        part.close()
