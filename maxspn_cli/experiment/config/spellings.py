"""Numbers, durations and flags, as people type them."""

import math
import re
from decimal import Decimal

from maxspn_cli.errors import InputError

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?"
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[, _'’\u202f]\d{3})+")
_SECONDS_IN = {
    **dict.fromkeys(["us", "µs", "μs"], 1e-6),
    **dict.fromkeys(["ms", "msec", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
    **dict.fromkeys(["d", "day", "days"], 86400.0),
}
_AMOUNT = re.compile(r"(\d+(?:\.\d*)?(?:e[+-]?\d{1,3})?|\.\d+)\s*([a-zµμ]+)\s*")


def whole_number(value: object, least: int, most: int) -> int:
    """1000, 1,000, 1_000, 1e3 and 1000.0 are all a thousand."""
    text = str(value).strip().lower()
    if _GROUPED.fullmatch(text):
        text = re.sub(r"\D", "", text)
    if re.fullmatch(r"[1-9]\d{0,2}\.000", text):
        raise InputError(f"{text} could be {text[:-4]} or {text.replace('.', '')}; write it without the dot")
    if not re.fullmatch(_NUMBER, text) or (number := Decimal(text)) != number.to_integral_value():
        raise InputError(f"expected a whole number, got {value!r:.60}")
    if not least <= number <= most:
        raise InputError(f"must be from {least} to {most:,}, not {text:.60}")
    return int(number)


def duration(value: object) -> float:
    """Seconds, from 600, 1e-3, 10m, 250 ms or 1h30m."""
    text = str(value).strip().lower().replace("_", "")
    amounts = _AMOUNT.findall(text) if len(text) < 100 else []
    if re.fullmatch(_NUMBER, text):
        seconds = float(text)
    elif amounts and not _AMOUNT.sub("", text) and all(unit in _SECONDS_IN for _, unit in amounts):
        seconds = sum(float(amount) * _SECONDS_IN[unit] for amount, unit in amounts)
    else:
        hint = "; use a point for decimals and no comma" if "," in text else ""
        raise InputError(f"expected a time such as 600, 0.5, 250ms, 10m or 1h30m, got {value!r:.60}{hint}")
    if not 0 < seconds < math.inf:
        raise InputError(f"a time limit must be above 0 and finite, not {text:.60}")
    return float(f"{seconds:.12g}")  # so that 9ms and 0.009 are the same key in the store


def factor(value: object) -> float:
    text = str(value).strip().lower()
    if not re.fullmatch(_NUMBER, text) or not 1 <= float(text) < math.inf:
        raise InputError(f"expected a factor of at least 1, such as 1.05 for within 5%, got {value!r:.60}")
    return float(text)


def flag(value: object) -> bool:
    text = str(value).strip().lower()
    if text not in ("true", "yes", "on", "false", "no", "off"):
        raise InputError(f"expected true or false, got {value!r:.60}")
    return text in ("true", "yes", "on")


def spell_duration(seconds: float) -> str:
    for unit, size in (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:.3g} s"
