"""A controlled design's plan as tables: its burns, each satellite's totals, and the targets that they are held to."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from optdesign.control.averaged import e_vectors, i_vectors
from optdesign.control.burns import Burns
from optdesign.control.slot import ring_radius_km
from optdesign.control.targets import Targets
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.dynamics.relative import DLAMBDA, RELATIVE_NAMES
from optdesign.errors import InputError, suggest
from optdesign.formats.tables.burns import BURN_COLUMNS, burn_rows
from optdesign.formats.writing import BurnPlan
from optdesign.problem.batch import DesignBatch

if TYPE_CHECKING:
    import pandas as pd

_TABLES = ("burns", "totals", "targets")
_YEARLY_NAMES = ("delta_v_m_s_per_year", "delta_v_in_plane_m_s_per_year", "delta_v_cross_track_m_s_per_year")


def makes_burns(batch: DesignBatch) -> bool:
    """Whether the study has [keeping] or [acquisition]."""
    return batch.specification.fleet is not None or batch.specification.acquisition is not None


def burn_plan(batch: DesignBatch, since_s: float, until_s: float, with_acquisition: bool = False) -> BurnPlan:
    """The keeping burns of a batch's one design, from `since_s` to before `until_s`, and perhaps those that acquire it.

    Raises InputError if the study makes no burns, if control is lost before `until_s`, or if the acquisition fails.
    """
    specification = batch.specification
    if not makes_burns(batch):
        raise InputError(
            "This study makes no burns: its satellites fly free. Add [keeping] or [acquisition] to its file, and run "
            "it under a new name."
        )
    keep = acquire = Burns.joined([])
    if specification.fleet is not None:
        flight = batch.flight()
        keep = flight.burns(until_s)
        if flight.lost_s < until_s:
            raise InputError(
                f"[keeping]: control of this design is lost after {flight.lost_s / SECONDS_PER_DAY:.4g} days, so it "
                "has no plan from then on. A satellite decays, or strays too far for a cycle's burns to bring it back. "
                "Choose a feasible design, or run the study with a shorter cycle, a shorter span or a higher orbit."
            )
        keep = keep[(keep.satellites < batch.satellites) & (keep.times_s >= since_s)]
    if with_acquisition and (acquisition := batch.acquisition()) is not None:
        if not acquisition.arrives:
            raise InputError(
                "[acquisition] days: no burns were found that reach this design in the time. Choose a feasible design, "
                "or run the study with other days or a nearer start."
            )
        acquire = acquisition.burns
    return BurnPlan(batch.model.epoch, specification.formation.satellites, keep, acquire)


def plan_table(batch: DesignBatch, table: str) -> "pd.DataFrame":
    """One table of the plan of a batch's one design, over the study's span. `Study.burns` describes them."""
    import pandas as pd

    if table not in _TABLES:
        raise InputError(f"burns table {table}: there is no such table. {suggest(str(table), _TABLES)}")
    plan = burn_plan(batch, 0.0, float(batch.span_s[0]), with_acquisition=True)
    if table == "totals":
        return pd.DataFrame(_totals(batch, plan))
    if table == "targets":
        return pd.DataFrame(_targets(batch))
    rows = pd.DataFrame(burn_rows(batch.specification.names, plan), columns=list(BURN_COLUMNS))
    return rows.assign(time_s=plan.own.times_s, dv_m_s=1e3 * np.linalg.norm(plan.own.dv_km_s, axis=-1))


def _totals(batch: DesignBatch, plan: BurnPlan) -> dict[str, Any]:
    designed = plan.designed
    columns: dict[str, Any] = {"name": batch.specification.names[:designed]}
    if batch.specification.fleet is not None:
        columns["burns"] = np.bincount(plan.keep.satellites, minlength=designed)[:designed]
        columns["delta_v_m_s"] = 1e3 * plan.keep.totals_km_s(designed)[:, 0]
        columns |= zip(_YEARLY_NAMES, 1e3 * batch.yearly_delta_v_km_s()[0].T, strict=True)
    if (acquisition := batch.acquisition()) is not None:
        columns["acquisition_burns"] = np.bincount(plan.acquire.satellites, minlength=designed)
        columns["acquisition_m_s"] = 1e3 * acquisition.totals_km_s[:, 0]
        columns["acquisition_lower_bound_m_s"] = 1e3 * acquisition.lower_bound_km_s[:, 0]
    return columns


def _targets(batch: DesignBatch) -> dict[str, Any]:
    names, fleet = batch.specification.names, batch.specification.fleet
    if fleet is None:
        relative_km = batch.relative_km[0]
        return {"name": names[: len(relative_km)], **dict(zip(RELATIVE_NAMES, relative_km.T, strict=True))}
    targets = batch.flight().targets
    columns = {"name": names, **dict(zip(RELATIVE_NAMES, targets.fixed_km[0, : len(names)].T, strict=True))}
    return columns | ({"turns_with_perigee": bool(targets.turns[0])} if fleet.slot is None else _in_slot(targets))


def _in_slot(targets: Targets) -> dict[str, Any]:
    """A slot's targets as operators state them: without a length, and on the axes of the equinox."""
    fleet = targets.fleet
    radius_km = ring_radius_km(fleet.model)
    fixed = targets.fixed_km[0, : fleet.satellites] / radius_km
    from_node_axes = np.exp(1j * math.radians(targets.reference.raan_deg[0]))
    e_vector, i_vector_rad = e_vectors(fixed) * from_node_axes, i_vectors(fixed) * from_node_axes
    return {
        "longitude_offset_deg": np.degrees(fixed[:, DLAMBDA]),
        "ex": e_vector.real,
        "ey": e_vector.imag,
        "ix_deg": np.degrees(i_vector_rad.real),
        "iy_deg": np.degrees(i_vector_rad.imag),
        "e_circle_radius": targets.circle_km[0] / radius_km,
        "natural_e_circle_radius": fleet.natural_circle_km / radius_km,
        "i_swing_share": targets.solar_share[0],
    }
