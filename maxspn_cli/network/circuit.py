"""The arrays that kernels work on.

Every network is held as sums of terms. A term is one arc of a sum together with the product below it:
weight × leaves × child sums. A leaf is an indicator, or one sum over distinct indicators; it is not a
node but an entry in its variable's column. This form has the same parse trees as the graph it came from.
"""

from typing import NamedTuple

from maxspn_cli.arrays import Bools, Floats, Ints


class Sums(NamedTuple):
    """Sums are numbered by level, so children come first and the root is last.

    Each sum's terms start a new quad. What is left of its last quad is padding: weight zero, no factors.
    """

    level: Ints  # [sums]
    term_start: Ints  # [sums + 1]
    term_end: Ints  # [sums] where the padding starts
    parent_start: Ints  # [sums + 1] into parent_term
    parent_term: Ints  # [links] the terms that a sum is a factor of


class Factors(NamedTuple):
    """Each term's factors, for walks from the root."""

    child_start: Ints  # [terms + 1] into child_sum
    child_sum: Ints  # [links]
    leaf_start: Ints  # [terms + 1] into the three below
    leaf_variable: Ints  # [leaves]
    leaf_entry: Ints  # [leaves] its place in the variable's column
    leaf_best: Ints  # [leaves] its likeliest value; the first child on a tie


class Columns(NamedTuple):
    """Each variable's leaves, normalised, their mass having moved into the term's weight.

    A column lists the quads of terms that have a leaf of the variable, and has a plane of entries for each
    value. One more plane holds the log of each leaf's maximum, or in the linear table 1 ÷ that maximum.
    A term of the quad without such a leaf is a hole, with 0 in both tables: that changes neither a log
    score nor a derivative.
    """

    header: Ints  # [variables, 4] see the four names below
    common_term: Ints  # the quads that every column starts with
    quad_term: Ints  # each quad's first term
    log_table: Floats
    linear_table: Floats  # at least FLOOR where not zero


TABLE_START, HEIGHT, CARDINALITY, QUAD_START = range(4)


class Scratch(NamedTuple):
    """Working space, shared by all problems of a network: it holds nothing between calls from Python."""

    value: Floats  # [terms] log values
    share: Floats  # [terms] term ÷ its sum's largest term
    flow: Floats  # [terms] the part of the root's value that passes through a term; always finite
    sum_value: Floats  # [sums] log values
    sum_total: Floats  # [sums] of the shares
    level_totals: Floats  # [sums + 3] those of one level, packed
    sum_mark: Bools  # [sums]
    sum_queue: Ints  # [sums]
    values: Ints  # [variables]
    planes: Ints  # [variables, 2] variables and where their planes start
    entries: Floats  # [tallest column]


class Circuit(NamedTuple):
    sums: Sums
    factors: Factors
    columns: Columns
    scratch: Scratch


class Residue(NamedTuple):
    """What MAP2MAX leaves of a circuit, whose numbering and tables it shares.

    A slot is one value of one query variable.
    """

    weight: Floats  # [terms] log weights, with all that was removed multiplied in
    live_sums: Ints  # the sums that remain, in order
    query: Ints  # [query] variables
    position: Ints  # [variables] place in `query`, or −1
    slot_start: Ints  # [query + 1]
