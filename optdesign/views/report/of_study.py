"""The report on a study. It shows as many designs as its limits of size and work allow."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.analysis.case import AnalysisCase
from optdesign.analysis.history import DOMINATED, FRONT, INFEASIBLE, History, HistorySample
from optdesign.analysis.published import PublishedDesign
from optdesign.analysis.study_data import StudyData
from optdesign.analysis.survey import averaged_cost
from optdesign.measures.builtin.distances import RN_SEPARATION
from optdesign.measures.builtin.fuel import FUEL_NAMES
from optdesign.measures.estimates import worth_showing
from optdesign.views.charts import search, trade_off
from optdesign.views.charts.chart import Chart
from optdesign.views.charts.formation import timed_measures
from optdesign.views.labels import counted
from optdesign.views.plot_data import plot_data_cost
from optdesign.views.plots import formation_charts, map_chart, sensitivity_charts
from optdesign.views.report.page import PageContent, link_rows, pack_page, write_page
from optdesign.views.report.summary import element_errors, summarise_study

# With plotly's 5 MB, the file stays under 15 MB.
_MOST_DATA_BYTES = 9_000_000
_MOST_DESIGNS = 2500
_PILOT_DESIGNS = 8
# Budgets in the units of AnalysisCase.cost: for all the formations, for one measure that the problem does not name,
# and for each of the map and the sensitivities.
_SHOWN_WORK, _EXTRA_WORK, _NEARBY_WORK = 8e8, 2e6, 2e8
# More kept flights than this would be forgotten and planned again. Of a front, the knee and the two ends are flown.
_MOST_FLIGHTS, _LEAST_FRONT_FLIGHTS = 12, 3
_MOST_MAP_POINTS, _LEAST_MAP_POINTS = 51, 9
_NEEDS_CODE = "Its formation needs the report written with --study FILE."
_NOT_FLOWN = "A kept flight is slow, so only a few are drawn. The command plot, with --design, draws this one."


def write_study_report(study: StudyData, path: Path) -> Path:
    """Write the HTML report on a study to `path`, and return it."""
    study.store.refuse_as_output(path)
    summary = summarise_study(study)
    history = History(study)
    best = study.case(None)
    timed = timed_measures(best.measures, study.goal.measure_names)
    unnamed = [name for name in worth_showing(best.measures, ()) if name not in study.goal.measure_names]
    # Each measure of a kept flight starts again at every burn, so none of them is cheap.
    cheap = [RN_SEPARATION.name] if best.is_kept else [name for name in unnamed if best.cost([name]) < _EXTRA_WORK]
    extra = [name for name in unnamed if name in (*timed, *FUEL_NAMES, *cheap)]
    work = plot_data_cost(best, timed) + best.cost(extra)
    if best.is_kept:
        # Every design is drawn by its stored measures, and only the first few are flown. The warnings take a pass too.
        work += best.flying_cost(extra) + best.flying_cost([name for name in timed if name.endswith("_range_km")])
        least = _LEAST_FRONT_FLIGHTS if len(study.goal.objectives) > 1 else 1
        sample, flown = history.sample(_MOST_DESIGNS), int(np.clip(_SHOWN_WORK / work, least, _MOST_FLIGHTS))
    else:
        sample = history.sample(int(np.clip(_SHOWN_WORK / work, 2, _MOST_DESIGNS)))
        flown = len(sample)
    nearby, skipped = _nearby_charts(study, best)
    fixed = nearby | ({"progress": [search.progress_chart(history)]} if len(history.measures) > 1 else {})

    # A few designs show how many will fit. Should the rest pack worse, the most dispensable go.
    count = min(len(sample), _PILOT_DESIGNS if flown > 4 * _PILOT_DESIGNS else len(sample))
    is_pilot = count < len(sample)
    while True:
        content = _page_content(study, sample.first(count), flown, timed, extra)
        payload = pack_page(content, _overview(study, sample.first(count), fixed, summary.published))
        room = _MOST_DATA_BYTES - len(json.dumps(payload[0]))
        if count == 1 or (len(payload[1]) <= room and not is_pilot):
            break
        count = int(np.clip(0.95 * count * room / len(payload[1]), 1, len(sample)))
        is_pilot = False

    return write_page(
        path,
        summary,
        content,
        payload,
        of_study=True,
        has_choice=count > 1,
        objectives=len(study.goal.objectives),
        drawn=_drawn_caption(history, sample.first(count)) + _flown_caption(sample.first(count), content.case),
        kept=best.is_kept,
        own_code=study.needs_own_code(),
        errors=bool(element_errors(study.stored.definition)),
        skipped=skipped,
        best=int(history.best.number[0]),
        links=link_rows(best),
    )


def _page_content(
    study: StudyData, sample: HistorySample, flown: int, timed: Sequence[str], extra: Sequence[str]
) -> PageContent:
    """Propagate the sample's first `flown` designs, and gather its charts and columns. `extra` are not stored."""
    setup = study.stored
    designs = sample.designs
    if study.needs_own_code():
        # Only the front's elements are stored, and the front comes first.
        assert designs.elements is not None
        elements = designs.elements[: min(flown, np.isin(designs.number, study.front.number).sum())]
        case = AnalysisCase.of_elements(setup, designs.take(slice(len(elements))))
    else:
        elements = study.problem.elements(designs.values[:flown])
        case = AnalysisCase.of_designs(study.problem.specification, designs.values[:flown])
    others = np.full((len(designs), len(extra)), np.nan)
    others[: len(case)] = case.measure(extra)
    named = dict(zip(setup.measure_names, designs.measures.T, strict=True))
    unnamed = dict(zip(extra, others.T, strict=True))
    results = {name: column[: len(case)] for name, column in (named | unnamed).items()}
    heading = "Other measures, without errors" if element_errors(setup.definition) else "Other measures"
    columns: dict[str, Any] = {
        "Objectives and constraints": named,
        "Variables": dict(zip(setup.variable_names, designs.values.T, strict=True)),
        heading: {name: column for name, column in unnamed.items() if np.isfinite(column).any()},
        "Search": {trade_off.EVALUATION: designs.evaluation},
    }
    cautions = case.cautions() + [[] for _ in range(len(designs) - len(case))]
    for found, row in zip(cautions, designs.measures.tolist(), strict=True):
        measures = {name: value for name, value in zip(setup.measure_names, row, strict=True) if math.isfinite(value)}
        if unmet := study.goal.unmet(measures):
            found.insert(0, f"Infeasible: it needs {'; '.join(unmet)}.")
    charts = formation_charts(case, study.goal, timed, results)
    return PageContent(case, charts, elements, setup.definition["orbit"]["epoch"], cautions, columns)


def _overview(
    study: StudyData, sample: HistorySample, fixed: dict[str, list[Chart]], published: PublishedDesign | None
) -> dict[str, Any]:
    """Return the script's data for the charts of the whole study."""
    goal = study.goal
    x, y = trade_off.default_axes(study.stored, sample)
    parallel = [trade_off.parallel_chart(goal, sample)] if len(goal.objectives) > 2 else []
    return {
        "name": study.name,
        "numbers": sample.designs.number,
        "kinds": sample.kinds,
        "kind_labels": trade_off.kind_labels(goal),
        "best_label": trade_off.best_label(goal, bool(study.feasible)),
        "front": trade_off.design_traces(goal, sample, np.zeros(len(sample)), np.zeros(len(sample))),
        "axes": [x, y],
        "published": published,
        "limits": [{"name": bound.measure, "value": bound.value} for bound in goal.bounds],
        "unpropagated": _NEEDS_CODE if study.needs_own_code() else _NOT_FLOWN,
        "overview": fixed | {"parallel": parallel},
    }


def _nearby_charts(study: StudyData, best: AnalysisCase) -> tuple[dict[str, list[Chart]], list[str]]:
    """The map and the sensitivities round the best design, and the kinds left out as too slow."""
    if study.needs_own_code() or not (free := len(study.stored.variable_names)):
        return {}, []
    problem = study.problem
    design = study.select(None)
    names, errors = problem.goal.measure_names, problem.evaluator.error_dimensions
    work = averaged_cost(problem) if best.is_kept else best.cost(names, errors)
    affordable = _NEARBY_WORK / work
    charts = {}
    if 2 * free <= affordable:
        charts["sensitivity"] = sensitivity_charts(problem, design.values)
        if (points := min(math.isqrt(int(affordable) - 2 * free), _MOST_MAP_POINTS)) >= _LEAST_MAP_POINTS:
            charts["map"] = [map_chart(problem, design, None, None, points)]
    return charts, [kind for kind in ("sensitivity", "map") if kind not in charts]


def _drawn_caption(history: History, sample: HistorySample) -> str:
    """Return the caption that says how many designs of each kind are drawn."""
    scored = np.isfinite(sample.designs.measures).all(axis=1)
    counts = np.column_stack([np.bincount(sample.kinds[scored], minlength=3), history.counts])
    kinds = ["on the front", "dominated", "infeasible"]
    if len(history.goal.objectives) == 1:
        counts = np.array([counts[FRONT] + counts[DOMINATED], counts[INFEASIBLE]])
        kinds = ["feasible", "infeasible"]
    parts = [
        f"{f'{drawn:,} of ' if drawn < total else ''}{total:,} {kind}"
        for kind, (drawn, total) in zip(kinds, counts, strict=True)
        if total
    ]
    caption = f"Designs drawn: {'; '.join(parts)}." if parts else ""
    if unscored := int(np.count_nonzero(~history.scored)):
        caption += f" {counted(unscored, 'design')} could not be scored, and cannot be drawn."
    return caption


def _flown_caption(sample: HistorySample, case: AnalysisCase) -> str:
    """Return the sentence that says which kept designs have their formations drawn, unless all do."""
    if not case.is_kept or len(case) == len(sample):
        return ""
    numbers = ", ".join(map(str, sample.designs.number[: len(case)]))
    return f" Flown for this page, and so with a formation and the other measures: design {numbers}."
