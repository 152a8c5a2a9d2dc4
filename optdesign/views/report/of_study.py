"""The report on a study. It shows as many designs as its limits of size and work allow."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.analysis.case import AnalysisCase
from optdesign.analysis.history import DOMINATED, FRONT, INFEASIBLE, History, HistorySample
from optdesign.analysis.study_data import StudyData
from optdesign.analysis.survey import survey_cost
from optdesign.core.arrays import Floats
from optdesign.core.names import shown_variables
from optdesign.measures.builtin.distances import RN_SEPARATION
from optdesign.measures.builtin.fuel import FUEL_NAMES
from optdesign.measures.estimates import names_worth_showing
from optdesign.views.charts import search, trade_off
from optdesign.views.charts.chart import Chart
from optdesign.views.charts.formation import timed_measures
from optdesign.views.labels import counted
from optdesign.views.plot_data import plot_data_cost, quick_curves, slow_curves_text
from optdesign.views.plots import formation_charts, map_chart, sensitivity_charts
from optdesign.views.published import PublishedDesign
from optdesign.views.report.page import Formations, PageContent, link_rows, pack_page, write_page
from optdesign.views.report.summary import element_errors, summarise_study

# With plotly's 5 MB, the file stays under 15 MB.
_MOST_DATA_BYTES = 9_000_000
_MOST_DESIGNS = 2500
_PILOT_DESIGNS = 8
# Above this many satellites, and with a range of counts, so many designs are drawn even if few formations can be.
_LARGE, _LEAST_DRAWN = 20, 1000
_MOST_VARIABLES = 200
# Of setting up the problem and the charts of one more count.
_COUNT_WORK = 3e6
# Budgets in the units of AnalysisCase.cost: for all the formations, for one measure that the problem does not name,
# and for each of the map and the sensitivities.
_SHOWN_WORK, _EXTRA_WORK, _NEARBY_WORK = 8e8, 2e6, 2e8
# More kept flights than this would be forgotten and planned again. Of a front, the knee and the two ends are flown.
_MOST_FLIGHTS, _LEAST_FRONT_FLIGHTS = 12, 3
_MOST_MAP_POINTS, _LEAST_MAP_POINTS = 51, 9
_NEEDS_CODE = "Its formation needs the report written with --study FILE."
_NOT_FLOWN = "{} is slow, so only a few are drawn. The command plot, with --design, draws this one."


def write_study_report(study: StudyData, path: Path, overwrite: bool = False) -> Path:
    """Write the HTML report on a study to `path`, and return it."""
    summary = summarise_study(study)
    history = History(study)
    best = study.case(None)
    views = cache(lambda count: _Views.of(study, _case_of_count(study, sample, count)))
    sample = history.sample(_MOST_DESIGNS if best.is_kept or study.has_counts else _designs_to_draw(study, best))
    flown = _designs_to_fly(study, sample, views, best.is_kept)
    nearby, skipped = _nearby_charts(study)
    fixed = nearby | ({"progress": [search.progress_chart(history)]} if len(history.measures) > 1 else {})

    # A few designs show how many will fit. Should the rest pack worse, the most dispensable go: first their
    # formations, and then the designs themselves.
    is_pilot = flown > 4 * _PILOT_DESIGNS
    most_flown, flown = flown, _PILOT_DESIGNS if is_pilot else flown
    least_drawn = _LEAST_DRAWN if study.has_counts or _is_large(best) else 1
    if best.is_kept or study.needs_own_code():
        least_drawn = len(sample)
    while True:
        drawn = sample.first(max(flown, least_drawn))
        content = _page_content(study, drawn, flown, views)
        payload = pack_page(content, _overview(study, drawn, fixed, summary.published, best.is_kept))
        # The formations of each count have their own JSON, which grows with their number as the block does.
        growing = len(payload[1]) + (len(json.dumps(payload[0]["formations"][1:])) if study.has_counts else 0)
        room = _MOST_DATA_BYTES - (len(json.dumps(payload[0])) + len(payload[1]) - growing)
        if len(drawn) == 1 or (growing <= room and not is_pilot):
            break
        if flown == 1 and not is_pilot:
            least_drawn = len(drawn) // 2
        flown = int(np.clip(0.95 * flown * room / growing, 1, most_flown))
        is_pilot = False

    return write_page(
        path,
        summary,
        content,
        payload,
        overwrite,
        of_study=True,
        has_choice=len(drawn) > 1,
        objectives=len(study.goal.objectives),
        drawn=_drawn_caption(history, drawn)
        + _flown_caption(drawn, content, best.is_kept or not study.needs_own_code()),
        kept=best.is_kept,
        own_code=study.needs_own_code(),
        errors=bool(element_errors(study.stored.definition)),
        skipped=skipped,
        best=int(history.best.number[0]),
        links=link_rows(best),
    )


@dataclass(frozen=True)
class _Views:
    """What the page works out for each design of one count, and what that costs for one."""

    # The measures drawn over time, those that are not stored, and those not drawn as slow.
    timed: list[str]
    extra: list[str]
    slow: list[str]
    work: float

    @classmethod
    def of(cls, study: StudyData, case: AnalysisCase) -> "_Views":
        named = study.goal.measure_names
        timed, slow = quick_curves(case, timed_measures(case.measures, named), named)
        unnamed = [name for name in names_worth_showing(case.measures, ()) if name not in named]
        # Each measure of a kept flight starts again at every burn, so none of them is cheap.
        candidates, most = ([RN_SEPARATION.name], _SHOWN_WORK) if case.is_kept else (unnamed, _EXTRA_WORK)
        cheap = [name for name in candidates if name in unnamed and case.cost_with_burns([name]) < most]
        extra = [name for name in unnamed if name in (*timed, *FUEL_NAMES, *cheap)]
        work = plot_data_cost(case, timed) + case.cost(extra)
        # The warnings take a pass too.
        work += case.flying_cost(extra) + case.flying_cost([name for name in timed if name.endswith("_range_km")])
        return cls(timed, extra, slow, work)


def _case_of_count(study: StudyData, sample: HistorySample, count: int) -> AnalysisCase:
    first = int(np.argmax(study.counts(sample.designs) == count))
    return study.case_of(sample.designs.take(slice(first, first + 1)))


def _is_large(case: AnalysisCase) -> bool:
    return len(case.satellites) > _LARGE


def _designs_to_draw(study: StudyData, best: AnalysisCase) -> int:
    """As many as can have their formations too. Of a large formation, more are drawn by their stored measures."""
    least = _LEAST_DRAWN if _is_large(best) else 2
    return int(np.clip(_SHOWN_WORK / _Views.of(study, best).work, least, _MOST_DESIGNS))


def _designs_to_fly(study: StudyData, sample: HistorySample, views: Callable[[int], _Views], is_kept: bool) -> int:
    """How many of the sample's first designs have their formations drawn."""
    most = _MOST_FLIGHTS if is_kept else len(sample)
    if study.needs_own_code():
        # Only the front's elements are stored, and the front comes first.
        most = min(most, int(np.isin(sample.designs.number, study.front.number).sum()))
    least = (_LEAST_FRONT_FLIGHTS if len(study.goal.objectives) > 1 else 1) if is_kept else 2
    spent = 0.0
    seen: set[int] = set()
    for flown, count in enumerate(study.counts(sample.designs)[:most].tolist()):
        spent += views(count).work + (_COUNT_WORK if seen and count not in seen else 0.0)
        seen.add(count)
        if spent > _SHOWN_WORK and flown >= (least if count <= _LARGE else 1):
            return flown
    return min(most, len(sample))


def _page_content(study: StudyData, sample: HistorySample, flown: int, views: Callable[[int], _Views]) -> PageContent:
    """Propagate the sample's first `flown` designs, and gather its charts and columns."""
    setup = study.stored
    designs = sample.designs
    named = dict(zip(setup.measure_names, designs.measures.T, strict=True))
    unnamed: dict[str, Floats] = {}
    cautions: list[list[str]] = [[] for _ in range(len(designs))]
    formations, slow = [], []
    counts = study.counts(designs)[:flown]
    for count in dict.fromkeys(counts.tolist()):
        rows, shown = np.flatnonzero(counts == count), views(count)
        own = designs.take(rows)
        case = study.case_of(own)
        elements = own.elements if study.needs_own_code() else study.problem.elements(own.values)
        assert elements is not None
        for name, column in zip(shown.extra, case.measure(shown.extra).T, strict=True):
            unnamed.setdefault(name, np.full(len(designs), np.nan))[rows] = column
        results = {name: column[rows] for name, column in (named | unnamed).items()}
        for row, found in zip(rows, case.cautions(results), strict=True):
            cautions[row] = found
        charts = formation_charts(case, study.goal, shown.timed, results)
        formations.append(Formations(case, charts, elements[:, : len(case.satellites)], rows.tolist()))
        slow += shown.slow
    for found, measured in zip(cautions, designs.measures.tolist(), strict=True):
        measures = {
            name: value for name, value in zip(setup.measure_names, measured, strict=True) if math.isfinite(value)
        }
        if unmet := study.goal.unmet(measures):
            found.insert(0, f"Infeasible: it needs {'; '.join(unmet)}.")

    variables = study.variable_columns(designs)
    listed = shown_variables(variables, _MOST_VARIABLES)
    notes = [slow_curves_text(list(dict.fromkeys(slow)))] if slow else []
    if hidden := len(variables) - len(listed):
        notes.append(f"{hidden:,} variables are not listed. The command front, with --format csv, gives them.")
    heading = "Other measures, without errors" if element_errors(setup.definition) else "Other measures"
    columns: dict[str, Any] = {
        "Objectives and constraints": named,
        "Variables": {name: variables[name] for name in listed if name not in named},
        heading: {name: column for name, column in unnamed.items() if np.isfinite(column).any()},
        "Search": {trade_off.EVALUATION: designs.evaluation},
    }
    return PageContent(formations, setup.definition["orbit"]["epoch"], cautions, columns, notes)


def _overview(
    study: StudyData,
    sample: HistorySample,
    fixed: dict[str, list[Chart]],
    published: Sequence[PublishedDesign],
    is_kept: bool,
) -> dict[str, Any]:
    """Return the script's data for the charts of the whole study."""
    goal = study.goal
    x, y = trade_off.default_axes(study, sample)
    if x not in {*goal.measure_names, *shown_variables(study.variable_columns(sample.designs), _MOST_VARIABLES)}:
        x = trade_off.EVALUATION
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
        "published_colours": trade_off.PUBLISHED_COLOURS,
        "limits": [{"name": bound.measure, "value": bound.value} for bound in goal.bounds],
        "unpropagated": _NEEDS_CODE
        if study.needs_own_code()
        else _NOT_FLOWN.format("A kept flight" if is_kept else "A formation of this size"),
        "overview": fixed | {"parallel": parallel},
    }


def _nearby_charts(study: StudyData) -> tuple[dict[str, list[Chart]], list[str]]:
    """The map and the sensitivities round the best design, and the kinds left out as too slow."""
    if study.needs_own_code():
        return {}, []
    problem, design = study.posed(study.select(None))
    if not (free := len(problem.space)):
        return {}, []
    affordable = _NEARBY_WORK / survey_cost(problem, design.values)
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


def _flown_caption(sample: HistorySample, content: PageContent, are_slow: bool) -> str:
    """Return the sentence that says which slow designs have their formations drawn, unless all do."""
    rows = sorted(row for each in content.formations for row in each.rows)
    if not are_slow or len(rows) == len(sample):
        return ""
    numbers = ", ".join(map(str, sample.designs.number[rows]))
    which = f"design {numbers}" if len(rows) <= _MOST_FLIGHTS else f"{len(rows):,} of them, the best first"
    return f" Flown for this page, and so with a formation and the other measures: {which}."
