"""A study's designs as files for other tools."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from optdesign.analysis.study_data import StudyData
from optdesign.core.arrays import Floats
from optdesign.core.limits import MAX_ORBIT_FILE_BYTES, MAX_ORBITS
from optdesign.core.safe_writing import replacing
from optdesign.core.validation import Positive, read_value
from optdesign.dynamics.elements import Elements, States, states_to_elements
from optdesign.dynamics.frames.study import gcrf_to_study_matrix
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError, suggest
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.formats.registry import WRITERS
from optdesign.formats.tables.spreadsheet_text import spreadsheet_safe
from optdesign.formats.writing import OrbitData
from optdesign.problem.batch import DesignBatch
from optdesign.problem.config.span import Duration

# The options that each format takes.
FORMATS = {name: writer.options for name, writer in WRITERS.items()} | {"history": (), "optuna": ()}
_BYTES_PER_STATE = {False: 170, True: 400}


def export(
    study: StudyData,
    path: Path,
    format: str,
    design: int | None,
    xml: bool,
    epoch: str | None,
    span: Duration | None,
    step_s: float | None,
) -> list[Path]:
    """Check the options against `format`, write the files, and return their paths. `Study.export` lists the options."""
    format = format.strip().lower()
    if format not in FORMATS:
        raise InputError(f"export format {format}: there is no such format. {suggest(format, FORMATS)}")
    given = {"design": design, "xml": xml or None, "epoch": epoch, "step_s": step_s}
    given |= {span.unit: span.value} if span else {}
    for option in (name for name, value in given.items() if value is not None and name not in FORMATS[format]):
        takers = " or ".join(name for name, options in FORMATS.items() if option in options)
        raise InputError(f"export format {format} takes no {option}. Leave it out, or use the format {takers}.")
    study.store.refuse_as_output(path)
    if format == "history":
        return [_write_history(study, path)]
    if format == "optuna":
        from optdesign.analysis.optuna_export import write_optuna_study

        return [write_optuna_study(study, path)]
    writer = WRITERS[format]
    if writer.content == "elements" and epoch is None:
        # The stored elements serve, so this needs none of the user's code.
        start = parse_epoch(study.stored.definition["orbit"]["epoch"], "[orbit] epoch")
        return writer.write(path, OrbitData(study.satellite_names(), start, Elements(*study.element_table(design).T)))

    batch, start = _batch_and_start(study, design, epoch)
    data = OrbitData(batch.specification.names, start, planet=batch.model.planet, xml=xml or path.suffix == ".xml")
    if writer.content == "ephemeris":
        offsets_s = _offsets_s(batch, span, step_s, xml)
        return writer.write(path, replace(data, states=_ephemeris(batch, start, offsets_s), offsets_s=offsets_s))
    states = _ephemeris(batch, start, np.zeros(1))[:, 0] if start > batch.model.epoch else _initial_states(batch)
    if writer.content == "states":
        return writer.write(path, replace(data, states=states))
    return writer.write(path, replace(data, elements=states_to_elements(states, data.planet)))


def _write_history(study: StudyData, path: Path) -> Path:
    with replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        for count, block in enumerate(study.history_blocks()):
            if not count:
                writer.writerow(map(spreadsheet_safe, block.columns))
            block.to_csv(file, header=False, index=False, lineterminator="\n")
    return path


def _batch_and_start(study: StudyData, design: int | None, epoch: str | None) -> tuple[DesignBatch, Epoch]:
    """Return the design and the export's epoch.

    A chosen epoch moves the whole design to it. A design among real satellites cannot move, so it is propagated there.
    """
    problem = study.problem
    start = problem.specification.model.epoch if epoch is None else parse_epoch(str(epoch), "epoch")
    if not problem.specification.tied_to_real_satellites:
        problem = problem.restated(orbit={"epoch": start.iso()})
        start = problem.specification.model.epoch
    batch = DesignBatch.of(problem.specification, study.select(design).values)
    if not 0 <= start - problem.specification.model.epoch <= MAX_ORBITS * batch.period_s[0]:
        raise InputError(
            f"epoch {epoch}: this study is tied to real satellites at {problem.orbit.epoch}. Choose a time from then "
            f"on, within {MAX_ORBITS:,} orbits."
        )
    return batch, start


def _offsets_s(batch: DesignBatch, span: Duration | None, step_s: float | None, xml: bool) -> Floats:
    """Return an OEM's sample times: even steps, by default of 60 s or less, that reach past the span's end."""
    period_s = float(batch.period_s[0])
    orbits = batch.orbits if span is None else span.orbits_within_limit(period_s / SECONDS_PER_DAY)
    default_s = min(60.0, max(1.0, math.floor(period_s / batch.schedule.steps_per_orbit)))
    step_s = default_s if step_s is None else read_value(Positive, step_s, "step_s")
    count = math.ceil(orbits * period_s / step_s) + 1
    if count * _BYTES_PER_STATE[xml] > MAX_ORBIT_FILE_BYTES or step_s < 1e-6:
        raise InputError(
            f"step_s = {step_s:g}: {count:,} states would pass the limit of {MAX_ORBIT_FILE_BYTES // 10**6} MB for an "
            "orbit file. Take a longer step or a shorter span."
        )
    return np.asarray(np.round(np.arange(count) * step_s, 6), dtype=float)


def _initial_states(batch: DesignBatch) -> States:
    return batch.initial_states()[0].rotated(gcrf_to_study_matrix(batch.specification.model.epoch).T)


def _ephemeris(batch: DesignBatch, start: Epoch, offsets_s: Floats) -> States:
    """Propagate the design to `offsets_s` after `start`. Returns GCRF states [satellite, time]."""
    epoch = batch.specification.model.epoch
    position_km, velocity_km_s = batch.propagator(slice(1), False).propagate((start - epoch) + offsets_s[None], True)
    assert velocity_km_s is not None
    return States(position_km[0].mT, velocity_km_s[0].mT).rotated(gcrf_to_study_matrix(epoch).T)
