"""The formation as its satellites, their sensors and the ground see it."""

import numpy as np

from optdesign.analysis.links import bearing_deg
from optdesign.core.arrays import Floats
from optdesign.measures.builtin.apparent import apparent_places_km, wanted_circles_km
from optdesign.measures.builtin.keepout import axis_variables, sensor_axis
from optdesign.views.charts.chart import GREY, INK, RED, Chart, Trace, colours_of, single
from optdesign.views.plot_data import PlotData

# A large formation is seen from only its first few satellites, so that about this many tracks are drawn.
_MOST_TRACKS = 96
_TURN_RAD = np.linspace(0, 2 * np.pi, 73)


def link_charts(plot_data: PlotData) -> list[Chart]:
    """Chart the azimuth and elevation of the other satellites as seen from each one (Walker, 1981)."""
    labels = "azimuth from north (deg)", "elevation (deg)"
    return [
        Chart(f"From {name}", labels, [_others(plot_data, k, *bearing_deg(*plot_data.seen_from(k)))], sky=True)
        for k, name in _observers(plot_data, list(range(len(plot_data.case.satellites))))
    ]


def sensor_charts(plot_data: PlotData) -> list[Chart]:
    """Chart each satellite's keep-out cones with the other satellites' paths, as de Bruijn and Gill do."""
    sensors = plot_data.case.context.sensors
    variables = plot_data.track.variables
    charts = []
    everyone = range(len(plot_data.case.satellites))
    cones = {}
    for number, sensor in enumerate(sensors):
        azimuth_deg, elevation_deg = (variables[name] for name in axis_variables(sensor.name))
        rim = _rim(azimuth_deg, elevation_deg, sensor.half_angle_deg)
        cones[sensor] = single(*_sensor_angles_deg(*rim), "dashed", sensor.name, (RED, INK, GREY)[number % 3])
    carriers = [k for k in everyone if any(k in (sensor.carriers or everyone) for sensor in sensors)]
    for k, name in _observers(plot_data, carriers):
        traces = [cone for sensor, cone in cones.items() if k in (sensor.carriers or everyone)]
        traces.append(_others(plot_data, k, *_sensor_angles_deg(*plot_data.seen_from(k))))
        labels = "azimuth from radial outward (deg)", "elevation toward normal (deg)"
        charts.append(Chart(f"Sensors of {name}", labels, traces, sky=True, legend=True))
    return charts


def ground_charts(plot_data: PlotData) -> list[Chart]:
    """Chart Chichka's apparent orbits, seen from the ground: the angle from the zenith, times the height."""
    context = plot_data.case.context
    names = plot_data.case.satellites
    designs = len(plot_data.case)
    places_km = apparent_places_km(
        *plot_data.track.phase_space(), context.model.planet.radius_km, np.zeros(designs), np.zeros(len(names))
    )
    seen_km = places_km[:, :, 0], places_km[:, :, 1]
    traces = [Trace(seen_km, "line", names, colours_of(range(len(names))), True, plot_data.gaps)]
    for radius_km, centres_km in wanted_circles_km(context, plot_data.track.variables):
        circle_km = radius_km * np.sin(_TURN_RAD), radius_km * np.cos(_TURN_RAD) + centres_km[:, None]
        traces.append(single(*circle_km, "dashed", f"wanted: {radius_km:g} km", INK))
    labels = "apparent along-track (km)", "apparent normal (km)"
    return [Chart("From the ground beneath", labels, traces, equal_scales=True)]


def _observers(plot_data: PlotData, candidates: list[int]) -> list[tuple[int, str]]:
    names = plot_data.case.satellites
    return [(k, names[k]) for k in candidates[: max(2, _MOST_TRACKS // len(names))] if len(names) > 1]


def _others(plot_data: PlotData, observer: int, azimuth_deg: Floats, elevation_deg: Floats) -> Trace:
    names = plot_data.case.satellites
    rest = [k for k in range(len(names)) if k != observer]
    angles_deg = azimuth_deg[:, rest], elevation_deg[:, rest]
    return Trace(angles_deg, "line", [names[k] for k in rest], colours_of(rest), True, plot_data.gaps)


def _sensor_angles_deg(radial: Floats, along: Floats, normal: Floats) -> tuple[Floats, Floats]:
    # The same angles as a link's, with the radial and normal axes exchanged.
    return bearing_deg(normal, along, radial)


def _rim(azimuth_deg: Floats, elevation_deg: Floats, half_angle_deg: float) -> Floats:
    """Unit vectors round a cone, [axis, design, point]."""
    axis, up = (sensor_axis(azimuth_deg, elevation_deg + turn)[:, None] for turn in (0, 90))
    outward = np.cos(_TURN_RAD)[:, None] * up + np.sin(_TURN_RAD)[:, None] * np.cross(axis, up)
    half_rad = np.radians(half_angle_deg)
    return np.asarray(np.moveaxis(np.cos(half_rad) * axis + np.sin(half_rad) * outward, 2, 0))
