"""Looking after the studies in a database. `db` is a path or a URL; by default $OPTDESIGN_DB, else optdesign.db."""

from pathlib import Path
from typing import Any

from optdesign.store import open_store


def list_studies(db: str | Path | None = None) -> list[dict[str, Any]]:
    """A flat record for each study, oldest first. `best` holds the objectives of its best design."""
    records = []
    with open_store(db) as store:
        for study in store.studies():
            front, problem = store.front(study.name), study.definition["problem"]
            best = front.measures[study.goal.best(front.measures)].tolist() if study.feasible_count else []
            records.append(
                {
                    "study": study.name,
                    "kind": study.definition["kind"],
                    "formation": problem["formation"],
                    "satellites": problem["satellites"],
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
    """Give a stored study another name."""
    with open_store(db) as store:
        store.rename(name, new_name)


def delete_study(name: str, db: str | Path | None = None) -> None:
    """Delete a stored study and all its designs, for good."""
    with open_store(db) as store:
        store.delete(name)


def copy_study(
    name: str, to: str | Path | None = None, db: str | Path | None = None, *, new_name: str | None = None
) -> None:
    """Copy into the database `to`, by default the same one. The copy resumes as the original would."""
    with open_store(db) as source:
        source.study(name)  # A wrong name must not leave an empty database behind.
        with open_store(db if to is None else to, create=True) as target:
            source.copy(name, target, new_name)
