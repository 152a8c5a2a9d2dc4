"""Read-only views of what a user's code is shown, so that a change is refused rather than lost or spread."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from optdesign.core.arrays import Floats
from optdesign.errors import InputError

Item = TypeVar("Item", bound=np.generic)
Result = TypeVar("Result")


def read_only(array: NDArray[Item]) -> NDArray[Item]:
    """A view that cannot be written to."""
    view = array.view()
    view.flags.writeable = False
    return view


class ReadOnlyColumns(Mapping[str, Floats]):
    """Read-only views of each variable's values."""

    def __init__(self, variables: Mapping[str, Floats]) -> None:
        self._variables = variables

    def __getitem__(self, name: str) -> Floats:
        return read_only(self._variables[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)


def is_users(code: object) -> bool:
    """Whether a function or a class comes from outside optdesign and its shipped problems."""
    while isinstance(code, partial):
        code = code.func
    package = (getattr(code, "__module__", None) or "").partition(".")[0]
    return package not in ("optdesign", "optdesign_problems")


def call_reading_only(place: str, function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a user's function on read-only arrays. A write is the code's fault, and must not pass as the design's."""
    try:
        return function(*arguments)
    except InputError:
        raise
    except Exception as error:
        # NumPy's words for it, and Numba's.
        if "read-only" not in str(error) and not ("readonly" in str(error) and "setitem" in str(error)):
            raise
        raise InputError(
            f"{place}: it writes to an array that it was given, which others read too. Write r = r - 1 in place of "
            "r -= 1, or work on r.copy()."
        ) from error


def frozen(value: Any, refusal: str) -> Any:
    """A copy of nested dicts and lists that equals them, and answers any change with an InputError."""
    if isinstance(value, dict):
        return _FrozenDict({key: frozen(each, refusal) for key, each in value.items()}, refusal)
    if isinstance(value, list):
        return _FrozenList([frozen(each, refusal) for each in value], refusal)
    return read_only(value) if isinstance(value, np.ndarray) else value


class _Frozen:
    def __init__(self, items: Any, refusal: str) -> None:
        super().__init__(items)  # type: ignore[call-arg]
        self._refusal = refusal

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise InputError(self._refusal)


class _FrozenDict(_Frozen, dict[Any, Any]):
    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _Frozen._refuse

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is made to be changed."""
        return dict, (dict(self),)


class _FrozenList(_Frozen, list[Any]):
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _Frozen._refuse
    append = clear = extend = insert = pop = remove = reverse = sort = _Frozen._refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)
