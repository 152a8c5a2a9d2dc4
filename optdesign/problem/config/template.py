"""A commented study file for a kind of problem."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from optdesign.core.safe_writing import replacing
from optdesign.dynamics.propagators.model import MODELS
from optdesign.errors import InputError
from optdesign.formations import FORMATIONS
from optdesign.problem.config.study_file import find_problem

_TEMPLATE = """\
# {question}
# Only kind is needed. Lines after a # show the defaults, or an example where there is none; uncomment one to change it.

[problem]
kind = {kind}
{problem}
# Formations: {formations}. To add real satellites: neighbours = "flying.tle"

[orbit]
# Mean elements of the reference. Or longitude_deg for a geostationary slot; or file = "fleet.tle" and select = "NAME".
{orbit}

[dynamics]
# Models: {models}.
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

# Each satellite may be off by up to this, and every measure takes its worst value.
# [errors]
# dlambda_km = 0.5

[search]
# algorithm = "auto"
# seed = 1
# evaluations = 50000
# seconds = 60
"""


def new_study_file(kind: str, path: str | Path, *, overwrite: bool = False) -> None:
    """Write a study file that states the kind's default question, with comments on what can be changed.

    Parameters
    ----------
    kind : str
        A kind that `optdesign list` names, or "my_module:MyProblem".
    path : str or Path
        The file to write.
    overwrite : bool
        Whether to replace a file that exists.
    """
    path = Path(path)
    if path.is_file() and not overwrite:
        raise InputError(f"{path}: this file exists. Choose another name, or overwrite it with --force.")
    problem = find_problem(kind, path.parent)[0]()
    stated = problem.definition
    example = {"name": "nadir", "azimuth_deg": 180, "elevation_deg": 0, "half_angle_deg": 9}
    limits = f"[constraints]\n{_lines(stated['constraints'])}"
    text = _TEMPLATE.format(
        question=(type(problem).__doc__ or kind).strip().partition("\n")[0],
        kind=_value(kind),
        problem=_lines(stated["problem"], "# "),
        formations=", ".join(FORMATIONS),
        orbit=_lines(stated["orbit"], "# "),
        models=", ".join(MODELS),
        dynamics=_lines(stated["dynamics"], "# "),
        variables=_lines(stated["variables"], "# "),
        objectives=_lines(stated["objectives"]),
        constraints=limits if stated["constraints"] else "# [constraints]\n# min_range_km = { min = 1 }",
        sensors="".join(f"\n# [[sensors]]\n{_lines(each, '# ')}\n" for each in stated["sensors"] or [example]),
    )
    with replacing(path) as file:
        file.write(text)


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
