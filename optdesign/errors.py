"""What a user is told when input is wrong or a result needs care."""

import difflib
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

_MOST_CHOICES = 150


class InputError(ValueError):
    """Bad input. The message names the place and the fix; the command prints it and exits with status 2."""


class OptdesignWarning(UserWarning):
    """The result stands, but there is something that the user should know about it."""


def warn(message: str) -> None:
    """Give an OptdesignWarning, from the caller of the function that calls this."""
    warnings.warn(message, OptdesignWarning, stacklevel=3)


@contextmanager
def relayed_warnings(reworded: Callable[[str], str] = str) -> Iterator[list[str]]:
    """Hold back the warnings of a block until it ends. The list then has the text of each OptdesignWarning."""
    said: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", OptdesignWarning)
            yield said
    finally:
        for each in caught:
            if each.category is OptdesignWarning:
                said.append(reworded(str(each.message)))
                warnings.warn(said[-1], OptdesignWarning, stacklevel=3)
            else:
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that names the known word nearest to `name`, or lists them when none is near."""
    choices = list(known)
    nearest = difflib.get_close_matches(name, choices, n=1, cutoff=0.6)
    if nearest:
        return f"Did you mean {nearest[0]}?"
    if len(choices) > _MOST_CHOICES:
        return f"There are {len(choices):,}, such as {', '.join(choices[:5])}."
    return f"Choose from {', '.join(choices)}." if choices else "There are none to choose from."
