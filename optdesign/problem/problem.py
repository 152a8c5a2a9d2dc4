"""The class that every design problem derives from."""

import copy
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from optdesign.core.arrays import Floats
from optdesign.core.goal import Limit
from optdesign.core.library_variables import (
    pymoo_coordinates,
    pymoo_variables,
    suggest_design,
    without_range_parameters,
)
from optdesign.core.names import abridged
from optdesign.core.read_only import frozen, read_only
from optdesign.core.space import COUNT, Range
from optdesign.core.validation import Number, known_keys, plain, read_value
from optdesign.errors import InputError, suggest
from optdesign.formations import FORMATIONS
from optdesign.formations.formation import Formation
from optdesign.measures.measure import Measure
from optdesign.problem.batch import DesignBatch
from optdesign.problem.config.alternatives import not_replaced
from optdesign.problem.config.counts import read_count
from optdesign.problem.config.defaults import with_changes, with_defaults
from optdesign.problem.config.kinds import kind_name
from optdesign.problem.config.parameters import Parameters
from optdesign.problem.config.readers import option_names
from optdesign.problem.config.tables import OPTIONAL_TABLES, TABLES, DynamicsTable, Orbit, ProblemTable, Sensor
from optdesign.problem.counts.evaluator import CountEvaluator
from optdesign.problem.evaluator import Evaluator
from optdesign.problem.kept_evaluator import evaluator_for
from optdesign.problem.keywords import ProblemKeywords, is_own_attribute, misspelling_of, refuse_unread_attributes
from optdesign.problem.pattern import Pattern
from optdesign.problem.places import Place, design_places
from optdesign.problem.showing import design_cautions, evaluated_measures
from optdesign.problem.specification import Specification
from optdesign.problem.versions import DEFINITION_VERSION, upgraded

if TYPE_CHECKING:
    import optuna

# Worked out from the question, so that setting one would change only part of what depends on it.
_DERIVED = ("specification", "evaluator", "space", "goal", "n_var", "xl", "xu", "vars")


class FormationProblem(Problem):  # type: ignore[misc]
    """A design question. A subclass states its defaults as class attributes; an instance changes them by keyword.

    It is a pymoo problem, and gives Optuna `objective` and `directions`. A table is a dict with the study file's keys.
    Once made, a problem cannot be changed: make another, or use `restated`.

    Parameters
    ----------
    formation : str or Formation class
    satellites : int, Range or dict
        How many to place. With a range, the count is a variable, and may be an objective.
    neighbours, select : str or list
        Orbit files of real satellites to place the formation among, and the names or numbers of those wanted.
    neighbours_frame, neighbours_time_system, neighbours_columns : str
        For neighbours' files that do not say.
    pairs : {"all", "designed"}
        With "designed", pairs of two neighbours do not count.
    model : str
    orbits, days : float
        The model of motion, and the span in one of two units, as in `dynamics`.
    orbit : Orbit or dict
        The reference orbit.
    variables : dict
        For each name, a number, "free", a `Range` or a list of them.
    objectives : dict
        For each measure, "max" or "min".
    constraints : dict
        For each measure, a `Limit`.
    sensors : list of Sensor
    planet, dynamics, weights, arcs, target, radar, errors : dict
        The study file's tables of these names.
    keeping, acquisition : dict
        Likewise. An empty one switches the table on with its defaults, and {"enabled": False} switches it off.
    measures : list of Measure
        Measures of your own.
    folder : str or Path
        Where orbit files are looked for.
    **keys
        The formation's options, such as `rings`, and the parameters and tables of measures.

    Examples
    --------
    >>> from optdesign_problems import Hughes
    >>> round(Hughes(satellites=4).measure(lon_km=3.5, lat_km=3)["w_distance"], 4)
    0.9326
    """

    orbit: Orbit = Orbit()
    formation: str | type[Formation] = "ring"
    satellites: int | Range = 4
    # The default count where a study has neighbours, if that is another.
    satellites_among_neighbours: int | None = None
    # Further keys of [problem].
    options: Mapping[str, Any] = {}
    model: str = "kepler"
    orbits: float = 1
    # If set, this is the span, in place of `orbits`.
    days: float | None = None
    # Further keys of [dynamics].
    dynamics: Mapping[str, Any] = {}
    variables: Mapping[str, Any] = {}
    # Default variables for other formations, by the formation's name.
    variables_in: Mapping[str, Mapping[str, Any]] = {}
    objectives: Mapping[str, str] = {}
    constraints: Mapping[str, Limit] = {}
    sensors: Sequence[Sensor] = ()
    planet: Mapping[str, float] = {}
    weights: Mapping[str, Mapping[str, Any]] = {}
    arcs: Mapping[str, Mapping[str, float]] = {}
    target: Mapping[str, float] = {}
    radar: Mapping[str, Any] = {}
    errors: Mapping[str, float] = {}
    keeping: Mapping[str, Any] | None = None
    acquisition: Mapping[str, Any] | None = None
    measures: Sequence[Measure] = ()
    # A report sets one of these beside the best design, where it answers the same question.
    published: Sequence[Pattern] = ()

    def __init__(self, **keywords: Unpack[ProblemKeywords]) -> None:
        keys: dict[str, Any] = dict(keywords)
        measures = [*self.measures, *keys.pop("measures", ())]
        folder = Path(keys.pop("folder", "."))
        parameters = Parameters(measures)
        chosen = keys.get("formation")
        own = [each for each in (self.formation, chosen) if isinstance(each, type) and issubclass(each, Formation)]
        formations = dict(FORMATIONS) | {each.name.lower(): each for each in own}
        refuse_unread_attributes(type(self), FormationProblem, _problem_keys(formations, parameters), parameters.tables)
        keys = plain(keys | ({"formation": own[-1].name} if chosen in own else {}))
        given = {name: keys.pop(name) for name in (*TABLES, *parameters.tables) if name != "problem" and name in keys}
        if shortcuts := {name: keys.pop(name) for name in ("model", "orbits", "days") if name in keys}:
            given["dynamics"] = given.get("dynamics", {}) | shortcuts
        defaults = self._defaults(parameters, among_neighbours=bool(keys.get("neighbours")))
        tables = with_defaults(given | {"problem": keys}, defaults, formations, parameters)
        self._adopt(Specification(tables, formations, measures, folder))

    def __setattr__(self, name: str, value: Any) -> None:
        if "specification" in self.__dict__ and self._is_of_the_question(name):
            raise InputError(self._refusal(name))
        super().__setattr__(name, value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Copies of arrays and tables are writable.
        self.__dict__.update(state)
        if "specification" in state:
            self.__dict__.update(self._shown(state["specification"]))

    @classmethod
    def from_definition(cls, definition: Mapping[str, Any]) -> Self:
        """The problem whose `definition` this is."""
        problem = cls.__new__(cls)
        own = {cls.formation.name.lower(): cls.formation} if isinstance(cls.formation, type) else {}
        problem._adopt(Specification.from_definition(upgraded(definition), dict(FORMATIONS) | own, cls.measures))
        return problem

    def lend_code(self, definition: Mapping[str, Any]) -> Self:
        """The problem whose `definition` this is, with this one's own measures and formation."""
        problem = copy.copy(self)
        problem._adopt(
            Specification.from_definition(
                upgraded(definition), self.specification.formations, self.specification.own_measures
            )
        )
        return problem

    @property
    def definition(self) -> dict[str, Any]:
        """The whole question as plain data, with every default filled in. It is what a study stores."""
        specification, kind = self.specification, type(self)
        added = [each.name for each in specification.own_measures if each not in kind.measures]
        if type(specification.formation) not in (*FORMATIONS.values(), kind.formation):
            added.append(specification.formation.name)
        return {"version": DEFINITION_VERSION, "kind": kind_name(kind), "own_code": added} | copy.deepcopy(
            specification.definition
        )

    def states(self, key: str) -> bool:
        """Whether the problem's keywords or class state a dotted key of its definition, such as "orbit.e"."""
        return self.specification.states(key)

    def restated(self, **changes: Mapping[str, Any]) -> Self:
        """A copy with keys of its tables changed, as in restated(dynamics={"model": "j2"}). The bounds stay.

        Parameters
        ----------
        **changes : dict
            For each table, its keys that change.
        """
        tables = [*TABLES, *self.specification.parameters.tables]
        changed = known_keys(plain(changes), [name for name in tables if name != "sensors"], "restated:", "table")
        return self.lend_code(with_changes(self.definition, changed))

    def decode(self, x: ArrayLike | Mapping[str, float]) -> Any:
        """The free variables' values, by name, for pymoo's designs. Those that a design's count lacks are left out.

        Parameters
        ----------
        x : array_like or dict
            One design as pymoo holds it, or several, as in the `X` of a result.

        Returns
        -------
        dict, or list of dict
            A list for several designs, and for a front even if it has only one.
        """
        if x is None:
            raise InputError(
                "decode: there is no design. pymoo's X is None when it has found none that is feasible; give minimize "
                "a larger budget, or return_least_infeasible=True."
            )
        given: Any = x.item() if isinstance(x, np.ndarray) and not x.ndim else x
        is_one = isinstance(given, Mapping) or not np.iterable(given) or all(map(np.isscalar, given))
        coordinates = [given] if is_one else list(given)
        if isinstance(coordinates[0], Mapping):
            if missing := [name for name in self.space.names if any(name not in each for each in coordinates)]:
                raise InputError(f"decode: a design lacks {abridged(missing)}. Give every free variable.")
            coordinates = list(pymoo_coordinates(self.space, coordinates))
        decoded = [self._by_name(row[None]) for row in self.space.decode(self._batch(coordinates, "decode"))]
        return decoded[0] if is_one or (len(decoded) == 1 and self.n_obj == 1) else decoded

    def measure(self, /, *names: str, **variables: float) -> dict[str, float]:
        """Every measure that applies to one design. Give each free variable; a fixed one may be given too.

        Measures that are slow at this size, and that the problem does not name, are left out with a warning.

        Parameters
        ----------
        *names : str
            If given, only these measures, however long they take.
        **variables : float
            Values by the variable's name.
        """
        evaluator, values = self._one_design(variables)
        chosen = evaluated_measures(evaluator, values, names)
        scores = zip(chosen, evaluator.score(values, chosen)[0].tolist(), strict=True)
        return {name: value for name, value in scores if math.isfinite(value)}

    def where(self, /, *names: str, **variables: float) -> dict[str, Place]:
        """For each least or greatest value of one design, the `satellites` and the `time_s` that set it.

        Parameters
        ----------
        *names : str
            If given, only these measures. By default those that `measure` gives.
        **variables : float
            Values by the variable's name, as for `measure`.
        """
        evaluator, values = self._one_design(variables)
        return design_places(evaluator, values, evaluated_measures(evaluator, values, names, warns=False))

    def cautions(self, **variables: float) -> list[str]:
        """Warnings for one design: a near collision, a loss of control, or a model outside its range.

        Parameters
        ----------
        **variables : float
            Values by the variable's name, as for `measure`.
        """
        evaluator, values = self._one_design(variables)
        return design_cautions(DesignBatch.of(evaluator.specification, values))

    def score(self, values: ArrayLike) -> Floats:
        """The objectives and constrained measures [design, measure] of a batch.

        Parameters
        ----------
        values : array_like [design, free variable], or pandas.DataFrame
            In the order of `space.names`. A table's columns are taken by name.
        """
        return self.evaluator.score(self._batch(values, "score"))

    def elements(self, values: ArrayLike) -> Floats:
        """Osculating GCRF elements [design, satellite, 6] of values [design, free variable].

        With a range of counts, rows of NaN follow a design's own satellites and its neighbours.
        """
        return self.evaluator.elements(self._batch(values, "elements"))

    @cached_property
    def vars(self) -> dict[str, Any]:
        """For pymoo's mixed-variable algorithms: a Real, an Integer or a Choice for each free variable."""
        return pymoo_variables(self.space)

    @property
    def directions(self) -> list[str]:
        """For Optuna's `create_study`: "maximize" or "minimize" for each objective."""
        return [f"{way}imize" for way in self.goal.objectives.values()]

    def objective(self, trial: "optuna.Trial") -> float | list[float]:
        """For Optuna's `optimize`. It sets the trial's constraints, and its measures as user attributes."""
        measures = self.score(suggest_design(trial, self.space)[None])
        for name, value in zip(self.goal.measure_names, measures[0].tolist(), strict=True):
            trial.set_user_attr(name, value if math.isfinite(value) else None)
        for bound, excess in zip(self.goal.bounds, self.goal.excesses(measures)[0].tolist(), strict=False):
            trial.set_constraint(str(bound), excess)
        results: list[float] = (self.goal.costs(measures)[0] * self.goal.signs).tolist()
        return results if len(results) > 1 else results[0]

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        measures = self.score(self.space.decode(pymoo_coordinates(self.space, x)))
        out["F"] = self.goal.costs(measures)
        if self.goal.bounds:
            out["G"] = self.goal.excesses(measures)

    def _adopt(self, specification: Specification) -> None:
        for name in ("specification", "vars"):
            self.__dict__.pop(name, None)
        self.evaluator = evaluator_for(specification) if specification.counts is None else CountEvaluator(specification)
        self.space, self.goal = space, goal = specification.space, specification.goal
        sizes = {"n_var": len(space), "n_obj": len(goal.objectives), "n_ieq_constr": len(goal.bounds)}
        super().__init__(**sizes, vtype=float)
        self.__dict__.update(self._shown(specification))
        # From here on, nothing of the question can be set.
        self.specification = specification

    def _shown(self, specification: Specification) -> dict[str, Any]:
        """The attributes that show the question, none of which can be changed in place."""
        definition, space = specification.definition, specification.space
        satellites = definition["problem"][COUNT]
        tables = ("variables", "planet", "dynamics", "arcs", "errors", *OPTIONAL_TABLES, *Parameters().tables)
        shown = {table: definition.get(table) for table in tables} | {
            "objectives": specification.goal.objectives,
            "constraints": specification.goal.constraints,
            "options": {key: value for key, value in definition["problem"].items() if key not in ("formation", COUNT)},
            "orbit": specification.orbit,
            "sensors": specification.sensors,
            "satellites": satellites if specification.counts is None else Range(**satellites),
            "formation": specification.formation.name,
            "model": specification.model.name,
            "orbits": specification.dynamics.orbits,
            "days": specification.span_days,
            "measures": specification.own_measures,
        }
        bounds = {"xl": read_only(space.lower), "xu": read_only(space.upper)}
        return {name: frozen(value, self._refusal(name)) for name, value in shown.items()} | bounds

    def _is_of_the_question(self, name: str) -> bool:
        """Whether whoever sets this attribute must mean to change the question. Others are the user's to add."""
        specification = self.specification
        if name in (*_DERIVED, *FormationProblem.__annotations__, *specification.parameters.tables):
            return name != "published"
        if name.startswith("_") or is_own_attribute(type(self), FormationProblem, name):
            return False
        keys = _problem_keys(specification.formations, specification.parameters)
        known = *keys, *Orbit.model_fields, *DynamicsTable.model_fields, *self.space.names, *specification.fixed
        return name in known or misspelling_of(name, FormationProblem) is not None

    def _refusal(self, name: str) -> str:
        kind = type(self).__name__
        if name in ("xl", "xu", "vars"):
            fix = f"Give bounds to a new one, as in {kind}(variables={{NAME: Range(1, 2)}})."
        else:
            fix = f"Make a new one with the keywords that you want, as in {kind}(satellites=8), or use restated."
        return f"problem.{name}: a problem cannot be changed once it is made. {fix}"

    def _batch(self, values: Any, place: str) -> Floats:
        """Whatever holds designs, as an array [design, free variable]."""
        names = self.space.names
        if hasattr(values, "columns") and any(isinstance(each, str) for each in values.columns):
            if missing := [name for name in names if name not in values.columns]:
                raise InputError(f"{place}: the table has no column for {abridged(missing)}. Give every free variable.")
            values = values[list(names)].to_numpy()
        try:
            batch = np.atleast_2d(np.asarray(values, dtype=float))
        except (TypeError, ValueError):
            batch = None
        if batch is None or batch.shape[1:] != (len(names),):
            found = "these are not rows of numbers" if batch is None else f"the shape is {batch.shape}"
            raise InputError(f"{place}: {found}. Give each design a row, with a value for each of {abridged(names)}.")
        return batch

    def _by_name(self, values: Floats) -> dict[str, float]:
        specification, own = self.specification.narrowed(values)
        count = {COUNT: specification.formation.satellites} if self.specification.counts else {}
        return count | dict(zip(specification.space.names, own[0].tolist(), strict=True))

    def _defaults(self, parameters: Parameters, among_neighbours: bool) -> dict[str, Any]:
        formation = self.formation if isinstance(self.formation, str) else self.formation.name
        stated = {name: getattr(self, name) for name in (*TABLES, "variables_in") if name != "problem"}
        for name in parameters.tables:
            table = getattr(self, name, {})
            stated[name] = table if isinstance(table, Mapping) else {}
        satellites = (among_neighbours and self.satellites_among_neighbours) or self.satellites
        stated["problem"] = {"formation": formation, "satellites": satellites, **self.options}
        # A subclass that states either unit replaces the span that it inherits.
        nearest = next(vars(each) for each in (self, *type(self).__mro__) if vars(each).keys() & {"orbits", "days"})
        span = {"orbits": self.orbits} if nearest.get("days") is None else {"days": self.days}
        stated["dynamics"] = not_replaced("dynamics", {"model": self.model, **span}, self.dynamics) | {**self.dynamics}
        defaults: dict[str, Any] = plain(stated)
        return defaults

    def _one_design(self, variables: Mapping[str, float]) -> tuple[Evaluator, Floats]:
        variables = without_range_parameters(self.space, variables)
        if self.specification.counts is not None:
            others = {name: value for name, value in variables.items() if name != COUNT}
            return of_count(self, read_count(variables.get(COUNT), self.specification.counts))._one_design(others)
        evaluator, free = self.evaluator, self.space.places
        known = [*free, *self.specification.fixed, *self.specification.formation.groups()]
        for name in set(variables).difference(known):
            raise InputError(f"{name}: there is no such variable. {suggest(name, known)}")
        if any(name not in free for name in variables):
            groups = self.specification.formation.groups()
            members = {member: value for name, value in variables.items() for member in groups.get(name, [])}
            evaluator = self.restated(
                variables=members | {k: v for k, v in variables.items() if k not in groups}
            ).evaluator
        # A kind may free what its formation fixes by default, such as the first satellite of `free`.
        variables = {**self.specification.formation.fixed(), **variables}
        if unset := [name for name in evaluator.space.names if name not in variables]:
            raise InputError(f"These variables have no value yet: {abridged(unset)}. Set each, as in {unset[0]}=1.")
        return evaluator, np.array([[read_value(Number, variables[name], name) for name in evaluator.space.names]])


def _problem_keys(formations: Mapping[str, type[Formation]], parameters: Parameters) -> set[str]:
    options = (name for kind in formations.values() for name in option_names(kind))
    return {*ProblemTable.model_fields, *parameters.problem_keys, *options}


def of_count(problem: FormationProblem, count: int) -> FormationProblem:
    """A problem with one of its counts in place of its range."""
    if problem.specification.counts is None:
        return problem
    own = copy.copy(problem)
    own._adopt(problem.specification.for_count(count))
    return own
