"""The problem under which a stored design is verified: its variables fixed, and some of its keys changed."""

import copy
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from optdesign.core.goal import Goal
from optdesign.core.names import abridged
from optdesign.core.validation import plain, read_value
from optdesign.dynamics.propagators.model import MODELS
from optdesign.errors import InputError, OptdesignWarning
from optdesign.measures.builtin.areas import OVERLAP_AREA
from optdesign.measures.builtin.fuel import ACQUISITION_NAME, lacks_keeping
from optdesign.measures.builtin.keepout import axis_variables
from optdesign.problem.config.alternatives import derived_keys
from optdesign.problem.config.defaults import with_changes
from optdesign.problem.config.span import Duration
from optdesign.problem.config.study_file import set_key
from optdesign.problem.config.tables import OPTIONAL_TABLES, REPLACED_TABLES, TABLES
from optdesign.problem.problem import FormationProblem
from optdesign.problem.specification import Specification

_SPAN_UNITS = ("orbits", "days")


class Assumptions:
    """A study's problem with one design's `variables` fixed, and `changes` made as --set makes them.

    Attributes
    ----------
    stated : dict
        For each table that changes, its keys that do.
    is_kept : bool
        Whether the changed problem has keeping.
    """

    def __init__(self, problem: FormationProblem, variables: Mapping[str, float], changes: Mapping[str, Any]) -> None:
        self._problem = problem
        self._definition = problem.definition
        self._definition["variables"] |= variables
        self.stated: dict[str, dict[str, Any]] = {}
        self._read(changes)
        self._drop_overruled_variables()
        self.is_kept = self._has("keeping")
        self._drop_measures_of_control()
        # Whatever stands in for an objective in the problem is no part of the verification.
        self._objectives = list(self._definition["objectives"])
        self._definition["objectives"] = self._definition["objectives"] or {OVERLAP_AREA.name: "max"}

    def model(self, given: str | None) -> str:
        """The model that is `given` or among the changes, or else the next finer than the study's."""
        stated = self.stated.get("dynamics", {}).get("model")
        if given and stated:
            raise InputError("--set dynamics.model: a model is given beside this too. Keep one.")
        return given or stated or self._problem.specification.model.finer

    def span(self, given: Duration | None) -> Duration | None:
        """The span that is `given` or among the changes, if any."""
        dynamics = self.stated.get("dynamics", {})
        stated = [Duration(dynamics[unit], unit) for unit in _SPAN_UNITS if unit in dynamics]
        if given and stated:
            raise InputError(f"--set dynamics.{stated[0].unit}: a span is given beside this too. Keep one.")
        return given or next(iter(stated), None)

    def problem(self, model: str, span: Duration) -> FormationProblem:
        """The changed problem under `model` for `span`. It has no free variable."""
        dynamics = self.stated.get("dynamics", {}) | {"model": model, span.unit: span.value}
        problem = self._problem.lend_code(with_changes(self._definition, self.stated | {"dynamics": dynamics}))
        if unset := problem.space.names:
            raise InputError(
                f"--set: the design has no value for {abridged(unset)}. Give each a number, as in --set {unset[0]}=1."
            )
        for key, reason in self._without_effect(problem.specification):
            raise InputError(f"--set {key}: this cannot take effect, since {reason}.")
        return problem

    def goal(self, problem: FormationProblem) -> Goal:
        """The objectives and constraints of a changed `problem`."""
        return problem.goal if self._objectives else Goal({}, problem.goal.constraints)

    def measures_changed(self, specification: Specification) -> list[str]:
        """The measures that a changed key belongs to. Unless they are shown, the change would show nowhere."""
        keys = {f"{table}.{key}".lower() for table, keys in self.stated.items() for key in keys}
        named = {key.removeprefix("arcs.") for key in keys}
        named |= {"coast_separation_km"} if keys & {"keeping.coast_days", "keeping.coast_axes"} else set()
        named |= {"keepout_margin_deg"} if self._sensor_keys else set()
        return [
            name
            for name, measure in specification.measures.items()
            if name.lower() in named or any(keys & {each.key, each.table} for each in measure.parameters)
        ]

    def _read(self, changes: Mapping[str, Any]) -> None:
        """Tables that a study replaces whole change in the definition itself. The others' keys go to `stated`."""
        names = [*TABLES, *self._problem.specification.parameters.tables]
        changed = copy.deepcopy(self._definition)
        self._sensor_keys: list[list[Any]] = []
        for key, value in changes.items():
            table, *path = set_key(changed, str(key), plain(value), names)
            if table in REPLACED_TABLES:
                self._definition[table] = changed[table]
                self._sensor_keys += [path] if table == "sensors" else []
            elif path:
                self.stated.setdefault(table, {})[_spelled(table, path[0])] = changed[table][path[0]]
            elif isinstance(value, Mapping):
                self.stated.setdefault(table, {}).update({_spelled(table, k): v for k, v in changed[table].items()})
            else:
                raise InputError(f"--set {key}: this is a table. Set one of its keys, as in --set {table}.KEY=VALUE.")

    def _drop_overruled_variables(self) -> None:
        """A variable overrides its table and its group, so the design's value must give way to a change of those."""
        specification, orbit = self._problem.specification, self.stated.get("orbit", {})
        dropped = {*orbit, *derived_keys("orbit", orbit), *(["mean_anomaly_deg"] if "longitude_deg" in orbit else [])}
        for group, members in specification.formation.groups().items():
            dropped.update(members if group.lower() in map(str.lower, self.stated.get("variables", {})) else ())
        for number, sensor in enumerate(specification.sensors):
            for name, key in zip(axis_variables(sensor.name), ("azimuth_deg", "elevation_deg"), strict=True):
                if any(path == [number, key][: len(path)] for path in self._sensor_keys):
                    dropped.add(name)
        self._definition["variables"] = {k: v for k, v in self._definition["variables"].items() if k not in dropped}

    def _has(self, table: str) -> bool:
        if table not in self.stated:
            return table in self._definition
        return bool(read_value(bool, self.stated[table].get("enabled", True), f"[{table}] enabled"))

    def _drop_measures_of_control(self) -> None:
        """Without its table, a measure of burns has no value, and so can be neither an objective nor a limit."""
        by_name, stored = self._problem.specification.measures, self._problem.goal.measure_names
        of_table = {
            "keeping": [name for name in stored if by_name[name].lacks is lacks_keeping],
            "acquisition": [name for name in stored if name == ACQUISITION_NAME],
        }
        for table, names in of_table.items():
            if names and not self._has(table):
                message = f"Without [{table}] there is no {' or '.join(names)}, so any limit on that is not checked."
                warnings.warn(message, OptdesignWarning, stacklevel=5)
                for goal in ("objectives", "constraints", "arcs"):
                    self._definition[goal] = {k: v for k, v in self._definition[goal].items() if k not in names}

    def _without_effect(self, specification: Specification) -> Iterator[tuple[str, str]]:
        """The changed keys that this problem does not read, each with the reason and the fix."""
        keys = {f"{table}.{key}" for table, keys in self.stated.items() for key in keys}
        idle = idle_keys(specification, "--model ")
        if self._problem.specification.tied_to_real_satellites:
            idle["orbit.epoch"] = "the study stores its real satellites at its own epoch. Run a new study"
        idle["orbit.file"] = "the study stores its orbit's elements. Set those"
        for table in (table for table in OPTIONAL_TABLES if not self._has(table)):
            off = {key for key in keys if key.startswith(f"{table}.")} - {f"{table}.enabled"}
            idle |= dict.fromkeys(off, f"{table}.enabled is false. Leave one of them out")
        return ((key, idle[key]) for key in sorted(keys & idle.keys()))


def idle_keys(specification: Specification, model_flag: str) -> dict[str, str]:
    """The dotted keys that a problem does not read, each with the reason and the fix. `model_flag` chooses a model."""
    model = specification.model
    idle = {
        f"dynamics.{option}": f"the {model.name} model has no use for it. Add {model_flag}{other.name}"
        for other in MODELS.values()
        for option in other.option_names()
        if option not in model.option_names()
    }
    if not {"drag", "radiation"}.intersection(getattr(model, "forces", ["drag"])):
        idle["dynamics.area_to_mass_m2_kg"] = 'neither "drag" nor "radiation" is among the forces. Add one'
    if model.two_body:
        idle["planet.j2"] = f"the {model.name} model has no J2. Add {model_flag}j2"
    if specification.keeping is None:
        idle["errors.burn_share"] = "without [keeping] there are no burns to err. Add --set keeping.enabled=true"
    if specification.neighbours is None:
        idle["errors.neighbours"] = idle["problem.pairs"] = "the study has no neighbours. Leave it out"
    elif not (specification.errors_km.any() or specification.burn_share):
        idle["errors.neighbours"] = "there are no errors. Add one, as in --set errors.da_km=0.01"
    return idle


def _spelled(table: str, key: str) -> str:
    """Keys are in lower case, but for the names of variables and measures, which may hold a sensor's."""
    return key.strip() if table in ("variables", "arcs") else key.strip().lower()
