"""The places of a design's least and greatest values, by the satellites' names, and in words."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NotRequired, TypedDict

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.dynamics.time import DEFAULT_EPOCH, Epoch
from optdesign.errors import InputError
from optdesign.measures.engine.where import Located, Where, has_place, locate
from optdesign.problem.batch import DesignBatch
from optdesign.problem.evaluator import UNSCORABLE, Evaluator

_MOST_LISTED = 3
# A time is given in the largest unit of which it holds two.
_UNITS_S = {"days": SECONDS_PER_DAY, "h": 3600.0, "min": 60.0}


class Place(TypedDict):
    """The satellites that set a value, and the time from the epoch; None if no one instant sets it."""

    satellites: list[str]
    time_s: float | None
    note: NotRequired[str]


def design_places(evaluator: Evaluator, values: Floats, names: Iterable[str]) -> dict[str, Place]:
    """The place of each of these measures that has one, for one design. Under [errors] it is that of the worst case."""
    placed = [name for name, plan in evaluator.engine(names).plans.items() if has_place(plan)]
    return named_places(_located(evaluator, values, placed) or {}, evaluator.specification.names)


def scores_and_places(
    evaluator: Evaluator, values: Floats, names: Sequence[str]
) -> tuple[dict[str, float], dict[str, Place]]:
    """The values of these measures for one design, and `design_places`, from one pass where there are no [errors]."""
    if not names:
        return {}, {}
    if evaluator.error_dimensions or (found := _located(evaluator, values, names)) is None:
        scores = dict(zip(names, evaluator.score(values, names)[0].tolist(), strict=True))
        return scores, design_places(evaluator, values, names)
    rounded = evaluator.rounded(np.array([[each.value for each in found.values()]]), list(found))[0].tolist()
    return dict(zip(found, rounded, strict=True)), named_places(found, evaluator.specification.names)


def _located(evaluator: Evaluator, values: Floats, names: Sequence[str]) -> dict[str, Located] | None:
    """None if the design cannot be scored. Scoring fails in the same way, and says so."""
    engine, batch = evaluator.engine(names), DesignBatch.of(evaluator.specification, values)
    try:
        if not evaluator.error_dimensions:
            return locate(engine.plans, engine.arcs, batch)
        plans = engine.plans.items()
        return {
            name: locate({name: plan}, engine.arcs, _worst_case(evaluator, batch, name))[name] for name, plan in plans
        }
    except InputError:
        raise
    except UNSCORABLE:
        return None


def named_places(found: Mapping[str, Located], satellites: Sequence[str]) -> dict[str, Place]:
    """The places that were found, with names in place of the satellites' numbers."""
    return {name: _named(where, satellites) for name, (_, where) in found.items() if where is not None}


def in_words(places: Mapping[str, Place], epoch: Epoch) -> dict[str, str]:
    """Each place as in "S1 and S3 at 2.5 h". UTC is added, unless the epoch is the default, which is no real date."""
    return {
        name: _satellites(place["satellites"])
        + _time(place["time_s"], epoch)
        + (f"; {place['note']}" if "note" in place else "")
        for name, place in places.items()
    }


def _named(where: Where, satellites: Sequence[str]) -> Place:
    place = Place(satellites=[satellites[k] for k in where.satellites], time_s=where.time_s)
    if where.note:
        place["note"] = where.note
    return place


def _worst_case(evaluator: Evaluator, batch: DesignBatch, name: str) -> DesignBatch:
    """The design with the errors that give its worst value. With a limit on each side, those need not come first."""
    worst, scenarios = evaluator.worst(batch, (name,))
    erring = batch.take(np.zeros(scenarios.shape[1], dtype=np.int64), evaluator.errors_km(scenarios[0]))
    gaps = np.abs(evaluator.nominal(erring, (name,)) - worst)
    return erring.take(np.array([np.argmin(gaps)]))


def _satellites(names: Sequence[str]) -> str:
    if len(names) > _MOST_LISTED:
        return f"all {len(names)} satellites"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _time(time_s: float | None, epoch: Epoch) -> str:
    if time_s is None:
        return ""
    unit, unit_s = next(((unit, size) for unit, size in _UNITS_S.items() if time_s >= 2 * size), ("s", 1.0))
    elapsed = f" at {round(time_s / unit_s, 3 if unit == 'days' else 2):g} {unit}"
    return elapsed if epoch == DEFAULT_EPOCH else f"{elapsed}, {(epoch + time_s).iso(0)} UTC"
