"""The keys of a study file that belong to measures: in [problem], or in tables of their own."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from optdesign.core.validation import known_keys, read_value
from optdesign.errors import InputError
from optdesign.measures.catalogue import BUILT_IN
from optdesign.measures.measure import Measure, Parameter
from optdesign.problem.config.tables import TABLES, ProblemTable

# These mean something else at the top of a study file or of a definition, or as a problem's keyword.
_RESERVED = (
    *TABLES,
    *ProblemTable.model_fields,
    "name",
    "search",
    "kind",
    "own_code",
    "real",
    "version",
    "least_counts",
)
CONSTRUCTOR_KEYWORDS = ("model", "orbits", "days", "measures", "folder")


class Parameters:
    """The parameters of the built-in measures and of a user's own. Measures may share one."""

    def __init__(self, own_measures: Iterable[Measure] = ()) -> None:
        self._by_key: dict[str, Parameter] = {}
        for measure in (*BUILT_IN.values(), *own_measures):
            for each in measure.parameters:
                place = f"Measure {measure.name}, parameter {each.name} in [{each.table}]"
                head = each.name if each.table == "problem" else each.table.partition(".")[0]
                if head in (*_RESERVED, *CONSTRUCTOR_KEYWORDS) or each.key != each.key.lower() or "." in each.name:
                    raise InputError(f"{place}: this cannot be its name. Choose another, in lower case.")
                if self._by_key.setdefault(each.key, each) != each:
                    raise InputError(
                        f"{place}: another measure defines it otherwise. Share one Parameter, or rename it."
                    )
        parameters = self._by_key.values()
        self.problem_keys = [each.name for each in parameters if each.table == "problem"]
        heads = dict.fromkeys(each.table.partition(".")[0] for each in parameters)
        self.tables = [head for head in heads if head != "problem"]

    def read(self, tables: Mapping[str, Any]) -> dict[str, Any]:
        """Each parameter's value by its dotted key: as the tables give it, else its default, which may be None."""
        values = {key: each.default for key, each in self._by_key.items()}
        self._read_table({key: tables["problem"].get(key) for key in self.problem_keys}, "problem", values)
        for table in self.tables:
            self._read_table(tables.get(table, {}), table, values)
        return values

    def as_tables(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The inverse of `read`, with every default stated."""
        tables: dict[str, Any] = {name: {} for name in ("problem", *self.tables)}
        for key, value in values.items():
            *path, name = key.split(".")
            table = tables
            for part in path:
                table = table.setdefault(part, {})
            if value is not None:
                table[name] = list(value) if isinstance(value, tuple) else value
        return tables

    def known_part(self, definition: Mapping[str, Any]) -> dict[str, Any]:
        """The measures' own tables of a definition, without the keys that other measures have added to them."""
        values = {}
        for key in self._by_key:
            value: Any = definition
            for part in key.split("."):
                value = (value or {}).get(part)
            values[key] = value
        return {name: table for name, table in self.as_tables(values).items() if name != "problem"}

    def _read_table(self, given: Any, table: str, values: dict[str, Any]) -> None:
        for name, value in known_keys(given, self._keys_of(table), f"[{table}]").items():
            parameter = self._by_key.get(f"{table}.{name}")
            if parameter is None:
                self._read_table(value, f"{table}.{name}", values)
            elif value is not None:
                values[parameter.key] = read_value(parameter.kind, value, f"[{table}] {name}")

    def _keys_of(self, table: str) -> Sequence[str]:
        inside = (key.removeprefix(f"{table}.") for key in self._by_key if key.startswith(f"{table}."))
        return list(dict.fromkeys(key.partition(".")[0] for key in inside))
