"""A commented study file for a kind of problem."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from optdesign.core.safe_writing import FileKind, Permission, replacing
from optdesign.dynamics.propagators.model import MODELS
from optdesign.formations import FORMATIONS
from optdesign.problem.config.alternatives import SYNCHRONOUS, without_derived
from optdesign.problem.config.study_file import find_problem
from optdesign.problem.config.tables import OPTIONAL_TABLES
from optdesign.problem.problem import FormationProblem

_TEMPLATE = """\
# {question}
# Only kind is needed. Lines after a # show the defaults, or an example where there is none; uncomment one to change it.

[problem]
kind = {kind}
{problem}
# To search the count too: satellites = {{ min = 3, max = 8 }}
# Formations: {formations}. To add real satellites: neighbours = "flying.tle"
# Among those, pairs = "designed" counts only the pairs that have a designed satellite.

[orbit]
# Mean elements of the reference. Or longitude_deg for a geostationary slot; or file = "fleet.tle" and select = "NAME".
# In place of a_km, i_deg and raan_deg: altitude_km = 514, sun_synchronous = true and ltan_h = 18.
{orbit}

[dynamics]
# Models: {models}. The span is in orbits or in days, as in days = 30.
# For full: solar_activity = "high", and area_to_mass_m2_kg = 0.01 or a spread such as {{ min = 0.010, max = 0.011 }}.
{dynamics}

[variables]
# A number fixes a variable and a range frees it. A range may have a step, and a list of ranges leaves gaps.
# Default bounds follow the limits and weights below.
{variables}

# This table and the next replace the kind's own. `optdesign list` names every measure.
[objectives]
{objectives}

{constraints}
{sensors}
# [weights.w_distance]
# shape = "parabolic"
# min_km = 1
# max_km = 5

{explained}
[search]
# algorithm = "auto"
# seed = 1
# evaluations = 50000
# seconds = 60
"""

# For each table: what it is for, and each key's example and explanation.
_EXPLAINED: dict[str, tuple[str, dict[str, tuple[Any, str]]]] = {
    "keeping": (
        "With this table, burns keep the formation, and every measure is of that flight. It needs a perturbed model,\n"
        "and a span of a cycle or more. To switch it off, write enabled = false in it.",
        {
            "cycle_days": (7, "or cycle_orbits; either can be freed in [variables]"),
            "leader": ("none", "a number or name: that satellite makes no burns for the formation's sake"),
            "hold": ("elements", '"shape" leaves alone a common turn that changes no distance'),
            "hold_orbit": (False, "also hold the reference orbit: a slot, or its height against drag"),
            "coast_days": (14, "how long a satellite misses its burns, for coast_separation_km"),
            "coast_axes": ("straight", '"curved" follows the orbit, for a coast that drifts tens of km or more'),
        },
    ),
    "acquisition": (
        "With this table, acquisition_m_s is the cost of reaching the design by the epoch.",
        {
            "days": (10, "the time allowed"),
            "start": ("reference", "all are released at the reference point; or an orbit file, or a stored study"),
        },
    ),
    "radar": (
        "A side-looking radar, for the measures of baseline and height of ambiguity.",
        {
            "look_angle_deg": (35, "from nadir"),
            "side": ("right", '"right" or "left" of the track'),
            "wavelength_m": (0.031, "for the height of ambiguity"),
            "min_latitude_deg": (-90, "baselines count from this latitude"),
            "max_latitude_deg": (90, "up to this one"),
            "passes": ("both", '"ascending", "descending" or "both"'),
        },
    ),
    "errors": (
        "Each satellite may be off by up to this, and every measure takes its worst value.",
        {
            "dlambda_km": (0.5, "or any other relative element"),
            "neighbours": (False, "whether real neighbours have these errors too"),
            "burn_share": (0, "the error in a burn's size and direction, for verify; 0.02 is 2%"),
        },
    ),
}
# A study file is there to be edited, so an earlier one is the user's own.
_STUDY_FILE = FileKind("empty", lambda path: False)
# These examples are not defaults, so beside a kind's own values they would change its question.
_EXAMPLES_ONLY = ("cycle_days", "wavelength_m", "look_angle_deg", "dlambda_km")


def new_study_file(kind: str, path: str | Path, *, overwrite: bool = False) -> None:
    """Write a study file that states the kind's default question, with comments on what can be changed.

    Parameters
    ----------
    kind : str
        A kind that `optdesign list` names, or "my_module:MyProblem".
    path : str or Path
        The file to write.
    overwrite : bool
        Whether to replace a file that exists. A study database is never replaced.
    """
    path = Path(path)
    problem = find_problem(kind, path.parent)[0]()
    stated = problem.definition
    example = {"name": "nadir", "azimuth_deg": 180, "elevation_deg": 0, "half_angle_deg": 9}
    limits = f"[constraints]\n{_lines(stated['constraints'])}"
    text = _TEMPLATE.format(
        question=(type(problem).__doc__ or kind).strip().partition("\n")[0],
        kind=_value(kind),
        problem=_lines(stated["problem"], "# "),
        formations=", ".join(FORMATIONS),
        orbit=_lines(_as_given("orbit", stated["orbit"]), "# "),
        models=", ".join(MODELS),
        dynamics=_lines(_as_given("dynamics", stated["dynamics"]), "# "),
        variables=_lines(stated["variables"], "# "),
        objectives=_lines(stated["objectives"]),
        constraints=limits if stated["constraints"] else "# [constraints]\n# min_range_km = { min = 1 }",
        sensors="".join(f"\n# [[sensors]]\n{_lines(each, '# ')}\n" for each in stated["sensors"] or [example]),
        explained="\n".join(_explained(name, _own_table(name, problem)) for name in _EXPLAINED),
    )
    with replacing(path, _STUDY_FILE, Permission(overwrite)) as file:
        file.write(text)


def _as_given(name: str, table: Mapping[str, Any]) -> dict[str, Any]:
    """A definition's table without the keys that a study file would not hold."""
    return {key: value for key, value in without_derived(name, table).items() if key != SYNCHRONOUS}


def _own_table(name: str, problem: FormationProblem) -> dict[str, Any] | None:
    """The kind's own values for a table, or None if the kind makes no use of it."""
    table: dict[str, Any] | None = problem.definition.get(name)
    if table is None or name in OPTIONAL_TABLES:
        return table
    if name == "errors":
        return {key: value for key, value in table.items() if value} or None
    return table if getattr(type(problem), name) else None


def _explained(name: str, own: Mapping[str, Any] | None) -> str:
    """A table with a comment on each key: the kind's `own` values, or else an example with a commented heading."""
    purpose, keys = _EXPLAINED[name]
    values = {key: example for key, (example, _) in keys.items()}
    if own is not None:
        values = {key: value for key, value in values.items() if key not in _EXAMPLES_ONLY} | dict(own)
        values = {key: values[key] for key in (*own, *keys) if key in values}
    lines = [f"# {line}" for line in purpose.splitlines()] + [f"# [{name}]" if own is None else f"[{name}]"]
    for key, value in values.items():
        line = f"# {_key(key)} = {_value(value)}"
        lines.append(f"{line:<30}  # {keys[key][1]}" if key in keys else line)
    return "\n".join(lines) + "\n"


def _lines(table: Mapping[str, Any], lead: str = "") -> str:
    return "\n".join(f"{lead}{_key(key)} = {_value(value)}" for key, value in table.items() if value != [])


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {_value(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return f"{value:.12g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
