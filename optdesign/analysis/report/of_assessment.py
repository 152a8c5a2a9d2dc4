"""The report on real satellites."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from optdesign.analysis.charts.formation import timed_measures
from optdesign.analysis.plots import formation_charts
from optdesign.analysis.report.page import Shown, link_rows, packed, write_page
from optdesign.analysis.report.summary import Summary, measure_row, verdict
from optdesign.analysis.words import counted
from optdesign.dynamics.elements import states_to_elements
from optdesign.dynamics.study_frame import gcrf_to_study_matrix

if TYPE_CHECKING:
    from optdesign.analysis.assessment import Assessment

_MOST_IN_TITLE = 4


def write_assessment_report(assessment: "Assessment", path: Path) -> Path:
    flown, goal, names = assessment._flown, assessment._goal, assessment.satellites
    timed = timed_measures(flown.entries, assessment._named)
    results = {name: np.array([assessment.measures.get(name, np.nan)]) for name in flown.entries}
    rows = [
        measure_row(name, flown.entries, goal, assessment.measures)
        for name in dict.fromkeys([*goal.measure_names, *timed])
    ]
    alarms = [f"The constraints are not met: {'; '.join(assessment.broken)}."] if assessment.broken else []
    summary = Summary(
        ", ".join(names) if len(names) <= _MOST_IN_TITLE else f"{names[0]} and {len(names) - 1} others",
        f"How {counted(len(names), 'real satellite')} {'fly' if len(names) > 1 else 'flies'} from "
        f"{assessment.start[:19].replace('T', ' ')} UTC for {assessment.span_s / 3600:,.2f} hours, moved by "
        f"{assessment.motion}. Their centroid is the reference.",
        [],
        "Over the span",
        rows,
        verdict(rows) if goal.bounds and not assessment.broken else "",
        alarms + flown.cautions()[0],
    )
    model = flown.scene.model
    states = assessment._flight.start.rotated(gcrf_to_study_matrix(model.epoch).T)
    shown = Shown(
        flown,
        formation_charts(flown, goal, timed, results),
        states_to_elements(states, model.planet).table(),
        assessment.start,
        [[]],
        {"All measures": {name: results[name] for name in assessment.measures}},
    )
    return write_page(path, summary, shown, packed(shown, {"name": "satellites"}), links=link_rows(flown))
