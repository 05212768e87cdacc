"""The jit policy: one decorator for each kind of kernel."""

import contextlib
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from maxspn_cli.kernels.cache import KernelCache
from maxspn_cli.kernels.linking import EntryCompiler, InnerCompiler, OuterCompiler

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
    Its loops and its callees' are unrolled only where their length is a constant; see `linking`.
    """
    return _compile(function, _EntryDispatcher, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A lean kernel for other kernels only. Leaving out Python's way in saves most of its compile time."""
    return _compile(function, _InnerDispatcher, **_INNER)


def inline_kernel(function: Function) -> Function:
    """An inner kernel too short to be worth a call, which copies every array's header."""
    return _compile(function, _InnerDispatcher, **_INNER, forceinline=True)


def compile_seconds() -> float:
    """How long this process has spent compiling and loading kernels."""
    return _Dispatcher.seconds


class _Dispatcher(CPUDispatcher):
    pipeline: type = OuterCompiler
    seconds = 0.0

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, self._cache.claims, _jit_enabled():
            origin = time.perf_counter() - _Dispatcher.seconds  # so that callees are not counted twice
            try:
                return super().compile(signature)
            finally:
                _Dispatcher.seconds = time.perf_counter() - origin

    def get_call_template(self, args: Any, keywords: Any) -> Any:
        # Otherwise a callee is compiled again for every constant that it is given.
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), keywords)


class _EntryDispatcher(_Dispatcher):
    pipeline = EntryCompiler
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
    pipeline = InnerCompiler

    def __call__(self, *args: Any) -> Any:
        raise TypeError(f"{self.py_func.__name__} can be called only from another kernel")


@contextlib.contextmanager
def _jit_enabled() -> Iterator[None]:
    """Kernels have no meaning as Python, so NUMBA_DISABLE_JIT is left to apply to the user's own code."""
    disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = disabled


def _compile(function: Function, kind: type[_Dispatcher] = _Dispatcher, **options: Any) -> Function:
    # Full fastmath would break −∞. The flags are always spelled out, since a callee otherwise inherits them.
    policy = {"fastmath": {"contract"}, "_nrt": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    options = {"nopython": True} | policy | options
    dispatcher: Any = kind(function, locals={}, targetoptions=options, pipeline_class=kind.pipeline)
    dispatcher._cache = KernelCache(function, allocates=bool(options["_nrt"]))
    return dispatcher
