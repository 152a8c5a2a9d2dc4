import pytest

from optdesign.search.algorithms import ALGORITHMS, Algorithm
from optdesign.store import open_store
from tests.search.toys import Mixed


@pytest.fixture
def store(tmp_path):
    with open_store(tmp_path / "studies.db", create=True) as store:
        yield store


@pytest.fixture
def mixed(monkeypatch):
    """The name of an algorithm whose rounds hold batches and local searches."""
    monkeypatch.setitem(ALGORITHMS, "mixed", Algorithm("mixed", "for tests", Mixed))
    return "mixed"
