"""A stored study, as a user reads it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from optdesign.analysis.study_data import Design, StudyData
from optdesign.dynamics.elements import ELEMENT_NAMES
from optdesign.errors import InputError
from optdesign.store import Store, open_store

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from optdesign.analysis.antennas.plan import AntennaPlan
    from optdesign.analysis.verification import Verification
    from optdesign.problem.problem import FormationProblem


class Study:
    """A study as it stood when it was opened. Get one from `optimize` or `load_study`."""

    def __init__(self, store: Store, name: str, problem: "FormationProblem | None" = None) -> None:
        self._data = StudyData(store, name, problem)
        self.name = name
        self.evaluations = self._data.evaluations
        self.feasible = self._data.feasible
        self.front_size = self._data.front_size
        # Whether Ctrl-C ended the call of `optimize` that returned it.
        self.interrupted = False

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.evaluations:,} evaluations, {self.front_size:,} on the front>"

    @property
    def problem(self) -> "FormationProblem":
        """The study's problem. A user's own code is never imported from a database; give it to `load_study`."""
        return self._data.problem

    @cached_property
    def best(self) -> Design:
        """The optimum, the knee of a front, or the least violation when nothing is feasible."""
        return self._data.describe(self._data.select(None))

    def design(self, number: int) -> Design:
        """With every measure that applies; with only the stored ones if the study's own code was not given."""
        return self._data.describe(self._data.select(number))

    def front(self, where: str | Sequence[str] = (), weights: Mapping[str, float] | None = None) -> "pd.DataFrame":
        """The feasible designs that no other beats, best first in the first objective.

        `where` keeps those within limits such as "min_range_km>=2", on any measure or free variable. `weights`, by
        objective, picks the one whose weighted sum is best, with each objective scaled to its span among those kept.
        """
        front = self._data.sorted_front()
        if not (where or weights):
            return self._data.table(front)
        from optdesign.analysis.selection import chosen_front

        return chosen_front(self._data, front, where, weights)

    def history(self) -> "pd.DataFrame":
        """Every stored design in the order found, with the count of evaluations at which it was."""
        import pandas as pd

        return pd.concat(self._data.history_blocks(), ignore_index=True)

    def optima(self) -> "pd.DataFrame":
        """The distinct feasible ends of `auto`'s local searches, best first, and how often each was `found`."""
        from optdesign.analysis.optima import distinct_optima

        with self._data.store:
            designs, counts = distinct_optima(self._data.store.designs(self.name), self._data.goal, self._data.front)
        return self._data.table(designs).assign(found=counts)

    def elements(self, design: int | None = None) -> "pd.DataFrame":
        """Each satellite's osculating GCRF elements at the epoch; by default for the best design."""
        import pandas as pd

        table = pd.DataFrame(self._data.element_table(design), columns=list(ELEMENT_NAMES))
        table.insert(0, "epoch", self._data.stored.definition["orbit"]["epoch"])
        table.insert(0, "name", self._data.satellite_names())
        return table

    def verify(
        self, design: int | None = None, *, model: str | None = None, orbits: float | None = None
    ) -> "Verification":
        """Fly a design again; by default the best, under the next finer model, for ten times as long."""
        from optdesign.analysis.verification import verify

        chosen = self._data.select(design)
        return verify(self.problem, int(chosen.number[0]), chosen.values, chosen.measures[0], model, orbits)

    def export(
        self,
        path: str | Path,
        format: str = "csv",
        *,
        design: int | None = None,
        xml: bool = False,
        epoch: str | None = None,
        orbits: float | None = None,
        step_s: float | None = None,
    ) -> list[Path]:
        """Write a design as `csv`, `opm` or `oem`, or the study as `history` or `optuna`. Returns the files."""
        from optdesign.analysis.export import export

        return export(self._data, Path(path), format, design, xml, epoch, orbits, step_s)

    def report(self, path: str | Path) -> Path:
        """Write one HTML file that works offline."""
        from optdesign.views.report.of_study import write_study_report

        return write_study_report(self._data, Path(path))

    def plot(self, kind: str, design: int | None = None, *, x: str | None = None, y: str | None = None) -> "Figure":
        """Of the study: front, parallel or progress. Of a design, by default the best: orbits, planes, vectors,
        measures, links, sensors, ground, sensitivity or map. `x` and `y` choose the axes of front and map."""
        from optdesign.views.plots import plot_study

        return plot_study(self._data, kind, design, x, y)

    def links(self, design: int | None = None) -> "pd.DataFrame":
        """Each link's range, range rate, azimuth and elevation, and whether it crosses the Earth's disc."""
        from optdesign.analysis.links import link_table

        return link_table(self._data.case(design))

    def antennas(
        self,
        design: int | None = None,
        *,
        half_range_deg: float | None = None,
        hand_over_min: float | None = None,
        ring: int | None = None,
    ) -> "AntennaPlan":
        """The body-fixed antennas that link each satellite to every other.

        By default each tracks within the study's limit on the pointing cone, or else 40 deg; a hand-over takes a 120th
        of the orbit; and a ring has the least even number of antennas that will do.
        """
        from optdesign.analysis.antennas.plan import antenna_plan

        return antenna_plan(self._data.case(design), half_range_deg, hand_over_min, ring)

    def _repr_html_(self) -> str | None:
        from optdesign.views.report.page import notebook_html

        return notebook_html(self._data) if len(self._data.front) else None


def study_data(study: Study) -> StudyData:
    """Return the data behind `study`, for the package's own commands and fronts. It is not part of the public API."""
    return study._data


def load_study(
    name: str, db: str | Path | None = None, *, problem: "FormationProblem | str | Path | None" = None
) -> Study:
    """Open a stored study. `problem`, or its study file, is needed only where the study has code of your own."""
    store = open_store(db)
    if problem is None:
        return Study(store, name)
    from optdesign.problem.config.study_file import read_problem
    from optdesign.problem.problem import FormationProblem

    lender = problem if isinstance(problem, FormationProblem) else read_problem(problem)
    with store:
        definition = store.study(name).definition
    try:
        return Study(store, name, lender.lend_code(definition))
    except InputError as error:
        raise InputError(f"The given problem lacks the code of the study {name}: {error}") from None
