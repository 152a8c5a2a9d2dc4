"""The one class of all measures, built-in and users' own."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from optdesign.core.arrays import Floats
from optdesign.core.goal import Limit
from optdesign.core.space import Range
from optdesign.core.validation import Number
from optdesign.errors import InputError
from optdesign.measures.context import Context
from optdesign.measures.engine.function_series import FunctionSeries, KernelSeries
from optdesign.measures.engine.groups import BETWEEN_SATELLITES, GROUPINGS, Selection
from optdesign.measures.engine.plan import Plan, reduction_of
from optdesign.measures.engine.reduction import Reduction
from optdesign.measures.engine.series import SeriesReduction
from optdesign.measures.track import Track

# For each name, the value that it keeps until a study frees it, and its default bounds.
Variables: TypeAlias = Mapping[str, tuple[float, Range]]


@dataclass(frozen=True)
class Parameter:
    """A key of the study file that belongs to a measure.

    Parameters
    ----------
    name : str
        The key, in lower case, with its unit.
    default : optional
        Without one, the measure applies only where a study gives the key.
    table : str
        "problem", or a table of the measure's own, such as "radar" or "weights.w_angle".
    kind : type
        What pydantic checks the value against; by default a finite number.
    """

    name: str
    default: Any = None
    table: str = "problem"
    kind: Any = field(default=Number, repr=False)

    @property
    def key(self) -> str:
        return f"{self.table}.{self.name}"


@dataclass(frozen=True)
class LengthScale:
    """What a measure says of a formation's size. The default bounds of the formation's variables follow from it.

    Parameters
    ----------
    size_km : float
        A distance across the formation that suits the measure.
    spacing_km : float
        The least distance between satellites that it calls for.
    max_dlambda_km, max_de_km, max_di_km : float
        The greatest difference between two satellites that it allows: along the track, in e vector and in i vector.
    """

    size_km: float = 0.0
    spacing_km: float = 0.0
    max_dlambda_km: float = math.inf
    max_de_km: float = math.inf
    max_di_km: float = math.inf


@dataclass(frozen=True)
class Measure:
    """Values at each instant, how they are reduced over the span, and which way is better.

    Least and greatest values are refined between samples, to a millionth.

    Parameters
    ----------
    name : str
        As objectives and constraints name it, with its unit.
    values : callable or None
        Takes a `Track`, and returns [design, time] or [design, time, item]. Each value may depend on its own row and
        instant only, which is checked. NaN marks a design that cannot be scored. None if there is a `kernel`.
    reduce : {"least", "greatest", "mean"}
        Over time, and over the groups and items.
    better : {"max", "min"}
    summary : str
        One line, for the report.
    of : {"all", "satellite", "pair", "link", "triple"}
        The satellites that one value depends on, and so those in the track. A link is a pair in each order. A triple
        is each satellite, first, with each pair of the others. Only the group that matters is refined. With
        `pairs = "designed"`, only the pairs, links and triples that hold a designed satellite count.
    parameters : sequence of Parameter
        Its keys in the study file. Their values are in `track.parameters`.
    variables : dict or callable
        For each name, a value and a `Range`; or a function from a `Context` to such a dict. A variable keeps its value
        until a study frees it, and is in `track.variables`.
    length_scale : float or callable
        A size of formation in km that suits it; or a function from a `Context` and the study's `Limit` on the measure
        to a `LengthScale`. It counts if the study names the measure, or the measure has variables.
    kernel : callable
        In place of `values`, a compiled function `(position_km, velocity_km_s, groups, *parameters)` from states
        [design, satellite, axis, time] and satellite numbers [group, member] to values [design, group, time].

    The further arguments serve the built-in measures, and may change.

    Examples
    --------
    >>> def gap_km(track):
    ...     return np.linalg.norm(track.position_km[:, :, 1] - track.position_km[:, :, 0], axis=-1)
    >>> gap = Measure("gap_km", gap_km, "least", "max", of="pair", length_scale=2.0)
    """

    name: str
    values: Callable[[Track], ArrayLike] | None
    reduce: Literal["least", "greatest", "mean"]
    better: Literal["max", "min"]
    summary: str = ""
    _: KW_ONLY
    of: Literal["all", "satellite", "pair", "link", "triple"] = "all"
    parameters: Sequence[Parameter] = field(default=(), hash=False)
    variables: Variables | Callable[[Context], Variables] = field(default_factory=dict, hash=False)
    length_scale: float | Callable[[Context, Limit], LengthScale] = 0.0
    kernel: Callable[..., ArrayLike] | None = None

    # In place of `values` or `kernel`, for a measure that chooses its own reduction, or combines several.
    reduction: Callable[[Context], Reduction | Plan] | None = None
    # Whether the values follow the direction of a link, which can turn unseen between two samples of a close pass.
    directional: bool = True
    # Where it needs more than its groups do.
    min_satellites: int = 1
    # Gives, in words, what else a study must state before it applies; None if nothing.
    lacks: Callable[[Context], str | None] | None = None
    # Raises InputError for parameters that are each valid but do not go together.
    check: Callable[[Context], None] | None = None
    # Gives values [design] for a map of whole orbits from the variables alone; None where the formula does not hold.
    closed_form: Callable[[Context, Mapping[str, Floats]], Floats | None] | None = None
    # Scaling a formation by k scales the measure by k to this power; None if it has no such rule.
    size_power: int | None = None
    # The work at each instant is about this factor times this power of the number of satellites.
    work: tuple[float, int] = (1, 2)
    # A rate over the span can fall as the span grows, though it is the greatest of its terms.
    is_rate: bool = False
    # A design that scores below this is of no use, so a map spends no contours there.
    useful_from: float = -math.inf

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name.strip()):
            raise InputError(f'Measure {self.name!r}: its name comes first, as in Measure("width_km", function, ...).')
        choices = {"reduce": ("least", "greatest", "mean"), "better": ("max", "min"), "of": tuple(GROUPINGS)}
        for key, words in choices.items():
            if getattr(self, key) not in words:
                raise InputError(f"Measure {self.name}, {key} = {getattr(self, key)!r}: use {' or '.join(words)}.")
        if sum(each is not None for each in (self.values, self.kernel, self.reduction)) != 1:
            raise InputError(f"Measure {self.name}: give either a function as values, or None and a kernel.")
        if not any(map(callable, (self.values, self.kernel, self.reduction))):
            raise InputError(f"Measure {self.name}: give the function itself, which takes a track, not its result.")
        if not all(isinstance(each, Parameter) for each in self.parameters):
            raise InputError(f'Measure {self.name}, parameters: give a list such as [Parameter("width_km", 2.0)].')

    def own(self, context: Context) -> Context:
        """A problem's context, with this measure's parameters by their plain names."""
        return replace(context, parameters={each.name: context.parameters[each.key] for each in self.parameters})

    def obstacle(self, context: Context) -> str | None:
        """Why the measure does not apply, with the fix; None if it does."""
        fewest = max(self.min_satellites, GROUPINGS[self.of][0])
        if context.satellites < fewest:
            return f"it needs at least {fewest} satellites, and there are only {context.satellites}"
        lacking = self._lacking(context)
        return lacking and f"it needs {lacking}"

    def plan(self, context: Context) -> Plan:
        """What the engine works out for it, where it applies."""
        plan = self._plan_of_every_group(self.own(context))
        if not (context.designed_pairs and self.of in BETWEEN_SATELLITES and context.designed < context.satellites):
            return plan
        selection = Selection(context.designed)
        series = [each.series for each in plan.reductions if isinstance(each, SeriesReduction)]
        parts = (part for each in series for part in each.groups_in_parts(context.satellites))
        if series and not any(len(selection.of(part)) for part in parts):
            fix = 'Write pairs = "all", or leave this measure out.'
            raise InputError(
                f'[problem] pairs = "designed": no {self.of} of {self.name} has a designed satellite. {fix}'
            )
        return plan.among(selection)

    def variables_in(self, context: Context) -> Variables:
        """The variables that it adds to a problem: none until the study has stated what it needs."""
        if not self.variables or self._lacking(context):
            return {}
        variables = self.variables(self.own(context)) if callable(self.variables) else self.variables
        for name, given in variables.items():
            if not (isinstance(given, tuple | list) and len(given) == 2 and isinstance(given[1], Range)):
                fix = "Give a value and its bounds, as in (1.0, Range(0, 2))."
                raise InputError(f"Measure {self.name}, variable {name} = {given!r}: {fix}")
        return variables

    def scale_in(self, context: Context, limit: Limit) -> LengthScale:
        """Its length scale in a problem that sets this limit on it."""
        if callable(self.length_scale):
            return self.length_scale(self.own(context), limit)
        return LengthScale(size_km=self.length_scale)

    def _plan_of_every_group(self, own: Context) -> Plan:
        if self.reduction is not None:
            found = self.reduction(own)
            return found if isinstance(found, Plan) else Plan((found,), self.reduce)
        kind, function = (FunctionSeries, self.values) if self.kernel is None else (KernelSeries, self.kernel)
        assert function is not None
        series = kind(self.name, function, self.of, self.directional, own.model, dict(own.parameters))
        return Plan((reduction_of(series, self.reduce),), self.reduce)

    def _lacking(self, context: Context) -> str | None:
        unset = [each for each in self.parameters if context.parameters[each.key] is None]
        if unset:
            names = (each.name for each in unset if each.table == unset[0].table)
            return f"{' and '.join(names)} in [{unset[0].table}]"
        return self.lacks(self.own(context)) if self.lacks else None


def upper_limit(limit: Limit) -> float:
    """A limit's greatest value as a bound on size: infinity if it has none above 0."""
    return limit.max if limit.max is not None and limit.max > 0 else math.inf
