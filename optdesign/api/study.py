"""A stored study, as a user reads it."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.elements import ELEMENT_NAMES
from optdesign.errors import InputError, OptdesignWarning
from optdesign.problem.config.kinds import installed_kinds
from optdesign.store import Designs, Store, open_store

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from optdesign.analysis.antennas.plan import AntennaPlan
    from optdesign.analysis.case import AnalysisCase
    from optdesign.analysis.verification import Verification
    from optdesign.problem.problem import FormationProblem


@dataclass(frozen=True)
class Design:
    """One stored design. `broken` says which constraints it does not meet; `cautions`, what else to know of it."""

    number: int
    variables: dict[str, float]
    measures: dict[str, float]
    feasible: bool
    broken: list[str]
    cautions: list[str]


class Study:
    """A study as it stood when it was opened. Get one from `optimize` or `load_study`."""

    def __init__(self, store: Store, name: str, problem: "FormationProblem | None" = None) -> None:
        self._store, self._problem = store, problem
        with store:
            self._stored, self._front = store.study(name), store.front(name)
        self._goal = self._stored.goal
        self.name, self.evaluations = name, self._stored.evaluations
        # How many of the stored designs meet the constraints, and how many of those no other beats.
        self.feasible = self._stored.feasible_count
        self.front_size = len(self._front) if self.feasible else 0
        # Whether Ctrl-C ended the call of `optimize` that returned it.
        self.interrupted = False

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.evaluations:,} evaluations, {self.front_size:,} on the front>"

    @property
    def problem(self) -> "FormationProblem":
        """The stored question. A user's own code is never imported from a database; give it to `load_study`."""
        if self._problem is None:
            definition = self._stored.definition
            if self._needs_own_code():
                own = ", ".join(definition["own_code"]) or definition["kind"]
                fix = "Give its study file with --study FILE, or its problem with load_study(..., problem=...)."
                raise InputError(f"The study {self.name} needs your own code for this ({own}). {fix}")
            self._problem = installed_kinds()[definition["kind"]].load().from_definition(definition)
        return self._problem

    @cached_property
    def best(self) -> Design:
        """The optimum, the knee of a front, or the least violation when nothing is feasible."""
        return self._describe(self._pick(None))

    def design(self, number: int) -> Design:
        """With every measure that applies; with only the stored ones if the study's own code was not given."""
        return self._describe(self._pick(number))

    def front(self, where: str | Sequence[str] = (), weights: Mapping[str, float] | None = None) -> "pd.DataFrame":
        """The feasible designs that no other beats, best first in the first objective.

        `where` keeps those within limits such as "min_range_km>=2", on any measure or free variable. `weights`, by
        objective, picks the one whose weighted sum is best, with each objective scaled to its span among those kept.
        """
        order = np.argsort(self._goal.costs(self._front.measures)[:, 0], kind="stable")
        front = self._front.take(order[: self.front_size])
        if not (where or weights):
            return self._table(front)
        from optdesign.analysis.selection import chosen_front

        return chosen_front(self, front, where, weights)

    def history(self) -> "pd.DataFrame":
        """Every stored design in the order found, with the count of evaluations at which it was."""
        import pandas as pd

        return pd.concat(self._history_blocks(), ignore_index=True)

    def optima(self) -> "pd.DataFrame":
        """The distinct feasible ends of `auto`'s local searches, best first, and how often each was `found`."""
        from optdesign.analysis.optima import distinct_optima

        with self._store:
            designs, counts = distinct_optima(self._store.designs(self.name), self._goal, self._front)
        return self._table(designs).assign(found=counts)

    def elements(self, design: int | None = None) -> "pd.DataFrame":
        """Each satellite's osculating GCRF elements at the epoch; by default for the best design."""
        import pandas as pd

        table = pd.DataFrame(self._element_table(design), columns=list(ELEMENT_NAMES))
        table.insert(0, "epoch", self._stored.definition["orbit"]["epoch"])
        table.insert(0, "name", self._satellite_names())
        return table

    def verify(
        self, design: int | None = None, *, model: str | None = None, orbits: float | None = None
    ) -> "Verification":
        """Fly a design again; by default the best, under the next finer model, for ten times as long."""
        from optdesign.analysis.verification import verify

        chosen = self._pick(design)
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

        return export(self, Path(path), format, design, xml, epoch, orbits, step_s)

    def report(self, path: str | Path) -> Path:
        """Write one HTML file that works offline."""
        from optdesign.views.report.of_study import write_study_report

        return write_study_report(self, Path(path))

    def plot(self, kind: str, design: int | None = None, *, x: str | None = None, y: str | None = None) -> "Figure":
        """Of the study: front, parallel or progress. Of a design, by default the best: orbits, planes, vectors,
        measures, links, sensors, ground, sensitivity or map. `x` and `y` choose the axes of front and map."""
        from optdesign.views.plots import plot_study

        return plot_study(self, kind, design, x, y)

    def links(self, design: int | None = None) -> "pd.DataFrame":
        """Each link's range, range rate, azimuth and elevation, and whether it crosses the Earth's disc."""
        from optdesign.analysis.links import link_table

        return link_table(self._case(design))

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

        return antenna_plan(self._case(design), half_range_deg, hand_over_min, ring)

    def _repr_html_(self) -> str | None:
        from optdesign.views.report.page import notebook_html

        return notebook_html(self) if len(self._front) else None

    def _case(self, design: int | None) -> "AnalysisCase":
        from optdesign.analysis.case import AnalysisCase

        chosen = self._pick(design)
        if self._needs_own_code() and chosen.elements is not None:
            return AnalysisCase.of_elements(self._stored, chosen)
        return AnalysisCase.of_designs(self.problem.specification, chosen.values)

    def _needs_own_code(self) -> bool:
        definition = self._stored.definition
        return self._problem is None and (bool(definition["own_code"]) or definition["kind"] not in installed_kinds())

    def _pick(self, number: int | None) -> Designs:
        if number is None:
            if not len(self._front):
                raise InputError(f"The study {self.name} holds no design yet. Run it first.")
            return self._front.take(np.array([self._goal.best(self._front.measures)]))
        if number in self._front.number:
            return self._front.take(self._front.number == number)
        with self._store:
            return self._store.design(self.name, number)

    def _brief(self, number: int | None = None) -> Design:
        """With the stored measures only, so that nothing is flown."""
        return self._describe(self._pick(number), in_full=False)

    def _describe(self, chosen: Designs, in_full: bool = True) -> Design:
        variables = dict(zip(self._stored.variable_names, chosen.values[0].tolist(), strict=True))
        measures, cautions = dict(zip(self._goal.measure_names, chosen.measures[0].tolist(), strict=True)), []
        if in_full and not self._needs_own_code():
            evaluator = self.problem.evaluator
            others = [name for name in evaluator.applicable() if name not in measures]
            slow = evaluator.slow_among(others, chosen.values)
            quick = [name for name in others if name not in slow]
            measures |= zip(quick, evaluator.score(chosen.values, quick)[0].tolist(), strict=True)
            cautions = self.problem.cautions(**variables)
            if slow:
                cautions.append(f"Left out as slow at this size: {', '.join(slow)}. Evaluate the design to get them.")
        for message in cautions:
            warnings.warn(f"Design {chosen.number[0]}: {message}", OptdesignWarning, stacklevel=3)
        measures = {name: value for name, value in measures.items() if math.isfinite(value)}
        feasible = bool(self._goal.violations(chosen.measures)[0] == 0)
        return Design(int(chosen.number[0]), variables, measures, feasible, self._goal.unmet(measures), cautions)

    def _table(self, designs: Designs) -> "pd.DataFrame":
        import pandas as pd

        columns = [*self._stored.variable_names, *self._goal.measure_names]
        table = pd.DataFrame(np.hstack([designs.values, designs.measures]), columns=columns)
        table.insert(0, "design", designs.number)
        return table

    def _blocks(self) -> Iterator[Designs]:
        with self._store:
            yield from self._store.designs(self.name)

    def _history_blocks(self) -> Iterator["pd.DataFrame"]:
        for block in self._blocks():
            feasible = self._goal.violations(block.measures) == 0
            yield self._table(block).assign(feasible=feasible, evaluation=block.evaluation)

    def _element_table(self, design: int | None) -> Floats:
        chosen = self._pick(design)
        return np.asarray((self.problem.elements(chosen.values) if chosen.elements is None else chosen.elements)[0])

    def _satellite_names(self) -> list[str]:
        definition = self._stored.definition
        neighbours = [each["name"] for each in definition["real"].get("neighbours", [])]
        return [f"S{k + 1}" for k in range(definition["problem"]["satellites"])] + neighbours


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
