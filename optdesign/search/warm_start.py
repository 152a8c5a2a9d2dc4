"""Warm starts: a search's initial designs, taken from another study, an orbit file, or values given by name."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.validation import Number, known_keys, read_value
from optdesign.dynamics.elements import Elements, States, elements_to_states
from optdesign.dynamics.frames.study import gcrf_to_study_matrix
from optdesign.errors import InputError, OptdesignWarning, suggest
from optdesign.problem.batch import DesignBatch
from optdesign.problem.config.real_formation import formation_km, read_formation_file
from optdesign.problem.problem import FormationProblem
from optdesign.problem.specification import Specification
from optdesign.store import Store

_MAX_FROM_A_STUDY = 32


def warm_start(
    problem: FormationProblem, sources: Sequence[str | Path | Mapping[str, float]], store: Store, folder: Path
) -> Floats:
    """Convert the sources of [search] start into values of a problem's free variables.

    A design that the variables cannot reproduce is replaced by the nearest one that they can, with a warning if the
    two differ by over 5% of the formation's size.

    Parameters
    ----------
    problem : FormationProblem
        The problem to be searched.
    sources : sequence of str, Path or mapping
        Each is an orbit file, the name of a study in `store`, or a value for every free variable by name.
    store : Store
        The database in which studies are looked up.
    folder : Path
        The folder that relative paths start from.

    Returns
    -------
    ndarray, shape (designs, variables)
        One design for each file or mapping, and up to 32 from the front of each study.
    """
    space = problem.space
    found = [np.empty((0, len(space)))]
    for source in sources if len(space) else ():
        if isinstance(source, Mapping):
            found.append(_by_name(source, space.names))
        elif (folder / source).is_file():
            states = read_formation_file(folder / source, problem.specification.model.planet)[2]
            found.append(_nearest(problem.specification, states, str(source)))
        elif str(source) in store:
            found.append(_from_study(problem, store, str(source)))
        else:
            near = suggest(str(source), [study.name for study in store.studies()])
            raise InputError(f'[search] start = "{source}": there is no such file, or study in this database. {near}')
    return np.concatenate(found)


def _by_name(given: Mapping[str, float], names: Sequence[str]) -> Floats:
    given = known_keys(given, names, "start:", "free variable")
    if missing := [name for name in names if name not in given]:
        raise InputError(f"start: a design lacks {', '.join(missing)}. Give every free variable.")
    return np.array([[read_value(Number, given[name], f"start: {name}") for name in names]])


def _from_study(problem: FormationProblem, store: Store, name: str) -> Floats:
    """Designs evenly spaced along the front of a stored study."""
    stored = store.study(name)
    front = store.front(name)
    order = np.argsort(stored.goal.costs(front.measures)[:, 0], kind="stable")
    front = front.take(order[np.unique(np.linspace(0, len(front) - 1, min(len(front), _MAX_FROM_A_STUDY)).astype(int))])
    same_shape = stored.definition["problem"] == problem.specification.definition["problem"]
    if same_shape and set(problem.space.names) <= set(stored.variable_names):
        return front.values[:, [stored.variable_names.index(each) for each in problem.space.names]]
    assert front.elements is not None
    designed = front.elements[:, : stored.definition["problem"]["satellites"]]
    states = elements_to_states(Elements(*np.moveaxis(designed, 2, 0)), problem.specification.model.planet)
    return _nearest(problem.specification, states, name)


def _nearest(specification: Specification, states: States, source: str) -> Floats:
    """The values whose formations come nearest to GCRF states [design, satellite]."""
    count, satellites = states.position_km.shape[:2]
    if satellites == len(specification.names):
        states = states[:, : specification.formation.satellites]
    elif satellites != specification.formation.satellites:
        wanted = specification.formation.satellites
        raise InputError(
            f'[search] start = "{source}": it has {satellites} satellites, and this study {wanted}. Match them.'
        )
    others = specification.space.from_unit_cube(np.full((count, len(specification.space)), 0.5))
    for name, value in specification.given_values().items():
        if name in specification.space.places:
            others[:, specification.space.places[name]] = value
    model = specification.model
    mean = model.mean_states(states.rotated(gcrf_to_study_matrix(model.epoch)))
    wanted_km = formation_km(mean, DesignBatch.of(specification, others).reference, model.planet)[0]
    values = specification.formation.values_for(wanted_km, others, specification.space, specification.fixed)
    if values is None:
        values = np.array([_fitted(specification, *each) for each in zip(wanted_km, others, strict=True)])
    values = specification.space.decode(specification.space.encode(values))
    residual_km = np.abs(_shape_km(DesignBatch.of(specification, values).relative_km) - _shape_km(wanted_km)).max()
    if residual_km > 0.05 * np.abs(_shape_km(wanted_km)).max():
        message = (
            f"This study's variables and bounds come only within {residual_km:.3g} km of {source}; it starts there."
        )
        warnings.warn(message, OptdesignWarning, stacklevel=2)
    return values


def _shape_km(relative_km: Floats) -> Floats:
    """The elements relative to the first satellite, without the semi-major axis."""
    return np.asarray(relative_km[..., 1:] - relative_km[..., :1, 1:])


def _fitted(specification: Specification, wanted_km: Floats, others: Floats) -> Floats:
    """Fit the formation's variables to relative elements by least squares, from the best of a random sample."""
    from scipy.optimize import least_squares

    space = specification.space
    own = np.isin(space.names, specification.formation_variables)

    def values_at(fractions: Floats) -> Floats:
        return np.where(own, space.from_unit_cube(np.atleast_2d(fractions)), others)

    def residuals_km(fractions: Floats) -> Floats:
        shapes_km = _shape_km(DesignBatch.of(specification, values_at(fractions)).relative_km)
        return np.asarray((shapes_km - _shape_km(wanted_km)).reshape(len(shapes_km), -1))

    tried = np.random.default_rng(0).random((2048, len(space)))
    nearest = tried[np.argsort((residuals_km(tried) ** 2).sum(axis=1))[:4]]
    fits = [least_squares(lambda fractions: residuals_km(fractions)[0], each, bounds=(0, 1)) for each in nearest]
    return np.asarray(values_at(min(fits, key=lambda fit: fit.cost).x)[0])
