"""Reads [acquisition]: how long the satellites have to reach the design, and where they start."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.control.settings import MIN_CYCLE_ORBITS, Acquisition
from optdesign.core.validation import read_table, shown
from optdesign.dynamics.propagators.model import Model
from optdesign.errors import InputError
from optdesign.problem.config.span import Duration, period_days, rounded_up
from optdesign.problem.config.tables import AcquisitionTable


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
    if tables.get("acquisition") is None:
        return None, None
    table = read_table(AcquisitionTable, tables["acquisition"], "[acquisition]")
    if not table.enabled:
        return None, None
    orbit_days = period_days(reference["a_km"], model.planet)
    if Duration(table.days, "days").orbits_within_limit(orbit_days, "[acquisition]") < MIN_CYCLE_ORBITS:
        raise InputError(
            f"[acquisition] days = {table.days:g}: the burns need {MIN_CYCLE_ORBITS} orbits. "
            f"Give at least {rounded_up(MIN_CYCLE_ORBITS * orbit_days):g} days."
        )
    if table.start.strip().lower() != "reference":
        raise InputError(f'[acquisition] start = {shown(table.start)}: there is no such start. Write "reference".')
    return Acquisition(table.days, np.zeros((designed, 6))), {"days": table.days, "start": "reference"}
