"""A study's designs as files for other tools."""

import csv
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from optdesign.analysis.burns import burn_plan, makes_burns
from optdesign.analysis.ephemeris import gcrf_propagator, with_ephemeris
from optdesign.analysis.study_data import StudyData
from optdesign.core.limits import MAX_ORBITS
from optdesign.core.names import abridged
from optdesign.core.safe_writing import FileKind, Permission, check_output, free_disk_bytes, head_of, replacing
from optdesign.core.validation import Positive, read_value
from optdesign.dynamics.elements import Elements, States, elements_to_states, states_to_elements
from optdesign.dynamics.frames.study import gcrf_to_study_matrix
from optdesign.dynamics.planet import SECONDS_PER_DAY
from optdesign.dynamics.time import Epoch
from optdesign.errors import InputError, OptdesignWarning, suggest
from optdesign.formats.file_set import names_folder
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.formats.registry import WRITERS
from optdesign.formats.tables.spreadsheet_text import spreadsheet_safe
from optdesign.formats.tools import Tool, read_frame, read_tool
from optdesign.formats.writing import EARTH_FIXED_CAVEAT, OUTPUTS, OrbitData, Spacecraft
from optdesign.problem.batch import DesignBatch
from optdesign.problem.config.span import Duration

# The options that each format takes.
FORMATS = {name: writer.options for name, writer in WRITERS.items()} | {"history": (), "optuna": ()}
_FORMATS_BY_SUFFIX = {
    ".csv": ("csv", "burns", "history"),
    ".opm": ("opm",),
    ".oem": ("oem",),
    ".xml": ("oem", "opm"),
    ".e": ("stk",),
}
# Outside an ephemeris, these bear only on keeping burns.
_FOR_KEEPING = ("orbits", "days", "mass_kg", "isp_s")
# A round mass, and hydrazine thrusters.
_PLACEHOLDERS = {"mass_kg": 1000.0, "isp_s": 220.0}
_HISTORY = FileKind(
    "a history that optdesign wrote",
    lambda path: bool(re.match(r"design,(.*,feasible,evaluation\n|[^\n]{60000,}\Z)", head_of(path))),
)


@dataclass(frozen=True)
class ExportOptions:
    """What a user asked of an export, with None for what was not given. `Study.export` describes each."""

    format: str | None
    design: int | None
    xml: bool
    epoch: str | None
    span: Duration | None
    step_s: float | None
    mass_kg: float | None
    isp_s: float | None
    frame: str | None
    tool: str | None

    def given(self) -> list[str]:
        """The names of the options that were given, and that only some formats take."""
        names = [
            name
            for name in ("design", "epoch", "step_s", "mass_kg", "isp_s", "frame")
            if getattr(self, name) is not None
        ]
        return names + ["xml"] * bool(self.xml) + ([self.span.unit] if self.span else [])


def export(study: StudyData, path: Path, options: ExportOptions, permission: Permission) -> list[Path]:
    """Check the options and what would be replaced, write the files, and return their paths."""
    tool = None if options.tool is None else read_tool(options.tool)
    format = _read_format(options, tool)
    xml = "xml" in FORMATS[format] and (options.xml or path.suffix.lower() == ".xml")
    frame = _read_frame(options.frame, format, tool)
    _check_name(path, format, xml, tool)
    if format == "history":
        return [_write_history(study, path, permission)]
    if format == "optuna":
        from optdesign.analysis.optuna_export import write_optuna_study

        return [write_optuna_study(study, path, permission)]
    files = OUTPUTS[format]
    names = study.satellite_names(options.design)
    if isinstance(files, FileKind):
        check_output(path, files, permission)
    else:
        files(xml).check(path, names, permission)
    start = parse_epoch(study.stored.definition["orbit"]["epoch"], "[orbit] epoch")
    data = OrbitData(names, start, xml=xml, permission=permission, frame=frame, tool=tool)
    paths = WRITERS[format].write(path, _filled(data, study, path, format, options))
    if frame == "ITRF":
        warnings.warn(EARTH_FIXED_CAVEAT, OptdesignWarning, stacklevel=3)
    if not isinstance(files, FileKind):
        _warn_of_other_designs(path, names)
    return paths


def _read_format(options: ExportOptions, tool: Tool | None) -> str:
    default = "csv" if tool is None else next(iter(tool.frames))
    format = default if options.format is None else str(options.format).strip().lower()
    if format not in FORMATS:
        raise InputError(f"export format {format}: there is no such format. {suggest(format, FORMATS)}")
    if tool is not None and format not in tool.frames:
        raise InputError(
            f"export format {format}: this is not written for {tool.name}. Leave the format out, or "
            f"use {' or '.join(tool.frames)}."
        )
    for option in (name for name in options.given() if name not in FORMATS[format]):
        takers = " or ".join(name for name, taken in FORMATS.items() if option in taken)
        raise InputError(f"export format {format} takes no {option}. Leave it out, or use the format {takers}.")
    return format


def _read_frame(given: str | None, format: str, tool: Tool | None) -> str:
    if given is None:
        return "GCRF" if tool is None else next(iter(tool.frames[format]))
    frame = read_frame(given)
    if tool is not None and frame not in tool.frames[format]:
        raise InputError(
            f"export frame {given}: {tool.name} does not take it in the format {format}. Choose from "
            f"{', '.join(tool.frames[format])}."
        )
    if frame == "ITRF" and WRITERS[format].content == "elements":
        raise InputError(f"export frame {given}: elements need axes that do not turn. Use the format opm or oem.")
    return frame


def _check_name(path: Path, format: str, xml: bool, tool: Tool | None) -> None:
    """Refuse a syntax or an ending that the tool would not take, and warn of another format's ending."""
    suffix = "" if names_folder(path) else path.suffix.lower()
    if tool is not None and xml and not tool.reads_xml:
        raise InputError(f"XML is not written for {tool.name}. Leave out xml, and end no name in .xml.")
    if tool is not None and tool.suffixes and suffix not in ("", tool.suffixes[format]):
        raise InputError(
            f"{path}: {tool.name} needs this name to end in {tool.suffixes[format]}. Change it, or name a folder."
        )
    if format not in (meant := _FORMATS_BY_SUFFIX.get(suffix, (format,))):
        message = f"{path} is written in the format {format}, whatever its ending. For {meant[0]}, give that format."
        warnings.warn(message, OptdesignWarning, stacklevel=4)


def _filled(data: OrbitData, study: StudyData, path: Path, format: str, options: ExportOptions) -> OrbitData:
    """`data` with the orbits or burns that `format` holds."""
    content = WRITERS[format].content
    if content == "elements" and options.epoch is None:
        # The stored elements serve, so this needs none of the user's code.
        elements = Elements(*study.element_table(options.design).T)
        if data.frame == "GCRF":
            return replace(data, elements=elements)
        # Elements turn alike whatever the planet's mass.
        return _with_elements(replace(data, states=elements_to_states(elements, data.planet)))

    batch, start = _batch_and_start(study, options.design, options.epoch)
    data = replace(data, epoch=start, planet=batch.model.planet)
    period_s, lead_s = float(batch.period_s[0]), start - batch.model.epoch
    span = options.span
    span_s = float(batch.span_s[0]) if span is None else span.orbits_within_limit(period_s / SECONDS_PER_DAY) * period_s
    if content == "ephemeris":
        free_bytes = free_disk_bytes(path if names_folder(path) else path.parent)
        return with_ephemeris(data, batch, span_s, options.step_s, free_bytes)
    is_kept = batch.specification.fleet is not None
    if content == "burns" or makes_burns(batch):
        until_s = lead_s if content == "elements" else lead_s + span_s
        data = replace(data, plan=burn_plan(batch, lead_s, until_s, content == "burns" and lead_s == 0))
    for option in (name for name in options.given() if name in _FOR_KEEPING and not is_kept):
        raise InputError(f"export format {format} takes no {option} for a study without [keeping]. Leave it out.")
    if content == "burns":
        return data
    data = replace(data, states=_states_after(batch, lead_s))
    if content == "elements":
        return _with_elements(data)
    return replace(data, spacecraft=_spacecraft(options.mass_kg, options.isp_s) if is_kept else None)


def _with_elements(data: OrbitData) -> OrbitData:
    return replace(data, elements=states_to_elements(data.states_in_frame(), data.planet))


def _warn_of_other_designs(path: Path, names: Sequence[str]) -> None:
    """An export clears only its own format, so the same place may still hold other satellites in another."""
    sets = [each(xml) for each in OUTPUTS.values() if not isinstance(each, FileKind) for xml in (False, True)]
    if others := sorted({file.name for each in sets for file in each.files_of_others(path, names)}):
        message = f"{path} also holds another design, in another format: {abridged(others)}. Do not read them together."
        warnings.warn(message, OptdesignWarning, stacklevel=4)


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
        stacklevel=5,
    )
    return Spacecraft(values["mass_kg"], values["isp_s"], f"Placeholder, not this satellite's own: {missing}.")


def _states_after(batch: DesignBatch, lead_s: float) -> States:
    """The GCRF states [satellite] at `lead_s` after the study's epoch."""
    if lead_s > 0:
        return gcrf_propagator(batch)(np.array([lead_s]))[:, 0]
    return batch.initial_states()[0].rotated(gcrf_to_study_matrix(batch.model.epoch).T)
