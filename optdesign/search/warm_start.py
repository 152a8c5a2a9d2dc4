"""Warm starts: a search's initial designs, taken from another study, an orbit file, or values given by name."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.library_variables import without_range_parameters
from optdesign.core.names import abridged
from optdesign.core.space import COUNT, CountedSpace, Space
from optdesign.core.validation import Number, known_keys, read_value
from optdesign.dynamics.elements import Elements, States, elements_to_states
from optdesign.dynamics.frames.study import gcrf_to_study_matrix
from optdesign.errors import InputError, OptdesignWarning, suggest
from optdesign.problem.batch import DesignBatch
from optdesign.problem.config.counts import read_count
from optdesign.problem.config.real_formation import formation_km, read_formation_file
from optdesign.problem.problem import FormationProblem
from optdesign.problem.specification import Specification
from optdesign.store import Store

_MAX_FROM_A_STUDY = 32
_MOST_LISTED = 6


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
    named = []
    for source in sources if len(space) else ():
        if isinstance(source, Mapping):
            found.append(_by_name(source, problem.specification))
            named.append(found[-1])
        elif (folder / source).is_file():
            names, _, states = read_formation_file(folder / source, problem.specification.model.planet)
            neighbours = problem.specification.names[problem.specification.formation.satellites :]
            found.append(_from_states(problem.specification, states, str(source), set(names).isdisjoint(neighbours)))
        elif str(source) in store:
            found.append(_from_study(problem, store, str(source)))
        else:
            near = suggest(str(source), [study.name for study in store.studies()])
            raise InputError(f'[search] start = "{source}": there is no such file, or study in this database. {near}')
    if named:
        _warn_if_moved(space, np.concatenate(named))
    return np.concatenate(found)


def rows_by_name(table: Any, specification: Specification) -> list[dict[str, float]]:
    """The designs of a pandas table such as a front, without its measures and the variables that a count lacks."""

    def is_wanted(name: str, value: Any) -> bool:
        # A value other than the fixed one is passed on to be refused.
        return name in specification.space.places or name == COUNT or value != specification.fixed.get(name, value)

    rows = ({name: value for name, value in row.items() if value == value} for row in table.to_dict("records"))
    return [{name: value for name, value in row.items() if is_wanted(name, value)} for row in rows]


def _warn_if_moved(space: Space, values: Floats) -> None:
    is_allowed = space.allows(values)
    if isinstance(space, CountedSpace):
        is_allowed |= ~space.used(values)
    for row, column in np.argwhere(~is_allowed)[:1]:
        message = (
            f"start: this study does not allow {space.names[column]} = {values[row, column]:g}, so it starts from "
            f"{space.nearest(values)[row, column]:g}. Each value that it does not allow is moved to the nearest."
        )
        warnings.warn(message, OptdesignWarning, stacklevel=2)


def _by_name(given: Mapping[str, float], specification: Specification) -> Floats:
    names = specification.space.names
    given = without_range_parameters(specification.space, given)
    if specification.counts is None and COUNT not in names and given.get(COUNT) == specification.formation.satellites:
        # A design from a study with a range of counts states its own.
        given = {name: value for name, value in given.items() if name != COUNT}
    given = known_keys(given, names, "start:", "free variable")
    if specification.counts is not None:
        count = read_count(given.pop(COUNT, None), specification.counts, "start: ")
        return specification.widened(count, _by_name(given, specification.for_count(count)))
    if missing := [name for name in names if name not in given]:
        raise InputError(f"start: a design lacks {abridged(missing)}. Give every free variable.")
    return np.array([[read_value(Number, given[name], f"start: {name}") for name in names]])


def _from_study(problem: FormationProblem, store: Store, name: str) -> Floats:
    """Designs evenly spaced along the front of a stored study."""
    specification, stored, front = problem.specification, store.study(name), store.front(name)
    front = front.take(np.argsort(stored.goal.costs(front.measures)[:, 0], kind="stable"))
    definition = stored.definition
    has_counts = "least_counts" in definition
    counts = front.values[:, 0].astype(np.int64) if has_counts else np.full(len(front), definition["problem"][COUNT])
    rows = np.arange(len(front))
    if has_counts and not len(rows := rows[np.isin(counts, specification.allowed_counts)]):
        raise _mismatch(specification, name, "its best designs have", sorted(set(counts.tolist())))
    rows = rows[np.unique(np.linspace(0, len(rows) - 1, min(len(rows), _MAX_FROM_A_STUDY)).astype(int))]
    places = {each: column for column, each in enumerate(stored.variable_names)}
    same_shape = definition["problem"] | {COUNT: None} == specification.definition["problem"] | {COUNT: None}
    found = np.empty((len(rows), len(specification.space)))
    for count in np.unique(counts[rows]).tolist():
        is_own = counts[rows] == count
        designs = front.take(rows[is_own])
        names = specification.for_count(count).space.names if count in specification.allowed_counts else None
        if same_shape and names is not None and places.keys() >= set(names):
            found[is_own] = specification.widened(count, designs.values[:, [places[each] for each in names]])
        else:
            assert designs.elements is not None
            elements = Elements(*np.moveaxis(designs.elements[:, :count], 2, 0))
            states = elements_to_states(elements, specification.model.planet)
            found[is_own] = _from_states(specification, states, name, are_designed=True)
    return found


def _mismatch(specification: Specification, source: str, has: str, counts: Sequence[int]) -> InputError:
    theirs, ours = (
        ", ".join(map(str, each)) if len(each) <= _MOST_LISTED else f"from {each[0]} to {each[-1]}"
        for each in (counts, specification.allowed_counts)
    )
    return InputError(f'[search] start = "{source}": {has} {theirs} satellites, and this study {ours}. Match them.')


def _from_states(specification: Specification, states: States, source: str, are_designed: bool) -> Floats:
    """The values for GCRF states [design, satellite] of the designed satellites, which the neighbours may follow."""
    satellites = states.position_km.shape[1]
    fewer = satellites - (len(specification.names) - specification.formation.satellites)
    counts = [each for each in (fewer, satellites) if each in specification.allowed_counts]
    if not counts:
        raise _mismatch(specification, source, "it has", [satellites])
    # With a range, both may be counts of this study.
    count = counts[-1] if are_designed else counts[0]
    return specification.widened(count, _nearest(specification.for_count(count), states[:, :count], source))


def _nearest(specification: Specification, states: States, source: str) -> Floats:
    """The values whose formations come nearest to GCRF states [design, designed satellite]."""
    count = len(states.position_km)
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
    values = specification.space.nearest(values)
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
