"""optdesign finds the best shape for a formation of satellites.

The names in `__all__` are the public API. Each is imported when it is first used, so that the command starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optdesign.analysis.study_data import Design
    from optdesign.api.assessment import Assessment, assess
    from optdesign.api.comparison import compare
    from optdesign.api.database import copy_study, delete_study, list_studies, rename_study
    from optdesign.api.maps import measure_map
    from optdesign.api.optimization import optimize
    from optdesign.api.study import Study, load_study
    from optdesign.core.goal import Limit
    from optdesign.core.space import Range
    from optdesign.dynamics.elements import States
    from optdesign.dynamics.schweighart_orbit import SchweighartOrbit
    from optdesign.errors import InputError, OptdesignWarning
    from optdesign.formations.formation import Formation, Scale, relative_elements
    from optdesign.formats.reading import read_satellites
    from optdesign.measures.builtin.keepout import closed_form_keepout_deg
    from optdesign.measures.context import Context
    from optdesign.measures.measure import LengthScale, Measure, Parameter
    from optdesign.measures.track import Track
    from optdesign.problem.config.study_file import read_problem
    from optdesign.problem.config.tables import Orbit, Sensor
    from optdesign.problem.config.template import new_study_file
    from optdesign.problem.keywords import ProblemKeywords
    from optdesign.problem.pattern import Pattern
    from optdesign.problem.problem import FormationProblem

_HOMES = {
    "analysis.study_data": ("Design",),
    "api.assessment": ("Assessment", "assess"),
    "api.comparison": ("compare",),
    "api.database": ("copy_study", "delete_study", "list_studies", "rename_study"),
    "api.maps": ("measure_map",),
    "api.optimization": ("optimize",),
    "api.study": ("Study", "load_study"),
    "core.goal": ("Limit",),
    "core.space": ("Range",),
    "dynamics.elements": ("States",),
    "dynamics.schweighart_orbit": ("SchweighartOrbit",),
    "errors": ("InputError", "OptdesignWarning"),
    "formations.formation": ("Formation", "Scale", "relative_elements"),
    "formats.reading": ("read_satellites",),
    "measures.builtin.keepout": ("closed_form_keepout_deg",),
    "measures.context": ("Context",),
    "measures.measure": ("LengthScale", "Measure", "Parameter"),
    "measures.track": ("Track",),
    "problem.config.study_file": ("read_problem",),
    "problem.config.tables": ("Orbit", "Sensor"),
    "problem.config.template": ("new_study_file",),
    "problem.keywords": ("ProblemKeywords",),
    "problem.pattern": ("Pattern",),
    "problem.problem": ("FormationProblem",),
}

__all__ = [
    "Assessment", "Context", "Design", "Formation", "FormationProblem", "InputError", "LengthScale", "Limit", "Measure",
    "OptdesignWarning", "Orbit", "Parameter", "Pattern", "ProblemKeywords", "Range", "Scale", "SchweighartOrbit",
    "Sensor", "States", "Study", "Track", "assess", "closed_form_keepout_deg", "compare", "copy_study", "delete_study",
    "list_studies", "load_study", "measure_map", "new_study_file", "optimize", "read_problem", "read_satellites",
    "relative_elements", "rename_study",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"optdesign.{module}"), name)
    raise AttributeError(f"module 'optdesign' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
