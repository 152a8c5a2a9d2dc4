"""A study's designs as files for other tools."""

import csv
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from optdesign.analysis.burns import burn_plan, makes_burns
from optdesign.analysis.ephemeris import gcrf_states, with_ephemeris
from optdesign.analysis.study_data import StudyData
from optdesign.core.limits import MAX_ORBITS
from optdesign.core.safe_writing import FileKind, Permission, head_of, replacing
from optdesign.core.validation import Positive, read_value
from optdesign.dynamics.elements import Elements, States, states_to_elements
from optdesign.dynamics.frames.study import gcrf_to_study_matrix
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError, OptdesignWarning, suggest
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.formats.registry import WRITERS
from optdesign.formats.tables.spreadsheet_text import spreadsheet_safe
from optdesign.formats.writing import OrbitData, Spacecraft
from optdesign.problem.batch import DesignBatch
from optdesign.problem.config.span import Duration

# The options that each format takes.
FORMATS = {name: writer.options for name, writer in WRITERS.items()} | {"history": (), "optuna": ()}
# Outside an ephemeris, these bear only on keeping burns.
_FOR_KEEPING = ("orbits", "days", "mass_kg", "isp_s")
# A round mass, and hydrazine thrusters.
_PLACEHOLDERS = {"mass_kg": 1000.0, "isp_s": 220.0}
_HISTORY = FileKind(
    "a history that optdesign wrote",
    lambda path: bool(re.match(r"design,(.*,feasible,evaluation\n|[^\n]{60000,}\Z)", head_of(path))),
)


def export(
    study: StudyData,
    path: Path,
    format: str,
    design: int | None,
    xml: bool,
    epoch: str | None,
    span: Duration | None,
    step_s: float | None,
    mass_kg: float | None,
    isp_s: float | None,
    permission: Permission,
) -> list[Path]:
    """Check the options against `format`, write the files, and return their paths. `Study.export` lists the options."""
    format = format.strip().lower()
    if format not in FORMATS:
        raise InputError(f"export format {format}: there is no such format. {suggest(format, FORMATS)}")
    given = {"design": design, "xml": xml or None, "epoch": epoch, "step_s": step_s, "mass_kg": mass_kg, "isp_s": isp_s}
    given |= {span.unit: span.value} if span else {}
    for option in (name for name, value in given.items() if value is not None and name not in FORMATS[format]):
        takers = " or ".join(name for name, options in FORMATS.items() if option in options)
        raise InputError(f"export format {format} takes no {option}. Leave it out, or use the format {takers}.")
    if format == "history":
        return [_write_history(study, path, permission)]
    if format == "optuna":
        from optdesign.analysis.optuna_export import write_optuna_study

        return [write_optuna_study(study, path, permission)]
    writer = WRITERS[format]
    if writer.content == "elements" and epoch is None:
        # The stored elements serve, so this needs none of the user's code.
        start = parse_epoch(study.stored.definition["orbit"]["epoch"], "[orbit] epoch")
        return writer.write(
            path,
            OrbitData(
                study.satellite_names(design), start, Elements(*study.element_table(design).T), permission=permission
            ),
        )

    batch, start = _batch_and_start(study, design, epoch)
    data = OrbitData(
        batch.specification.names,
        start,
        planet=batch.model.planet,
        xml=xml or path.suffix == ".xml",
        permission=permission,
    )
    period_s, lead_s = float(batch.period_s[0]), start - batch.model.epoch
    span_s = float(batch.span_s[0]) if span is None else span.orbits_within_limit(period_s / SECONDS_PER_DAY) * period_s
    if writer.content == "ephemeris":
        return writer.write(path, with_ephemeris(data, batch, span_s, step_s))
    is_kept = batch.specification.fleet is not None
    if writer.content == "burns" or makes_burns(batch):
        until_s = lead_s if writer.content == "elements" else lead_s + span_s
        with_acquisition = writer.content == "burns" and lead_s == 0
        data = replace(data, plan=burn_plan(batch, lead_s, until_s, with_acquisition))
    for option in (name for name in _FOR_KEEPING if given.get(name) is not None and not is_kept):
        raise InputError(f"export format {format} takes no {option} for a study without [keeping]. Leave it out.")
    if writer.content == "burns":
        return writer.write(path, data)
    states = _states_after(batch, lead_s)
    if writer.content == "states":
        spacecraft = _spacecraft(mass_kg, isp_s) if is_kept else None
        return writer.write(path, replace(data, states=states, spacecraft=spacecraft))
    return writer.write(path, replace(data, elements=states_to_elements(states, data.planet)))


def _write_history(study: StudyData, path: Path, permission: Permission) -> Path:
    with replacing(path, _HISTORY, permission) as file:
        writer = csv.writer(file, lineterminator="\n")
        for count, block in enumerate(study.history_blocks()):
            if not count:
                writer.writerow(map(spreadsheet_safe, block.columns))
            block.to_csv(file, header=False, index=False, lineterminator="\n")
    return path


def _batch_and_start(study: StudyData, design: int | None, epoch: str | None) -> tuple[DesignBatch, Epoch]:
    """Return the design and the export's epoch.

    A chosen epoch moves the whole design to it, and its burns are planned again. A design among real satellites cannot
    move, so it is propagated there.
    """
    problem, chosen = study.posed(study.select(design))
    start = problem.specification.model.epoch if epoch is None else parse_epoch(str(epoch), "epoch")
    if not problem.specification.tied_to_real_satellites:
        problem = problem.restated(orbit={"epoch": start.iso()})
        start = problem.specification.model.epoch
    batch = DesignBatch.of(problem.specification, chosen.values)
    if not 0 <= start - problem.specification.model.epoch <= MAX_ORBITS * batch.period_s[0]:
        raise InputError(
            f"epoch {epoch}: this study is tied to real satellites at {problem.orbit.epoch}. Choose a time from then "
            f"on, within {MAX_ORBITS:,} orbits."
        )
    return batch, start


def _spacecraft(mass_kg: float | None, isp_s: float | None) -> Spacecraft:
    """The mass and specific impulse that were given, with a placeholder and a warning for each that was not."""
    given = {"mass_kg": mass_kg, "isp_s": isp_s}
    values = _PLACEHOLDERS | {k: read_value(Positive, value, k) for k, value in given.items() if value is not None}
    missing = " and ".join(f"{name} = {values[name]:g}" for name, value in given.items() if value is None)
    if not missing:
        return Spacecraft(values["mass_kg"], values["isp_s"])
    warnings.warn(
        f"An OPM with manoeuvres must give masses, which a study does not know. They are written for the placeholder "
        f"{missing}; no delta-v depends on that. Give --mass-kg and --isp-s (in Python, mass_kg and isp_s).",
        OptdesignWarning,
        stacklevel=4,
    )
    return Spacecraft(values["mass_kg"], values["isp_s"], f"Placeholder, not this satellite's own: {missing}.")


def _states_after(batch: DesignBatch, lead_s: float) -> States:
    """The GCRF states [satellite] at `lead_s` after the study's epoch."""
    if lead_s > 0:
        return gcrf_states(batch, np.array([lead_s]))[:, 0]
    return batch.initial_states()[0].rotated(gcrf_to_study_matrix(batch.model.epoch).T)
