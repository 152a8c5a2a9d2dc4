"""How the seed and the settings of a user's own algorithm or sampler bear on a study."""

import warnings
from contextlib import suppress
from importlib import metadata
from typing import Any

from optdesign.core.differences import differences
from optdesign.errors import OptdesignWarning
from optdesign.search.algorithms import Algorithm
from optdesign.store.records import StoredStudy


def study_seed(algorithm: Algorithm, seed: int, is_stated: bool, stored: StoredStudy | None) -> int:
    """The algorithm's own seed, unless it has none or the study states one."""
    if algorithm.seed is None or algorithm.seed == seed:
        return seed
    if is_stated:
        reason = f"the study's seed, {seed}, replaces it. Give only one of them"
    elif stored and stored.seed == seed and stored_settings(stored) is None:
        reason = f"an earlier release began the study {stored.name} with seed {seed}. To use it, give another name"
    else:
        return algorithm.seed
    warnings.warn(f"The seed of {algorithm.name}, {algorithm.seed}, is not used: {reason}.", OptdesignWarning, 4)
    return seed


def stored_settings(stored: StoredStudy) -> dict[str, Any] | None:
    """None for a named algorithm, and for a study of the first release, which recorded none."""
    settings: dict[str, Any] | None = stored.definition.get("search", {}).get("settings")
    return settings


def refuse_changed_settings(algorithm: Algorithm, stored: StoredStudy) -> None:
    """Raise InputError, naming the first setting that is not as stored.

    Another version of a library may hold other parts and defaults, which the user cannot change back. That only warns.
    """
    before, now, library = stored_settings(stored), algorithm.settings, algorithm.library
    if before is None or now is None or library is None or algorithm.name != stored.algorithm:
        return
    found = list(differences(before, dict(now), "search.algorithm"))
    version = None
    with suppress(metadata.PackageNotFoundError):
        version = metadata.version(library)
    if found and version == stored.versions.get(library):
        raise found[0].refusal(stored.name)
    if changed := [each for each in found if each.stored is not None and each.given is not None]:
        warnings.warn(
            f"The study {stored.name} began with {library} {stored.versions.get(library)}, and {changed[0]}. It goes "
            "on with the new value. If you changed it yourself, give this study another name.",
            OptdesignWarning,
            stacklevel=4,
        )
