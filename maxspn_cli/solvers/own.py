"""Users' own solvers: a Python function, named by its place or registered by entry point."""

import contextlib
import importlib
import importlib.util
import inspect
import os
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from maxspn_cli.errors import InputError, did_you_mean
from maxspn_cli.solvers.contract import Found, Solver
from maxspn_cli.solvers.registry import before_local_search, find_solver, with_local_search

if TYPE_CHECKING:
    from maxspn_cli.network.network import Reduced

ENTRY_POINT_GROUP = "maxspn.solvers"
WARM_UP_DEADLINE = 0.2


@dataclass(frozen=True)
class FunctionPlace:
    module: str | Path  # an importable name, or a source file
    attribute: str

    def __str__(self) -> str:
        return f"{self.module}:{self.attribute}"


def resolve_solver(name: str) -> Solver:
    """A built-in solver, a registered one, or the function at `file.py:function` or `module:function`."""
    if first := own_before_local_search(name):
        return with_local_search(resolve_solver(first))
    if ":" in name:
        place = parse_place(name, Path.cwd())
        return own_solver(place.attribute, load_function(place))
    known, registered = look_up(name)
    return own_solver(known, load_function(registered)) if registered else find_solver(known)


def own_before_local_search(name: str) -> str:
    """The NAME of NAME+ls if that is a user's solver, or else nothing."""
    first = before_local_search(name)
    if not first or ":" in first:
        return first
    with contextlib.suppress(InputError):
        look_up(name)
        return ""  # a built-in solver's, or registered with that very ending
    return first if look_up(first)[1] else ""


def look_up(name: str) -> tuple[str, FunctionPlace | None]:
    """A solver's proper name, and its place if a package registered it. Built-in names come first."""
    try:
        return find_solver(name).name, None
    except InputError as unknown:
        from importlib.metadata import entry_points  # slow to import, and seldom needed

        points = entry_points(group=ENTRY_POINT_GROUP)
        for point in points:
            if point.name.lower() == name.strip().lower():
                return point.name, FunctionPlace(point.module, point.attr or point.name)
        if points:
            raise InputError(f"{unknown.cause} (also installed: {', '.join(sorted(points.names))})") from None
        raise


def parse_place(text: str, base: Path) -> FunctionPlace:
    module, _, attribute = (part.strip() for part in text.rpartition(":"))
    if module.isidentifier() and os.path.isfile(base / f"{module}.py"):
        module += ".py"
    if module.endswith(".py") and _is_dotted(attribute):
        path = (base / os.path.expanduser(module)).absolute()
        if not os.path.isfile(path):
            raise InputError(f"there is no file {path}")
        return FunctionPlace(path, attribute)
    if not _is_dotted(module) or not _is_dotted(attribute):
        raise InputError(f"expected file.py:function or package.module:function, got '{text}'")
    return FunctionPlace(module, attribute)


def load_module(place: FunctionPlace) -> ModuleType:
    """This runs the user's code."""
    try:
        if isinstance(place.module, Path):
            return _import_file(place.module)
        return importlib.import_module(place.module)
    except SyntaxError as error:
        raise InputError(f"SyntaxError: {error.msg}", error.filename, error.lineno) from None
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.name == "<module>"]
        if frames:
            raise InputError(cause, frames[-1].filename, frames[-1].lineno) from None
        raise InputError(f"cannot import the solver {place}: {cause}") from None


def load_function(place: FunctionPlace) -> Callable[..., Any]:
    found: Any = load_module(place)
    for part in place.attribute.split("."):
        if not hasattr(found, part):
            public = [name for name in dir(found) if not name.startswith("_")]
            raise InputError(f"it has no function '{part}'{did_you_mean(part, public)}", place.module)
        found = getattr(found, part)
    try:
        inspect.signature(found).bind_partial("reduced", "deadline")
    except TypeError:
        raise InputError(
            f"'{place.attribute}' must be a function of (reduced, deadline)", place.module
        ) from None
    except ValueError:
        pass  # a compiled function may have no signature to check
    return found


def own_solver(name: str, function: Callable[..., Any], exact: bool | None = None) -> Solver:
    """Wrap `function(reduced, deadline[, seed])`, which returns an assignment, None or a `Found`."""
    try:
        takes_seed = "seed" in inspect.signature(function).parameters
    except ValueError:
        takes_seed = False

    warm_up_network = None

    def search(reduced: "Reduced", deadline: float, seed: int) -> Found:
        if reduced is warm_up_network:  # a function may well use all the time that it is given
            deadline = time.perf_counter() + WARM_UP_DEADLINE
        result = function(reduced, deadline, seed=seed) if takes_seed else function(reduced, deadline)
        found = result if isinstance(result, Found) else Found(result, result is not None)
        return found if time.perf_counter() < deadline else found._replace(finished=False)

    def prepare(reduced: "Reduced") -> None:
        """One more call, since the first may spend its time compiling and never reach the rest."""
        from maxspn_cli.solvers.running import warm_up_derivatives  # this imports numba

        nonlocal warm_up_network
        warm_up_network = reduced
        warm_up_derivatives(reduced)
        with contextlib.suppress(Exception):  # a real fault will show on the real problems
            search(reduced, 0.0, 0)

    exact = bool(getattr(function, "exact", False)) if exact is None else exact
    return Solver(name, exact, search, prepare)


def _is_dotted(text: str) -> bool:
    return all(part.isidentifier() for part in text.split("."))


def _import_file(path: Path) -> ModuleType:
    """Import under the file's own name where that is free, as numba's cache and pickle expect."""
    name = path.stem
    while name in sys.modules:
        if getattr(sys.modules[name], "__file__", None) == str(path):
            return sys.modules[name]
        name += "_"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent))  # for the modules beside it
    try:
        # Not through cached bytecode, which misses a same-size edit made within a second.
        exec(compile(path.read_bytes(), path, "exec"), module.__dict__)
    except BaseException:
        del sys.modules[name]
        raise
    return module
