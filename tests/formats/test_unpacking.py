"""Orbit files in archives, workbooks, folders and standard input."""

import bz2
import gzip
import io
import lzma
import random
import tarfile
import tracemalloc
import zipfile
from datetime import datetime, time

import openpyxl
import pytest

from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats import unpacking
from optdesign.formats.reading import read_satellites
from tests.formats.samples import ELEMENTS_CSV, NAMED_TLE, NEW_YEAR, opm, read, saved, summary

TLE_BYTES = NAMED_TLE.encode()
HEADER = ELEMENTS_CSV.splitlines()[0].split(",")
WHEN = datetime(2026, 3, 14, 10, 20, 30)
ROWS = [["Alpha", WHEN, 7000.125, 0.001, 97.404, 10.5, 20.25, 30.125], ["Béta", WHEN, 26000, 0.03, 56, 110, 0, 250]]


def zipped(members, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred(name, content):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w:gz") as archive:
        member = tarfile.TarInfo(name)
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return data.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


PACKED = {
    "gzip": gzip.compress(TLE_BYTES),
    "two gzip streams": gzip.compress(TLE_BYTES[:100]) + gzip.compress(TLE_BYTES[100:]),
    "UTF-16 in gzip": gzip.compress(NAMED_TLE.encode("utf-16")),
    "bzip2": bz2.compress(TLE_BYTES),
    "xz": lzma.compress(TLE_BYTES),
    "zip from a Mac": zipped(
        {"sets/": "", "sets/a.tle": TLE_BYTES, "__MACOSX/sets/._a.tle": b"\0\5", ".DS_Store": b"\0"}
    ),
    "gzip in zip": zipped({"a.tle.gz": gzip.compress(TLE_BYTES)}),
    "tar": tarred("./sets/a.tle", TLE_BYTES),
    "pasted into a sheet": workbook(sets=[[line] for line in NAMED_TLE.splitlines()]),
}


@pytest.mark.parametrize("form", PACKED)
def test_a_packed_file_gives_what_the_plain_one_does(tmp_path, monkeypatch, form):
    expected = summary(read(tmp_path, NAMED_TLE))
    assert summary(read(tmp_path, PACKED[form])) == expected
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(PACKED[form])))
    assert summary(read_satellites(["-"])) == expected


@pytest.mark.parametrize("form", PACKED)
def test_a_damaged_archive_is_refused_or_gives_the_same(tmp_path, form):
    expected = summary(read(tmp_path, NAMED_TLE))
    with pytest.raises(InputError, match=r"file1\.txt.*cut off|Save it again"):
        read(tmp_path, PACKED[form][:-30])
    generator = random.Random(1)
    for _ in range(25):
        data = bytearray(PACKED[form])
        data[generator.randrange(len(data))] ^= 1 << generator.randrange(8)
        try:
            found = summary(read(tmp_path, bytes(data)))
        except (InputError, OptdesignWarning):
            continue
        assert found == expected


@pytest.mark.parametrize(
    "rows",
    [
        [["Fleet, March"], [], HEADER, *ROWS],
        [[None, *row] for row in (HEADER, *ROWS)],
        [
            ["name", "date", "time", *HEADER[2:]],
            *([name, WHEN.date(), time(10, 20, 30), *rest] for name, _, *rest in ROWS),
        ],
        [line.split(",") for line in ELEMENTS_CSV.splitlines()],
    ],
    ids=["title", "first column empty", "date and time apart", "all text"],
)
def test_a_sheet_gives_what_its_csv_does(tmp_path, rows):
    assert summary(read(tmp_path, workbook(fleet=rows, hidden=[HEADER, ROWS[0]]))) == summary(
        read(tmp_path, ELEMENTS_CSV)
    )


def test_a_date_in_a_sheet_keeps_what_is_below_the_millisecond(tmp_path):
    data = workbook(fleet=[HEADER, ["A", datetime(2026, 1, 1, 0, 0, 1, 234567), *ROWS[0][2:]]])
    assert read(tmp_path, data)[0].epoch - NEW_YEAR == pytest.approx(1.234567, abs=2e-6)


def test_a_fault_in_a_workbook_names_its_sheet_and_row(tmp_path):
    data = workbook(notes=[["See the fleet"]], fleet=[[], HEADER, ROWS[0], [*ROWS[1][:3], "n/a", *ROWS[1][4:]]])
    with pytest.warns(OptdesignWarning, match="passed over.*: notes"), pytest.raises(InputError) as caught:
        read(tmp_path, data)
    assert "file1.txt/fleet, line 4, e: 'n/a' is not a number" in str(caught.value)


def test_a_folder_gives_its_orbit_files_in_order_and_names_the_rest(tmp_path):
    files = {
        "b.opm": opm().encode(),
        "a.csv.gz": gzip.compress(
            b"a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg,epoch\n7000,0,0,0,0,0,2026-01-01\n"
        ),
        "README.txt": b"I made a folder, i.e. a place, with e and i in it.\n",
        "burns.csv": b"name,epoch,dv_r_m_s,dv_t_m_s,dv_n_m_s,purpose\nA,2026-01-01T00:00:00,0.1,0.2,0.3,keep\n",
        "notes.md": TLE_BYTES,
        "plot.png": b"\x89PNG\r\n\x1a\n\0\0",
        ".draft.tmp": TLE_BYTES,
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "old").mkdir()
    with pytest.warns(OptdesignWarning, match=r"passed over.*: README.txt, burns.csv, notes.md, old, plot.png\. "):
        assert [each.name for each in read_satellites([tmp_path])] == ["a 1", "PROBE"]


def test_a_broken_orbit_file_in_a_folder_is_not_passed_over(tmp_path):
    saved(tmp_path, NAMED_TLE, opm()[:-12])
    with pytest.raises(InputError, match=r"file2\.txt"):
        read_satellites([tmp_path])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({}), "no orbit file in it. It is empty"),
        (zipped({"a.pdf": b"%PDF-1.4"}), "no orbit file in it. .*a.pdf: .*PDF document"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "office document"),
        (zipped({"a.tle": TLE_BYTES}, zipfile.ZIP_BZIP2), "unusual method"),
        (b"\x1f\x9d\x90abc", r"\.Z\). Unpack it"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(PACKED["gzip"])))), "more than 4 deep"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_unpacked_is_refused_by_name(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    "packed",
    [
        gzip.compress,
        lambda data: zipped({"a.tle": data}),
        lambda data: zipped({f"{index}.tle": TLE_BYTES + data[:900_000] for index in range(3)}),
        lambda data: zipped({"xl/workbook.xml": data}),
        lambda data: workbook(repeats=[["x" * 30_000]] * 100),
    ],
    ids=["gzip", "zip", "many members", "workbook", "shared strings"],
)
def test_the_limit_counts_unpacked_bytes_and_stops_the_unpacking(tmp_path, monkeypatch, packed):
    monkeypatch.setattr(unpacking, "MAX_ORBIT_FILE_BYTES", 2_000_000)
    paths = saved(tmp_path, packed(b" " * 40_000_000))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"file1\.txt, unpacked: .*limit of 2 MB"):
            read_satellites(paths)
        assert tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()
