"""A report on a million evaluations, and de Bruijn and Gill's map over sensor directions."""

import re
import time

import optdesign as od
from benchmarks.common import print_table, scratch_db

EVALUATIONS = 1_000_000


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def report_row(name):
    with scratch_db() as db:
        # A small report first, so that no kernel is compiled on the clock.
        od.optimize(name, algorithm="sobol", evaluations=100, db=db, name="small").report(db.with_name("small.html"))
        od.optimize(name, algorithm="sobol", evaluations=EVALUATIONS, db=db)
        seconds, path = timed(lambda: od.load_study(name, db).report(db.with_name("report.html")))
        drawn = re.search(r"Designs drawn: ([^<]*)\.", path.read_text("utf-8"))[1]
        return name, f"{seconds:.1f}", f"{path.stat().st_size / 1e6:.1f}", drawn


def sensor_map(points):
    changes = {"variables.psi_deg": {"min": 0, "max": 360}, "constraints": {}}
    sides = "star_azimuth_deg", "star_elevation_deg"
    return od.measure_map("debruijn", "star_keepout_deg", *sides, points=points, changes=changes)


def main():
    print_table([f"report on {EVALUATIONS:,} evaluations", "s", "MB", "drawn"], [report_row("hughes-ring-front")])
    sensor_map(2)
    seconds, found = timed(lambda: sensor_map(50))
    span = f"{found.values.min():.2f} to {found.values.max():.2f}"
    print_table(["map", "s", "alpha_min (deg)"], [("50 x 50 sensor directions, best psi", f"{seconds:.2f}", span)])


if __name__ == "__main__":
    main()
