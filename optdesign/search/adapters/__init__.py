"""The algorithms of pymoo, Optuna and pycma, behind one ask-and-tell interface."""
