"""How kernels are compiled."""

import gc
import multiprocessing
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.registry import CPUDispatcher

from optdesign._jit.cache import KernelCache
from optdesign.core.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])

# NaN must keep its meaning (it marks a design that cannot be scored), and sums must keep their order.
_OPTIONS = {"fastmath": {"contract", "nsz"}, "error_model": "numpy", "nogil": True}


def kernel(function: Function) -> Function:
    """Compile `function` on first use and keep the machine code for later runs.

    It may return plain numbers or one array of its own making. Numba can crash if Ctrl-C comes as it returns more.
    """
    return cast(Function, _Kernel(function))


def inlined(function: Function) -> Function:
    """A helper for kernels, merged into each caller so that the loop round it can vectorise.

    It cannot make arrays, which spares it counting references to those that it is given.
    """
    return cast(Function, _Helper(function, forceinline=True, _nrt=False))


def subroutine(function: Function) -> Function:
    """A helper for kernels that is too large to merge into each caller, or that makes arrays."""
    return cast(Function, _Helper(function, forceinline=False, _nrt=True))


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions=_OPTIONS | {"nopython": True, "no_cfunc_wrapper": True})
        self._cache = KernelCache(self)

    def __reduce__(self) -> str:
        """Pickle by name, as a function is. A copy would have no cache."""
        return str(self.py_func.__qualname__)


class _Helper(CPUDispatcher):  # type: ignore[misc]
    """A dispatcher with no Python wrapper and no copy for each constant argument, so that it compiles faster."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        bare = {"nopython": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        super().__init__(function, targetoptions=_OPTIONS | bare | options)

    def get_call_template(self, args: Sequence[Any], kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)

    def __call__(self, *args: Any) -> Any:
        raise TypeError(f"{self.py_func.__name__} can be called only from a kernel")


def plain_array(array: Floats) -> Floats:
    """The array, or a copy that is C-ordered and writable. Numba would compile a kernel anew for any other kind."""
    return array if array.flags.c_contiguous and array.flags.writeable else array.copy()


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says once why the first run is slow. Pauses garbage collection, which adds a tenth to the compile time."""

    announced = False
    paused_for = None

    def on_start(self, started: Any) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith("optdesign.")
        if ours and gc.isenabled():
            self.paused_for = started.data
            gc.disable()
        if ours and not self.announced and multiprocessing.parent_process() is None:
            self.announced = True
            with suppress(OSError):  # The terminal has hung up, or the log's disk is full.
                print("Compiling kernels for this machine; later runs reuse them.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        if ended.data is self.paused_for:
            gc.enable()


event.register("numba:compile", _CompileNotice())
