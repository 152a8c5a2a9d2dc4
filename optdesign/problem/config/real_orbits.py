"""Real satellites in a study: the reference taken from a file, and neighbours that are kept as they are."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.dynamics.elements import ELEMENT_NAMES, States
from optdesign.dynamics.frames.study import gcrf_to_study_matrix
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.dynamics.propagators.model import Model
from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.formats.satellites.satellite import Satellite
from optdesign.problem.config.alternatives import derived_keys
from optdesign.problem.config.real_formation import FileKey
from optdesign.problem.config.tables import Orbit, ProblemTable

_STALE_DAYS = 30


def read_real_orbits(orbit: Orbit, problem: ProblemTable, model: Model, folder: Path) -> tuple[Orbit, dict[str, Any]]:
    """The orbit with a file's elements filled in, and plain numbers for the neighbours, so that a stored study needs
    neither file. Without an epoch of its own, the study takes the reference's, or the latest neighbour's."""
    neighbours, reference, file_key = [], None, FileKey("orbit", "file", orbit)
    if problem.neighbours:
        paths = [folder / name for name in problem.neighbours]
        neighbours = FileKey("problem", "neighbours", problem).read(paths, problem.select, model.planet)
    if orbit.file is not None:
        reference, *others = file_key.read([folder / orbit.file], [orbit.select] if orbit.select else [], model.planet)
        if others:
            raise InputError(
                f'[orbit] file = "{orbit.file}": it holds {len(others) + 1} satellites. Choose one, as in '
                f'select = "{reference.name}".'
            )
    latest = reference.epoch if reference else max(each.epoch for each in neighbours)
    epoch_text = orbit.epoch or latest.iso()
    model = replace(model, epoch=parse_epoch(epoch_text, "[orbit] epoch"))
    filled: dict[str, Any] = {"epoch": epoch_text, **dict.fromkeys(["file", "select", *file_key.option_keys])}
    if reference:
        elements = model.mean_elements(state_at_epoch(reference, model))
        given = {*orbit.model_fields_set, *derived_keys("orbit", orbit.model_dump())}
        unset = [name for name in ELEMENT_NAMES if name not in given]
        filled |= {name: _rounded(getattr(elements, name)) for name in unset}
    real = {
        "reference": reference and reference.name,
        "neighbours": [_neighbour_table(each, model) for each in neighbours],
    }
    return orbit.model_copy(update=filled), real


def state_at_epoch(satellite: Satellite, model: Model) -> States:
    """A satellite's state at the epoch, in the study frame. The study's model propagates an earlier bare state."""
    gap_s = model.epoch - satellite.epoch
    if satellite.motion == "sgp4" and abs(gap_s) > _STALE_DAYS * SECONDS_PER_DAY:
        days = abs(gap_s) / SECONDS_PER_DAY
        message = (
            f"{satellite.source}: {satellite.name} is used {days:.0f} days from its epoch, so its place is a guess."
        )
        warnings.warn(message, OptdesignWarning, stacklevel=2)
    to_study = gcrf_to_study_matrix(model.epoch)
    if satellite.motion != "state" or gap_s <= 0:
        return satellite.states(model.epoch, np.zeros(1))[0].rotated(to_study)
    start = satellite.states(satellite.epoch, np.zeros(1)).rotated(to_study)
    motion = replace(model, epoch=satellite.epoch).propagator_from_states(start[None])
    position_km, velocity_km_s = motion.propagate(np.array([[gap_s]]), True)
    assert velocity_km_s is not None
    return States(position_km[0, 0, :, 0], velocity_km_s[0, 0, :, 0])


def _neighbour_table(neighbour: Satellite, model: Model) -> dict[str, Any]:
    fix = f"The study's epoch is {model.epoch.iso(0)}. Set another in [orbit], or pick other neighbours with select."
    try:
        state = state_at_epoch(neighbour, model)
    except InputError as error:
        raise InputError(f"[problem] neighbours: {error} {fix}") from None
    if not np.isfinite(state.position_km).all():
        raise InputError(f"[problem] neighbours: {neighbour.name} comes down before the study starts. {fix}")
    position_km, velocity_km_s = ([*map(_rounded, each)] for each in (state.position_km, state.velocity_km_s))
    return {"name": neighbour.name, "position_km": position_km, "velocity_km_s": velocity_km_s}


def _rounded(number: Any) -> float:
    """Round off the last digits, which differ between machines and would make a stored study look changed."""
    return float(f"{float(number):.13g}")
