"""What a compiled kernel is kept under, and how it is loaded quickly."""

import contextlib
import functools
import hashlib
import pickle
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from maxspn_cli.kernels.folder import Entry, writable_folder

_PACKAGE = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(rb"^from maxspn_cli\.([\w.]+) import", re.MULTILINE)
_SETTINGS = "BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT", "USING_SVML"

# Each is called once, before the next kernel that the cache lacks is compiled.
before_compiling: list[Callable[[], None]] = []


class KernelCache(caching.NullCache):
    """Touches the disk only when its kernel is wanted; most are only ever linked into others."""

    def __init__(self, function: Callable[..., Any], allocates: bool):
        self.function, self.allocates = function, allocates
        self.claims = contextlib.ExitStack()  # for the dispatcher to close, however the compilation ends
        _fingerprint(Path(function.__code__.co_filename))  # now, as the files may change while this runs

    def load_overload(self, signature: Any, context: Any) -> Any:
        entry = self._entry(signature, context)
        if compiled := self._load(entry, context):
            return compiled
        _announce()
        while before_compiling:
            before_compiling.pop()()
        self.claims.enter_context(entry.claimed())
        return self._load(entry, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:  # addresses, which hold for this process only
            self._entry(signature, compiled.target_context).write(serialize.dumps(compiled._reduce()))

    def _entry(self, signature: Any, context: Any) -> Entry:
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
        settings = [getattr(numba.config, name, None) for name in _SETTINGS]
        processor = context.codegen().magic_tuple()
        key = _spell(self.function), _spell(signature), processor, versions, settings
        return Entry(self.function.__name__.strip("<>"), repr((key, getattr(sys, "abiflags", ""))))

    def _load(self, entry: Entry, context: Any) -> Any:
        if (content := entry.read()) is None:
            return None
        try:
            (name, kind, (machine_code, bitcode)), description, *rest = pickle.loads(content)
        except (ImportError, AttributeError):  # it names a class that has since moved
            return None
        # numba's own way first imports its whole compiler, which doubles a short run.
        if self.allocates:
            rtsys.initialize(context)
        # The bitcode stays unparsed until a new caller links to it: parsing is most of the time to load.
        context.codegen()._engine._defined_symbols.add(description.llvm_cpython_wrapper_name)
        library = name, kind, (machine_code, llvm.parse_assembly("").as_bitcode())
        compiled = compiler.CompileResult._rebuild(context, library, description, *rest)
        compiled.library._get_module_for_linking = functools.cache(lambda: llvm.parse_bitcode(bitcode))
        return compiled


def _spell(part: Any) -> Any:
    """What tells a function or a type from every other, and is the same in every process."""
    if isinstance(part, tuple | list):
        return [_spell(each) for each in part]
    if isinstance(part, numba.types.BaseNamedTuple):
        return part.instance_class.__module__, part.instance_class.__name__, part.fields, _spell(part.types)
    if isinstance(part, numba.types.Dispatcher):
        part = part.dispatcher
    if hasattr(function := getattr(part, "py_func", part), "__code__"):
        code, captured = function.__code__, [cell.cell_contents for cell in function.__closure__ or ()]
        sources = _fingerprint(Path(code.co_filename))
        return sources, function.__module__, code.co_qualname, code.co_firstlineno, _spell(captured)
    return repr(part.tolist() if isinstance(part, np.ndarray) else part)


@functools.cache
def _source(path: Path) -> tuple[bytes, list[Path]]:
    """A module's digest, and the modules that it imports from the package."""
    try:
        text = path.read_bytes()
    except OSError:
        return b"", []
    names = [name.decode().replace(".", "/") for name in _OWN_IMPORT.findall(text)]
    return hashlib.sha256(text).digest(), [_PACKAGE / f"{name}.py" for name in names]


@functools.cache
def _fingerprint(path: Path) -> str:
    """A hash of a module and all that it imports from the package: numba alone misses edits to a callee."""
    seen, waiting = set(), [path]
    while waiting:
        if (module := waiting.pop()) not in seen:
            seen.add(module)
            waiting += _source(module)[1]
    return hashlib.sha256(b"".join(sorted(_source(module)[0] for module in seen))).hexdigest()


@functools.cache
def _announce() -> None:
    kept = (
        "this happens once" if writable_folder() else "set NUMBA_CACHE_DIR to a writable folder to keep them"
    )
    print(f"maxspn: compiling kernels ({kept}) ...", file=sys.stderr, flush=True)
