"""What each command that writes may replace."""

import shutil
from pathlib import Path

import numpy as np
import optuna
import pytest

import optdesign as od
from optdesign.analysis import ephemeris
from optdesign.formats import ephemeris_rows
from optdesign_problems import Hughes
from tests.analysis.kept import damico

RING = {"lon_km": 3.5, "lat_km": 3}
# Each call, and the name that it is given. The last word of a call is followed by that name.
WRITERS = {
    "report four -o": "out.html",
    "assess pair.csv --report": "out.html",
    "plot four orbits -o": "out.png",
    "compare four -o": "out.pdf",
    "map hughes-ring w_angle lon_km lat_km --points 2 -o": "out.svg",
    "export four -o": "out.csv",
    "export kept --format burns -o": "out.csv",
    "export four --format history -o": "out.csv",
    "export four --format optuna -o": "out.db",
    "export four --format opm -o": "out",
    "export four --format oem --xml -o": "out",
    "export four --for stk -o": "out",
    "new hughes -o": "out.toml",
}
IN_FOLDER = {"opm": "S2.opm", "--xml": "S2.xml", "stk": "S2.e"}
every_writer = pytest.mark.parametrize("call", WRITERS)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    db = tmp_path_factory.mktemp("stored") / "optdesign.db"
    for name, count in (("four", 4), ("six", 6), ("many", 140)):
        problem = Hughes(satellites=count, variables=RING, objectives={"min_range_km": "max"})
        od.optimize(problem, db=db, name=name, workers=1)
    od.optimize(damico(orbits=2), db=db, name="kept", workers=1).export(db.with_name("pair.csv"))
    return db.parent


@pytest.fixture
def run(command, stored, tmp_path):
    shutil.copytree(stored, tmp_path, dirs_exist_ok=True)
    return lambda line: command(*line.split())


def target_of(call):
    """The file, or one of the files, that a call would replace."""
    path = Path(WRITERS[call], IN_FOLDER.get(call.split()[-2], ""))
    path.parent.mkdir(exist_ok=True)
    return path


def contents(folder="."):
    return {str(path): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def assert_refused(run, line, message):
    before = contents()
    result = run(line)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1), result.err
    assert message in result.err
    assert contents() == before


@every_writer
def test_anothers_file_needs_force_and_our_own_does_not(run, cases, call):
    target, line = target_of(call), f"{call} {WRITERS[call]}"
    shutil.copy(cases / "gmat_itrf.oem", target)
    assert_refused(run, line, "--force")
    assert run(f"{line} --force").status == 0
    assert target.read_bytes() != (cases / "gmat_itrf.oem").read_bytes()
    # A study file is there to be edited.
    assert run(line).status == (2 if call.startswith("new") else 0)


@every_writer
def test_a_study_database_is_refused_even_with_force_and_before_any_work(run, monkeypatch, call):
    for work in (
        "api.assessment.assess",
        "api.maps.compute_map",
        "api.comparison.compare",
        "api.study.Study.plot",
        "views.report.of_study.write_study_report",
        "analysis.export._filled",
        "analysis.optuna_export._trials",
        "analysis.study_data.StudyData.history_blocks",
    ):
        monkeypatch.setattr(f"optdesign.{work}", lambda *_, **__: pytest.fail("the work began"))
    shutil.copy("optdesign.db", target_of(call))
    assert_refused(run, f"{call} {WRITERS[call]} --force", "study database")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("export four -o out.csv", "export four --format history -o out.csv"),
        ("export four --format history -o out.csv", "export kept --format burns -o out.csv"),
        ("export kept --format burns -o out.csv", "export four -o out.csv"),
        ("export four --format opm --xml -o out", "export four --format oem --xml -o out"),
        ("new hughes -o ring.toml", "report four -o ring.toml"),
        ("export four --format oem -o out", "assess --report out/S1.oem out/S2.oem out/S3.oem"),
    ],
)
def test_our_own_file_of_another_kind_is_kept(run, first, second):
    assert run(first).status == 0
    assert_refused(run, second, "--force")


def test_an_operators_file_in_a_format_that_we_write_is_kept(run, cases):
    Path("fleet.csv").write_text(
        "name,epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg\nS1,2026-01-01,7000,0,98,0,0,0\n"
    )
    assert_refused(run, "export four -o fleet.csv", "--force")
    shutil.copy(cases / "gmat_itrf.oem", "fleet_S1.oem")
    assert_refused(run, "export four --format oem -o fleet.oem", "--force")


def test_an_earlier_export_that_the_same_call_reads_is_kept(run):
    Path("next.toml").write_text('[problem]\nkind = "hughes"\n[orbit]\nfile = "pair.csv"\nselect = "S1"\n')
    assert run("run next.toml --set lon_km=3.5 --set lat_km=3 --workers 1").status == 0
    before = Path("pair.csv").read_text()
    result = run("export next --study next.toml -o pair.csv")
    assert (result.status, Path("pair.csv").read_text()) == (2, before)
    assert "one of the files being read" in result.err
    assert run("export next --study next.toml -o pair.csv --force").status == 0


def test_an_optuna_file_that_was_added_to_is_kept(run):
    run("export four --format optuna -o out.db")
    storage = optuna.storages.RDBStorage("sqlite:///out.db")
    optuna.create_study(storage=storage, study_name="mine")
    storage.engine.dispose()
    assert_refused(run, "export four --format optuna -o out.db", "--force")


def test_a_copy_never_replaces_a_file(run):
    assert_refused(run, "copy four --to pair.csv", "not an optdesign database")


@pytest.mark.parametrize("options", ["--format oem -o out", "--format opm --xml -o out", "--for stk -o out/fleet.e"])
def test_four_satellites_over_six_are_refused_or_clear_only_the_six(run, cases, options):
    run(f"export six {options}")
    six = sorted(Path("out").iterdir())
    suffix = six[0].suffix
    # A user's copies, another's file, and an export under another name.
    shutil.copy(six[5], six[5].with_stem(f"{six[5].stem}_2"))
    shutil.copy(six[5], f"out/kept{suffix}")
    shutil.copy(cases / "gmat_itrf.oem", six[5].with_stem(six[5].stem.replace("6", "7")))
    assert run(f"export six {options.partition(' -o')[0]} -o out/other{suffix}").status == 0
    others = {name: data for name, data in contents("out").items() if Path(name) not in six}
    assert_refused(run, f"export four {options}", f"left {six[4].name}, {six[5].name} here")
    assert run(f"export four {options} --force").status == 0
    assert {name: data for name, data in contents("out").items() if Path(name) not in six[:4]} == others
    assert run(f"export six {options}").status == 0


def test_another_design_in_another_format_is_pointed_out_and_kept(run):
    run("export six --format opm -o out")
    assert "Warning" not in run("export six --format oem -o out").err
    assert "S5.opm, S6.opm" in run("export four --format oem -o out --force").err
    assert len(contents("out")) == 10


def test_an_export_that_fails_half_way_leaves_the_earlier_one_whole(run, monkeypatch):
    run("export six --format oem -o out")
    real = ephemeris.gcrf_propagator

    def decaying(batch):
        def propagate(times_s):
            states = real(batch)(times_s)
            states.position_km[2, times_s > 3000] = np.nan
            return states

        return propagate

    monkeypatch.setattr(ephemeris, "gcrf_propagator", decaying)
    monkeypatch.setattr(ephemeris_rows, "_MOST_BLOCK_TIMES", 20)
    assert_refused(run, "export four --format oem -o out --force", "S3 has no orbit")


def test_an_export_of_many_files_prints_one_line(run):
    said = run("export many --format opm -o out").err.splitlines()
    assert [line for line in said if "Wrote" in line] == [
        f"Wrote 140 files, from {Path('out/S1.opm')} to {Path('out/S140.opm')}"
    ]


def test_python_calls_take_overwrite(run):
    study = od.load_study("four")
    for write in (study.export, study.report, od.assess("pair.csv").report):
        Path("notes").write_text("mine")
        with pytest.raises(od.InputError, match="overwrite=True"):
            write("notes")
        write("notes", overwrite=True)
        assert Path("notes").read_text("utf-8") != "mine"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compare four --force", "nothing is written"),
        ("assess pair.csv --force", "nothing is written"),
    ],
)
def test_a_flag_that_would_do_nothing_is_refused(run, line, message):
    assert_refused(run, line, message)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("evaluate hughes-ring --set lon_km=1 --set lat_km=3 --set lon_km=3.5", "The last value, 3.5, is used"),
        ("front four --weight min_range_km=1,min_range_km=2", "given twice"),
        ("front four --study hughes-ring", "changes nothing"),
        ("export four -o out.oem", "written in the format csv"),
        *(
            (f"{name} four --json --format csv", "overruled by --json")
            for name in ("front", "optima", "links", "compare")
        ),
        ("map hughes-ring w_angle lon_km lat_km --points 3 --json --format csv", "overruled by --json"),
        ("map hughes-ring w_angle lon_km lat_km --points 3 --set lon_km=3", "it is not fixed"),
    ],
)
def test_a_setting_that_is_overridden_is_named(run, line, message):
    result = run(line)
    assert result.status == 0
    assert message in result.err
