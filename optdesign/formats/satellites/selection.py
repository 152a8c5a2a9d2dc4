"""Picks satellites from files by name, catalogue number or international designator."""

import difflib
import warnings
from collections.abc import Iterable, Sequence

from optdesign.core.limits import MAX_SATELLITES
from optdesign.errors import InputError, OptdesignWarning
from optdesign.formats.parsing.text import one_line, quoted
from optdesign.formats.satellites.records import Identity, Record, catalogue_number

_SHOWN = 6


def all_records(records: Iterable[Record]) -> list[Record]:
    """Collect every record. Raises InputError as soon as there are too many satellites, without reading on."""
    kept: list[Record] = []
    objects: set[int | str] = set()
    for record in records:
        kept.append(record)
        objects.add(record.identity.number or record.identity.name)
        check_count(len(objects), record.source)
    return kept


def check_count(count: int, place: str) -> None:
    if count > MAX_SATELLITES:
        fix = "Pick the ones you want with --select NAME_OR_NUMBER."
        raise InputError(f"{place}: there are more satellites than the limit of {MAX_SATELLITES:,}. {fix}")


def selected_records(records: Iterable[Record], select: Sequence[str], files: str) -> list[Record]:
    """The records that `select` names, in its order. Malformed records among the others give one warning."""
    if len(select) > MAX_SATELLITES:
        raise InputError(f"--select names {len(select)} satellites, and the limit is {MAX_SATELLITES:,}.")
    matches: dict[str, list[Record]] = {_folded(word): [] for word in select}
    numbers = {catalogue_number(word): word for word in matches if catalogue_number(word) is not None}
    others: set[Identity] = set()
    first_fault = ""
    faults = 0
    for record in records:
        name, number, designator = record.identity
        words = {_folded(name), designator.casefold() or None, numbers.get(number)} & matches.keys()
        for word in words:
            matches[str(word)].append(record)
        others.add(record.identity)
        if record.catalogued and not words:
            try:
                with warnings.catch_warnings(action="ignore", category=OptdesignWarning):
                    record.load()
            except InputError as error:
                first_fault = first_fault or str(error)
                faults += 1
    if faults:
        count = "A broken record that is not selected was" if faults == 1 else f"{faults} broken records were"
        warnings.warn(f"{count} passed over. {first_fault}", OptdesignWarning, stacklevel=2)
    chosen: dict[int, Record] = {}
    for word in select:
        # Two spellings of one number share their matches.
        found = matches[_folded(word)] or matches.get(numbers.get(catalogue_number(word), _folded(word)), [])
        _check_match(word, found, others, files)
        if id(found[0]) in chosen:
            message = f"--select {quoted(word)}: {found[0].identity.name} is already selected, and counts once."
            warnings.warn(message, OptdesignWarning, stacklevel=2)
        chosen.update((id(record), record) for record in found)
    return list(chosen.values())


def _check_match(word: str, found: list[Record], everything: set[Identity], files: str) -> None:
    if not found:
        nearest = f" Nearest: {_listed(_nearest(word, everything))}." if everything else ""
        raise InputError(f"--select {quoted(word)}: there is no such satellite in {files}.{nearest}")
    numbered = {record.identity.number: record.identity for record in found if record.identity.number is not None}
    named = {record.identity.name: record.identity for record in found if record.identity.number is None}
    for candidates, way in ((numbered, "number"), (named, "name")):
        if len(candidates) > 1 and (way == "number" or len(set(map(_folded, named))) > 1):
            listed = _listed(list(candidates.values()))
            raise InputError(f"--select {quoted(word)} fits {len(candidates)} satellites: {listed}. Give the {way}.")


def _nearest(word: str, everything: set[Identity]) -> list[Identity]:
    """Those whose name holds the word, then those that are spelled most like it."""
    word, by_number = _folded(word)[:100], word.strip().isdecimal()
    labels: dict[str, Identity] = {}
    for identity in sorted(everything, key=lambda each: (each.name, each.number or 0)):
        labels.setdefault(str(identity.number) if by_number and identity.number else _folded(identity.name), identity)
    holding = sorted((label for label in labels if word in label), key=lambda each: (each.find(word), len(each)))
    alike = difflib.get_close_matches(word, [label for label in labels if len(label) < 200], n=_SHOWN)
    return [labels[label] for label in list(dict.fromkeys(holding + alike) or labels)[:_SHOWN]]


def _listed(identities: list[Identity]) -> str:
    shown = [name[:60] if number is None else f"{name[:60]} ({number})" for name, number, _ in identities[:_SHOWN]]
    return ", ".join(shown) + (" and more" if len(identities) > _SHOWN else "")


def _folded(name: str) -> str:
    return one_line(name).casefold()
