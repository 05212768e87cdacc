"""Where compiled kernels are kept, and how they are loaded quickly."""

import contextlib
import functools
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import caching
from numba.core.runtime import rtsys

_PACKAGE = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(rb"^from maxspn_cli\.([\w.]+) import", re.MULTILINE)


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

    def rebuild(self, context: Any, payload: Any) -> Any:
        """Leave the bitcode unparsed until a new caller links to it: parsing is most of the time to load."""
        (name, kind, (machine_code, bitcode)), description, *rest = payload
        context.codegen()._engine._defined_symbols.add(description.llvm_cpython_wrapper_name)
        nothing = llvm.parse_assembly("").as_bitcode()
        compiled = super().rebuild(context, ((name, kind, (machine_code, nothing)), description, *rest))
        compiled.library._get_module_for_linking = functools.cache(lambda: llvm.parse_bitcode(bitcode))
        return compiled


class _DiskCache(caching.FunctionCache):
    _impl_class = _CacheImpl


class KernelCache(caching.NullCache):
    """Touches the disk only when its kernel is wanted; most are only ever linked into others."""

    def __init__(self, function: Callable[..., Any], allocates: bool):
        self.function, self.allocates = function, allocates

    @functools.cached_property
    def _disk(self) -> _DiskCache | None:
        return _DiskCache(self.function) if _cache_root() else None

    def load_overload(self, signature: Any, context: Any) -> Any:
        compiled = None
        if self._disk:
            try:
                # numba's public method first imports its whole compiler, which doubles a short run.
                if self.allocates:
                    rtsys.initialize(context)
                compiled = self._disk._load_overload(signature, context)
            except Exception:  # a damaged file: unpickling can raise anything
                with contextlib.suppress(OSError):
                    self._disk.flush()
        if compiled is None:
            _announce()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._disk:
            with contextlib.suppress(OSError):  # a full disk costs only another compilation
                self._disk.save_overload(signature, compiled)
