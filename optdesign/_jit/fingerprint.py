"""A hash of everything that decides a kernel's machine code.

Numba compiles in the values of the globals that a kernel reads, and the helpers that it calls, yet its own cache
notices a change to the kernel's file only. Here the code is followed name by name, so a constant counts by its value,
whichever file sets it, and an edit that no kernel can see costs no compiling.
"""

import hashlib
import sys
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from importlib import resources
from types import CodeType, EllipsisType, FunctionType, ModuleType, NoneType
from typing import Any
from weakref import WeakKeyDictionary

import llvmlite
import numba
import numpy as np
from numba.core.registry import CPUDispatcher

# Numba compiles its own versions of what these hold, so their names and the libraries' versions describe them.
_LIBRARIES = {"builtins", "cmath", "math", "numba", "numpy", "operator", "_operator"}
_SETTINGS = (
    "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "DEBUG_NRT", "ENABLE_AVX", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE",
    "USING_SVML",
)  # fmt: skip
_PLAIN_VALUES = bool, int, float, complex, str, bytes, NoneType, EllipsisType, np.dtype
_PLAIN_TYPES = numba.types.Number, numba.types.Boolean, numba.types.NoneType, numba.types.Array, numba.types.Omitted
# The other files of this folder define the SIMD types and generate code for them, which no name in a kernel leads to.
_NO_CODE_GENERATORS = {"__init__", "cache", "clock", "fingerprint"}


class NoFingerprintError(Exception):
    """The kernel depends on something whose changes could not be noticed, so it must not be cached."""


def fingerprint(kernel: CPUDispatcher, argument_types: Sequence[Any]) -> str:
    """A hash of a kernel's code, of all that it reads and calls, of its argument types, the compiler and the CPU."""
    return _digest(
        (sys.implementation.cache_tag, sys.hexversion, numba.__version__, llvmlite.__version__, np.__version__),
        [getattr(numba.config, name, None) for name in _SETTINGS],
        kernel.targetctx.codegen().magic_tuple(),
        _CODE_GENERATORS,
        _Walk().describe(kernel),
        [_describe_type(each) for each in argument_types],
    )


class _Walk:
    """Describes values as nested plain data. Each function is followed once, which also ends recursion."""

    def __init__(self) -> None:
        self._functions: dict[FunctionType, str] = {}

    def describe(self, value: Any, names: Iterable[str] = ()) -> object:
        """`names` are those that the code in hand uses, and so the only attributes that it can take from a module."""
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            layout = type(value).__name__, value.dtype.descr, value.shape, value.strides
            return layout, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, Enum):
            return self.describe(type(value)), value.name
        if isinstance(value, _PLAIN_VALUES):
            return value
        if isinstance(value, tuple):
            return self.describe(type(value)), [self.describe(each, names) for each in value]
        if isinstance(value, frozenset):
            return sorted(repr(self.describe(each)) for each in value)
        if isinstance(value, CodeType):
            arguments = value.co_argcount, value.co_kwonlyargcount, value.co_flags, value.co_varnames
            constants = self.describe(value.co_consts)
            return value.co_code, value.co_exceptiontable, value.co_names, arguments, constants
        if isinstance(value, CPUDispatcher):
            options = {
                key: sorted(each) if isinstance(each, set) else each for key, each in value.targetoptions.items()
            }
            return options, self._function(value.py_func)
        if isinstance(value, ModuleType):
            if value.__name__.partition(".")[0] in _LIBRARIES:
                return value.__name__
            used = [name for name in names if hasattr(value, name)]
            return [(name, self.describe(getattr(value, name), set(names) - {name})) for name in sorted(used)]
        return self._named(value)

    def _named(self, value: Any) -> object:
        home = "numpy" if isinstance(value, np.ufunc) else str(getattr(value, "__module__", None))
        name = getattr(value, "__name__", None)
        if name and (home.partition(".")[0] in _LIBRARIES or home.startswith("optdesign._jit.")):
            return home, name
        if isinstance(value, type) and issubclass(value, Enum):
            return home, name, [(each.name, self.describe(each.value)) for each in value]
        if isinstance(value, type) and issubclass(value, tuple) and hasattr(value, "_fields"):
            return home, name, value._fields, self.describe(tuple(getattr(value, "_field_defaults", {}).items()))
        raise NoFingerprintError(repr(value))

    def _function(self, function: FunctionType) -> str:
        if function not in self._functions:
            self._functions[function] = name = f"{function.__module__}.{function.__qualname__}"
            names = sorted(set(_names(function.__code__)))
            read = [(each, function.__globals__[each]) for each in names if each in function.__globals__]
            read += [("", cell.cell_contents) for cell in function.__closure__ or ()]
            defaults = function.__defaults__, tuple((function.__kwdefaults__ or {}).items())
            self._functions[function] = _digest(name, self.describe((function.__code__, defaults, *read), names))
            # If a program changes a constant as it runs, a helper may have been compiled with either value.
            _seen.setdefault(function, set()).add(self._functions[function])
            if len(_seen[function]) > 1:
                raise NoFingerprintError(f"{name} has changed")
        return self._functions[function]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _describe_type(kind: Any) -> object:
    if isinstance(kind, numba.types.BaseTuple):
        # The name of a named tuple's type leaves out the order of its fields.
        return _Walk().describe(getattr(kind, "instance_class", tuple)), [_describe_type(each) for each in kind]
    if isinstance(kind, _PLAIN_TYPES):
        return kind.name
    raise NoFingerprintError(kind.name)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _code_generators() -> str:
    files = [each for each in resources.files("optdesign._jit").iterdir() if each.name.endswith((".py", ".pyc"))]
    sources = sorted(each.read_bytes() for each in files if each.name.partition(".")[0] not in _NO_CODE_GENERATORS)
    return _digest([hashlib.sha256(source).hexdigest() for source in sources])


# Read on import, since an upgrade may replace the files under a running process.
_CODE_GENERATORS = _code_generators()
_seen: WeakKeyDictionary[FunctionType, set[str]] = WeakKeyDictionary()
