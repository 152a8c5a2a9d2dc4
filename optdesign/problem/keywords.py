"""The keywords of a problem, typed so that an editor completes them and a type checker catches a slip."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from optdesign.core.goal import Limit
from optdesign.core.space import Range
from optdesign.formations import FormationOptions
from optdesign.formations.formation import Formation
from optdesign.measures.measure import Measure
from optdesign.problem.config.tables import Orbit, Sensor


class ProblemKeywords(FormationOptions, total=False):
    """The keywords of `FormationProblem`. A subclass with more takes `**keywords: Unpack[ProblemKeywords]` too."""

    formation: str | type[Formation]
    satellites: int | Range | Mapping[str, int]
    neighbours: str | Path | Sequence[str | Path]
    select: str | int | Sequence[str | int]
    pairs: Literal["all", "designed"]
    model: str
    orbits: float
    days: float
    orbit: Orbit | Mapping[str, Any]
    planet: Mapping[str, float]
    dynamics: Mapping[str, Any]
    variables: Mapping[str, Any]
    objectives: Mapping[str, str]
    constraints: Mapping[str, Limit | Mapping[str, float]]
    sensors: Sequence[Sensor | Mapping[str, Any]]
    weights: Mapping[str, Mapping[str, Any]]
    arcs: Mapping[str, Mapping[str, float]]
    target: Mapping[str, float]
    radar: Mapping[str, Any]
    errors: Mapping[str, float]
    keeping: Mapping[str, Any]
    acquisition: Mapping[str, Any]
    measures: Sequence[Measure]
    folder: str | Path
