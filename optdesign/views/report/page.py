"""Assembles the report's page from its templates, scripts and data."""

import base64
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from optdesign.analysis.case import AnalysisCase
from optdesign.analysis.links import link_table
from optdesign.analysis.study_data import StudyData
from optdesign.core.arrays import Floats
from optdesign.core.safe_writing import FileKind, Permission, head_of, replacing
from optdesign.dynamics.elements import ELEMENT_NAMES
from optdesign.formats.tables.spreadsheet_text import spreadsheet_safe
from optdesign.views.charts.chart import Chart, colours_of
from optdesign.views.labels import label, noise_floor, unit
from optdesign.views.plot_data import WHOLE_PATH_ORBITS, path_times
from optdesign.views.plots import plot_study
from optdesign.views.report.packing import Packer
from optdesign.views.report.summary import Summary, summarise_study

_SCRIPTS = ("data.js", "charts.js", "page.js")
_MOST_IN_KEY = 24
_MOST_LINKED = 12
_MOST_LINK_WORK = 2e7

REPORT = FileKind("a report that optdesign wrote", lambda path: " · optdesign</title>" in head_of(path))


@dataclass(frozen=True)
class Formations:
    """Designs of one count, with their charts. `rows` are their places among the page's designs."""

    case: AnalysisCase
    charts: dict[str, list[Chart]]
    # Osculating and GCRF, [design, satellite, 6].
    elements: Floats
    rows: Sequence[int] = (0,)


@dataclass(frozen=True)
class PageContent:
    """The designs that a page can show. Arrays are [design]; the first design is the first of `formations`."""

    formations: Sequence[Formations]
    epoch: str
    cautions: list[list[str]]
    # Measures and variables, under their headings.
    columns: dict[str, Mapping[str, Floats]] = field(default_factory=dict)
    # What is left out of them.
    notes: Sequence[str] = ()


def pack_page(content: PageContent, more: Mapping[str, Any]) -> tuple[dict[str, Any], str]:
    """Return what the page's script reads: JSON data, with `more` added, and the compressed block of arrays."""
    packer = Packer()
    columns = [
        {
            "group": group,
            "name": name,
            "label": label(name),
            "unit": unit(name),
            "noise": noise_floor(name),
            "values": values,
        }
        for group, members in content.columns.items()
        for name, values in members.items()
    ]
    formations = [
        {
            "rows": list(each.rows),
            "charts": each.charts,
            "orbits": path_times(each.case),
            "periods_s": np.asarray(each.case.scenario.period_s),
            "elements": each.elements.reshape(len(each.elements), -1),
            "names": list(each.case.satellites),
            "element_names": [spreadsheet_safe(name) for name in each.case.satellites],
            "colours": colours_of(range(min(len(each.case.satellites), _MOST_IN_KEY))),
        }
        for each in content.formations
    ]
    data = {
        "formations": formations,
        "columns": columns,
        "cautions": content.cautions,
        "element_header": ",".join(["name", "epoch", *ELEMENT_NAMES]),
        "epoch": content.epoch,
    }
    return packer.plain(data | dict(more)), packer.block()


def write_page(
    path: Path,
    summary: Summary,
    content: PageContent,
    payload: tuple[dict[str, Any], str],
    overwrite: bool = False,
    **template_values: Any,
) -> Path:
    """Render the page with its style and scripts inlined, write it to `path`, and return that."""
    from plotly.offline import get_plotlyjs

    here = files(__package__)
    text = (
        _templates()
        .get_template("page.html")
        .render(
            summary=summary,
            data=payload[0],
            block=payload[1],
            kinds={kind for each in content.formations for kind, charts in each.charts.items() if charts},
            notes=content.notes,
            long_span=content.formations[0].case.orbits > WHOLE_PATH_ORBITS,
            style=here.joinpath("page.css").read_text("utf-8"),
            plotly=get_plotlyjs(),
            script="\n".join(here.joinpath(name).read_text("utf-8") for name in _SCRIPTS),
            **template_values,
        )
    )
    with replacing(path, REPORT, Permission(overwrite)) as file:
        file.write(text)
    return path


def link_rows(case: AnalysisCase) -> Sequence[Mapping[Any, Any]]:
    """Return the link table's rows, or no rows if the formation has too many links or too long a span for a page."""
    if not 1 < len(case.satellites) <= _MOST_LINKED or case.cost(["pointing_cone_deg"]) > _MOST_LINK_WORK:
        return []
    return link_table(case).dropna().to_dict("records")


def notebook_html(study: StudyData) -> str:
    """Return the report's summary and one picture as HTML with no script, which a notebook may refuse to run."""
    picture = io.BytesIO()
    kind = "front" if len(study.goal.objectives) > 1 else "orbits"
    plot_study(study, kind, None, None, None).savefig(picture, format="png", dpi=80)
    template = _templates().get_template("notebook.html")
    return template.render(summary=summarise_study(study), picture=base64.b64encode(picture.getvalue()).decode("ascii"))


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FunctionLoader(lambda name: files(__package__).joinpath(name).read_text("utf-8"))
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates
