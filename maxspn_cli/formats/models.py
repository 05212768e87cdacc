"""Reading a model in any format."""

from typing import TYPE_CHECKING

from maxspn_cli.formats import native
from maxspn_cli.formats.locate import locate_network
from maxspn_cli.formats.text import FilePath, read_bytes
from maxspn_cli.network.graph import Graph

if TYPE_CHECKING:
    from maxspn_cli.network.network import Network


def read_graph(path: FilePath) -> Graph:
    """The checked graph in a model file."""
    return native.parse(read_bytes(path), path)


def load_network(name_or_path: FilePath) -> "Network":
    """A model file or a bundled network, ready to solve."""
    from maxspn_cli.network.network import Network

    return Network(read_graph(locate_network(name_or_path)))
