"""Charts of a formation: its paths, its e and i vectors, and its measures over time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.goal import Goal
from optdesign.core.space import COUNT
from optdesign.dynamics.relative import DEX, DIX
from optdesign.measures.builtin.fuel import ACQUISITION_NAME, DELTA_V
from optdesign.measures.builtin.keepout import sensor_axis
from optdesign.views.charts.chart import BLUE, GREY, INK, RED, Chart, Trace, colours_of, single
from optdesign.views.labels import label, limit_label
from optdesign.views.plot_data import WHOLE_PATH_ORBITS, PlotData

_RADIAL, _ALONG, _NORMAL = "radial (km)", "along-track (km)", "normal (km)"
_EYE_AZIMUTHS_DEG, _EYE_ELEVATION_DEG = (-60.0, 120.0, -120.0, 60.0), 24.0


def path_charts(plot_data: PlotData) -> tuple[list[Chart], list[Chart]]:
    """Return the 3-D view and the three plane views of the relative orbits, which share their arrays."""
    radial, along, normal = plot_data.seen_from(-1)
    names = plot_data.case.satellites

    def view(title: str, *axes: tuple[str, Floats]) -> Chart:
        trace = Trace(tuple(km for _, km in axes), "line", names, colours_of(range(len(names))), True, plot_data.gaps)
        return Chart(title, tuple(name for name, _ in axes), [trace], equal_scales=True)

    in_space = view("Relative orbits", (_ALONG, along), (_NORMAL, normal), (_RADIAL, radial))
    return [replace(in_space, eye_deg=_view_angles_deg(np.stack([along[0], normal[0], radial[0]]).reshape(3, -1)))], [
        view("In the orbit's plane", (_ALONG, along), (_RADIAL, radial)),
        view("Horizontal plane", (_ALONG, along), (_NORMAL, normal)),
        view("Looking along the track", (_NORMAL, normal), (_RADIAL, radial)),
    ]


def _view_angles_deg(points_km: Floats) -> tuple[float, float]:
    """Choose a viewpoint from which points [axis, point] look nearly their widest, so that no ring is seen edge on."""
    points_km = np.nan_to_num(points_km)
    spread = np.cov(points_km, bias=True)
    eyes = sensor_axis(np.array(_EYE_AZIMUTHS_DEG), np.full(len(_EYE_AZIMUTHS_DEG), _EYE_ELEVATION_DEG))
    # The adjugate of the covariance gives the squared area that is seen along a direction.
    adjugate = np.cross(np.roll(spread, -1, axis=0), np.roll(spread, -2, axis=0))
    areas = np.vecdot(eyes @ adjugate, eyes)
    return _EYE_AZIMUTHS_DEG[int(np.argmax(areas >= 0.5 * areas.max()))], _EYE_ELEVATION_DEG


def vector_charts(plot_data: PlotData) -> list[Chart]:
    """Return charts of the relative eccentricity and inclination vectors."""
    relative_km = plot_data.relative_elements_km()
    names = plot_data.case.satellites
    colours = colours_of(range(len(names)))
    charts = []
    for letter, column in (("e", DEX), ("i", DIX)):
        ends_km = relative_km[column], relative_km[column + 1]
        traces = [Trace((ends_km[0][..., :1], ends_km[1][..., :1]), "dots", names, colours)]
        title = f"Relative {letter} vectors"
        if plot_data.case.orbits > WHOLE_PATH_ORBITS:
            traces.append(Trace((ends_km[0][..., 1:], ends_km[1][..., 1:]), "crosses", names, colours))
            title += " (crosses: at the end)"
        charts.append(Chart(title, (f"d{letter}x (km)", f"d{letter}y (km)"), traces, equal_scales=True))
    return charts


def measure_charts(plot_data: PlotData, goal: Goal, results: Mapping[str, Floats]) -> list[Chart]:
    """Chart each measure over time with its limits. `results` holds its value over the whole span, [design]."""
    charts = []
    span = [0, plot_data.case.orbits]
    for name, curve in plot_data.curves.items():
        legend = "over the span so far" if curve.running else "at each instant"
        if curve.scored is None:
            traces = [single(curve.orbits, curve.values, "line", legend, BLUE)]
        else:
            traces = [
                single(curve.orbits, curve.values, "faint", "off its arc", GREY),
                single(curve.orbits, np.where(curve.scored, curve.values, np.nan), "line", "on its arc", BLUE),
            ]
        traces.append(single(span, np.repeat(results[name][:, None], 2, axis=1), "faint", "result", INK))
        for bound in (each for each in goal.bounds if each.measure == name):
            traces.append(single(span, [bound.value] * 2, "dashed", limit_label(bound), RED))
        title = f"{name}, in the first and the last orbit only" if curve.ends_only else name
        charts.append(Chart(title, ("orbits", label(name)), traces, legend=True))
    return charts


def timed_measures(applicable: Mapping[str, object], named: Sequence[str]) -> list[str]:
    """Return the measures to plot over time: those `named`, the ranges and the fuel, where they are `applicable`."""
    wanted = dict.fromkeys([*named, "min_range_km", "max_range_km", DELTA_V.name])
    # An acquisition is over by the time that the span starts, and the count never changes.
    return [name for name in wanted if name in applicable and name not in (ACQUISITION_NAME, COUNT)]
