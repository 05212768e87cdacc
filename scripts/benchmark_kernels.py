"""MAP2MAX, evaluation and the derivative pass, each beside a plain vector pass over as many bytes.

The plain pass only adds up one contiguous array, which is as fast as this machine reads. The bytes are
those that the kernel must touch, each counted once. Further networks can be named on the command line.
"""

import functools
import math
import sys
import time
from collections.abc import Callable

import numba
import numpy as np

from maxspn_cli.arrays import Bools, Floats, Ints
from maxspn_cli.bundled import TITLES
from maxspn_cli.experiment.drawing import Draw
from maxspn_cli.experiment.splits import Split
from maxspn_cli.formats.locate import network_label
from maxspn_cli.formats.models import load_network
from maxspn_cli.network.circuit import HEIGHT, Residue
from maxspn_cli.network.derivatives import derivative_ratios
from maxspn_cli.network.graph import INDICATOR, PRODUCT, SUM, Graph
from maxspn_cli.network.map2max import reduce_into
from maxspn_cli.network.network import Network
from maxspn_cli.network.passes import checked_evaluate
from maxspn_cli.network.quad import LANES, aligned_zeros

ROUNDS = 40


@numba.njit(fastmath=True)
def plain_pass(numbers: Floats) -> float:
    total = 0.0
    for i in range(len(numbers)):
        total += numbers[i]
    return total


def mixture(components: int, variables: int, values: int) -> Graph:
    indicators, leaves = variables * values, components * variables
    kind = np.repeat([INDICATOR, SUM, PRODUCT, SUM], [indicators, leaves, components, 1])
    arity = np.repeat([0, values, variables, components], [indicators, leaves, components, 1])
    variable, value = np.full((2, len(kind)), -1, np.int32)
    variable[:indicators], value[:indicators] = np.divmod(np.arange(indicators), values)
    child = np.append(np.tile(np.arange(indicators), components), indicators + np.arange(leaves + components))
    log_weight = np.zeros(len(child))
    log_weight[: leaves * values] = np.log(np.random.default_rng(0).uniform(0.01, 1, leaves * values))
    arc_start = np.append(0, np.cumsum(arity))
    cardinalities = np.full(variables, values)
    return Graph(
        cardinalities, kind.astype(np.uint8), variable, value, arc_start, child.astype(np.int32), log_weight
    )


def column_bytes(network: Network, variables: Ints | Bools, planes: int | Ints) -> int:
    entries = network.circuit.columns.header[variables, HEIGHT]
    return int((entries * planes * 8 + entries // LANES * 4).sum())


def size_of(*arrays: Ints | Floats) -> int:
    return sum(array.nbytes for array in arrays)


def race(kernel: Callable[[], object], touched: int) -> tuple[float, float]:
    """The kernel's best seconds and its ratio to the plain pass. They take turns, so both meet any noise."""
    numbers = aligned_zeros(touched // 8)
    numbers += 1  # untouched pages would all be one page
    best = [math.inf, math.inf]
    for _ in range(ROUNDS):
        for at, contestant in enumerate((kernel, functools.partial(plain_pass, numbers))):
            contestant()  # brings its bytes back into the cache
            start = time.perf_counter()
            contestant()
            best[at] = min(best[at], time.perf_counter() - start)
    return best[0], best[0] / best[1]


def measure(name: str, network: Network) -> list[float]:
    circuit, whole, state = network.circuit, network.whole, network.sample(1)[0]
    scratch, problem = circuit.scratch, Draw(name, Split(3, 3, 4), 0).problem(network, 0)
    reduced, ratio = Residue(*map(np.copy, whole)), np.empty(whole.slot_start[-1])
    always = size_of(whole.weight, whole.live_sums, whole.query, state, circuit.columns.header, scratch.value)
    upward = size_of(*circuit.sums, scratch.share, scratch.sum_value, scratch.sum_scale)
    folded = 1 - len(network.reduce(problem).residue.live_sums) / len(whole.live_sums)
    races = [
        race(
            functools.partial(reduce_into, circuit, whole, problem, reduced),
            always + int(folded * upward) + size_of(*reduced) + column_bytes(network, problem >= 0, 1),
        ),
        race(
            functools.partial(checked_evaluate, circuit, whole, state, True),
            always + upward + column_bytes(network, whole.query, 1),
        ),
        race(
            functools.partial(derivative_ratios, circuit, whole, state, ratio),
            always
            + upward
            + size_of(scratch.flow, ratio)
            + column_bytes(network, whole.query, network.cardinalities),
        ),
    ]
    held = sum(size_of(*part) for part in circuit) + size_of(*whole)
    times = "".join(f"{seconds * 1e6:12.1f} {ratio:5.1f}x" for seconds, ratio in races)
    print(
        f"{name:24}{network.arcs:11,}{times}{races[1][0] * 1e9 / network.arcs:9.2f}{held / network.arcs:8.1f}"
    )
    return [ratio for _, ratio in races]


def main() -> None:
    passes = "".join(f"{title + ' µs':>19}" for title in ("MAP2MAX", "evaluation", "derivatives"))
    print(f"{'network':24}{'arcs':>11}{passes}{'ns/arc':>9}{'B/arc':>8}")
    ratios = np.array([measure(name, load_network(name)) for name in TITLES])
    for title, row in ("geometric mean", np.exp(np.log(ratios).mean(axis=0))), ("worst", ratios.max(axis=0)):
        print(f"{title:35}" + "".join(f"{ratio:18.1f}x" for ratio in row))
    for components in (100, 1000, 8000):
        measure(f"mixture of {components}", Network(mixture(components, 1000, 2)))
    for values in (10, 256):
        measure(f"{values} values a variable", Network(mixture(100, 100, values)))
    for path in sys.argv[1:]:
        measure(network_label(path), load_network(path))


if __name__ == "__main__":
    main()
