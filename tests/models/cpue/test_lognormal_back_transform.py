from pathlib import Path

import numpy as np
import polars as pl
import pytest

from kakap.models.cpue.marginal_means import finney_g, lognormal_mean


def test_g_agrees_with_r():
    table = pl.read_csv(Path(__file__).with_name("expected_g_m.csv"))
    ours = [finney_g(m, np.array([t]))[0] for m, t in table["m", "t"].rows()]
    np.testing.assert_allclose(ours, table["g_m"], rtol=1e-12)


def test_g_tends_to_the_exponential():
    t = np.array([-8, -1, 0, 0.5, 6])
    np.testing.assert_allclose(finney_g(10**9, t), np.exp(t), rtol=1e-6)


def test_mean_and_variance_are_unbiased_in_small_samples():
    logs = np.random.default_rng(1).normal(0, 0.7, (5000, 6))
    variance = logs.var(axis=1, ddof=1)
    means, variances = lognormal_mean(logs.mean(axis=1), variance / 6, variance, 5)
    assert means.mean() == pytest.approx(np.exp(0.7**2 / 2), rel=0.015)
    assert variances.mean() == pytest.approx(means.var(), rel=0.08)
