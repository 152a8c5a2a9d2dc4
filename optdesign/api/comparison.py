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
    """Several studies side by side, as `compare` returns them.

    Attributes
    ----------
    studies : sequence of Study
        In the order given.
    """

    studies: Sequence[Study]

    def table(self) -> "pd.DataFrame":
        """Tabulate the best design of each study.

        Returns
        -------
        pandas.DataFrame
            A row for each study, with every measure that any of them names, where it applies.
        """
        return comparison_table([study_data(study) for study in self.studies])

    def plot(self) -> "Figure":
        """Overlay the Pareto fronts if the studies share two objectives; otherwise draw a bar for each best design.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure, not registered with pyplot.
        """
        from optdesign.views.charts.figures import draw

        return draw(comparison_charts([study_data(study) for study in self.studies]), "Studies compared")


def compare(studies: Sequence[Study | str], db: str | Path | None = None) -> Comparison:
    """Compare several studies in one table or plot.

    Parameters
    ----------
    studies : sequence of Study or str
        Studies, or the names of stored ones.
    db : str or Path, optional
        A SQLite file or a database URL. By default $OPTDESIGN_DB, else optdesign.db.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> compare(["four", "five"]).table()
    """
    if isinstance(studies, str | Study) or not studies:
        raise InputError('compare: give a list of studies or of their names, as in compare(["four", "five"]).')
    return Comparison([each if isinstance(each, Study) else load_study(each, db) for each in studies])
