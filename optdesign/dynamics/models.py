"""The models by name. Each is imported only when it is used."""

from importlib import import_module

from optdesign.dynamics.propagators.model import Model

MODELS = {
    "kepler": "exact two-body motion, at any eccentricity below 1",
    "hill": "Clohessy-Wiltshire: linear motion about a circular orbit",
    "schweighart": "linearised J2 about a circular orbit, with the cross-track correction",
    "j2": "numerical two-body motion and J2",
    "full": "numerical: J2 to J4, J22, Sun, Moon, radiation pressure and drag",
}


def model_class(name: str) -> type[Model]:
    found: type[Model] = getattr(import_module(f"optdesign.dynamics.propagators.{name}"), name.capitalize())
    return found
