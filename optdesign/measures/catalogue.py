"""Every measure by name. The modules of `builtin/` register their own."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from optdesign.core.registry import Registry
from optdesign.core.validation import register_keys
from optdesign.measures.context import Context
from optdesign.measures.measure import Measure


@dataclass(frozen=True)
class MeasureFamily:
    """Measures that a study names itself, such as one for each of its sensors."""

    summary: str
    members: Callable[[Context], Iterable[Measure]]


BUILT_IN: Registry[Measure] = Registry("optdesign.measures.builtin")
FAMILIES: Registry[MeasureFamily] = Registry("optdesign.measures.builtin")


def register(*measures: Measure, rank: float) -> None:
    """Add built-in measures. Results list those of lower rank first."""
    for measure in measures:
        BUILT_IN.register(measure.name, measure, rank)
        register_keys("problem", (each.name for each in measure.parameters if each.table == "problem"))


def catalogue(context: Context, own: Sequence[Measure] = ()) -> dict[str, Measure]:
    """The built-in measures, those of the families, and a user's own, whether or not they apply."""
    members = (measure for family in FAMILIES.values() for measure in family.members(context))
    return {measure.name: measure for measure in (*BUILT_IN.values(), *members, *own)}
