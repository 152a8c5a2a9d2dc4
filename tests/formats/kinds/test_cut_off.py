"""A file that is cut anywhere gives an error, a warning or the whole result. CUT_STRIDE=1 tries every byte."""

import os
import warnings

import pytest

from optdesign.errors import InputError, OptdesignWarning
from tests.formats.kinds import layouts
from tests.formats.samples import read, summary

STRIDE = int(os.environ.get("CUT_STRIDE", "41"))
TIMES_S = layouts.TIMES_S[:7]
TEXTS = {
    "sp3": layouts.sp3(times_s=TIMES_S),
    "sp3 positions": layouts.sp3(mode="P", names=("L01", "L02"), times_s=TIMES_S),
    "stk": layouts.stk(),
    "horizons": layouts.horizons(times_s=TIMES_S),
    "starlink": layouts.modified_itc(times_s=TIMES_S),
    "cpf": layouts.cpf(times_s=TIMES_S),
    "eof": layouts.earth_explorer(times_s=TIMES_S),
    "ocm": layouts.ocm(),
    "cdm": layouts.cdm(),
}


def outcome(folder, text):
    with warnings.catch_warnings(record=True, action="always", category=OptdesignWarning) as caught:
        satellites = read(folder, text)
    ends = [each.spans and each.states(each.spans[-1][1], TIMES_S[:1]).velocity_km_s.tolist() for each in satellites]
    return (summary(satellites), [each.spans for each in satellites], ends), len(caught)


@pytest.mark.parametrize("kind", TEXTS)
def test_no_cut_changes_the_result_in_silence(tmp_path, kind):
    text = TEXTS[kind]
    whole, warned = outcome(tmp_path, text)
    refused = 0
    for length in sorted({*range(1, len(text), STRIDE), *range(len(text) - 30, len(text))}):
        try:
            result, warnings_given = outcome(tmp_path, text[:length])
        except InputError:
            refused += 1
        else:
            assert result == whole or warnings_given > warned, text[:length][-200:]
    assert refused
