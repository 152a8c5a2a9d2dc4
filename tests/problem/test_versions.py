"""A study resumes under a later release: one with new keys, moved keys or changed defaults."""

import json
import sqlite3
from contextlib import closing

import pytest

import optdesign as od
from optdesign.problem import versions
from optdesign.problem.versions import Revision, upgraded

pytestmark = pytest.mark.filterwarnings("error:A default has changed")

# Stating a value stands in for an earlier release whose default it was.
OLD_DEFAULT = {"planet": {"j2": 0.05}}


class Ring(od.FormationProblem):
    orbit = od.Orbit(a_km=7000, i_deg=50)
    model = "j2"
    objectives = {"min_range_km": "max"}


@pytest.fixture
def db(tmp_path):
    return tmp_path / "studies.db"


def run(db, evaluations, name="ring", **keys):
    return od.optimize(Ring(**keys), name=name, algorithm="sobol", evaluations=evaluations, db=db, workers=1)


def release(monkeypatch, *revisions):
    """Act as a later release, which has made these further revisions."""
    monkeypatch.setattr(versions, "REVISIONS", versions.REVISIONS + revisions)
    monkeypatch.setattr(versions, "DEFINITION_VERSION", versions.DEFINITION_VERSION + len(revisions))


def edit_stored(db, edit):
    with closing(sqlite3.connect(db)) as connection, connection:
        setup = json.loads(connection.execute("SELECT setup FROM optdesign_studies").fetchone()[0])
        edit(setup["definition"])
        connection.execute("UPDATE optdesign_studies SET setup = ?", [json.dumps(setup)])


def test_there_is_a_revision_for_each_version_after_the_first():
    assert len(versions.REVISIONS) == versions.DEFINITION_VERSION - 1


def test_only_later_revisions_are_applied_in_order_and_to_a_copy(monkeypatch):
    def appending(number):
        return Revision(lambda definition: definition["steps"].append(number) or definition)

    monkeypatch.setattr(versions, "REVISIONS", (appending(2), appending(3)))
    monkeypatch.setattr(versions, "DEFINITION_VERSION", 3)
    first = {"steps": []}
    assert upgraded(first) == {"steps": [2, 3], "version": 3}
    assert first == {"steps": []}
    assert upgraded({"steps": [], "version": 2}) == {"steps": [3], "version": 3}


@pytest.mark.parametrize("version", [0, "1", True, None])
def test_a_version_must_be_a_counting_number(version):
    with pytest.raises(od.InputError, match="not a whole number"):
        upgraded({"version": version})


def test_a_study_keeps_a_default_that_has_since_changed(db, monkeypatch):
    unbroken = run(db, 16, "unbroken", **OLD_DEFAULT).history()
    assert not unbroken.equals(run(db, 16, "new").history())
    run(db, 8, **OLD_DEFAULT)
    release(monkeypatch, Revision(dict, ("planet.j2",)))
    with pytest.warns(od.OptdesignWarning, match=r"planet.j2 is 0.05 in the database and 0.00108\d* now"):
        study = run(db, 16)
    assert study.history().equals(unbroken)
    assert study.problem.definition["planet"]["j2"] == 0.05


@pytest.mark.parametrize(
    ("changed_default", "keys", "difference"),
    [
        ("planet.j2", {"planet": {"j2": 0.002}}, "planet.j2 is 0.05 in the database and 0.002 now"),
        ("planet.j2", {"satellites": 5}, "problem.satellites is 4 in the database and 5 now"),
        ("planet.j", {}, r"planet.j2 is 0.05 in the database and 0.00108\d* now"),
    ],
)
def test_any_other_change_is_refused(db, monkeypatch, changed_default, keys, difference):
    run(db, 8, **OLD_DEFAULT)
    release(monkeypatch, Revision(dict, (changed_default,)))
    with pytest.raises(od.InputError, match=f"^The study ring cannot be resumed: {difference}. Change it back, give"):
        run(db, 16, **keys)


def test_a_default_that_changed_before_the_study_began_excuses_nothing(db, monkeypatch):
    run(db, 8, **OLD_DEFAULT)
    release(monkeypatch, Revision(dict, ("planet.j2",)))
    edit_stored(db, lambda definition: definition.update(version=versions.DEFINITION_VERSION))
    with pytest.raises(od.InputError, match=r"cannot be resumed: planet\.j2"):
        run(db, 16)


def test_a_key_added_since_takes_its_default_and_may_not_be_changed(db):
    run(db, 8)
    edit_stored(db, lambda definition: definition["planet"].pop("j2"))
    with pytest.raises(od.InputError, match=r"planet.j2 is 0.00108\d* in the database and 0.05 now"):
        run(db, 16, **OLD_DEFAULT)
    assert run(db, 16).history().equals(run(db, 16, "unbroken").history())


def test_a_key_that_has_moved_is_upgraded(db, monkeypatch):
    def upgrade(definition):
        definition["planet"]["j2"] = definition["planet"].pop("oblateness")
        return definition

    run(db, 8, **OLD_DEFAULT)
    edit_stored(db, lambda definition: definition["planet"].update(oblateness=definition["planet"].pop("j2")))
    release(monkeypatch, Revision(upgrade))
    assert run(db, 16, **OLD_DEFAULT).evaluations == 16


def test_a_study_without_a_version_resumes(db):
    run(db, 8)
    edit_stored(db, lambda definition: definition.pop("version", None))
    assert run(db, 16).evaluations == 16


def test_a_study_of_a_newer_release_is_refused(db):
    run(db, 8)
    edit_stored(db, lambda definition: definition.update(version=versions.DEFINITION_VERSION + 1))
    with pytest.raises(od.InputError, match=r"this release of optdesign reads versions up to \d+. Upgrade"):
        run(db, 16)


FIRST_FORCES = ["j2", "j3", "j4", "j22", "sun", "moon", "radiation", "drag"]


def test_a_first_version_study_keeps_the_forces_that_were_the_default(db):
    keys = {"model": "full", "orbits": 0.2}
    unbroken = run(db, 16, "unbroken", dynamics={"forces": FIRST_FORCES}, **keys).history()
    od.delete_study("unbroken", db)
    run(db, 8, dynamics={"forces": FIRST_FORCES}, **keys)
    edit_stored(db, lambda definition: (definition.update(version=1), definition["dynamics"].pop("forces")))
    assert od.load_study("ring", db, problem=Ring()).problem.specification.model.forces == tuple(FIRST_FORCES)
    with pytest.warns(od.OptdesignWarning, match=r'dynamics.forces is \["j2", .* in the database'):
        assert run(db, 16, **keys).history().equals(unbroken)


def test_a_first_version_slot_keeps_its_a_km_and_the_bounds_that_followed(db):
    keys = {"constraints": {"slot_longitude_deg": od.Limit(max=0.1)}}
    slot = {"longitude_deg": 19.2, "i_deg": 0}
    stored = run(db, 8, orbit=slot | {"a_km": 42164}, **keys).problem.definition
    edit_stored(db, lambda definition: definition.update(version=1))
    assert Ring(orbit=slot, **keys).variables != stored["variables"]
    with pytest.warns(od.OptdesignWarning, match="orbit.a_km is 42164.0 in the database and 42166") as caught:
        assert run(db, 16, orbit=slot, **keys).problem.definition == stored
    assert sum("A default has changed" in str(each.message) for each in caught) == 1
    with pytest.raises(od.InputError, match=r"cannot be resumed: variables\.lon_km\.max"):
        run(db, 24, orbit=slot, variables={"lon_km": {"max": 3}}, **keys)


def test_a_first_version_study_that_no_change_touches_resumes_without_notice(db):
    run(db, 8)
    edit_stored(db, lambda definition: definition.update(version=1))
    assert run(db, 16).evaluations == 16
