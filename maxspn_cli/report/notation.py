"""How times, gaps, ratios and counts are written for people."""

import math
from collections.abc import Sequence

Z_95 = 1.959964


def three_digits(value: float) -> str:
    """Three significant digits with their trailing zeros, and no exponent."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    rounded = float(f"{value:.3g}")
    return f"{rounded:.{max(0, 2 - math.floor(math.log10(abs(rounded))))}f}"


def duration(seconds: float) -> str:
    """One word, so that a piped table splits at spaces."""
    rounded = float(f"{seconds:.3g}")  # first, or 999.7 ms would print as 1000ms
    if rounded >= 1000:
        return three_digits(seconds / 60) + "min"
    if rounded >= 1 or rounded == 0:
        return three_digits(rounded) + "s"
    return three_digits(rounded * 1e3) + "ms" if rounded >= 1e-3 else three_digits(rounded * 1e6) + "µs"


def limit(seconds: float) -> str:
    return f"{seconds:g} s" if math.isfinite(seconds) else "none"


def gap(log_gap: float) -> str:
    return f"{log_gap:.1e}".replace("e-0", "e-") if 0 < log_gap < 1e-3 else three_digits(log_gap)


def percent(count: float, total: float) -> str:
    """0% and 100% are kept for none and all."""
    if count in (0, total):
        return "0%" if count == 0 else "100%"
    return f"{min(max(100 * count / total, 0.1), 99.9):.1f}%"


def signed(number: float) -> str:
    return f"{round(number):+d}" if round(number) else "0"


def wilson_interval(count: int, total: int) -> tuple[float, float]:
    """The 95% interval of a share. Unlike the normal approximation, it holds at none and all."""
    centre = (count + Z_95**2 / 2) / (total + Z_95**2)
    half = Z_95 * math.sqrt(count * (total - count) / total + Z_95**2 / 4) / (total + Z_95**2)
    return max(0.0, centre - half), min(1.0, centre + half)


def count_interval(count: int, total: int) -> str:
    low, high = wilson_interval(count, total)
    return f"{round(low * total)}–{round(high * total)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def one_line(text: str) -> str:
    """A user's text without line breaks, or control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in text)
