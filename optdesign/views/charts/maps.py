"""The contour chart of a measure over two variables."""

from collections.abc import Sequence

import numpy as np

from optdesign.analysis.maps import MapData
from optdesign.analysis.survey import AVERAGED_NOTE
from optdesign.core.arrays import Floats
from optdesign.views.charts.chart import Chart, Field
from optdesign.views.labels import label


def contour_chart(grid: MapData, reach: Sequence[float] = ()) -> Chart:
    """Return the map as a contour chart whose levels also span the values in `reach`."""
    field = Field(grid.x, grid.y, grid.values, grid.feasible, label(grid.measure), _levels(grid, reach))
    names = ", ".join(grid.others) if len(grid.others) < 4 else f"{len(grid.others)} other variables"
    title = ", ".join(filter(None, [names and f"The best over {names}", AVERAGED_NOTE if grid.averaged else ""]))
    return Chart(title, (label(grid.x_name), label(grid.y_name)), [], field=field)


def _levels(grid: MapData, reach: Sequence[float]) -> Floats:
    """Choose round contour levels near the best values, since a weight plunges outside its limits."""
    from matplotlib.ticker import MaxNLocator

    known = grid.values[np.isfinite(grid.values)]
    known = known if known.size else np.zeros(1)
    low, high = np.percentile(known, [2, 100] if grid.better == "max" else [0, 98])
    low = max(low, grid.useful_from) if high > grid.useful_from else low
    low, high = np.nanmin([low, *reach]), np.nanmax([high, *reach])
    return np.asarray(MaxNLocator(12, steps=[1, 2, 2.5, 5, 10]).tick_values(low, max(high, low + 1e-6)))
