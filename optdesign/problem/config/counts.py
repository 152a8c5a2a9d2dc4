"""Reads `satellites` as a range, and refuses the keys that suit only one count."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

from pydantic import Field

from optdesign.core.limits import MAX_SATELLITES
from optdesign.core.validation import Count, Table, read_table, read_value, shown
from optdesign.errors import InputError
from optdesign.problem.config.tables import AcquisitionTable, DynamicsTable, KeepingTable, Sensor

_PLACE = "[problem] satellites"


class _CountsTable(Table):
    min: Count
    max: Annotated[Count, Field(le=MAX_SATELLITES)]
    step: Count = 1


def read_counts(given: Any) -> tuple[range | None, Any]:
    """The counts to search, or None if there is only one; and the greatest count, which is unchecked if it is alone."""
    if isinstance(given, list):
        raise InputError(f"{_PLACE} = {shown(given)}: give one count, or a range such as {{ min = 3, max = 8 }}.")
    if not isinstance(given, Mapping):
        return None, given
    if not {"min", "max"} <= {str(key).strip().lower() for key in given}:
        raise InputError(f"{_PLACE} = {shown(given)}: a range needs both ends, as in {{ min = 3, max = 8 }}.")
    table = read_table(_CountsTable, given, f"{_PLACE},")
    if table.min > table.max:
        raise InputError(f"{_PLACE}: min = {table.min} is above max = {table.max}. Swap them.")
    counts = range(table.min, table.max + 1, table.step)
    return counts if len(counts) > 1 else None, counts[-1]


def read_count(given: Any, counts: range, lead: str = "") -> int:
    """One design's count, which must be among `counts`. `lead` begins any error's message."""
    if given is None:
        raise InputError(f"{lead}satellites has no value yet. Set it, as in satellites={counts[0]}.")
    count: int = read_value(Count, given, f"{lead}satellites")
    if count not in counts:
        steps = f" in steps of {counts.step}" if counts.step > 1 else ""
        raise InputError(
            f"{lead}satellites = {count}: this problem has from {counts[0]} to {counts[-1]}{steps}. Give one of those."
        )
    return count


def counts_table(counts: range) -> dict[str, int]:
    """The range as a study file would state it."""
    return {"min": counts[0], "max": counts[-1]} | ({"step": counts.step} if counts.step > 1 else {})


def definition_of_count(definition: Mapping[str, Any], count: int) -> dict[str, Any]:
    """A definition that has a range, with one count in its place and without the variables that this count lacks."""
    own = dict(definition)
    least_counts = own.pop("least_counts")
    variables = {name: each for name, each in own["variables"].items() if least_counts.get(name, 0) <= count}
    return own | {"problem": own["problem"] | {"satellites": count}, "variables": variables}


@contextmanager
def at_count(counts: range | None, count: int) -> Iterator[None]:
    """Add to an InputError that it arose at this count of a range."""
    try:
        yield
    except InputError as error:
        if counts is None:
            raise
        raise InputError(
            f"{_PLACE}: every count from {counts[0]} to {counts[-1]} must suit the study, and {count} does not. {error}"
        ) from None


def check_every_count(
    counts: range,
    sensors: Sequence[Sensor],
    keeping: KeepingTable | None,
    dynamics: DynamicsTable,
    acquisition: Any,
) -> None:
    """Raise InputError for a key that picks a satellite which some counts lack, or gives a value for each satellite."""
    picked = [
        (f"[[sensors]] {sensor.name}, satellites", each) for sensor in sensors for each in sensor.satellites or ()
    ]
    if keeping is not None and keeping.leader is not None:
        picked.append(("[keeping] leader", keeping.leader))
    for place, each in picked:
        # Neighbours are numbered after the designed satellites, so their numbers change with the count.
        if isinstance(each, int) and each > counts[0]:
            raise InputError(
                f"{place}: the count of satellites may be as low as {counts[0]}, so not every design has a satellite "
                f"{each}. Give a number up to {counts[0]} or a neighbour's name, or raise min in {_PLACE}."
            )
    if isinstance(dynamics.area_to_mass_m2_kg, list):
        raise InputError(
            "[dynamics] area_to_mass_m2_kg: a list suits one count of satellites, and this study has a range. "
            "Give one number, or a spread such as { min = 0.010, max = 0.011 }."
        )
    table = AcquisitionTable(enabled=False)
    if acquisition is not None:
        is_read = isinstance(acquisition, Mapping) and isinstance(acquisition.get("start"), Mapping)
        given = {**acquisition, "start": acquisition["start"].get("source")} if is_read else acquisition
        table = read_table(AcquisitionTable, given, "[acquisition]")
    if table.enabled and table.start.strip().lower() != "reference":
        raise InputError(
            f"[acquisition] start = {shown(table.start)}: a start from a file or a study suits one count of "
            'satellites, and this study has a range. Write start = "reference", or give one count.'
        )
