"""The dynamical models and their propagators. Each model registers itself in `model.MODELS`."""
