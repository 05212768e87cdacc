import numpy as np
import pytest

from maxspn_cli.report import notation
from maxspn_cli.report.counts.histogram import bin_columns, quantiles


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        (0, "0s"),
        (4.567e-7, "0.457µs"),
        (1.2e-6, "1.20µs"),
        (9.996e-4, "1.00ms"),
        (0.01234, "12.3ms"),
        (0.9997, "1.00s"),
        (9.996, "10.0s"),
        (600, "600s"),
        (999.7, "16.7min"),
        (3000, "50.0min"),
    ],
)
def test_times_keep_three_digits(seconds, text):
    assert notation.duration(seconds) == text


def test_gaps():
    texts = [notation.gap(gap) for gap in (0, 2.34e-5, 0.0025, 1234.5, float("inf"))]
    assert texts == ["0", "2.3e-5", "0.00250", "1230", "inf"]


def test_a_percentage_is_never_rounded_to_none_or_all():
    texts = [notation.percent(count, 80_000) for count in (0, 1, 79_999, 80_000)]
    assert texts == ["0%", "0.1%", "99.9%", "100%"]


def test_wilson_intervals():
    assert notation.wilson_interval(5, 10) == pytest.approx((0.2366, 0.7634), abs=1e-4)
    # At none the upper end is z² / (n + z²).
    assert notation.wilson_interval(0, 20) == pytest.approx((0, 3.8415 / 23.8415), abs=1e-4)
    assert notation.count_interval(1000, 1000) == "996–1000"


def test_binned_quantiles_are_within_four_percent():
    values = 10 ** np.random.default_rng(0).normal(-3, 1.5, (1001, 2))
    histograms = bin_columns(values, np.ones_like(values, dtype=bool))
    for histogram, column in zip(histograms, values.T, strict=True):
        exact = np.quantile(column, [0.05, 0.5, 0.95], method="inverted_cdf")
        assert quantiles(histogram, [0.05, 0.5, 0.95]) == pytest.approx(exact, rel=0.04)
