"""List, rename, delete and copy the studies in a database."""

from pathlib import Path
from typing import Any

from optdesign.store import open_store


def list_studies(db: str | Path | None = None) -> list[dict[str, Any]]:
    """List the stored studies, oldest first.

    Parameters
    ----------
    db : str or Path, optional
        A SQLite file or a database URL. By default $OPTDESIGN_DB, else optdesign.db.

    Returns
    -------
    list of dict
        A record for each study. Its `best` holds the objectives of the best design, and is empty if none is
        feasible.
    """
    records = []
    with open_store(db) as store:
        for study in store.studies():
            front = store.front(study.name)
            problem = study.definition["problem"]
            best = front.measures[study.goal.best(front.measures)].tolist() if study.feasible_count else []
            records.append(
                {
                    "study": study.name,
                    "kind": study.definition["kind"],
                    "formation": problem["formation"],
                    "satellites": count
                    if isinstance(count := problem["satellites"], int)
                    else "{min} to {max}".format(**count),
                    "model": study.definition["dynamics"]["model"],
                    "algorithm": study.algorithm,
                    "evaluations": study.evaluations,
                    "feasible": study.feasible_count,
                    "front_size": len(front) if study.feasible_count else 0,
                    "best": dict(zip(study.objectives, best, strict=False)),
                    "running": study.running,
                }
            )
    return records


def rename_study(name: str, new_name: str, db: str | Path | None = None) -> None:
    """Give a stored study another name.

    Parameters
    ----------
    name : str
        The stored study's name.
    new_name : str
        The name that it is to have.
    db : str or Path, optional
        A SQLite file or a database URL. By default $OPTDESIGN_DB, else optdesign.db.
    """
    with open_store(db) as store:
        store.rename(name, new_name)


def delete_study(name: str, db: str | Path | None = None) -> None:
    """Delete a stored study and all its designs permanently.

    Parameters
    ----------
    name : str
        The stored study's name.
    db : str or Path, optional
        A SQLite file or a database URL. By default $OPTDESIGN_DB, else optdesign.db.
    """
    with open_store(db) as store:
        store.delete(name)


def copy_study(
    name: str, to: str | Path | None = None, db: str | Path | None = None, *, new_name: str | None = None
) -> None:
    """Copy a stored study. The copy resumes as the original would.

    Parameters
    ----------
    name : str
        The stored study's name.
    to : str or Path, optional
        The database to copy into, created if necessary. By default `db`.
    db : str or Path, optional
        A SQLite file or a database URL. By default $OPTDESIGN_DB, else optdesign.db.
    new_name : str, optional
        The copy's name. By default the original's.
    """
    with open_store(db) as source:
        source.study(name)  # A wrong name must not leave an empty database behind.
        with open_store(db if to is None else to, create=True) as target:
            source.copy(name, target, new_name)
