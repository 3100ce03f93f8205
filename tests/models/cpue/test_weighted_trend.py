"""The weighted trend and the chances of a verdict, against other libraries and simulated truth."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

from kakap.data_contracts import TrendSettings
from kakap.models import NotAssessedError
from kakap.models.cpue import fit_trend, fit_weighted_trend
from kakap.models.cpue.trend import (
    VERDICTS,
    _draw_log_index,
    filtered_lines,
    verdict_chances,
    weighted_lines,
)

YEARS = [2015, 2016, 2017, 2019, 2020, 2021]
VALUES = [1.5, 0.9, 1.2, 0.7, 0.85, 0.55]
ERRORS = np.array([0.4, 0.1, 0.15, 0.3, 0.1, 0.2])
COVARIANCE = np.outer(ERRORS, ERRORS) * (0.3 + 0.7 * np.eye(6))
BOTH_TESTS = pytest.mark.parametrize("test", ["paper", "weighted"])


def test_it_is_generalized_least_squares_at_the_best_noise():
    design, log_values = sm.add_constant(np.array(YEARS) - 2015.0), np.log(VALUES)

    def fit(log_sd):
        return sm.GLS(log_values, design, COVARIANCE + np.exp(2 * log_sd) * np.eye(6))

    def loss(log_sd):
        model = fit(log_sd)
        determinants = np.linalg.det(model.sigma) * np.linalg.det(model.wexog.T @ model.wexog)
        return (np.log(determinants) + model.fit().ssr) / 2 - log_sd

    expected = fit(optimize.minimize_scalar(loss, bounds=(-6, 2)).x).fit()
    trend = fit_weighted_trend(YEARS, VALUES, COVARIANCE)
    change = trend.yearly_change
    assert np.log1p([change.estimate, change.lower, change.upper]) == pytest.approx(
        [expected.params[1], *expected.conf_int()[1]], abs=1e-3
    )
    assert trend.p_value == pytest.approx(expected.pvalues[1], rel=0.03)


@pytest.mark.parametrize("covariance", [np.zeros((6, 6)), np.ones((6, 6)), 0.04 * np.eye(6)])
def test_equal_errors_give_ordinary_least_squares(covariance):
    trend = fit_weighted_trend(YEARS, VALUES, covariance)
    assert trend.p_value == pytest.approx(stats.linregress(YEARS, np.log(VALUES)).pvalue)
    assert fit_weighted_trend(YEARS, [2] * 6, covariance).verdict == "stable"
    exact = fit_weighted_trend(YEARS, 0.9 ** (np.array(YEARS) - 2015), covariance)
    assert (exact.verdict, exact.yearly_change.estimate) == ("decreasing", pytest.approx(-0.1))


def test_neither_order_nor_unit_matters():
    order = [3, 0, 5, 1, 4, 2]
    trend = fit_weighted_trend(YEARS, VALUES, COVARIANCE)
    other = fit_weighted_trend(
        np.take(YEARS, order), 1e6 * np.take(VALUES, order), COVARIANCE[np.ix_(order, order)]
    )
    assert other.p_value == pytest.approx(trend.p_value)
    assert other.detectable_change == pytest.approx(trend.detectable_change)


@pytest.mark.parametrize("errors", [[0.2] * 6, ERRORS, [0.1, 0.5, 0.5, 0.5, 0.5, 0.1]])
@pytest.mark.parametrize("noise_sd", [0, 0.3])
def test_flat_series_seldom_show_a_trend(errors, noise_sd):
    flat = np.random.default_rng(1).normal(0, np.hypot(errors, noise_sd), (5000, 6))
    lines = weighted_lines(np.arange(6.0), flat, np.diag(np.square(errors)))
    assert (lines.p_value < 0.05).mean() <= 0.07


@pytest.mark.parametrize("significance", [0.05, 0.2])
def test_the_detectable_fall_is_found_four_times_in_five(significance):
    # A series that lines up by luck must still own to its stated errors.
    settings, year = TrendSettings(significance=significance), np.arange(6.0)
    fall = fit_weighted_trend(year, [1] * 6, 0.04 * np.eye(6), settings).detectable_change
    falling = np.random.default_rng(2).normal(year * np.log1p(-fall), 0.2, (5000, 6))
    p_values = weighted_lines(year, falling, 0.04 * np.eye(6)).p_value
    assert (p_values < significance).mean() == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize(
    ("count", "first", "covariance", "error", "words"),
    [
        (3, 1, np.eye(3), NotAssessedError, "needs 4 years"),
        (4, 0, np.eye(4), NotAssessedError, "above zero"),
        (4, 1, np.full((4, 4), np.nan), NotAssessedError, "uncertainty"),
        (4, 1, np.eye(5), ValueError, "for each year"),
        (4, 1, -np.eye(4), ValueError, "negative variance"),
    ],
)
def test_what_cannot_be_tested_says_why(count, first, covariance, error, words):
    with pytest.raises(error, match=words):
        fit_weighted_trend(YEARS[:count], [first, *VALUES[1:count]], covariance)


def test_many_series_at_once_meet_the_same_rule_as_one():
    values = np.random.default_rng(3).lognormal(0.1 * np.arange(6), 0.2, (100, 6))
    values[0], values[1] = 1, YEARS
    lines = filtered_lines(np.array(YEARS, float), values, TrendSettings())[0]
    singly = [fit_trend(YEARS, row, quick=True) for row in values]
    assert lines.p_value == pytest.approx([trend.p_value for trend in singly])
    assert [VERDICTS[code] for code in lines.verdicts(0.05)] == [one.verdict for one in singly]


def test_draws_of_a_wild_index_scatter_by_its_covariance():
    # Where the years differ by far more than their errors, the line tells nothing about those.
    log_values, covariance = np.log(VALUES), 1e-6 * COVARIANCE
    draws = _draw_log_index(
        np.array(YEARS, float), log_values, covariance, np.random.default_rng(0)
    )
    steps = np.diff(np.eye(6), axis=0)
    assert np.diff(draws).mean(axis=0) == pytest.approx(np.diff(log_values), abs=1e-3)
    expected = steps @ covariance @ steps.T
    assert np.cov(np.diff(draws).T) == pytest.approx(expected, abs=0.1 * expected.max())


def test_the_chance_of_a_fall_is_how_often_the_true_index_falls():
    rng, year, outcomes = np.random.default_rng(4), np.arange(6), []
    for _ in range(200):
        # The chances are exact only over stocks whose noise varies as the prior has it.
        noise_sd = min(0.2 * abs(rng.standard_cauchy()), 3)
        truth = rng.normal(rng.normal(0, 0.4) * year, noise_sd)
        seen = np.exp(rng.multivariate_normal(truth, COVARIANCE))
        chance = verdict_chances(year, seen, COVARIANCE, TrendSettings())["decreasing"]
        outcomes.append(
            (chance, fit_trend(year, np.exp(truth), quick=True).verdict == "decreasing")
        )
    table = np.array(outcomes)
    for band in (table[table[:, 0] < 0.5], table[table[:, 0] >= 0.5]):
        stated, happened = band.mean(axis=0)
        assert stated == pytest.approx(happened, abs=3 * band[:, 1].std() / np.sqrt(len(band)))


@BOTH_TESTS
def test_a_worse_index_is_less_sure_of_stable(test):
    values, settings = [1, 1.2, 0.85, 1.15, 0.9, 1.05], TrendSettings(test=test)
    good, bad = (verdict_chances(YEARS, values, sd**2 * np.eye(6), settings) for sd in (0.02, 0.4))
    assert good["stable"] > 0.95 > 0.8 > bad["stable"]
    assert sum(bad.values()) == pytest.approx(1)


@BOTH_TESTS
def test_an_index_without_error_is_certain_of_its_verdict(test):
    chances = verdict_chances(
        YEARS, [6, 5, 4.2, 3, 2.4, 2], np.zeros((6, 6)), TrendSettings(test=test)
    )
    assert chances == {"decreasing": 1, "stable": 0, "increasing": 0}


@BOTH_TESTS
def test_the_seed_fixes_the_chances(test):
    first, again, other = (
        verdict_chances(YEARS, VALUES, COVARIANCE, TrendSettings(test=test), seed=seed)
        for seed in (1, 1, 2)
    )
    assert first == again != other
