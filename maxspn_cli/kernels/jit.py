"""The jit policy: one decorator for each kind of kernel."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core.registry import CPUDispatcher

from maxspn_cli.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_INNER = {"_nrt": False, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Constants and callees must come by `from x.y import z`."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that cannot allocate, and so skips reference counting. Its callees cannot allocate either."""
    return _compile(function, _nrt=False)


def entry_kernel(function: Function) -> Function:
    """A lean kernel that is always given the same types, so that only the first call need look at them.

    Looking takes longer than a pass over a small network. With NUMBA_BOUNDSCHECK=1 every call is checked.
    """
    return _compile(function, _EntryDispatcher, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A lean kernel for other kernels only. Leaving out Python's way in saves most of its compile time."""
    return _compile(function, _InnerDispatcher, **_INNER)


def inline_kernel(function: Function) -> Function:
    """An inner kernel too short to be worth a call, which copies every array's header."""
    return _compile(function, _InnerDispatcher, **_INNER, forceinline=True)


def view_kernel(function: Function) -> Function:
    """Pasted into its callers, which is the only way for a lean kernel to return a slice."""
    return _compile(function, _InnerDispatcher, **_INNER, inline="always")


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, args: Any, keywords: Any) -> Any:
        # Otherwise a callee is compiled again for every constant that it is given.
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), keywords)


class _EntryDispatcher(_Dispatcher):
    _entry: Callable[..., Any] | None = None

    def __call__(self, *args: Any) -> Any:
        if self._entry:
            return self._entry(*args)
        result = super().__call__(*args)
        if len(self.overloads) > 1:
            raise TypeError(f"{self.py_func.__name__} was given other types than before: {self.signatures}")
        if not numba.config.BOUNDSCHECK:
            self._entry = self.overloads[self.signatures[0]].entry_point
        return result


class _InnerDispatcher(_Dispatcher):
    def __call__(self, *args: Any) -> Any:
        raise TypeError(f"{self.py_func.__name__} can be called only from another kernel")


def _compile(function: Function, kind: type[_Dispatcher] = _Dispatcher, **options: Any) -> Function:
    # Full fastmath would break −∞. The flags are always spelled out, since a callee otherwise inherits them.
    policy = {"fastmath": {"contract"}, "_nrt": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    if numba.config.DISABLE_JIT:
        return function
    dispatcher: Any = kind(function, locals={}, targetoptions={"nopython": True} | policy | options)
    dispatcher._cache = KernelCache(function, options.get("_nrt", True))
    return dispatcher
