"""A study file: the problem, its name, and how to search."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

from optdesign.core.limits import MAX_NESTING, MAX_STUDY_FILE_BYTES
from optdesign.core.space import COUNT
from optdesign.core.validation import known_keys, lower_keys, plain, read_table, shown
from optdesign.errors import InputError, suggest
from optdesign.formats.parsing.text import read_text
from optdesign.formats.parsing.toml_hints import explain, path_with_escapes
from optdesign.problem.config.kinds import find_kind
from optdesign.problem.config.parameters import CONSTRUCTOR_KEYWORDS, Parameters
from optdesign.problem.config.tables import TABLES, SearchTable
from optdesign.problem.problem import FormationProblem


@dataclass(frozen=True)
class StudyFile:
    name: str
    problem: FormationProblem
    search: SearchTable
    folder: Path
    # The user's own module, which workers need too.
    code_file: Path | None


def shipped_studies() -> dict[str, Path]:
    folder = Path(str(resources.files("optdesign_problems.studies")))
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def read_study_file(study: str | Path, changes: Mapping[str, Any] | None = None) -> StudyFile:
    """From a path or a shipped study's name. `changes` maps variables, or dotted keys such as "problem.satellites",
    to new values."""
    path = _locate(study)
    text = read_text(path, MAX_STUDY_FILE_BYTES)
    try:
        return _read(_parse(text), changes or {}, path)
    except InputError as error:
        raise InputError(f"{path.name}, {error}") from error.__cause__


def read_problem(study: str | Path, changes: Mapping[str, Any] | None = None) -> FormationProblem:
    """The problem that a study file states.

    Parameters
    ----------
    study : str or Path
        A study file, or the name of a shipped study.
    changes : dict, optional
        New values for variables or dotted keys, as the command's --set gives them.

    Examples
    --------
    >>> read_problem("hughes-ring", {"problem.satellites": 6}).satellites
    6
    """
    return read_study_file(study, changes).problem


def find_problem(name: str, folder: Path) -> tuple[type[FormationProblem], Path | None]:
    """The class that a `kind` names, and its file if that lies in `folder`."""
    kind, code_file = find_kind(name, folder)
    if not (isinstance(kind, type) and issubclass(kind, FormationProblem)):
        raise InputError(
            f'[problem] kind = "{name}": this is not a problem. Derive it from optdesign.FormationProblem.'
        )
    return kind, code_file


def parse_value(text: str) -> Any:
    """A value as a study file would write it; anything else is taken as text."""
    try:
        return _parse(f"value = {text}")["value"]
    except InputError:
        return text.strip()


def _locate(study: str | Path) -> Path:
    path = Path(study)
    if path.is_file() or path.suffix or len(path.parts) != 1:
        return path
    if path.with_suffix(".toml").is_file():
        return path.with_suffix(".toml")
    if path.name not in shipped_studies():
        raise InputError(f"{study}: there is no such file or shipped study. {suggest(path.name, shipped_studies())}")
    return shipped_studies()[path.name]


def _parse(text: str) -> dict[str, Any]:
    too_deep = InputError(f"values are nested more than {MAX_NESTING} levels deep, which is the limit. Flatten them.")
    # Dotted keys nest too, and the parser takes quadratic time over a long one.
    if re.search(rf"(?m)^[ \t\[]*(?:[\w\"' -]+\.){{{MAX_NESTING}}}", text):
        raise too_deep
    text += "\n"
    try:
        tables = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(explain(text, error)) from None
    if hint := path_with_escapes(text):
        raise InputError(hint)
    level: list[Any] = [tables]
    for _ in range(MAX_NESTING + 1):
        inner = (each.values() if isinstance(each, dict) else each for each in level)
        level = [value for values in inner for value in values if isinstance(value, dict | list)]
    if level:
        raise too_deep
    return tables


def _read(tables: dict[str, Any], changes: Mapping[str, Any], path: Path) -> StudyFile:
    for key, value in tables.items():
        if key.lower() != "name" and not isinstance(value, dict | list):
            raise InputError(
                f"{key} = {shown(value)}: only name may stand above the first table. Put it under its own."
            )
    # Which tables there may be depends on the kind's measures, so [problem] is read first.
    names = _table_names(FormationProblem)
    tables = lower_keys(tables, "")
    if "problem" not in tables:
        known_keys(tables, names, "", "table")
    # Where the count is a range it is a variable, so it may be set as one.
    changes = {f"problem.{key.strip()}" if _head(key) == COUNT else key: value for key, value in changes.items()}
    heads = {key: _head(key) for key in changes}
    for key in (key for key in changes if heads[key] == "problem"):
        set_key(tables, key, changes[key], names)
    keys = _problem_keys(tables.pop("problem", {}))
    kind, code_file = find_problem(keys.pop("kind"), path.parent)
    names = _table_names(kind)
    tables = known_keys(tables, names, "", "table")
    for key in (key for key in changes if heads[key] != "problem"):
        # Changing one limit or sensor must not drop the kind's others unseen, as a table in the file would.
        if heads[key] in ("constraints", "sensors"):
            tables.setdefault(heads[key], plain(getattr(kind, heads[key])))
        set_key(tables, key, changes[key], names)
    name = tables.pop("name", path.stem)
    if not isinstance(name, str):
        raise InputError(f"name = {shown(name)}: a name goes in quotes.")
    search = read_table(SearchTable, tables.pop("search", {}), "[search]")
    return StudyFile(name, kind(folder=path.parent, **keys, **tables), search, path.parent, code_file)


def _head(key: str) -> str:
    return key.partition(".")[0].strip().lower()


def _table_names(kind: type[FormationProblem]) -> list[str]:
    return ["name", "search", *TABLES, *Parameters(kind.measures).tables]


def _problem_keys(given: Any) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise InputError(f"problem = {shown(given)}: this must be one table, headed [problem].")
    keys = lower_keys(given, "[problem]")
    if not isinstance(keys.get("kind"), str):
        near = [key for key in keys if "Did you mean" in suggest(key, ["kind"]) and key != "kind"]
        found = f" {near[0]}: there is no such key" if near else ": kind is missing"
        raise InputError(f'[problem]{found}. Under [problem], write a line such as kind = "hughes".')
    tables = [*TABLES, *Parameters().tables]
    for key in set(keys).intersection([*tables, *CONSTRUCTOR_KEYWORDS, "self"]):
        home = "dynamics" if key in ("model", "orbits", "days") else key
        fix = f"Put it under [{home}]." if home in tables else "Remove it."
        raise InputError(f"[problem] {key}: this does not belong here. {fix}")
    return keys


def set_key(tables: dict[str, Any], key: str, value: Any, names: Sequence[str]) -> list[Any]:
    """Set a variable or a dotted key of --set in `tables`, which may have these `names`. Returns the path to it."""
    head, *rest = key.strip().split(".")
    if rest in ([], ["min"], ["max"], ["step"]) and head.lower() not in names:
        head, rest = "variables", [head, *rest]
    [head] = known_keys({head: value}, names, f"--set {key}:", "table")
    table: Any = tables
    path = [head]
    for part in rest:
        table = table.setdefault(head, {}) if isinstance(table, dict) else table[head]
        if isinstance(table, list):
            sensors = [str(each.get("name", "")).lower() if isinstance(each, dict) else "" for each in table]
            if part.lower() not in sensors:
                raise InputError(f"--set {key}: there is no sensor called {part}. {suggest(part, sensors)}")
            head = sensors.index(part.lower())  # type: ignore[assignment]
        elif isinstance(table, dict):
            head = next((old for old in table if old.lower() == part.lower()), part)
        else:
            raise InputError(f"--set {key}: {head} holds one value, not a table. Set it whole.")
        path.append(head)
    table[head] = value
    return path
