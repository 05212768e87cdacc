"""Finding which kernels a piece of code calls, and with what types, before any of them is compiled.

Each kernel needs the results of the one before, so running the code would compile them only in turn.
"""

import contextlib
import random
import typing
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np

from maxspn_cli.kernels import jit

TRIES = 30
MOST_CALLS = 200  # in one try


def kernels_called_by(code: Callable[[], object]) -> list[tuple[Any, Any]]:
    """Dispatchers and their signatures, in order of first call. This upsets other threads while it runs.

    No kernel is run: each returns made-up values, other ones on each try, so the list may be incomplete.
    """
    found: dict[tuple[Any, Any], None] = {}
    chance, calls = random.Random(0), 0

    def pretend(kernel: Any, *arguments: Any) -> Any:
        nonlocal calls
        if (calls := calls + 1) > MOST_CALLS:
            raise TimeoutError
        found[kernel, tuple(map(kernel.typeof_pyval, arguments))] = None
        return _made_up(kernel.py_func.__annotations__.get("return"), chance)

    with (
        mock.patch.object(jit._Dispatcher, "__call__", pretend),
        mock.patch.object(jit._EntryDispatcher, "__call__", pretend),
        mock.patch.object(np, "empty", np.zeros),  # an unwritten result must not be taken for a huge size
    ):
        for _ in range(TRIES):
            calls = 0
            with contextlib.suppress(Exception):
                code()
    return list(found)


def _made_up(kind: Any, chance: random.Random) -> Any:
    if typing.get_origin(kind) is tuple:
        return tuple(_made_up(each, chance) for each in typing.get_args(kind))
    return kind(chance.randrange(3)) if kind in (bool, int, float) else None
