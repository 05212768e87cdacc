"""One colour and marker for a solver, in every figure of every run."""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

LOCAL_SEARCH = "+ls"


class Look(NamedTuple):
    colour: str
    marker: str
    is_hollow: bool = False


# A hue for each family, darker as it works harder: blue for best trees, amber for beams, red to purple for
# the paper's exact solvers. The tests hold all colours apart under the three kinds of colour blindness.
BUILT_IN = {
    "bt": Look("#90b7ff", "o"),
    "kbt10": Look("#436bf4", "h"),
    "kbt100": Look("#2a1c7b", "p"),
    "ng": Look("#b0b7c9", "s"),
    "bs1": Look("#fff036", "v"),
    "bs10": Look("#ef9721", ">"),
    "bs100": Look("#a94b01", "^"),
    "amap": Look("#249e7f", "D"),
    "ml": Look("#b4f069", "^"),
    "seq": Look("#5a00f0", "s"),
    "pac": Look("#870fb4", "o"),
    "mc": Look("#ffbd94", "<"),
    "fc": Look("#c463bc", "d"),
    "fc+o": Look("#e43260", "P"),
    "fc+o+s": Look("#670b48", "X"),
    "bnb": Look("#000000", "*"),
}
SPARE_COLOURS = ("#92fad4", "#515732", "#b3a14f", "#285b7b")
_SPARE_MARKERS = ("s", "^", "o", "D", "v")
_SPARES = [
    Look(SPARE_COLOURS[index % len(SPARE_COLOURS)], _SPARE_MARKERS[index % len(_SPARE_MARKERS)])
    for index in range(len(SPARE_COLOURS) * len(_SPARE_MARKERS))
]


def looks_of(names: Sequence[str]) -> dict[str, Look]:
    """NAME+ls is NAME, hollow. Any other look follows from the name, unless its colour is taken."""
    looks, firsts = dict(BUILT_IN), {name: name.removesuffix(LOCAL_SEARCH) for name in names}
    for name in sorted(set(firsts.values()) - set(BUILT_IN)):
        start = zlib.crc32(name.encode()) % len(_SPARES)
        taken = list(looks.values())
        colours = [look.colour for look in taken]
        in_turn = _SPARES[start:] + _SPARES[:start]
        looks[name] = min(in_turn, key=lambda look: (taken.count(look), colours.count(look.colour)))
    return {name: looks[first]._replace(is_hollow=name != first) for name, first in firsts.items()}
