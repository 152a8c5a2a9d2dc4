"""Several studies in one table and one plot."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from optdesign.analysis.comparison import comparison_table
from optdesign.api.study import Study, load_study, study_data
from optdesign.errors import InputError
from optdesign.views.charts.comparison import comparison_charts

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Comparison:
    studies: Sequence[Study]

    def table(self) -> "pd.DataFrame":
        """A row for each study's best design, with every measure that any of them names, where it applies."""
        return comparison_table([study_data(study) for study in self.studies])

    def plot(self) -> "Figure":
        """The fronts together, if the studies share two objectives; otherwise a bar for each best design."""
        from optdesign.views.charts.figures import draw

        return draw(comparison_charts([study_data(study) for study in self.studies]), "Studies compared")


def compare(studies: Sequence[Study | str], db: str | Path | None = None) -> Comparison:
    """Studies, or the names of stored ones."""
    if isinstance(studies, str | Study) or not studies:
        raise InputError('compare: give a list of studies or of their names, as in compare(["four", "five"]).')
    return Comparison([each if isinstance(each, Study) else load_study(each, db) for each in studies])
