"""A formation of your own, searched with pymoo and Optuna directly."""

import numpy as np
import optuna
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize

import optdesign as od
from optdesign_problems import Hughes


class String(od.Formation):
    """Satellites in single file."""

    name = "string"

    def ranges(self, scale):
        return {"gap_km": od.Range(0, scale.dlambda_km)}

    def place(self, values):
        return od.relative_elements(dlambda_km=values["gap_km"][:, None] * np.arange(self.satellites))


problem = Hughes(formation=String, satellites=3, objectives={"w_distance": "max"})
print(problem.decode(minimize(problem, DE(), ("n_eval", 2000), seed=1).X))

search = optuna.create_study(directions=problem.directions)
search.optimize(problem.objective, 30)
print(search.best_params)
