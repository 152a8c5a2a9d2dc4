"""Walker's problem with every satellite free, from Python."""

import optdesign as od
from optdesign_problems import Walker

problem = Walker(formation="free", satellites=4)
study = od.optimize(problem, evaluations=10_000, seed=1, db="studies.db", name="four")
print(f"{study.best.measures['sight_line_deg']:.2f} deg")
print(study.optima()[["design", "sight_line_deg", "found"]].head(3))

od.load_study("four", db="studies.db").export("four.csv")
print(f"{od.assess('four.csv').measures['min_range_km']:.2f} km at the closest")
