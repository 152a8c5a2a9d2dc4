"""Several studies in one table and one plot."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from optdesign.api.study import Study, load_study
from optdesign.errors import InputError
from optdesign.views.charts.chart import GREY, Chart, colours_of, single
from optdesign.views.labels import label

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_POINTS = 3000


@dataclass(frozen=True)
class Comparison:
    studies: Sequence[Study]

    def table(self) -> "pd.DataFrame":
        """A row for each study's best design, with every measure that any of them names, where it applies."""
        import pandas as pd

        names = list(dict.fromkeys(name for study in self.studies for name in study._goal.measure_names))
        return pd.DataFrame([_row(study, names) for study in self.studies])

    def plot(self) -> "Figure":
        """The fronts together, if the studies share two objectives; otherwise a bar for each best design."""
        from optdesign.views.charts.figures import draw

        objectives = list(dict.fromkeys(name for study in self.studies for name in study._goal.objectives))
        shared = [name for name in objectives if all(name in study._goal.objectives for study in self.studies)]
        charts = [self._fronts(shared[1], shared[0])] if len(shared) > 1 else self._bars(objectives)
        return draw(charts, "Studies compared")

    def _fronts(self, x: str, y: str) -> Chart:
        traces = []
        for study, colour in zip(self.studies, colours_of(range(len(self.studies))), strict=True):
            front = study.front()
            front = front.iloc[:: len(front) // _MOST_POINTS + 1]
            traces.append(single(front[x], front[y], "dots", _name(study), colour))
        return Chart("Fronts", (label(x), label(y)), traces, legend=True)

    def _bars(self, objectives: list[str]) -> list[Chart]:
        table, studies = self.table().iloc[::-1], self.studies[::-1]
        colours = [
            colour if study.feasible else GREY
            for study, colour in zip(studies, colours_of([0] * len(studies)), strict=True)
        ]
        return [
            Chart(
                name,
                (label(name), ""),
                [single([value], [k], "bars", name, colours[k]) for k, value in enumerate(table[name])],
                y_words=[_name(study) for study in studies],
            )
            for name in objectives
        ]


def compare(studies: Sequence[Study | str], db: str | Path | None = None) -> Comparison:
    """Studies, or the names of stored ones."""
    if isinstance(studies, str | Study) or not studies:
        raise InputError('compare: give a list of studies or of their names, as in compare(["four", "five"]).')
    return Comparison([each if isinstance(each, Study) else load_study(each, db) for each in studies])


def _name(study: Study) -> str:
    return study.name if study.feasible else f"{study.name} (none feasible)"


def _row(study: Study, names: list[str]) -> dict[str, object]:
    best, definition = study._pick(None), study._stored.definition
    measures = dict(zip(study._goal.measure_names, best.measures[0].tolist(), strict=True))
    if (missing := [name for name in names if name not in measures]) and not study._needs_own_code():
        evaluator = study.problem.evaluator
        missing = [name for name in missing if name in evaluator.applicable()]
        measures |= zip(missing, evaluator.score(best.values, missing)[0].tolist(), strict=True)
    return {
        "study": study.name,
        "formation": definition["problem"]["formation"],
        "satellites": definition["problem"]["satellites"],
        "model": definition["dynamics"]["model"],
        "evaluations": study.evaluations,
        "front_size": study.front_size,
        "design": int(best.number[0]),
        "feasible": bool(study.feasible),
    } | {name: measures.get(name, np.nan) for name in names}
