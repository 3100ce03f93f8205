"""Growth, maturity, weight and gonads, against R, scipy and statsmodels."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

from kakap.data_contracts import AgeSettings
from kakap.models import NotAssessedError, age

QUICK = AgeSettings(resamples=100)


def values(fit):
    return [one.estimate for one in fit.indicators.values()]


def failed(fit):
    return {check.name for check in fit.checks if not check.passed}


def von_bertalanffy(ages, linf, k, t0):
    return linf * (1 - np.exp(-k * (ages - t0)))


def read_specimens(folder):
    return pl.read_csv(folder / "specimens.csv", infer_schema_length=None)


@pytest.fixture(params=["simulated/age", "age"])
def fitted_in_r(request, reference):
    """A folder of specimens with R's results."""
    return reference(request.param)


@pytest.fixture
def fish():
    random = np.random.default_rng(3)
    ages = random.uniform(0.5, 25, 300)
    lengths = von_bertalanffy(ages, 80, 0.2, -0.5) + random.normal(0, 4, 300)
    return ages, lengths, 0.015 * lengths**3 * random.lognormal(0, 0.3, 300)


def test_growth_agrees_with_nls(fitted_in_r):
    specimens = read_specimens(fitted_in_r)
    for stock, sexes, n, *expected, _ in pl.read_csv(fitted_in_r / "expected_growth.csv").rows():
        rows = specimens.filter(pl.col("sex").is_in(list(sexes)), stock=stock)
        fit = age.fit_growth(rows["age"], rows["length_cm"], settings=QUICK)
        assert (fit.fish, values(fit)) == (n, pytest.approx(expected, rel=1e-3))


@pytest.mark.parametrize(
    ("name", "stock", "fish", "in_r"),
    [
        ("simulated/age", "bream", 173, (13.75841, 0.00325)),
        ("age", "pinfish", 634, (4.6906, 0.1959)),
    ],
)
def test_the_sexes_compare_as_in_r(reference, name, stock, fish, in_r):
    rows = read_specimens(reference(name)).filter(stock=stock)
    test = age.compare_growth(rows["age"], rows["length_cm"], rows["sex"].replace("U", None))
    assert (test.fish, test.degrees_of_freedom) == (fish, 3)
    assert (test.statistic, test.p_value) == pytest.approx(in_r, abs=5e-5)


def test_maturity_agrees_with_glm(fitted_in_r):
    specimens = read_specimens(fitted_in_r)
    for stock, by, n, *expected in pl.read_csv(fitted_in_r / "expected_maturity.csv").rows():
        rows = specimens.filter(stock=stock)
        method = age.fit_maturity_at_age if by == "age" else age.fit_maturity_at_length
        fit = method(rows[by], rows["mature"], settings=QUICK)
        assert (fit.fish, values(fit)) == (n, pytest.approx(expected, rel=1e-3))


def test_growth_and_its_limits_agree_with_scipy(fish):
    ages, lengths, _ = fish
    best = optimize.least_squares(lambda p: von_bertalanffy(ages, *p) - lengths, (80, 0.2, 0))
    # Resampling fish estimates the sandwich covariance.
    influence = np.linalg.pinv(best.jac) * best.fun
    fit = age.fit_growth(ages, lengths)
    assert values(fit) == pytest.approx(best.x, rel=1e-4)
    widths = [one.upper - one.lower for one in fit.indicators.values()]
    assert widths == pytest.approx(2 * 1.96 * np.linalg.norm(influence, axis=1), rel=0.2)
    assert not failed(fit)


def test_neither_order_nor_grouping_changes_a_fit(fish):
    ages, lengths = np.floor(fish[0]), np.round(fish[1], -1) + 1
    rows, counts = np.unique([ages, lengths], axis=1, return_counts=True)
    one_by_one = age.fit_growth(ages[::-1], lengths[::-1], settings=QUICK).indicators
    assert age.fit_growth(*rows, counts, settings=QUICK).indicators == one_by_one
    assert age.fit_growth(*rows, counts, settings=QUICK, seed=1).indicators != one_by_one


def test_a_comparison_takes_any_groups_and_leaves_out_small_ones(fish):
    ages, lengths, _ = fish
    groups = np.array(["east", "west", "north"] * 99 + ["islet", "islet", None])
    alike = age.compare_growth(ages, lengths, groups)
    apart = age.compare_growth(ages, lengths * np.where(groups == "east", 1.1, 1), groups)
    assert (alike.groups, alike.degrees_of_freedom) == (("east", "north", "west"), 6)
    assert apart.p_value < 1e-6 < 0.05 < alike.p_value


@pytest.mark.parametrize(
    ("curve", "reason"),
    [
        (lambda ages: 5 + ages**1.2, "does not level off"),
        (lambda ages: 80 - ages, "does not clearly rise"),
        (lambda ages: 50 + 0 * ages, "does not clearly rise"),
    ],
)
def test_lengths_that_trace_no_growth_curve_are_refused(fish, curve, reason):
    with pytest.raises(NotAssessedError, match=reason):
        age.fit_growth(fish[0], curve(fish[0]))


def test_growth_warns_of_missing_ages_and_of_a_slip(fish):
    ages, lengths, _ = fish
    young = age.fit_growth(ages[ages < 5], lengths[ages < 5], settings=QUICK)
    assert "old_fish_sampled" in failed(young)
    slipped = age.fit_growth([*ages, 9], [*lengths, 6.8], settings=QUICK)
    assert failed(slipped) == {"no_outliers"}


def test_length_weight_agrees_with_statsmodels_and_predicts_the_mean(fish):
    _, lengths, weights = fish
    line = sm.OLS(np.log(weights), sm.add_constant(np.log(lengths))).fit()
    a, b = age.fit_length_weight(lengths, weights).indicators.values()
    assert (b.estimate, b.lower, b.upper) == pytest.approx([line.params[1], *line.conf_int()[1]])
    assert [a.lower, a.upper] == pytest.approx(np.exp(line.conf_int()[0] + line.scale / 2))
    assert np.mean(weights / (a.estimate * lengths**b.estimate)) == pytest.approx(1, abs=0.005)


def test_length_weight_comparison_agrees_with_statsmodels(fish):
    _, lengths, weights = fish
    is_male = np.arange(300) % 2
    pooled = sm.add_constant(np.log(lengths))
    designs = np.hstack([pooled, pooled * is_male[:, None]]), pooled
    separate, together = (sm.OLS(np.log(weights), design).fit() for design in designs)
    test = age.compare_length_weight(lengths, weights, is_male)
    found = test.statistic, test.p_value, test.degrees_of_freedom
    assert found == pytest.approx(separate.compare_lr_test(together))


def test_stages_that_never_overlap_get_limits_across_the_gap():
    fit = age.fit_maturity_at_age([1, 2, 5, 6], [0, 0, 1, 1], [20] * 4, settings=QUICK)
    a50 = fit.indicators["a50"]
    assert a50.estimate == pytest.approx(3.5, abs=0.01)
    assert (a50.lower, a50.upper) == (2, 5)
    assert failed(fit) == {"stages_overlap"}


@pytest.mark.parametrize(
    ("mature", "reason"),
    [
        ([1] * 40, "are immature"),
        ([1] * 20 + [0] * 20, "does not clearly rise"),
        ([0, 1] * 20, "does not clearly rise"),
        ([1, 4] * 20, "must be 1"),
    ],
)
def test_maturity_without_a_rising_curve_is_refused(mature, reason):
    with pytest.raises(NotAssessedError, match=reason):
        age.fit_maturity_at_length(np.arange(20, 60), mature, settings=QUICK)


def test_the_gonad_index_is_a_monthly_mean_with_t_limits():
    gonads = np.arange(1.0, 12)
    fit = age.monthly_gonad_index([*[1] * 11, 7, 7], [*gonads, 2, 300], [200] * 13)
    january, july = fit.indicators["gsi_01"], fit.indicators["gsi_07"]
    limits = stats.ttest_1samp(gonads / 200, 0).confidence_interval()
    assert (january.estimate, january.lower, january.upper) == pytest.approx((0.03, *limits))
    assert (july.estimate, july.lower, len(fit.indicators)) == (0.01, None, 2)
    assert failed(fit) == {"every_month", "gonads_lighter"}
