"""Puts a page together."""

import base64
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np

from optdesign.analysis.charts.chart import Chart, colours_of
from optdesign.analysis.flown import Flown
from optdesign.analysis.links import link_table
from optdesign.analysis.portrait import WHOLE_PATH_ORBITS, path_times
from optdesign.analysis.report.packing import Packer
from optdesign.analysis.report.summary import Summary, summarise
from optdesign.analysis.words import label, noise, unit
from optdesign.arrays import Floats
from optdesign.dynamics.elements import ELEMENT_NAMES
from optdesign.formats.csv_text import spreadsheet_safe
from optdesign.formats.output import replacing

if TYPE_CHECKING:
    from optdesign.analysis.study import Study

_SCRIPTS = ("data.js", "charts.js", "page.js")
_MOST_LINKED = 12
_MOST_LINK_WORK = 2e7


@dataclass(frozen=True)
class Shown:
    """The formations that a page can show. Arrays are [design, ...]; the first `len(flown)` designs have charts."""

    flown: Flown
    charts: dict[str, list[Chart]]
    # Osculating, GCRF, at `epoch`.
    elements: Floats
    epoch: str
    cautions: list[list[str]]
    # Measures and variables, under their headings.
    columns: dict[str, Mapping[str, Floats]] = field(default_factory=dict)


def packed(shown: Shown, more: Mapping[str, Any]) -> tuple[dict[str, Any], str]:
    """What the script reads: plain data, and the block of arrays."""
    packer, flown = Packer(), shown.flown
    columns = [
        {"group": group, "name": name, "label": label(name), "unit": unit(name), "noise": noise(name), "values": values}
        for group, members in shown.columns.items()
        for name, values in members.items()
    ]
    data = {
        "flown": len(flown),
        "charts": shown.charts,
        "columns": columns,
        "cautions": shown.cautions,
        "orbits": path_times(flown),
        "periods_s": np.asarray(flown.flight.period_s),
        "elements": shown.elements.reshape(len(shown.elements), -1),
        "element_header": ",".join(["name", "epoch", *ELEMENT_NAMES]),
        "element_names": [spreadsheet_safe(name) for name in flown.satellites],
        "epoch": shown.epoch,
    }
    return packer.plain(data | dict(more)), packer.block()


def write_page(path: Path, summary: Summary, shown: Shown, payload: tuple[dict[str, Any], str], **words: Any) -> Path:
    from plotly.offline import get_plotlyjs

    flown, here = shown.flown, files(__package__)
    text = (
        _templates()
        .get_template("page.html")
        .render(
            summary=summary,
            data=payload[0],
            block=payload[1],
            satellites=list(zip(flown.satellites, colours_of(range(len(flown.satellites))), strict=True)),
            long_span=flown.orbits > WHOLE_PATH_ORBITS,
            style=here.joinpath("page.css").read_text("utf-8"),
            plotly=get_plotlyjs(),
            script="\n".join(here.joinpath(name).read_text("utf-8") for name in _SCRIPTS),
            **words,
        )
    )
    with replacing(path) as file:
        file.write(text)
    return path


def link_rows(flown: Flown) -> Sequence[Mapping[Any, Any]]:
    """None for a formation with so many links, or so long a span, that the command suits it better."""
    if not 1 < len(flown.satellites) <= _MOST_LINKED or flown.work(["pointing_cone_deg"]) > _MOST_LINK_WORK:
        return []
    return link_table(flown).dropna().to_dict("records")


def notebook_html(study: "Study") -> str:
    """The first screen and one picture. It has no script, which a notebook may refuse to run."""
    picture = io.BytesIO()
    study.plot("front" if len(study._goal.objectives) > 1 else "orbits").savefig(picture, format="png", dpi=80)
    template = _templates().get_template("notebook.html")
    return template.render(summary=summarise(study), picture=base64.b64encode(picture.getvalue()).decode("ascii"))


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FunctionLoader(lambda name: files(__package__).joinpath(name).read_text("utf-8"))
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates
