"""A binary heap of item numbers, smallest key on top. Keys live in an array indexed by item."""

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.kernels.jit import inner_kernel


@inner_kernel
def push(heap: Ints, size: int, key: Floats, item: int) -> None:
    """Add an item to a heap that had `size` items."""
    at = size
    while at and key[heap[(at - 1) // 2]] > key[item]:
        heap[at] = heap[(at - 1) // 2]
        at = (at - 1) // 2
    heap[at] = item


@inner_kernel
def replace_top(heap: Ints, size: int, key: Floats, item: int) -> None:
    at = 0
    while 2 * at + 1 < size:
        below = 2 * at + 1
        below += below + 1 < size and key[heap[below + 1]] < key[heap[below]]
        if key[heap[below]] >= key[item]:
            break
        heap[at] = heap[below]
        at = below
    heap[at] = item
