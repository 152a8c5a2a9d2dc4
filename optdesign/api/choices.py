"""Everything that a study file can name, with a line on each."""

from optdesign.dynamics.propagators.model import MODELS
from optdesign.formations import FORMATIONS
from optdesign.measures.catalogue import BUILT_IN, FAMILIES
from optdesign.problem.config.kinds import installed_kinds
from optdesign.problem.config.study_file import shipped_studies
from optdesign.search.algorithms import ALGORITHMS


def choices() -> dict[str, dict[str, str]]:
    """Problems, formations, measures, models, algorithms and shipped studies, each by name."""
    return {
        "problems": {name: _first_line(entry.load().__doc__) for name, entry in installed_kinds().items()},
        "formations": {name: _first_line(kind.__doc__) for name, kind in FORMATIONS.items()},
        "measures": {name: each.summary for group in (BUILT_IN, FAMILIES) for name, each in group.items()},
        "models": {name: model.summary for name, model in MODELS.items()},
        "algorithms": {name: algorithm.summary for name, algorithm in ALGORITHMS.items()},
        "studies": {
            name: _first_line(path.read_text("utf-8")).lstrip("# ") for name, path in shipped_studies().items()
        },
    }


def _first_line(text: str | None) -> str:
    return (text or "").strip().partition("\n")[0]
