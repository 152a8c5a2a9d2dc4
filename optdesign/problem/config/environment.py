"""What a formation is placed in: the model at its epoch, the reference orbit, and any real neighbours."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.core.limits import MAX_SATELLITES
from optdesign.core.validation import read_table
from optdesign.dynamics.elements import States
from optdesign.dynamics.planet import Planet
from optdesign.dynamics.propagators.model import Model
from optdesign.dynamics.time import DEFAULT_EPOCH
from optdesign.errors import InputError
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.problem.config.alternatives import SYNCHRONOUS, derived_keys
from optdesign.problem.config.readers import make_model
from optdesign.problem.config.real_formation import FileKey
from optdesign.problem.config.reference_orbit import completed, orbit_definition, slot_among
from optdesign.problem.config.tables import DynamicsTable, Orbit, PlanetTable, ProblemTable


@dataclass(frozen=True)
class Environment:
    """The result of `read_environment`. `orbit_table` and `real_table` are as a definition stores them."""

    model: Model
    orbit: Orbit
    neighbours: States | None
    # The designed satellites' names, then the neighbours'.
    names: list[str]
    orbit_table: dict[str, Any]
    real_table: dict[str, Any]


def read_environment(
    tables: Mapping[str, Any], problem: ProblemTable, dynamics: DynamicsTable, designed: int, folder: Path
) -> Environment:
    """Read [planet], [orbit] and the orbit files that a study names, which are looked for in `folder`."""
    planet = Planet(**read_table(PlanetTable, tables["planet"], "[planet]").model_dump())
    model = make_model(dynamics, planet)
    keys = {key: value for key, value in tables["orbit"].items() if key != SYNCHRONOUS and value is not None}
    orbit = read_table(Orbit, keys, "[orbit]")
    real = tables.get("real", {})
    if orbit.file is None:
        FileKey("orbit", "file", orbit).refuse_options()
    if not problem.neighbours:
        FileKey("problem", "neighbours", problem).refuse_options()
    if orbit.file is not None or problem.neighbours:
        from optdesign.problem.config.real_orbits import read_real_orbits

        orbit, real = read_real_orbits(orbit, problem, model, folder)
    epoch_text = (DEFAULT_EPOCH if orbit.epoch is None else parse_epoch(orbit.epoch, "[orbit] epoch")).iso()
    orbit = orbit.model_copy(update={"epoch": epoch_text})
    model = replace(model, epoch=parse_epoch(epoch_text, "[orbit] epoch")).for_satellites(designed)

    rows = real.get("neighbours", [])
    vectors = (np.array([each[key] for each in rows]) for key in ("position_km", "velocity_km_s"))
    neighbours = States(*vectors) if rows else None
    names = [f"S{k + 1}" for k in range(designed)] + [each["name"] for each in rows]
    if len(names) > MAX_SATELLITES:
        fix = f"the limit is {MAX_SATELLITES:,}. Pick neighbours with select = [...]."
        raise InputError(f"[problem] neighbours: with them there are {len(names)} satellites, and {fix}")

    if tables.get("slot_is_default") and orbit.longitude_deg is not None and neighbours is not None:
        orbit = orbit.model_copy(update={"longitude_deg": slot_among(neighbours, orbit.longitude_deg, model)})
    is_synchronous = SYNCHRONOUS in tables["orbit"] or (orbit.a_km is None and orbit.altitude_km is None)
    orbit = completed(orbit, model)
    orbit_table = orbit_definition(orbit, is_synchronous)
    # Derived elements count as unset, so that this Orbit states the same orbit when another problem is given it.
    stated = orbit.model_fields_set.difference(derived_keys("orbit", orbit_table))
    return Environment(model, Orbit.model_construct(stated, **dict(orbit)), neighbours, names, orbit_table, real)
