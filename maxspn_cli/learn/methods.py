"""Learning by either method. A method's kernels are loaded only when it is chosen."""

from typing import TYPE_CHECKING, Any

from maxspn_cli.learn.settings import Grid, HcltGrid

if TYPE_CHECKING:
    from maxspn_cli.learn.grid import Learned
    from maxspn_cli.learn.hclt.choosing import LearnedHclt


def learn_with(grid: Grid | HcltGrid, *tables: Any, **options: Any) -> "Learned | LearnedHclt":
    """The tables and options are those of `learn_graph`."""
    if isinstance(grid, HcltGrid):
        from maxspn_cli.learn.hclt.choosing import learn_hclt

        return learn_hclt(*tables, grid=grid, **options)
    from maxspn_cli.learn.grid import learn_graph

    return learn_graph(*tables, grid=grid, **options)
