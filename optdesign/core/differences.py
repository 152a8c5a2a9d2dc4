"""Where a study's stored settings differ from those given on resuming it."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from optdesign.errors import InputError


class Difference(NamedTuple):
    """A dotted key, such as "orbit.a_km" or "sensors[0].name", and its two values. None stands for a missing key."""

    key: str
    stored: Any
    given: Any

    def __str__(self) -> str:
        return f"{self.key} is {_show(self.stored)} in the database and {_show(self.given)} now"

    def refusal(self, study_name: str) -> InputError:
        """The error that tells a user why the study cannot be resumed."""
        return InputError(
            f"The study {study_name} cannot be resumed: {self}. "
            "Change it back, give this study another name, or delete the stored one."
        )


def differences(stored: Any, given: Any, key: str = "") -> Iterator[Difference]:
    """The innermost differences between two JSON values, in the order of the stored keys."""
    if isinstance(stored, dict) and isinstance(given, dict):
        for name in stored | given:
            inner = f"{key}.{name}" if key else name
            yield from differences(stored.get(name), given.get(name), inner)
    elif isinstance(stored, list) and isinstance(given, list) and len(stored) == len(given):
        for index, pair in enumerate(zip(stored, given, strict=True)):
            yield from differences(*pair, key and f"{key}[{index}]")
    elif stored != given and _show(stored) != _show(given):  # The second test lets NaN equal itself.
        yield Difference(key, stored, given)


def _show(value: Any) -> str:
    return "not set" if value is None else json.dumps(value, ensure_ascii=False)
