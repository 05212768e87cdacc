"""Random problems. They come from a hash and not from numpy's generators, whose streams may change."""

import hashlib
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from maxspn_cli.arrays import Ints
from maxspn_cli.bundled import TITLES
from maxspn_cli.experiment.splits import Split
from maxspn_cli.network.problem import HIDDEN, QUERY

if TYPE_CHECKING:
    from maxspn_cli.network.network import Network

_NAME_OF_TITLE = {title.lower(): name for name, title in TITLES.items()} | {name: name for name in TITLES}


def row_name(name: str) -> str:
    """A name given to a row. The paper's titles stand for its data sets, so that results can be compared."""
    return _NAME_OF_TITLE.get(name.lower(), name)


@dataclass(frozen=True)
class Draw:
    """An endless list of problems; each depends only on these fields and on its own index."""

    dataset: str
    split: Split
    seed: int
    evidence: str = "uniform"  # or "sample"

    def problem(self, network: "Network", index: int) -> Ints:
        variables = network.variables
        identity = f"{self.seed}/{self.dataset}/{self.split.label}/{index}".encode(errors="surrogateescape")
        words = np.frombuffer(hashlib.shake_128(identity).digest(8 * variables + 8), "<u8")
        order = words[:variables].argsort(kind="stable")
        query_count, evidence_count = self.split.counts(variables)
        observed = order[query_count : query_count + evidence_count]

        problem = np.full(variables, HIDDEN, np.int32)
        problem[order[:query_count]] = QUERY
        if self.evidence == "sample":
            problem[observed] = network.sample(1, int(words[-1]) >> 33)[0, observed]
        else:
            # The high bits decided the order, so the low ones are still independent of it.
            problem[observed] = words[observed].astype(np.uint32) % network.cardinalities[observed]
        return problem
