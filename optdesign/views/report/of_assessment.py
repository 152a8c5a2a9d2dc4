"""The report on real satellites."""

from pathlib import Path

import numpy as np

from optdesign.analysis.assessment import AssessmentData
from optdesign.dynamics.elements import states_to_elements
from optdesign.dynamics.frames.study import gcrf_to_study_matrix
from optdesign.measures.estimates import names_worth_showing
from optdesign.problem.places import in_words
from optdesign.views.charts.formation import timed_measures
from optdesign.views.labels import counted
from optdesign.views.plot_data import quick_curves
from optdesign.views.plots import formation_charts
from optdesign.views.report.page import Formations, PageContent, link_rows, pack_page, write_page
from optdesign.views.report.summary import Summary, measure_row, verdict

_MOST_IN_TITLE = 4


def write_assessment_report(assessment: AssessmentData, path: Path, overwrite: bool = False) -> Path:
    """Write the HTML report on real satellites to `path`, and return it."""
    case = assessment.case
    goal = assessment.goal
    names = list(case.satellites)
    timed = timed_measures(case.measures, assessment.named_measures)
    results = {name: np.array([assessment.measures.get(name, np.nan)]) for name in case.measures}
    places = in_words(assessment.where, case.context.model.epoch)
    rows = [
        measure_row(name, case.measures, goal, assessment.measures, places)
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
        alarms + assessment.cautions,
    )
    model = case.context.model
    states = assessment.scenario.start.rotated(gcrf_to_study_matrix(model.epoch).T)
    drawn, slow = quick_curves(case, timed, results)
    content = PageContent(
        [
            Formations(
                case, formation_charts(case, goal, drawn, results), states_to_elements(states, model.planet).table()
            )
        ],
        assessment.start,
        [[]],
        {"All measures": {name: results[name] for name in names_worth_showing(assessment.measures, timed)}},
        [f"Not drawn over time, as slow at this size: {', '.join(slow)}."] if slow else [],
    )
    return write_page(
        path, summary, content, pack_page(content, {"name": "satellites"}), overwrite, links=link_rows(case)
    )
