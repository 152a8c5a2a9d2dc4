"""Reads an acquisition's start from the study database, which a problem has no access to."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from optdesign.analysis.study_data import StudyData
from optdesign.core.validation import read_table, shown
from optdesign.dynamics.elements import Elements, elements_to_states
from optdesign.dynamics.planet import Planet
from optdesign.errors import InputError, suggest
from optdesign.formats.parsing.dates import parse_epoch
from optdesign.problem.config.acquisition import start_table
from optdesign.problem.config.readers import make_model
from optdesign.problem.config.tables import DynamicsTable
from optdesign.problem.problem import FormationProblem
from optdesign.problem.versions import upgraded
from optdesign.store import Store, open_store


def with_start_from(problem: FormationProblem, db: str | Path | None) -> FormationProblem:
    """As `with_stored_start`, for a problem whose start is unread, from a database that may not exist."""
    assert problem.specification.acquisition is not None
    try:
        store = open_store(db)
    except InputError as error:
        source = shown(problem.specification.acquisition.source)
        raise InputError(
            f"[acquisition] start = {source}: there is no such file, so a study was sought. {error}"
        ) from None
    with store:
        return with_stored_start(problem, store)


def with_stored_start(problem: FormationProblem, store: Store, resumed: str | None = None) -> FormationProblem:
    """The problem with its acquisition starting from the best design of a stored study, if it names one.

    Parameters
    ----------
    problem : FormationProblem
    store : Store
    resumed : str, optional
        A stored study that is to go on. It keeps the start that it began with, though the file be gone or the other
        study have found a better design.
    """
    if (acquisition := problem.specification.acquisition) is None or acquisition.start_km is not None:
        return problem
    source = acquisition.source
    kept = None if resumed is None else store.study(resumed).definition.get("acquisition", {}).get("start")
    if isinstance(kept, Mapping) and kept["source"] in (source, Path(source).name):
        return problem.restated(acquisition={"start": kept})
    if source not in store:
        near = suggest(source, ["reference", *(study.name for study in store.studies())])
        raise InputError(
            f"[acquisition] start = {shown(source)}: there is no such file, or study in this database. {near}"
        )
    return problem.restated(acquisition={"start": _best_design(problem, StudyData(store, source), source)})


def _best_design(problem: FormationProblem, study: StudyData, source: str) -> dict[str, Any]:
    specification, definition = problem.specification, upgraded(study.stored.definition)
    own_model = make_model(
        read_table(DynamicsTable, definition["dynamics"], "[dynamics]"), Planet(**definition["planet"])
    )
    own_model = replace(own_model, epoch=parse_epoch(definition["orbit"]["epoch"], "[orbit] epoch"))
    designed = study.element_table(None)[: study.counts(study.select(None))[0]]
    states = elements_to_states(Elements(*designed.T), own_model.planet)[None]
    in_slot = specification.orbit.longitude_deg is not None
    return start_table(source, states, own_model, specification.model, specification.given_values(), in_slot)
