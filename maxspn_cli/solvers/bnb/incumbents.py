"""The best assignments found so far, and the bound that a subspace must exceed to be worth searching."""

import math
from typing import NamedTuple

import numpy as np

from maxspn_cli.arrays import Ints
from maxspn_cli.kernels.jit import entry_kernel, inner_kernel
from maxspn_cli.kernels.vector import copy
from maxspn_cli.network.circuit import Residue
from maxspn_cli.solvers.contract import OPTIMALITY_TOLERANCE
from maxspn_cli.solvers.shortlist import Shortlist, admit, digest_of, empty_shortlist, score_to_beat

# Ties must be pruned, or their number could be exponential. The tolerance is shared out between that,
# dominance and rounding.
TIE_MARGIN = DOMINANCE_MARGIN = OPTIMALITY_TOLERANCE / 4


class Incumbents(NamedTuple):
    """Assignments are over the problem's query variables, though a later round searches only some."""

    shortlist: Shortlist
    assignments: Ints  # [K, query]
    draft: Ints  # [query] holds the values that earlier rounds settled
    position: Ints  # [variables] the problem's
    slot_start: Ints  # [query + 1] the problem's
    margin: float  # how far above the K-th best score is still pruned
    floor: float  # scores at or below this are of no interest


def no_incumbents(residue: Residue, top: int = 1, gap: float = 1.0, floor: float = -math.inf) -> Incumbents:
    variables = len(residue.query)
    return Incumbents(
        empty_shortlist(top),
        np.empty((top, variables), np.int32),
        np.zeros(variables, np.int32),
        residue.position,
        residue.slot_start,
        max(TIE_MARGIN, math.log(gap) - OPTIMALITY_TOLERANCE),
        float(floor),
    )


@entry_kernel
def pruning_limit(incumbents: Incumbents) -> float:
    return max(score_to_beat(incumbents.shortlist) + incumbents.margin, incumbents.floor)


def best_score(incumbents: Incumbents) -> float:
    return max(incumbents.shortlist.score[: incumbents.shortlist.size[0]].tolist(), default=-math.inf)


def settle(incumbents: Incumbents, residue: Residue, problem: Ints) -> Incumbents:
    """The same incumbents, for a search of what this problem leaves of the residue."""
    draft = incumbents.draft.copy()
    draft[incumbents.position[residue.query]] = problem
    return incumbents._replace(draft=draft)


@inner_kernel
def offer(incumbents: Incumbents, residue: Residue, assignment: Ints, score: float) -> None:
    if score > max(score_to_beat(incumbents.shortlist), incumbents.floor):
        for i in range(len(assignment)):
            incumbents.draft[incumbents.position[residue.query[i]]] = assignment[i]
        place = admit(incumbents.shortlist, score, digest_of(incumbents.slot_start, incumbents.draft))
        if place >= 0:
            copy(incumbents.draft, incumbents.assignments[place])


def ranked(incumbents: Incumbents) -> list[tuple[float, Ints]]:
    """Log scores and assignments, best first."""
    scores = incumbents.shortlist.score[: incumbents.shortlist.size[0]].tolist()
    places = sorted(range(len(scores)), key=scores.__getitem__, reverse=True)
    return [(scores[place], incumbents.assignments[place].copy()) for place in places]
