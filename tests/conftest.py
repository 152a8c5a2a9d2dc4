from pathlib import Path

import pytest

REAL_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture
def real_data():
    """Public orbit files, kept beside the project and not in it."""
    if not REAL_DATA.is_dir():
        pytest.skip("the folder of real orbit files is absent")
    return REAL_DATA
