"""`Study`, the user's view of a stored study, and `load_study`, which opens one."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optdesign.analysis.study_data import Design, StudyData
from optdesign.core.safe_writing import Permission, check_output
from optdesign.dynamics.elements import ELEMENT_NAMES
from optdesign.errors import InputError
from optdesign.problem.config.span import read_span
from optdesign.store import Store, open_store

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from optdesign.analysis.antennas.plan import AntennaPlan
    from optdesign.analysis.verification.verify import Verification
    from optdesign.problem.problem import FormationProblem


class Study:
    """A stored study as it stood when it was opened. Get one from `optimize` or `load_study`.

    Attributes
    ----------
    name : str
        The name under which it is stored.
    evaluations : int
        The number of evaluations spent.
    feasible : int
        The number of stored designs that meet the constraints.
    front_size : int
        The number of feasible designs that no other dominates.
    interrupted : bool
        Whether Ctrl-C ended the call of `optimize` that returned the study.
    """

    def __init__(
        self, store: Store, name: str, problem: "FormationProblem | None" = None, inputs: Sequence[Path] = ()
    ) -> None:
        # The files that were read to open it, which an export must not replace.
        self._inputs = [each.absolute() for each in inputs]
        self._data = StudyData(store, name, problem)
        self.name = name
        self.evaluations = self._data.evaluations
        self.feasible = self._data.feasible
        self.front_size = self._data.front_size
        self.interrupted = False

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.evaluations:,} evaluations, {self.front_size:,} on the front>"

    @property
    def problem(self) -> "FormationProblem":
        """The study's problem. A user's own code is never imported from a database; give it to `load_study`."""
        return self._data.problem

    @cached_property
    def best(self) -> Design:
        """The optimum, the knee of a Pareto front, or the design of least violation when nothing is feasible."""
        return self._data.describe(self._data.select(None))

    def design(self, number: int | Design, *, measures: str | Sequence[str] = ()) -> Design:
        """Return one stored design.

        Parameters
        ----------
        number : int or Design
            The design, or its number as in the `design` column of `front` and `history`.
        measures : str or sequence of str, optional
            Add only these to the stored measures, however long they take.

        Returns
        -------
        Design
            With every measure that applies, or with only the stored ones if the study has code of your own that was not
            given to `load_study`. Measures that are slow at this size are left out, and named in its `cautions`.
        """
        return self._data.describe(
            self._data.select(self._number(number)), asked=[measures] if isinstance(measures, str) else measures
        )

    def front(self, where: str | Sequence[str] = (), weights: Mapping[str, float] | None = None) -> "pd.DataFrame":
        """Return the Pareto front: the feasible designs that no other dominates.

        Parameters
        ----------
        where : str or sequence of str, optional
            Keep only the designs within limits such as "min_range_km>=2", on any measure or free variable.
        weights : mapping of str to float, optional
            A weight for each objective. Selects the one design whose weighted sum is best, with each objective scaled
            to its span among the designs kept.

        Returns
        -------
        pandas.DataFrame
            A row for each design, best first in the first objective: its number, variables and measures. With a
            range of counts, `satellites` is a column, and a variable that a design's count lacks is NaN.

        Examples
        --------
        >>> load_study("walker").front(where="min_range_km>=2")
        """
        front = self._data.sorted_front()
        if not (where or weights):
            return self._data.table(front)
        from optdesign.analysis.selection import select_from_front

        return select_from_front(self._data, front, where, weights)

    def history(self) -> "pd.DataFrame":
        """Return every stored design in the order found.

        Returns
        -------
        pandas.DataFrame
            The columns of `front`, with `feasible` and `evaluation`, the count of evaluations when it was found.
        """
        import pandas as pd

        return pd.concat(self._data.history_blocks(), ignore_index=True)

    def optima(self) -> "pd.DataFrame":
        """Return the distinct feasible local optima that the local searches of `auto` reached.

        Returns
        -------
        pandas.DataFrame
            The columns of `front`, best first, with `found`, the number of searches that ended there.
        """
        from optdesign.analysis.optima import distinct_optima

        designs, counts = distinct_optima(self._data.blocks(), self._data.goal, self._data.front)
        return self._data.table(designs).assign(found=counts)

    def elements(self, design: int | Design | None = None) -> "pd.DataFrame":
        """Return each satellite's osculating GCRF elements at the epoch.

        Parameters
        ----------
        design : int or Design, optional
            A design or its number. By default, the best design.

        Returns
        -------
        pandas.DataFrame
            A row for each satellite: its name, the epoch and six Keplerian elements.
        """
        import pandas as pd

        number = self._number(design)
        table = pd.DataFrame(self._data.element_table(number), columns=list(ELEMENT_NAMES))
        table.insert(0, "epoch", self._data.stored.definition["orbit"]["epoch"])
        table.insert(0, "name", self._data.satellite_names(number))
        return table

    def verify(
        self,
        design: int | Design | None = None,
        *,
        model: str | None = None,
        orbits: float | None = None,
        days: float | None = None,
        changes: Mapping[str, Any] | None = None,
        runs: int | None = None,
    ) -> "Verification":
        """Propagate a design again, under a finer model and for longer, and check its constraints.

        Parameters
        ----------
        design : int or Design, optional
            A design or its number. By default, the best design.
        model : str, optional
            The dynamics model. By default the next finer one than the study's.
        orbits, days : float, optional
            The span, in one unit or the other. By default ten times the study's. With keeping it is a year, or the
            study's own if that is longer or a year would be slow.
        changes : dict, optional
            Changed assumptions: new values for variables or dotted keys, as `read_problem` takes them.
        runs : int, optional
            How often errors are drawn. By default 1,000, or with keeping as many as take tens of seconds, from 20 up.

        Returns
        -------
        Verification
            The measures before and after, and when each constraint first breaks.

        Examples
        --------
        >>> load_study("walker").verify(model="j2", orbits=100).broken
        >>> load_study("cluster").verify(changes={"dynamics.solar_activity": "high"}).measures
        """
        from optdesign.analysis.verification.verify import verify

        problem, chosen = self._data.posed(self._data.select(self._number(design)))
        span = read_span(orbits, days)
        number = int(chosen.number[0])
        return verify(problem, number, chosen.values, chosen.measures[0], model, span, changes or {}, runs)

    def burns(self, design: int | Design | None = None, *, table: str = "burns") -> "pd.DataFrame":
        """Tabulate the plan of a design under [keeping] or [acquisition], over the study's span.

        Parameters
        ----------
        design : int or Design, optional
            A design or its number. By default, the best design.
        table : {"burns", "totals", "targets"}, optional
            "burns" has a row for each burn, in order of time: the columns of the burns CSV, `time_s` from the epoch,
            and the size `dv_m_s`. "totals" has each designed satellite's count of burns and delta-v. "targets" has the
            mean relative elements that each satellite is held to, and in a slot its e and i vectors.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> load_study("slot").burns(table="totals")
        """
        from optdesign.analysis.burns import plan_table
        from optdesign.problem.batch import DesignBatch

        return plan_table(
            DesignBatch.of(self.problem.specification, self._data.select(self._number(design)).values), table
        )

    def export(
        self,
        path: str | Path,
        format: str | None = None,
        *,
        design: int | Design | None = None,
        xml: bool = False,
        epoch: str | None = None,
        orbits: float | None = None,
        days: float | None = None,
        step_s: float | None = None,
        mass_kg: float | None = None,
        isp_s: float | None = None,
        frame: str | None = None,
        tool: str | None = None,
        overwrite: bool = False,
    ) -> list[Path]:
        """Write a design's orbits or burns, or the whole study, for other tools.

        Parameters
        ----------
        path : str or Path
            Where to write.
        format : {"csv", "opm", "oem", "stk", "burns", "history", "optuna"}, optional
            The first four write one design, as a table of elements, CCSDS messages or STK's ephemerides, and "burns"
            its burns as CSV. "history" writes every design as CSV, and "optuna" a SQLite file for optuna-dashboard.
            By default "csv", or the ephemeris that `tool` reads.
        design : int or Design, optional
            A design or its number. By default, the best design.
        xml : bool, optional
            Write OPM or OEM as XML instead of KVN.
        epoch : str, optional
            The UTC epoch of the orbits. By default the study's. A kept design that moves to it is planned again.
        orbits, days : float, optional
            The span of an ephemeris or of the keeping burns, in one unit or the other. By default the study's.
        step_s : float, optional
            The step of an ephemeris. By default 60 s, or less if the orbit needs it; up to 600 s for a kept high one.
        mass_kg, isp_s : float, optional
            Each satellite's mass and specific impulse, for the masses in a kept design's OPM. By default placeholders
            of 1000 kg and 220 s, with a warning.
        frame : {"GCRF", "EME2000", "MOD", "TOD", "TEME", "ITRF"}, optional
            The frame of the orbits. By default GCRF, or EME2000 where `tool` prefers that.
        tool : {"gmat", "stk", "orekit"}, optional
            The program that is to read the files, as the command's --for. An option that it would not take is refused.
        overwrite : bool, optional
            Replace files that are not an earlier export in this format, and clear an earlier export of other
            satellites. A study database is never replaced.

        Returns
        -------
        list of Path
            The files written.
        """
        from optdesign.analysis.export import ExportOptions, export

        span = read_span(orbits, days)
        options = ExportOptions(format, self._number(design), xml, epoch, span, step_s, mass_kg, isp_s, frame, tool)
        return export(self._data, Path(path), options, Permission(overwrite, self._inputs))

    def report(self, path: str | Path, *, overwrite: bool = False) -> Path:
        """Write the study's interactive report as one HTML file that works offline.

        Parameters
        ----------
        path : str or Path
            The file to write.
        overwrite : bool, optional
            Replace a file that is not an earlier report. A study database is never replaced.

        Returns
        -------
        Path
            The file written.
        """
        from optdesign.views.report.of_study import write_study_report
        from optdesign.views.report.page import REPORT

        check_output(Path(path), REPORT, Permission(overwrite))
        return write_study_report(self._data, Path(path), overwrite)

    def plot(
        self, kind: str, design: int | Design | None = None, *, x: str | None = None, y: str | None = None
    ) -> "Figure":
        """Draw one of the report's plots.

        Parameters
        ----------
        kind : str
            Of the study: front, parallel or progress. Of a design: orbits, planes, vectors, measures, links, sensors,
            ground, sensitivity or map.
        design : int or Design, optional
            A design or its number. By default, the best design.
        x, y : str, optional
            The axes of front (measures or variables) and of map (variables).

        Returns
        -------
        matplotlib.figure.Figure
            A new figure, not registered with pyplot.

        Examples
        --------
        >>> load_study("walker").plot("orbits").savefig("orbits.png")
        """
        from optdesign.views.plots import plot_study

        return plot_study(self._data, kind, self._number(design), x, y)

    def links(self, design: int | Design | None = None) -> "pd.DataFrame":
        """Tabulate the range, range rate, azimuth and elevation of each inter-satellite link.

        Parameters
        ----------
        design : int or Design, optional
            A design or its number. By default, the best design.

        Returns
        -------
        pandas.DataFrame
            A row for each ordered pair of satellites, with the extremes over the span, the half-angle of the link's
            pointing cone, and whether the link crosses the Earth's disc.
        """
        from optdesign.analysis.links import link_table

        return link_table(self._data.case(self._number(design)))

    def antennas(
        self,
        design: int | Design | None = None,
        *,
        half_range_deg: float | None = None,
        hand_over_min: float | None = None,
        ring: int | None = None,
    ) -> "AntennaPlan":
        """Plan the body-fixed tracking antennas that link each satellite to every other (Walker, 1981).

        Parameters
        ----------
        design : int or Design, optional
            A design or its number. By default, the best design.
        half_range_deg : float, optional
            How far an antenna tracks from its axis. By default the study's limit on the pointing cone, else 40.
        hand_over_min : float, optional
            How long two antennas share a link. By default a 120th of the orbit.
        ring : int, optional
            The number of antennas in a ring. By default the least even number that suffices.

        Returns
        -------
        AntennaPlan
            The antennas and their hand-overs.
        """
        from optdesign.analysis.antennas.plan import antenna_plan

        return antenna_plan(self._data.case(self._number(design)), half_range_deg, hand_over_min, ring)

    def _number(self, design: int | Design | None) -> int | None:
        if design is None:
            return None
        if isinstance(design, Design):
            own = self._data.describe_stored(design.number, places=False)
            if own.variables != design.variables or not own.measures.items() <= design.measures.items():
                raise InputError(
                    f"This is not design {design.number} of the study {self.name}. Use the study that it came from."
                )
            return design.number
        # A row of a table gives its number as a float.
        if isinstance(design, bool) or not isinstance(design, Real) or not float(design).is_integer():
            shown = repr(design) if isinstance(design, str | Real) else f"a {type(design).__name__}"
            raise InputError(
                f"design = {shown}: give a Design, such as study.best, or a number from the column design."
            )
        return int(design)

    def _repr_html_(self) -> str | None:
        from optdesign.views.report.page import notebook_html

        return notebook_html(self._data) if len(self._data.front) else None


def study_data(study: Study) -> StudyData:
    """Return the data behind `study`, for the package's own commands and fronts. It is not part of the public API."""
    return study._data


def load_study(
    name: str, db: str | Path | None = None, *, problem: "FormationProblem | str | Path | None" = None
) -> Study:
    """Open a stored study.

    Parameters
    ----------
    name : str
        The stored study's name.
    db : str or Path, optional
        A SQLite file or a database URL. By default $OPTDESIGN_DB, else optdesign.db.
    problem : FormationProblem, str or Path, optional
        The problem or its study file. Needed only where the study has code of your own, which is never imported
        from a database.

    Returns
    -------
    Study

    Raises
    ------
    InputError
        If your code no longer gives the study's stored scores.

    Examples
    --------
    >>> load_study("walker", "optdesign.db").best.measures
    """
    store = open_store(db)
    if problem is None:
        return Study(store, name)
    from optdesign.analysis.rescoring import check_stored_scores
    from optdesign.problem.config.study_file import read_problem
    from optdesign.problem.problem import FormationProblem

    lender = problem if isinstance(problem, FormationProblem) else read_problem(problem)
    with store:
        definition = store.study(name).definition
        try:
            lent = lender.lend_code(definition)
        except InputError as error:
            raise InputError(f"The given problem lacks the code of the study {name}: {error}") from None
        check_stored_scores(store, name, lent, "opened")
    return Study(store, name, lent, lender.specification.input_files)
