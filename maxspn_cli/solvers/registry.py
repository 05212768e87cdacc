"""The solvers by name. A solver's module, and numba with it, is imported only when it is first run."""

import functools
import importlib
import math
import re
from typing import TYPE_CHECKING, Any

from maxspn_cli.errors import InputError, did_you_mean
from maxspn_cli.limits import MAX_K
from maxspn_cli.solvers.contract import Found, Solver, search_until

if TYPE_CHECKING:
    from maxspn_cli.network.network import Reduced

PAPER_SOLVERS = ("bt", "ng", "bs1", "bs10", "bs100", "kbt10", "kbt100", "amap", "mc", "fc", "fc+o", "fc+o+s")

# The class of each solver's Search, whether it is exact, and the options that it is built with.
_SEARCHES: dict[str, tuple[str, bool, dict[str, Any]]] = {
    "bt": ("paper.best_tree.BestTree", False, {}),
    "ng": ("paper.best_tree.BestTree", False, {"greedy": True}),
    "amap": ("paper.argmax_product.ArgmaxProduct", False, {}),
    "mc": ("paper.exact.ExactSearch", True, {}),
    "fc": ("paper.exact.ExactSearch", True, {"forward": True}),
    "fc+o": ("paper.exact.ExactSearch", True, {"forward": True, "ordering": True}),
    "fc+o+s": ("paper.exact.ExactSearch", True, {"forward": True, "ordering": True, "staging": True}),
}
_SEARCHES_WITH_K = {"bs": "paper.beam.BeamSearch", "kbt": "paper.k_best_trees.KBestTrees"}
_BNB = "bnb.driver.BranchAndBound"


def find_solver(name: str) -> Solver:
    plain = "".join(name.lower().split())
    if plain == "bnb":
        return bnb_solver()
    if plain in _SEARCHES:
        path, exact, options = _SEARCHES[plain]
        return Solver(
            plain, exact, functools.partial(_search, path, options), is_one_pass=plain in ("bt", "ng")
        )
    if match := re.fullmatch(r"(bs|kbt)([0-9]{1,30})", plain):
        family, k = match[1], int(match[2])
        if not 1 <= k <= MAX_K:
            raise InputError(f"solver '{name}': K must be from 1 to {MAX_K:,}")
        return Solver(f"{family}{k}", False, functools.partial(_search, _SEARCHES_WITH_K[family], {"k": k}))
    if (family := plain.removesuffix("k")) in _SEARCHES_WITH_K:
        raise InputError(f"solver '{name}' needs a number for K; did you mean '{family}10'?")
    hint = did_you_mean(name, (*PAPER_SOLVERS, "bnb"))
    raise InputError(
        f"unknown solver '{name}'{hint or '; choose from bnb, bsK, kbtK, ' + ', '.join(_SEARCHES)}"
    )


def bnb_solver(gap: float = 1.0, top: int = 1) -> Solver:
    """bnb, stopping within a factor `gap` of the optimum, and keeping the `top` best assignments."""
    if not 1 <= gap < math.inf:
        raise InputError(f"the gap is a factor of at least 1, such as 1.05, not {gap:g}")
    if not 1 <= top <= MAX_K:
        raise InputError(f"the number of best assignments must be from 1 to {MAX_K:,}, not {top}")
    return Solver("bnb", True, functools.partial(_search, _BNB, {"gap": gap, "top": top}))


@functools.cache
def _search_class(path: str) -> Any:
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(f"maxspn_cli.solvers.{module}"), name)


def _search(path: str, options: dict[str, Any], reduced: "Reduced", deadline: float, seed: int) -> Found:
    search = _search_class(path)
    if getattr(search, "is_random", False):
        options = options | {"seed": seed}
    return search_until(search(reduced, **options), deadline)
