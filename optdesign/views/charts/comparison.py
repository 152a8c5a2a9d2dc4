"""Charts that compare several studies."""

from collections.abc import Sequence

from optdesign.analysis.comparison import comparison_table
from optdesign.analysis.study_data import StudyData
from optdesign.views.charts.chart import GREY, Chart, colours_of, single
from optdesign.views.labels import label

_MOST_POINTS = 3000


def comparison_charts(studies: Sequence[StudyData]) -> list[Chart]:
    """Overlay the fronts if the studies share two objectives; otherwise make a bar chart for each objective."""
    objectives = list(dict.fromkeys(name for study in studies for name in study.goal.objectives))
    shared = [name for name in objectives if all(name in study.goal.objectives for study in studies)]
    return [_fronts(studies, shared[1], shared[0])] if len(shared) > 1 else _bars(studies, objectives)


def _fronts(studies: Sequence[StudyData], x: str, y: str) -> Chart:
    traces = []
    for study, colour in zip(studies, colours_of(range(len(studies))), strict=True):
        front = study.table(study.sorted_front())
        front = front.iloc[:: len(front) // _MOST_POINTS + 1]
        traces.append(single(front[x], front[y], "dots", _name(study), colour))
    return Chart("Fronts", (label(x), label(y)), traces, legend=True)


def _bars(studies: Sequence[StudyData], objectives: list[str]) -> list[Chart]:
    table = comparison_table(studies).iloc[::-1]
    studies = studies[::-1]
    colours = [
        colour if study.feasible else GREY
        for study, colour in zip(studies, colours_of([0] * len(studies)), strict=True)
    ]
    return [
        Chart(
            name,
            (label(name), ""),
            [single([value], [k], "bars", name, colours[k]) for k, value in enumerate(table[name])],
            y_tick_labels=[_name(study) for study in studies],
        )
        for name in objectives
    ]


def _name(study: StudyData) -> str:
    return study.name if study.feasible else f"{study.name} (none feasible)"
