"""The grid that learning searches. Free of numba, so that `--help` can show it."""

from dataclasses import dataclass

from maxspn_cli.errors import InputError

MAX_SEED = 2**32 - 1


@dataclass(frozen=True)
class Grid:
    """A structure is learned for each penalty and threshold, and scored with each smoothing."""

    penalties: tuple[float, ...] = (0.8, 0.6, 0.4, 0.2)
    thresholds: tuple[float, ...] = (10.0, 15.0)
    smoothings: tuple[float, ...] = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0)
    restarts: int = 3
    seed: int = 0

    def __post_init__(self) -> None:
        axes = {"penalty": self.penalties, "threshold": self.thresholds, "smoothing": self.smoothings}
        for name, values in axes.items():
            if not values:
                raise InputError(f"the grid needs at least one {name}")
            for value in values:
                if not 1e-9 <= value <= 1e4:
                    raise InputError(f"a {name} must lie between 1e-9 and 10000, not {value:g}")
        if self.restarts < 1:
            raise InputError(f"restarts must be at least 1, not {self.restarts}")
        if not 0 <= self.seed <= MAX_SEED:
            raise InputError(f"the seed must lie between 0 and {MAX_SEED}, not {self.seed}")

    @property
    def structures(self) -> list[tuple[float, float]]:
        """Each (penalty, threshold) once, the quick and small first."""
        return sorted({(p, t) for p in self.penalties for t in self.thresholds}, reverse=True)

    @property
    def has_choice(self) -> bool:
        return len(self.structures) > 1 or len(set(self.smoothings)) > 1
