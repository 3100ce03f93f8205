import numpy as np
import pytest
from scipy.stats import linregress
from statsmodels.regression.linear_model import OLS

from kakap.data_contracts import TrendSettings
from kakap.models import NotAssessedError
from kakap.models.cpue import fit_trend

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_statsmodels_and_scipy_on_unsorted_years_with_gaps(seed):
    random = np.random.default_rng(seed)
    years = random.choice(np.arange(2000, 2020), 9, replace=False)
    values = random.lognormal(0, 0.5, 9)
    cooks = OLS(values, np.vander(years - 2010, 2)).fit().get_influence().cooks_distance[0]
    kept = cooks <= 3 * cooks.mean()

    trend = fit_trend(years.tolist(), values.tolist())
    filtered, unfiltered = linregress(years[kept], values[kept]), linregress(years, values)
    assert list(trend.dropped_years) == sorted(years[~kept])
    assert (trend.slope, trend.p_value) == pytest.approx((filtered.slope, filtered.pvalue))
    assert (trend.unfiltered_slope, trend.unfiltered_p_value) == pytest.approx(
        (unfiltered.slope, unfiltered.pvalue)
    )


@pytest.mark.parametrize("level", [0, 1e-9, 0.1, 1e9])
def test_rounding_noise_makes_no_trend(level):
    trend = fit_trend(range(2010, 2018), [level * (1 + 2e-16 * step) for step in range(8)])
    assert (trend.verdict, trend.slope, trend.p_value, trend.dropped_years) == ("stable", 0, 1, ())


@pytest.mark.parametrize(("slope", "verdict"), [(0.1, "increasing"), (-0.07, "decreasing")])
@pytest.mark.parametrize("count", range(4, 12))
def test_an_exact_line_loses_no_year(slope, verdict, count):
    trend = fit_trend(range(2010, 2010 + count), [1 + slope * step for step in range(count)])
    assert (trend.verdict, trend.p_value, trend.dropped_years) == (verdict, 0, ())
    assert trend.slope == pytest.approx(slope)


def test_a_series_that_is_flat_but_for_one_year_is_stable():
    trend = fit_trend(range(2010, 2018), [0.3] * 7 + [2.0])
    assert (trend.verdict, trend.slope, trend.dropped_years) == ("stable", 0, (2017,))


def test_a_verdict_that_needs_the_filter_says_so():
    trend = fit_trend(range(2010, 2017), [1.3, 1.21, 1.1, 0.99, 0.9, 0.81, 1.6])
    assert (trend.verdict, trend.unfiltered_verdict) == ("decreasing", "stable")
    assert trend.hangs_on_filter


def test_the_filter_leaves_enough_years_to_test():
    settings = TrendSettings(min_years=3, cook_multiple=1.1)
    assert fit_trend([2010, 2011, 2012], [1, 3, 2], settings).dropped_years == ()


@pytest.mark.parametrize("count", [0, 3])
def test_too_few_years_are_not_assessed(count):
    with pytest.raises(NotAssessedError, match="needs 4 years"):
        fit_trend(range(count), [1.0] * count)


@pytest.mark.parametrize(
    ("years", "values"),
    [([1, 2, 3, 3], [1, 2, 3, 4]), ([1, 2, 3, 4], [1, 2, 3]), ([1, 2, 3, 4], [1, None, 3, 4])],
)
def test_malformed_series_are_refused(years, values):
    with pytest.raises(ValueError, match=r"one value|finite"):
        fit_trend(years, values)
