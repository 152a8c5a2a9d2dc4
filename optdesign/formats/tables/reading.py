"""Tables of element sets, osculating elements, states or positions: CSV files, and STK's and GMAT's reports."""

from collections.abc import Callable, Iterator
from functools import partial

from optdesign.errors import InputError, warn
from optdesign.formats.parsing.fields import Fields
from optdesign.formats.parsing.keys import STATE_KEYS
from optdesign.formats.parsing.options import ReadOptions
from optdesign.formats.parsing.text import file_stem, one_line, quoted
from optdesign.formats.registry import DESCRIPTIONS, READERS, Reader
from optdesign.formats.satellites.from_fields import orbit_record
from optdesign.formats.satellites.gravity import is_rounder_as_fixed
from optdesign.formats.satellites.records import Record, broken_record, identify
from optdesign.formats.satellites.satellite import Satellite
from optdesign.formats.satellites.state_rows import StateRows, ephemeris_records
from optdesign.formats.tables.finding import Layout, recognise_table, table_headers
from optdesign.formats.tables.histories import element_values, history_of
from optdesign.formats.tables.rows import NAMING_KEYS, Table
from optdesign.formats.tables.side_by_side import separate_tables
from optdesign.formats.tables.titles import read_titles

_SHARED_KEYS = (*NAMING_KEYS, "CENTER_NAME", "REF_FRAME", "REF_FRAME_EPOCH")


def table_records(text: str, file: str, options: ReadOptions, layout: Layout) -> Iterator[Record]:
    """Yield a record for each row of a table, or for each satellite if the table follows satellites through time."""
    headers = table_headers(layout, file, options)
    titles = read_titles(text, file, headers[0].line, is_header=bool(layout.headers))
    for own_text, header in separate_tables(text, file, headers):
        table = Table(own_text, file, header, titles, options)
        _check_times_are_read(table)
        if header.kind == "elements" and titles.of_mean_elements:
            warn(f"{file}: a title speaks of mean elements, but they are read as osculating. Export osculating ones.")
        if header.kind == "OMM" or not (header.has_positions_only or _has_a_history(table)):
            yield from _row_records(table, table.rows())
        elif header.kind == "state":
            values_of = partial(_numbers, STATE_KEYS[:3] if header.has_positions_only else STATE_KEYS)
            yield from ephemeris_records(_gathered(table, values_of).values(), options)
        else:
            yield from _element_records(table)


def _has_a_history(table: Table) -> bool:
    """Whether rows under one name, or under none, are at different times."""
    if "EPOCH" not in table.header.columns:
        return False
    first_times: dict[tuple[str, ...], str] = {}
    for fields, _ in table.rows(quiet=True):
        name, time = tuple(one_line(fields.get(key)) for key in NAMING_KEYS), one_line(fields.get("EPOCH"))
        if time[-1:].isalnum() and any(map(str.isdigit, time)) and first_times.setdefault(name, time) != time:
            return True
    return False


def _check_times_are_read(table: Table) -> None:
    """Without its column of times, a history would be taken for as many satellites as it has rows."""
    if (column := table.header.unread_time_column) is None:
        return
    header = table.header
    lead = f"{table.file}, line {header.line}: the column {quoted(header.cells[column])} is not read"
    naming = [header.columns[key] for key in NAMING_KEYS if key in header.columns]
    first_times: dict[str, str] = {}
    for _, cells in header.rows(table.text, table.file):
        if len(cells) >= len(header.cells) and any(map(str.isdigit, cells[column])):
            name = " ".join(cells[each] for each in naming)
            if first_times.setdefault(name, cells[column]) != cells[column]:
                fix = "Give dates and times in a column called epoch; or, if each row is a satellite, give it a name."
                raise InputError(f"{lead}, so the rows have no times. {fix}")
    warn(f"{lead}. If it holds the epochs, call it epoch.")


def _numbers(keys: tuple[str, ...], fields: Fields) -> list[float]:
    return [fields.number(key) for key in keys]


def _gathered(table: Table, values_of: Callable[[Fields], list[float]]) -> dict[tuple[str, ...], StateRows]:
    """The rows of each satellite and frame."""
    blocks: dict[tuple[str, ...], StateRows] = {}
    for fields, fault in table.rows():
        if fault:
            raise InputError(f"{fields.source}: {fault}")
        key = tuple(map(fields.get, _SHARED_KEYS))
        if key not in blocks:
            blocks[key] = StateRows(fields, in_order=False)
        blocks[key].add(fields.line, fields.epoch(), values_of(fields))
    return blocks


def _element_records(table: Table) -> Iterator[Record]:
    """An ephemeris for each history of elements that can be interpolated, and a record for each other row."""
    histories = {key: history_of(rows, table.options.planet) for key, rows in _gathered(table, element_values).items()}
    series = [history.states for history in histories.values() if history.states]
    for states in series:
        _settle_frame(table, states.metadata, is_first=states is series[0])
        states.metadata.values["REF_FRAME"] = states.metadata.get("REF_FRAME") or "GCRF"

    def other_rows() -> Iterator[tuple[Fields, str]]:
        for fields, fault in table.rows(quiet=True):
            history = histories[tuple(map(fields.get, _SHARED_KEYS))]
            if history.is_one_satellite and not any(map(fields.get, NAMING_KEYS)):
                fields.values["OBJECT_NAME"] = file_stem(table.file)
            if history.states is None:
                yield fields, fault

    if any(not any(key[: len(NAMING_KEYS)]) and not each.is_one_satellite for key, each in histories.items()):
        warn(
            f"{table.file}: these rows have no names, and do not follow from one another, so each is read as a "
            "satellite. If they are one satellite's, add a column of names."
        )
    records = list(ephemeris_records(series, table.options))
    if len(series) < len(histories):
        records += _row_records(table, other_rows())
    yield from sorted(records, key=lambda record: int(record.source.rpartition(" ")[2]))


def _row_records(table: Table, rows: Iterator[tuple[Fields, str]]) -> Iterator[Record]:
    kind, options = table.header.kind, table.options
    doubts: list[str] = []
    for position, (fields, fault) in enumerate(rows, 1):
        if fault:
            yield broken_record(identify(fields, position), fields.source, fault)
            continue
        if kind != "OMM":
            _settle_frame(table, fields, is_first=position == 1)
        record = orbit_record(kind, fields, options, position)
        if kind == "state" and not fields.get("REF_FRAME"):
            record = record._replace(load=partial(_load_unframed, record.load, table, doubts))
        yield record


def _settle_frame(table: Table, fields: Fields, is_first: bool) -> None:
    """Give a row that names no frame the user's, or the one that the table hints at, where no motion can tell."""
    table.options.supply_frame(fields)
    hint = table.frame_hint
    if fields.get("REF_FRAME"):
        return
    if hint is None or (hint.frame == "ITRF" and table.header.kind == "elements"):
        table.options.taken_as_gcrf.add(table.file)
    elif hint.changes_axes:
        fields.values["REF_FRAME"] = hint.frame
        if is_first:
            hint.warn(table.file)


def _load_unframed(load: Callable[[], Satellite], table: Table, doubts: list[str]) -> Satellite:
    """Load a lone state that names no frame, and warn once for its table if it looks Earth-fixed."""
    satellite = load()
    if not doubts and is_rounder_as_fixed(satellite, table.options.planet):
        doubts.append(satellite.name)
        warn(
            f"{satellite.source}: no frame is named, so {satellite.name} is read as GCRF. As an Earth-fixed state its "
            "orbit would be far rounder. If that is what it is, give --frame ITRF."
        )
    return satellite


# Ranked last, since any text with a few columns of numbers is taken for a table.
READERS.register("csv", Reader(recognise=recognise_table, read=table_records), rank=1000)
DESCRIPTIONS.register(
    "csv",
    "a CSV file with the header "
    "name,epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg or name,epoch,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s",
    rank=1000,
)
