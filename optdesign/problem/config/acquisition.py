"""Reads [acquisition]: how long the satellites have to reach the design, and where they start.

A definition stores a start that was read from elsewhere as a table of its `source` and its `relative_km`. A stored
study's is read by whoever has the database at hand, and until then the start is only its name.
"""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from optdesign.control.averaged import secularly_advanced
from optdesign.control.settings import MIN_CYCLE_ORBITS, Acquisition
from optdesign.core.validation import Number, Table, read_table, shown
from optdesign.dynamics.elements import ELEMENT_NAMES, Elements, States
from optdesign.dynamics.frames.study import gcrf_to_study_matrix
from optdesign.dynamics.planet import EARTH_SPIN_RAD_S
from optdesign.dynamics.propagators.model import Model
from optdesign.errors import InputError, OptdesignWarning
from optdesign.problem.config.real_formation import FileKey, formation_km, read_formation_file
from optdesign.problem.config.span import Duration, period_days, rounded_up
from optdesign.problem.config.tables import AcquisitionTable

# A tenth of a millimetre. The digits beyond differ between machines, and would make a stored study look changed.
_DECIMALS = 7


class _ReadStart(Table):
    source: str
    relative_km: list[Annotated[list[Number], Field(min_length=6, max_length=6)]]


def read_acquisition(
    tables: Mapping[str, Any], folder: Path, model: Model, reference: Mapping[str, float], designed: int
) -> tuple[Acquisition | None, dict[str, Any] | None]:
    """The acquisition, and its table as a definition stores it; None for both if the study has none.

    Parameters
    ----------
    tables : mapping
        All of the study's tables, or of its stored definition.
    folder : Path
        Where files are looked for.
    model : Model
        The study's model, at its epoch.
    reference : mapping
        The mean elements of the reference orbit, by name.
    designed : int
        How many satellites the study places.
    """
    if (given := tables.get("acquisition")) is None:
        return None, None
    start = None
    if isinstance(given, Mapping) and isinstance(given.get("start"), Mapping):
        start = read_table(_ReadStart, given["start"], "[acquisition.start]").model_dump()
        given = {**given, "start": start["source"]}
    table = read_table(AcquisitionTable, given, "[acquisition]")
    if not table.enabled:
        return None, None
    orbit_days = period_days(reference["a_km"], model.planet)
    if Duration(table.days, "days").orbits_within_limit(orbit_days, "[acquisition]") < MIN_CYCLE_ORBITS:
        raise InputError(
            f"[acquisition] days = {table.days:g}: the burns need {MIN_CYCLE_ORBITS} orbits. "
            f"Give at least {rounded_up(MIN_CYCLE_ORBITS * orbit_days):g} days."
        )
    key = FileKey("acquisition", "start", table)
    if start is not None:
        key.refuse_options()
    else:
        is_reference = table.start.strip().lower() == "reference"
        if is_reference or not _names_files(table.start, folder):
            key.refuse_options()
            if is_reference:
                return Acquisition(table.days, np.zeros((designed, 6))), {"days": table.days, "start": "reference"}
            return Acquisition(table.days, None, table.start), {"days": table.days, "start": table.start}
        in_slot = tables["orbit"].get("longitude_deg") is not None
        start = _file_start(folder / table.start, key, model, reference, in_slot, designed)
    if (count := len(start["relative_km"])) != designed:
        raise InputError(
            f"[acquisition] start = {shown(table.start)}: it has {count} satellites, and this study places {designed}. "
            f"Give one for each, in order, or name them S1 to S{designed} in a file that holds others too."
        )
    return Acquisition(table.days, np.array(start["relative_km"]), table.start), {"days": table.days, "start": start}


def start_table(
    source: str, states: States, own_model: Model, model: Model, reference: Mapping[str, float], in_slot: bool
) -> dict[str, Any]:
    """A start as a definition stores it: mean elements relative to where the reference is at the same instant.

    Parameters
    ----------
    source : str
        The name of the file or study.
    states : States
        Osculating GCRF states, [1, satellite].
    own_model : Model
        At the epoch of the states. It says what their mean elements are.
    model : Model
        The study's model, at its epoch.
    reference : mapping
        The mean elements of the study's reference orbit, by name.
    in_slot : bool
        Whether that orbit turns with the Earth.
    """
    at_epoch = Elements.of(*([reference[name]] for name in ELEMENT_NAMES))
    gap_s = model.epoch - own_model.epoch
    if in_slot:
        then = replace(at_epoch, mean_anomaly_deg=at_epoch.mean_anomaly_deg - math.degrees(EARTH_SPIN_RAD_S * gap_s))
    else:
        then = secularly_advanced(model, at_epoch, -gap_s)
    with np.errstate(all="ignore"):
        mean = own_model.mean_states(states.rotated(gcrf_to_study_matrix(model.epoch)))
        relative_km, is_near = formation_km(mean, then, model.planet)
    place = f"[acquisition] start = {shown(source)}"
    if not np.isfinite(relative_km).all():
        raise InputError(f"{place}: a satellite of it is not in orbit about this planet. Give another start.")
    if not is_near:
        message = (
            f"{place}: these satellites are far from the study's orbit, so only their shape is taken, with the first "
            "at the reference point. The cost of reaching that orbit is not counted."
        )
        warnings.warn(message, OptdesignWarning, stacklevel=2)
    return {"source": source, "relative_km": (relative_km[0].round(_DECIMALS) + 0.0).tolist()}


def _names_files(start: str, folder: Path) -> bool:
    """A folder needs a slash, since a stored study is often exported to one of its own name."""
    try:
        return (folder / start).is_file() or ("/" in start and (folder / start).is_dir())
    except OSError:  # The name is too long to be a file's.
        return False


def _file_start(
    path: Path, key: FileKey, model: Model, reference: Mapping[str, float], in_slot: bool, designed: int
) -> dict[str, Any]:
    names, epoch, states = read_formation_file(path, model.planet, key)
    places = {name.upper(): k for k, name in enumerate(names)}
    if None not in (named := [places.get(f"S{k + 1}") for k in range(designed)]) and f"S{designed + 1}" not in places:
        states = states[:, named]
    return start_table(path.name, states, replace(model, epoch=epoch), model, reference, in_slot)
