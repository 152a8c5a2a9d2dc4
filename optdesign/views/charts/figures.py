"""Charts as matplotlib figures. pyplot is never used, so nothing global changes."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from optdesign.core.arrays import Floats
from optdesign.core.safe_writing import FileKind, Permission, check_output, replacing
from optdesign.errors import InputError
from optdesign.views.charts.chart import Chart, Field, Trace

# How Matplotlib signs each format. A PDF's signature is near its end.
_SIGNATURES = {
    "png": b"Software\x00Matplotlib version",
    "svg": b"<dc:title>Matplotlib v",
    "pdf": b"/Producer (Matplotlib pdf backend",
}
_SIGNED_BYTES = 1 << 20
_MOST_IN_LEGEND = 12
_MOST_LINES = 100
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.6},
    "faint": {"linewidth": 0.8, "alpha": 0.6},
    "dashed": {"linewidth": 1.2, "linestyle": "--"},
    "dots": {"linestyle": "", "marker": "o", "markersize": 4.5},
    "crosses": {"linestyle": "", "marker": "x", "markersize": 4},
    "diamond": {"linestyle": "", "marker": "D", "markersize": 7, "markeredgecolor": "white"},
    "star": {"linestyle": "", "marker": "*", "markersize": 15, "markeredgecolor": "black", "zorder": 5},
}


def draw(charts: Sequence[Chart], title: str) -> Figure:
    """Draw `charts` side by side in one figure. Of a batch, only the first design is drawn."""
    columns = len(charts) if len(charts) <= 3 else 2 if len(charts) == 4 else 3
    rows = math.ceil(len(charts) / columns)
    figure = Figure((7, 5.2) if len(charts) == 1 else (4.6 * columns, 3.9 * rows), layout="constrained")
    figure.suptitle(title, parse_math=False, fontweight="bold")
    for place, chart in enumerate(charts, start=1):
        _draw_chart(figure.add_subplot(rows, columns, place, projection="3d" if chart.eye_deg else None), chart)
    return figure


def check_picture(path: Path, overwrite: bool) -> None:
    """Raise `InputError` if `save` would refuse `path`."""
    check_output(path, _picture_kind(_picture_format(path)), Permission(overwrite))


def _picture_kind(format: str) -> FileKind:
    def is_signed(path: Path) -> bool:
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - _SIGNED_BYTES, 0) if format == "pdf" else 0)
            return _SIGNATURES[format] in file.read(_SIGNED_BYTES)

    return FileKind(f"a plot in {format.upper()}", is_signed)


def _picture_format(path: Path) -> str:
    if (format := path.suffix.lower().lstrip(".")) not in _SIGNATURES:
        raise InputError(f"{path}: the name's ending chooses the format. End it in .png, .svg or .pdf.")
    return format


def save(figure: Figure, path: Path, overwrite: bool = False) -> Path:
    """Write `figure` in the format that the suffix of `path` names, and return `path`."""
    format = _picture_format(path)
    with replacing(path, _picture_kind(format), Permission(overwrite), binary=True) as file:
        figure.savefig(file, format=format, dpi=150)
    return path


def _draw_chart(axes: Any, chart: Chart) -> None:
    axes.set_title(chart.title, parse_math=False, fontsize="medium")
    for letter, label in zip("xyz", chart.labels, strict=False):
        getattr(axes, f"set_{letter}label")(label, parse_math=False)
    if chart.field is not None:
        _draw_field(axes, chart.field)
    else:
        axes.grid(color="#e6e9ee")
        axes.set_axisbelow(True)
    handles: dict[str, Any] = {}
    for trace in chart.traces:
        handles = _draw_trace(axes, trace, chart.sky) | handles
    if chart.sky:
        axes.set(xlim=(0, 360), ylim=(-90, 90), xticks=range(0, 361, 90), yticks=range(-90, 91, 45))
    if chart.log_x:
        axes.set_xscale("log")
    for set_ticks, tick_labels in ((axes.set_xticks, chart.x_tick_labels), (axes.set_yticks, chart.y_tick_labels)):
        if tick_labels:
            set_ticks(range(len(tick_labels)), tick_labels, parse_math=False)
    if chart.eye_deg:
        axes.view_init(azim=chart.eye_deg[0], elev=chart.eye_deg[1])
        axes.locator_params(nbins=5)
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_box_aspect((1, 1, 1), zoom=0.88)
    elif chart.equal_scales:
        axes.set_aspect("equal", adjustable="datalim")
    if (chart.legend or chart.equal_scales or chart.sky) and 0 < len(handles) <= _MOST_IN_LEGEND:
        # The names go in afterwards, since matplotlib treats one that starts with _ as hidden.
        legend = axes.legend(list(handles.values()), ["-"] * len(handles), fontsize="small")
        for text, name in zip(legend.get_texts(), handles, strict=True):
            text.set(text=name, parse_math=False)


def _draw_trace(axes: Any, trace: Trace, sky: bool) -> dict[str, Any]:
    handles = {}
    lines = np.stack(np.broadcast_arrays(*(each[0] for each in trace.coordinates)), axis=1)
    if len(lines) > _MOST_LINES:
        _draw_many(axes, trace, lines, sky)
        return {}
    for line, name, colour in zip(lines, trace.names, trace.colours, strict=True):
        if trace.style == "bars":
            handles[name] = axes.barh(line[1], line[0], height=0.4, color=colour)
            continue
        (handles[name],) = axes.plot(*_with_breaks(line, trace, sky), color=colour, **_STYLES[trace.style])
        if trace.moving:
            axes.plot(*line[:, :1], color=colour, marker="o", markersize=6)
    return handles


def _draw_many(axes: Any, trace: Trace, lines: Floats, sky: bool) -> None:
    """Draw all the lines [line, axis, point] of one colour as one, since each takes matplotlib a millisecond."""
    gap = np.full((lines.shape[1], 1), np.nan)
    for colour in dict.fromkeys(trace.colours):
        own = lines[np.array(trace.colours) == colour]
        joined = np.hstack([part for line in own for part in (_with_breaks(line, trace, sky), gap)])
        axes.plot(*joined, color=colour, **_STYLES["faint" if trace.style == "line" else trace.style])
        if trace.moving:
            axes.plot(*own[:, :, 0].T, color=colour, linestyle="", marker="o", markersize=3, zorder=3)


def _with_breaks(line: Floats, trace: Trace, sky: bool) -> Floats:
    """Insert NaN at each discontinuity. A line that wraps in azimuth runs to one edge, and in from the other."""
    gap = np.full(len(line), np.nan)
    steps = np.diff(line[0], prepend=line[0, 0])
    breaks = {*trace.gaps, *(np.flatnonzero(np.abs(steps) > 120).tolist() if sky else ())}
    for k in sorted(breaks, reverse=True):
        added = [gap]
        if k not in trace.gaps and abs(steps[k]) > 240:
            turn = np.array([math.copysign(360, steps[k]), 0])
            added = [line[:, k] - turn, gap, line[:, k - 1] + turn]
        line = np.insert(line, [k] * len(added), np.transpose(added), axis=1)
    return line


def _draw_field(axes: Any, field: Field) -> None:
    if not np.isfinite(field.values).any():
        return
    filled = axes.contourf(field.x, field.y, field.values, levels=field.levels, cmap="viridis", extend="both")
    lines = axes.contour(field.x, field.y, field.values, levels=field.levels, colors="black", linewidths=0.4)
    axes.clabel(lines, fontsize="x-small")
    axes.figure.colorbar(filled, ax=axes).set_label(field.label, parse_math=False)
    if not field.feasible.all():
        axes.contourf(field.x, field.y, 1.0 * field.feasible, levels=[-1, 0.5], colors="white", alpha=0.6)
