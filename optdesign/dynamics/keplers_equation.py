"""Kepler's equation for kernels, in forms that need no perigee or node.

`eccentric_longitude` is the general solver. `eccentric_anomaly_change` serves the inner loop of two-body propagation
alone; `python -m benchmarks.alternatives` shows what it gains there.
"""

from optdesign._jit.compiling import inlined
from optdesign._jit.simd import Lanes, lanes_less, where_less
from optdesign._jit.trigonometry import library_sin_cos, sin_cos


@inlined
def eccentric_longitude(
    longitude_rad: Lanes, ex: Lanes, ey: Lanes, e: float, iterations: int, tolerance_rad: float
) -> tuple[Lanes, Lanes]:
    """Solve Kepler's equation in equinoctial form by Newton's method.

    Parameters
    ----------
    longitude_rad : Lanes
        The mean longitude.
    ex, ey : Lanes
        The eccentricity vector.
    e : float
        Its length.
    iterations : int
        The most Newton steps to take.
    tolerance_rad : float
        Stop when no lane's step exceeds this. With 0, no lane affects another.

    Returns
    -------
    sine, cosine : Lanes
        Of the eccentric longitude.
    """
    angle = sine = cosine = step = longitude_rad
    if e > 0.3:
        # Danby's starting value, from which Newton's method converges at any eccentricity.
        sine, cosine = library_sin_cos(angle)
        angle += where_less(ex * sine - ey * cosine, 0.0, -0.85 * e, 0.85 * e)
    for _ in range(iterations):
        sine, cosine = library_sin_cos(angle)
        step = (longitude_rad - angle + ex * sine - ey * cosine) / (1 - ex * cosine - ey * sine)
        if not lanes_less(tolerance_rad, abs(step)):
            break
        angle += step
    return sine + step * cosine, cosine - step * sine


@inlined
def eccentric_anomaly_change(mean_rad: Lanes, e: float, e_cos: float, e_sin: float) -> tuple[Lanes, Lanes]:
    """Sine and cosine of the change in eccentric anomaly that goes with a change in mean anomaly, by Halley's method.

    `e_cos` and `e_sin` are e times the cosine and sine of the eccentric anomaly at the start. On a nearly circular
    orbit it takes one sine and cosine where Newton's method takes two or three.
    """
    change = mean_rad
    if e > 0.3:
        sine, cosine = sin_cos(mean_rad - e_sin)
        change += where_less(e_cos * sine + e_sin * cosine, 0.0, -0.85 * e, 0.85 * e) - e_sin
    for _ in range(40):
        sine, cosine = sin_cos(change)
        curvature, slope = e_cos * sine + e_sin * cosine, 1 - e_cos * cosine + e_sin * sine
        residual = (change - mean_rad) - curvature + e_sin
        inverse_slope = slope / (slope * slope - 0.5 * residual * curvature)
        step = -residual * inverse_slope
        # After a step this small, one more with the same gain leaves an error below rounding.
        if not lanes_less(1e-8 * (1 - e) ** 2, step * step * max(e, 2.5e-3)):
            break
        change += step
    square = step * step
    sin_step, versine = step - step * square * (1 / 6), square * (0.5 - square * (1 / 24))
    step = -(residual + step - (1 - slope) * sin_step + curvature * versine) * inverse_slope
    sin_step, cos_step = sin_step + step * (1 - versine), 1 - versine - step * sin_step
    return sine * cos_step + cosine * sin_step, cosine * cos_step - sine * sin_step
