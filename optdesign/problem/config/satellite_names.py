"""Satellites that a study picks by number or by name: a leader, the carriers of a sensor, and their real twins."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

from optdesign.core.validation import shown
from optdesign.errors import InputError, OptdesignWarning, suggest
from optdesign.measures.context import SensorCone
from optdesign.problem.config.tables import Sensor


def satellite_index(given: int | str, names: Sequence[str], place: str) -> int:
    """The place among `names`, from 0, of a satellite given by its number from 1 or by its name in any case."""
    if isinstance(given, int):
        if given > len(names):
            raise InputError(f"{place}: there are only {len(names)} satellites. Count them from 1.")
        return given - 1
    found = _named(given, names)
    if not found:
        raise InputError(f"{place}: there is no satellite called {given}. {suggest(given, names)}")
    if len(found) > 1:
        numbers = " and ".join(str(k + 1) for k in found)
        raise InputError(f"{place}: satellites {numbers} are each called {given}. Give the number instead.")
    return found[0]


def sensor_cones(sensors: Sequence[Sensor], names: Sequence[str]) -> tuple[SensorCone, ...]:
    """The sensors, on the satellites of these `names`."""
    return tuple(_cone(sensor, _carriers(sensor, names)) for sensor in sensors)


def sensor_cones_on_real(
    sensors: Sequence[Sensor], study_names: Sequence[str], real_names: Sequence[str]
) -> tuple[SensorCone, ...]:
    """A study's sensors, on real satellites.

    If any of those has a name from the study, each sensor stays with its carriers' names, in whatever order the files
    come. Otherwise a carrier's number counts the real satellites.
    """
    if set(map(_spelling, study_names)).isdisjoint(map(_spelling, real_names)):
        return sensor_cones(sensors, real_names)
    cones = []
    for sensor in sensors:
        wanted = [study_names[k] for k in _carriers(sensor, study_names) or ()]
        carriers = tuple(k for name in wanted for k in _named(name, real_names))
        if wanted and not carriers:
            message = f"The sensor {sensor.name} is left out: the files do not hold {', '.join(wanted)}."
            warnings.warn(message, OptdesignWarning, stacklevel=2)
        else:
            cones.append(_cone(sensor, carriers or None))
    return tuple(cones)


@dataclass(frozen=True)
class StudyRoles:
    """Real satellites in a study's order, so that what it gives by number stays with each name.

    Those named as designed satellites come first, then any that the study does not name, and then its neighbours.
    """

    # For each in turn: its place in the files, and in the study if it has one there.
    order: list[int]
    numbers: list[int | None]
    # How many count as designed: all but the neighbours, or all if there are no others.
    designed: int

    @classmethod
    def of(cls, real_names: Sequence[str], study_names: Sequence[str], designed: int) -> "StudyRoles":
        places = {_spelling(name): k for k, name in reversed(list(enumerate(study_names)))}
        numbers = [places.get(_spelling(name)) for name in real_names]
        ranks = [designed - 0.5 if number is None else number for number in numbers]
        order = sorted(range(len(ranks)), key=ranks.__getitem__)
        return cls(order, [numbers[k] for k in order], sum(rank < designed for rank in ranks) or len(ranks))


def _spelling(name: str) -> str:
    return " ".join(name.casefold().split())


def _named(name: str, names: Sequence[str]) -> list[int]:
    return [k for k, each in enumerate(names) if _spelling(each) == _spelling(name)]


def _carriers(sensor: Sensor, names: Sequence[str]) -> tuple[int, ...] | None:
    if sensor.satellites is None:
        return None
    place = f"[[sensors]] {sensor.name}, satellites = {shown(sensor.satellites)}"
    return tuple(dict.fromkeys(satellite_index(each, names, place) for each in sensor.satellites))


def _cone(sensor: Sensor, carriers: tuple[int, ...] | None) -> SensorCone:
    return SensorCone(sensor.name, sensor.azimuth_deg, sensor.elevation_deg, sensor.half_angle_deg, carriers)
