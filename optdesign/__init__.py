"""optdesign finds the best shape for a formation of satellites.

The names in `__all__` are the public API. Each is imported when it is first used, so that the command starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optdesign.analysis.assessment import Assessment, assess
    from optdesign.analysis.comparison import compare
    from optdesign.analysis.maps import measure_map
    from optdesign.analysis.study import Design, Study, load_study
    from optdesign.database import copy_study, delete_study, list_studies, rename_study
    from optdesign.dynamics.schweighart_orbit import SchweighartOrbit
    from optdesign.errors import InputError, OptdesignWarning
    from optdesign.formations.formation import Formation, Scale, relative_elements
    from optdesign.measures.angles import closed_form_keepout_deg
    from optdesign.measures.custom import Measure
    from optdesign.measures.track import Track
    from optdesign.optimization import optimize
    from optdesign.question.pattern import Pattern
    from optdesign.question.problem import FormationProblem
    from optdesign.question.study_file import read_problem
    from optdesign.question.tables import Orbit, Sensor
    from optdesign.question.template import new_study_file
    from optdesign.search.goal import Limit
    from optdesign.search.space import Range

_HOMES = {
    "analysis.assessment": ("Assessment", "assess"),
    "analysis.comparison": ("compare",),
    "analysis.maps": ("measure_map",),
    "analysis.study": ("Design", "Study", "load_study"),
    "database": ("copy_study", "delete_study", "list_studies", "rename_study"),
    "dynamics.schweighart_orbit": ("SchweighartOrbit",),
    "errors": ("InputError", "OptdesignWarning"),
    "formations.formation": ("Formation", "Scale", "relative_elements"),
    "measures.angles": ("closed_form_keepout_deg",),
    "measures.custom": ("Measure",),
    "measures.track": ("Track",),
    "optimization": ("optimize",),
    "question.pattern": ("Pattern",),
    "question.problem": ("FormationProblem",),
    "question.study_file": ("read_problem",),
    "question.tables": ("Orbit", "Sensor"),
    "question.template": ("new_study_file",),
    "search.goal": ("Limit",),
    "search.space": ("Range",),
}

__all__ = [
    "Assessment", "Design", "Formation", "FormationProblem", "InputError", "Limit", "Measure", "OptdesignWarning",
    "Orbit", "Pattern", "Range", "Scale", "SchweighartOrbit", "Sensor", "Study", "Track", "assess",
    "closed_form_keepout_deg", "compare", "copy_study", "delete_study", "list_studies", "load_study", "measure_map",
    "new_study_file", "optimize", "read_problem", "relative_elements", "rename_study",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"optdesign.{module}"), name)
    raise AttributeError(f"module 'optdesign' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
