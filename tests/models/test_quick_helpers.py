"""The helpers that stand in for a slower library function, against that function."""

import numpy as np
import pytest
from scipy import signal

from kakap.models.length.fit import prominences
from kakap.models.numerics import accumulate, softplus
from kakap.models.results import summarise


@pytest.mark.parametrize("size", [1, 2, 40, 41, 400, 1000])
@pytest.mark.parametrize("weighted", [False, True])
def test_limits_are_numpys_quantiles(size, weighted):
    rng = np.random.default_rng(size)
    draws, weights = rng.normal(size=size).round(2), rng.random(size) if weighted else None
    found = summarise(draws, weights=weights)
    expected = np.quantile(draws, [0.025, 0.5, 0.975], weights=weights, method="inverted_cdf")
    assert [found.lower, found.estimate, found.upper] == expected.tolist()


def test_one_undefined_draw_leaves_no_estimate():
    assert np.isnan(summarise(np.append(np.nan, np.arange(99.0))).estimate)


@pytest.mark.parametrize("seed", range(5))
def test_prominences_are_scipys(seed):
    rng = np.random.default_rng(seed)
    heights = np.pad(rng.random(40) * (rng.random(40) < 0.8), 1)
    peaks, shape = signal.find_peaks(heights, prominence=0)
    np.testing.assert_array_equal(prominences(heights), [peaks, shape["prominences"]])


@pytest.mark.parametrize("shape", [(9,), (9, 3), (9, 30, 10)])
def test_accumulating_is_a_cumulative_sum(shape):
    rows = np.random.default_rng(0).normal(size=shape)
    np.testing.assert_array_equal(accumulate(rows.copy()), rows.cumsum(axis=0))


def test_softplus_holds_in_both_tails():
    logits = np.array([-np.inf, -600, -40, -1, 0, 1, 40, 1e4])
    np.testing.assert_allclose(softplus(logits), np.logaddexp(0, logits), rtol=1e-14)
