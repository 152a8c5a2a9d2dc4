"""The table that compares the best designs of several studies."""

import shlex
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from optdesign.analysis.study_data import StudyData
from optdesign.core.space import COUNT
from optdesign.errors import OptdesignWarning
from optdesign.problem.showing import affordable, left_out_text

if TYPE_CHECKING:
    import pandas as pd


def comparison_table(studies: Sequence[StudyData]) -> "pd.DataFrame":
    """Return a row for each study's best design, with every measure that any of the studies names."""
    import pandas as pd

    names = list(dict.fromkeys(name for study in studies for name in study.goal.measure_names if name != COUNT))
    table = pd.DataFrame([_row(study, names) for study in studies])
    # A kept flight's figures must not pass for a free one's.
    if any(kept := ["keeping" in study.stored.definition for study in studies]):
        table.insert(list(table).index("model") + 1, "kept", kept)
    return table


def _row(study: StudyData, names: list[str]) -> dict[str, object]:
    best = study.select(None)
    definition = study.stored.definition
    measures = dict(zip(study.goal.measure_names, best.measures[0].tolist(), strict=True))
    if (missing := [name for name in names if name not in measures]) and not study.needs_own_code():
        evaluator, values = study.problem.evaluator.narrowed(best.values)
        missing = [name for name in missing if name in evaluator.applicable()]
        quick = affordable(evaluator, values, missing)
        if slow := [name for name in missing if name not in quick]:
            command = f"evaluate {shlex.quote(study.name)} --design {best.number[0]} --measure NAME"
            message = left_out_text(slow, command, f"study.design({best.number[0]}, measures=[NAME])")
            warnings.warn(f"{study.name}: {message}", OptdesignWarning, stacklevel=2)
        measures |= zip(quick, evaluator.score(values, quick)[0].tolist(), strict=True)
    return {
        "study": study.name,
        "formation": definition["problem"]["formation"],
        "satellites": int(study.counts(best)[0]),
        "model": definition["dynamics"]["model"],
        "evaluations": study.evaluations,
        "front_size": study.front_size,
        "design": int(best.number[0]),
        "feasible": bool(study.feasible),
    } | {name: measures.get(name, np.nan) for name in names}
