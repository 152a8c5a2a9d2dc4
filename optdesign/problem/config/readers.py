"""The physical setting of a problem: formation, model, reference orbit and sensors, each read from its table."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, get_type_hints

from optdesign.core.goal import Limit
from optdesign.core.validation import known_keys, read_table, read_value
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.propagators.full import Spread
from optdesign.dynamics.propagators.model import MODELS, Model
from optdesign.errors import InputError, suggest
from optdesign.formations.formation import Formation
from optdesign.measures.engine.schedule import Arc
from optdesign.problem.config.tables import ArcTable, DynamicsTable, LimitTable, ProblemTable, Sensor


def formation_class(name: Any, formations: Mapping[str, type[Formation]]) -> type[Formation]:
    spelled = str(name).strip().lower()
    if spelled not in formations:
        raise InputError(f'[problem] formation = "{name}": there is no such formation. {suggest(spelled, formations)}')
    return formations[spelled]


def option_names(kind: type[Formation]) -> list[str]:
    return [field.name for field in fields(kind) if field.name != "satellites"]


def read_options(kind: type[Formation], table: Mapping[str, Any]) -> dict[str, Any]:
    types = get_type_hints(kind, include_extras=True)
    given = {name: table[name] for name in option_names(kind) if name in table}
    words = {name: value.strip().lower() for name, value in given.items() if isinstance(value, str)}
    given |= {name: word for name, word in words.items() if types[name] is not str}
    return {name: read_value(types[name], value, f"[problem] {name}") for name, value in given.items()}


def read_formation(given: Any, formations: Mapping[str, type[Formation]]) -> tuple[ProblemTable, Formation]:
    kind = formation_class(given["formation"], formations)
    for other in formations.values():
        for name in set(option_names(other)).intersection(given).difference(option_names(kind)):
            raise InputError(f'[problem] {name}: this is for formation = "{other.name}", not "{kind.name}". Remove it.')
    given = known_keys(given, [*ProblemTable.model_fields, *option_names(kind)], "[problem]")
    table = read_table(
        ProblemTable, {key: given[key] for key in given if key in ProblemTable.model_fields}, "[problem]"
    )
    if table.select and not table.neighbours:
        raise InputError('[problem] select: there is nothing to select from. Add neighbours = "FILE".')
    return table, kind(satellites=table.satellites, **read_options(kind, given))


def make_model(dynamics: DynamicsTable, planet: Planet) -> Model:
    """Build the model that a ``[dynamics]`` table names, with those of the table's options that it takes."""
    if dynamics.model not in MODELS:
        raise InputError(
            f'[dynamics] model = "{dynamics.model}": there is no such model. {suggest(dynamics.model, MODELS)}'
        )
    options = dynamics.model_dump(exclude={"model", "orbits", "days"}, exclude_none=True)
    options = {name: _model_option(value) for name, value in options.items()}

    def build(kind: type[Model]) -> Model:
        return kind(planet, **{name: options[name] for name in kind.option_names() if name in options})

    try:
        # A model ignores the options of others, so that it can be changed by one line; but they are still checked.
        for other in MODELS.values():
            if other.name != dynamics.model and options.keys() & other.option_names():
                build(other)
        return build(MODELS[dynamics.model])
    except InputError as error:
        raise InputError(f"[dynamics] {error}") from None


def _model_option(value: Any) -> Any:
    if isinstance(value, Mapping):
        return Spread(**value)
    return tuple(value) if isinstance(value, list) else value


def dynamics_definition(dynamics: DynamicsTable) -> dict[str, Any]:
    """The table as a definition stores it. Orbits that follow from days come last, without digits that could vary."""
    table = dynamics.model_dump(exclude_none=True)
    if dynamics.days is not None:
        table["orbits"] = float(f"{table.pop('orbits'):.10g}")
    return table


def read_sensors(given: Any) -> tuple[Sensor, ...]:
    if not isinstance(given, Sequence) or isinstance(given, str):
        raise InputError("[sensors]: each sensor is a table of its own. Head each with [[sensors]].")
    sensors = tuple(read_table(Sensor, each, f"[[sensors]] number {k}") for k, each in enumerate(given, start=1))
    names = [sensor.name.casefold() for sensor in sensors]
    for sensor in sensors:
        if names.count(sensor.name.casefold()) > 1:
            raise InputError(f'[[sensors]] name = "{sensor.name}": two sensors have this name. Rename one.')
    return sensors


def read_arc(given: Any, place: str) -> Arc:
    """Read the scored arc of the orbit. An arc that ends before it starts runs on through perigee."""
    table = read_table(ArcTable, given, place)
    end_deg = table.max_deg if table.max_deg >= table.min_deg else table.max_deg + 360
    if not 0 < end_deg - table.min_deg <= 360:
        raise InputError(f"{place}: from {table.min_deg:g} to {table.max_deg:g} deg is no arc. Span 0 to 360 degrees.")
    return table.min_deg, end_deg


def read_limit(given: Any, place: str) -> Limit:
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"{place}: a limit needs a side. Write {{ min = ... }}, {{ max = ... }} or both.")
    table = read_table(LimitTable, given, place)
    if table.min is not None and table.max is not None and table.min > table.max:
        raise InputError(f"{place}: min = {table.min:g} is above max = {table.max:g}. Swap them.")
    return Limit(table.min, table.max)
