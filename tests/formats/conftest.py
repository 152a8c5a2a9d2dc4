import warnings

import pytest

from optdesign.errors import OptdesignWarning


@pytest.fixture(autouse=True)
def no_unexpected_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", OptdesignWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield
