"""The jit policy: how kernels are compiled, and where the machine code is kept."""

import contextlib
import functools
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import caching
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

_INNER = {"_nrt": False, "no_cpython_wrapper": True}
_PACKAGE = Path(__file__).parent
_OWN_IMPORT = re.compile(rb"^from maxspn_cli\.([\w.]+) import", re.MULTILINE)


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
    dispatcher._cache = _Cache(function, options.get("_nrt", True)) if _cache_root() else _NoCache()
    return dispatcher


@functools.cache
def _cache_root() -> Path | None:
    """The first writable folder for machine code; never the install folder, which may be read-only."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for parent in filter(None, [os.environ.get("NUMBA_CACHE_DIR"), user_cache]):
        folder = Path(parent, "maxspn")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


@functools.cache
def _source(path: Path) -> bytes:
    return path.read_bytes()


@functools.cache
def _fingerprint(path: Path) -> str:
    """A hash of a module and all that it imports from the package: numba alone misses edits to a callee."""
    seen, waiting = set(), [path]
    while waiting:
        module = waiting.pop()
        if module not in seen and module.is_file():
            seen.add(module)
            for name in _OWN_IMPORT.findall(_source(module)):
                waiting.append(_PACKAGE.joinpath(*name.decode().split(".")).with_suffix(".py"))
    settings = f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode()
    return hashlib.sha256(b"".join([settings, *sorted(map(_source, seen))])).hexdigest()[:16]


@functools.cache
def _announce() -> None:
    kept = "this happens once" if _cache_root() else "set NUMBA_CACHE_DIR to a writable folder to keep them"
    print(f"maxspn: compiling kernels ({kept}) ...", file=sys.stderr, flush=True)


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any], path: str):
        self._py_file, self._line = path, function.__code__.co_firstlineno

    def get_cache_path(self) -> str:
        return os.path.join(str(_cache_root()), self.get_source_stamp())

    def get_source_stamp(self) -> str:
        return _fingerprint(Path(self._py_file))

    def get_disambiguator(self) -> str:
        return str(self._line)

    @classmethod
    def from_function(cls, function: Callable[..., Any], path: str) -> "_Locator":
        return cls(function, path)


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):
    _impl_class = _CacheImpl

    def __init__(self, function: Callable[..., Any], allocates: bool):
        super().__init__(function)
        self.allocates = allocates

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba's own method first imports its whole compiler, which doubles the time to a first answer.
            if self.allocates:
                rtsys.initialize(context)
            compiled = self._load_overload(signature, context)
        except Exception:  # a damaged file: unpickling can raise anything
            compiled = None
            with contextlib.suppress(OSError):
                self.flush()
        if compiled is None:
            _announce()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs only another compilation
            super().save_overload(signature, compiled)


class _NoCache(caching.NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _announce()
