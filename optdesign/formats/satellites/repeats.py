"""Merges satellites that are given more than once, and renames those that share a name."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from optdesign.errors import warn
from optdesign.formats.satellites.ephemeris import SAME_PLACE_KM, SLACK_S, EphemerisSatellite
from optdesign.formats.satellites.satellite import Satellite


def merge_repeats(satellites: Sequence[Satellite]) -> list[Satellite]:
    """Keep the latest of a satellite's element sets or states, and join its consecutive ephemerides.

    Each satellite keeps the position of its first appearance.
    """
    groups: dict[tuple[object, ...], list[tuple[int, Satellite]]] = {}
    for position, satellite in enumerate(satellites):
        # Only a number proves that states in two files are of one object: names such as SAT1 and UNKNOWN recur.
        scope = satellite.source.rpartition(", line ")[0] if satellite.motion == "state" else ""
        key = (satellite.motion, satellite.number or (satellite.name, scope))
        groups.setdefault(key, []).append((position, satellite))
    kept: list[tuple[int, Satellite]] = []
    for group in groups.values():
        merged = _merged([satellite for _, satellite in group]) if len(group) > 1 else None
        kept += [(group[0][0], merged)] if merged else group
    return [satellite for _, satellite in sorted(kept, key=lambda each: each[0])]


def with_unique_names(satellites: Sequence[Satellite]) -> list[Satellite]:
    """Make names unique by appending the catalogue number, if that tells them apart, or else a count."""
    sharing = Counter(satellite.name for satellite in satellites)
    alike = Counter((satellite.name, satellite.number) for satellite in satellites)
    taken: dict[str, Satellite] = {}
    for satellite in satellites:
        name, count = satellite.name, 1
        if sharing[name] > 1 and satellite.number and alike[name, satellite.number] == 1:
            name = f"{name} ({satellite.number})"
        while name in taken or (name != satellite.name and name in sharing):
            count += 1
            name = f"{satellite.name} ({count})"
        if sharing[satellite.name] > 1 and name != satellite.name:
            warn(f"{satellite.source}: another satellite is also called {satellite.name}. This one is kept as {name}.")
        taken[name] = replace(satellite, name=name)
    return list(taken.values())


def _merged(group: list[Satellite]) -> Satellite | None:
    """Merge a group into one satellite. None if they are different satellites."""
    ephemerides = sorted((each for each in group if isinstance(each, EphemerisSatellite)), key=lambda each: each.epoch)
    if ephemerides:
        if not all(_continues(earlier, later) for earlier, later in pairwise(ephemerides)):
            return None
        first = ephemerides[0]
        warn(f"{first.source}: {first.name} has {len(group)} ephemerides that follow one another. They are joined.")
        # Each gives way to the next, which is the newer.
        segments = [
            replace(segment, stop=min(segment.stop, later.epoch))
            for earlier, later in pairwise(ephemerides)
            for segment in earlier.segments
            if segment.start < later.epoch
        ]
        return replace(first, segments=(*segments, *ephemerides[-1].segments))
    if not group[0].number and len({each.epoch for each in group}) < len(group):
        return None
    latest = max(reversed(group), key=lambda each: each.epoch)
    warn(f"{latest.name} is given {len(group)} times. The latest is used: {latest.epoch.iso(0)}, at {latest.source}.")
    return latest


def _continues(earlier: EphemerisSatellite, later: EphemerisSatellite) -> bool:
    """Whether one ephemeris carries on from another. Operators' files often overlap, but names such as SAT1 recur."""
    end = earlier.spans[-1][1]
    if later.epoch - end >= -SLACK_S:
        return True
    if later.epoch <= earlier.epoch or later.spans[-1][1] <= end:
        return False
    if earlier.number:
        return True
    if not any(first <= later.epoch <= last for first, last in earlier.spans):
        return False
    one, other = (each.states(later.epoch, np.zeros(1)).position_km for each in (earlier, later))
    return bool(np.linalg.norm(one - other) < SAME_PLACE_KM)
