"""Sweeps over the regions: up for their inside fronts, down for their outside fronts.

An inside vector has an entry for each output of its region, and an outside vector one for each product.
"""

import math
from typing import NamedTuple

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.kernels.jit import entry_kernel, inline_kernel
from maxspn_cli.kernels.quad import LANES
from maxspn_cli.kernels.vector import fill
from maxspn_cli.solvers.bnb.fronts.regions import OUTPUTS, OWN, PRODUCTS, SOURCE_FLOATS, Regions
from maxspn_cli.solvers.bnb.fronts.scope_tree import LEFT, PARENT, RIGHT, UNIT
from maxspn_cli.solvers.bnb.fronts.step import (
    ADMITTING,
    CANDIDATES,
    CURSOR,
    DONE,
    DROP,
    FIRST,
    JUDGE,
    KEPT,
    LIST,
    MERGE,
    PHASE,
    POINTERS,
    SCORING,
    SORTING,
    Front,
    Target,
    Workspace,
    admit,
    enlist,
    place,
    rescale,
    score_pairs,
    sort_one,
    work_out_four,
)

INSIDE, OUTSIDE = range(2)
START, SIZE, EXPONENT = range(3)  # a front is its floats × 2**EXPONENT
# Of a sweep: the steps done, the floats used, and the lengths of the vectors of all fronts still to make.
STEPS_DONE, FLOATS_USED, LENGTH_LEFT = range(3)
CANDIDATES_A_PLACE = 4  # when dropping, since some will prove to be dominated
_LN2 = math.log(2)


class Fronts(NamedTuple):
    steps: Ints  # the regions that have fronts of their own, children first
    source: Ints  # [regions] the source whose values are a region's inside front, or UNIT
    header: Ints  # [2, regions, 3]
    inside: Floats
    outside: Floats
    one: Floats  # the front of UNIT, and the outside of the root's parent
    steering: Floats  # [2, slots]


class Sweep(NamedTuple):
    side: int
    mode: int
    room: int  # in each front
    state: Ints
    dropped: Floats  # [1] the largest log bound of a dropped candidate
    space: Workspace


@inline_kernel
def _front(regions: Regions, fronts: Fronts, side: int, region: int, hub: int, row: int) -> Front:
    entry = regions.factor[row][regions.start[hub, PRODUCTS] : regions.start[hub + 1, PRODUCTS]]
    start, size = fronts.header[side, region, START], fronts.header[side, region, SIZE]
    floats, entries, pointers = fronts.outside, regions.counts[region, PRODUCTS], 0
    if region == UNIT or region == len(regions.tree) - 1:
        floats, entries = fronts.one, 1
    elif side == INSIDE and fronts.source[region] != UNIT:
        floats, entries = regions.sources, regions.counts[fronts.source[region], OUTPUTS]
        start = regions.start[fronts.source[region], SOURCE_FLOATS]
    elif side == INSIDE:
        floats, entries, pointers = fronts.inside, regions.counts[region, OUTPUTS], POINTERS
    return Front(floats[start:], size, entries, entries + pointers, entry)


@inline_kernel
def _meeting(
    regions: Regions, fronts: Fronts, side: int, region: int
) -> tuple[Front, Front, Front, int, int]:
    """The two fronts that make one of a region's, and their judge. Then the exponents: theirs, and its."""
    tree, header = regions.tree, fronts.header
    hub = region if side == INSIDE else tree[region, PARENT]
    left = _front(regions, fronts, INSIDE, tree[hub, LEFT], hub, LEFT)
    right = _front(regions, fronts, INSIDE, tree[hub, RIGHT], hub, RIGHT)
    above = _front(regions, fronts, OUTSIDE, hub, hub, OWN)
    judged = header[1 - side, region, EXPONENT]
    exponent = header[INSIDE, tree[hub, LEFT], EXPONENT] + header[INSIDE, tree[hub, RIGHT], EXPONENT]
    exponent += header[OUTSIDE, hub, EXPONENT] - judged
    if side == INSIDE:
        return left, right, above, exponent, judged
    if region == tree[hub, LEFT]:
        return above, right, left, exponent, judged
    return above, left, right, exponent, judged


@inline_kernel
def _target(
    regions: Regions, fronts: Fronts, sweep: Sweep, region: int, entry: Ints, is_swapped: bool
) -> Target:
    count, start, is_inside = regions.counts[region], regions.start[region, OUTPUTS], sweep.side == INSIDE
    entries, others = (count[OUTPUTS], count[PRODUCTS]) if is_inside else (count[PRODUCTS], count[OUTPUTS])
    length = entries + POINTERS * is_inside
    floats = (fronts.inside if is_inside else fronts.outside)[sweep.state[FLOATS_USED] :]
    # When memory is short, a front may take a few times its share, but must leave each later one a quad.
    later = sweep.state[LENGTH_LEFT] - length
    room = min(sweep.room, LANES * len(floats) // (later + length), (len(floats) - LANES * later) // length)
    steering, next_steering = fronts.steering[sweep.side][start:], fronts.steering[1 - sweep.side][start:]
    return Target(
        floats,
        room if room == sweep.room else room - room % LANES,
        entries,
        length,
        entry,
        region,
        is_inside,
        is_swapped,
        steering[:entries],
        next_steering[:others],
    )


@entry_kernel
def advance_sweep(regions: Regions, fronts: Fronts, sweep: Sweep, limit: float, work: int) -> bool:
    """Make fronts of the vectors whose log bound is above the limit. True at the end, or if one is empty."""
    state, space, steps = sweep.state, sweep.space, fronts.steps
    while state[STEPS_DONE] < len(steps):
        region = steps[state[STEPS_DONE] if sweep.side == INSIDE else -1 - state[STEPS_DONE]]
        first, second, judge, exponent, judge_exponent = _meeting(regions, fronts, sweep.side, region)
        is_swapped = first.size > second.size
        if is_swapped:
            first, second = second, first
        target = _target(regions, fronts, sweep, region, judge.entry, is_swapped)
        log_scale = (exponent + judge_exponent) * _LN2
        work = _advance_step(regions, first, second, judge, target, sweep, math.exp(limit - log_scale), work)
        if space.progress[PHASE] != DONE:
            return False

        size, header = space.progress[KEPT], fronts.header[sweep.side, region]
        header[START], header[SIZE], header[EXPONENT] = (
            state[FLOATS_USED],
            size,
            exponent + rescale(target, size),
        )
        sweep.dropped[0] = max(sweep.dropped[0], math.log(space.dropped[0]) + log_scale)
        if size == 0:
            return True
        state[STEPS_DONE] += 1
        state[FLOATS_USED] += (size + -size % LANES) * target.length
        state[LENGTH_LEFT] -= target.length
        fill(space.progress, 0)
        space.dropped[0] = 0.0
        work -= 200
    return True


@inline_kernel
def _advance_step(
    regions: Regions,
    first: Front,
    second: Front,
    judge: Front,
    target: Target,
    sweep: Sweep,
    bar: float,
    work: int,
) -> int:
    """Score pairs until the candidates' room is used up, sort them, admit them, and go on scoring."""
    space, progress, mode = sweep.space, sweep.space.progress, sweep.mode
    most = len(space.heap) if mode == MERGE else target.room * (CANDIDATES_A_PLACE if mode == DROP else 1)
    while work > 0 and progress[PHASE] != DONE:
        if progress[PHASE] == SCORING:
            if progress[FIRST] == 0:
                fill(target.next_steering, 0.0)
            work -= score_pairs(first, second, judge, space)
            progress[JUDGE] += 1
            if LANES * progress[JUDGE] >= judge.size:
                work -= enlist(second.size, bar, most, space)
                progress[FIRST], progress[JUDGE] = progress[FIRST] + 1, 0
                if progress[FIRST] == first.size or (
                    mode == MERGE and progress[CANDIDATES] + second.size > most
                ):
                    progress[PHASE], progress[CURSOR] = SORTING, progress[CANDIDATES]
        elif progress[PHASE] == SORTING:
            if progress[CURSOR] == 0:
                progress[PHASE] = ADMITTING
            else:
                sort_one(space)
                work -= 40
        elif progress[CURSOR] >= progress[CANDIDATES]:
            progress[PHASE], progress[CANDIDATES] = SCORING if progress[FIRST] < first.size else DONE, 0
        else:
            work -= work_out_four(regions, first, second, target, space)
            work -= (progress[KEPT] * (mode != LIST) // 2 + 16) * (target.entries + 4)
            for lane in range(min(LANES, progress[CANDIDATES] - progress[CURSOR])):
                if not admit(regions, target, lane, mode, space):
                    space.dropped[0] = max(space.dropped[0], space.bound[space.heap[progress[CURSOR] + lane]])
                    progress[PHASE] = DONE
                    break
            progress[CURSOR] += LANES
    return work


@entry_kernel
def read_assignments(regions: Regions, fronts: Fronts, first: int, picks: Ints, rows: Ints) -> None:
    """After a sweep up that merged nothing, the assignments behind the root's vectors from `first` on."""
    tree = regions.tree
    for row in range(len(rows)):
        fill(rows[row], 0)
        picks[fronts.steps[-1]] = first + row
        for region in fronts.steps[::-1]:
            entries, start = regions.counts[region, OUTPUTS], fronts.header[INSIDE, region, START]
            at = start + place(picks[region], entries + POINTERS) + LANES * entries
            for side in (LEFT, RIGHT):
                child = tree[region, side]
                picks[child] = int(fronts.inside[at + LANES * side])
                if fronts.source[child] != UNIT:
                    rows[row, fronts.source[child] - 1] = picks[child]
