"""The regressions against statsmodels, and each other model against a truth that needs it."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats
from scipy.special import expit

from kakap.data_contracts import CpueSettings
from kakap.models import NotAssessedError
from kakap.models.cpue.index import fit_index
from kakap.models.cpue.review import quantile_residuals

pytestmark = pytest.mark.filterwarnings("error:::kakap")

ABUNDANCE = np.array([1.5, 1.3, 1.1, 0.9, 0.7, 0.5])
LOG = sm.families.links.Log()


def fit(fleet, columns=None, **settings):
    defaults = {"selection": "none", "terms": (), "fixed_terms": ("area",)}
    return fit_index(*fleet.frames(**columns or {}), "target", CpueSettings(**defaults | settings))


def table(fleet, **columns):
    given = {name: getattr(fleet, name) for name in ("year", "area", "effort", "catch")}
    return pl.DataFrame(given | columns).with_columns(cpue=fleet.catch / fleet.effort).to_pandas()


def error(fitted):
    return np.abs(fitted.index.years["normalized"].to_numpy() / ABUNDANCE - 1).max()


def draw_tweedie(fleet, power=1.4, dispersion=1.5):
    mean = fleet.effort * ABUNDANCE[fleet.year - 2015] * np.where(fleet.area == "a", 0.4, 1.5)
    encounters = mean ** (2 - power) / (dispersion * (2 - power))
    shape = (2 - power) / (power - 1)
    count = fleet.random.poisson(encounters)
    fleet.catch = fleet.random.gamma(count * shape, mean / (encounters * shape))


def test_gamma_part_agrees_with_statsmodels(fleet):
    ours = fit(fleet, family="delta_gamma").model.amount

    data = table(fleet).query("catch > 0")
    theirs = smf.glm("cpue ~ C(year) + area", data, family=sm.families.Gamma(LOG)).fit(tol=1e-14)
    np.testing.assert_allclose(ours.coefficients, theirs.params, atol=1e-7)
    np.testing.assert_allclose(ours.covariance, theirs.cov_params(), rtol=1e-6)
    assert ours.null_deviance == pytest.approx(theirs.null_deviance)
    scale = theirs.deviance / len(data)
    likelihood = stats.gamma.logpdf(data.cpue, 1 / scale, scale=theirs.mu * scale).sum()
    assert ours.aic == pytest.approx(-2 * likelihood + 2 * (len(theirs.params) + 1))


def test_tweedie_agrees_with_statsmodels_and_finds_its_power(make_fleet):
    fleet = make_fleet(6000)
    draw_tweedie(fleet)
    fitted = fit(fleet, family="tweedie")

    ours = fitted.model.amount
    assert ours.response.power == pytest.approx(1.4, abs=0.03)
    family = sm.families.Tweedie(LOG, var_power=ours.response.power)
    theirs = smf.glm(
        "catch ~ C(year) + area", table(fleet), family=family, offset=np.log(fleet.effort)
    ).fit(tol=1e-14)
    np.testing.assert_allclose(ours.coefficients, theirs.params, atol=1e-7)
    np.testing.assert_allclose(
        ours.covariance / ours.dispersion, theirs.normalized_cov_params, rtol=1e-6
    )
    assert ours.dispersion == pytest.approx(1.5, rel=0.05)
    assert ours.deviance == pytest.approx(theirs.deviance)
    level = (0.4 * 1.5 * 1.5) ** (1 / 3)
    np.testing.assert_allclose(fitted.index.years["standardized"], level * ABUNDANCE, rtol=0.1)
    assert fitted.index.binomial is None
    assert fitted.index.lognormal.component == "tweedie"


def test_one_fish_where_none_is_expected_leaves_the_tweedie_power(make_fleet):
    fleet = make_fleet(3000)
    draw_tweedie(fleet)
    before = fit(fleet, family="tweedie").model.amount
    fleet.effort[0], fleet.catch[0] = 0.001, 1

    after = fit(fleet, family="tweedie").model.amount
    assert after.response.power == pytest.approx(before.response.power, abs=0.03)
    assert after.dispersion == pytest.approx(before.dispersion, rel=0.1)


def test_tweedie_drops_a_level_without_positives_that_the_binomial_passed_over(fleet, failed):
    fleet.area = np.array(list("abc"))[np.arange(fleet.count) // 30 % 3]
    fleet.catch = (
        np.where(fleet.area == "a", 3, 1) * fleet.amount * (np.arange(fleet.count) % 5 == 0)
    )
    fleet.area[np.flatnonzero(fleet.catch == 0)[:2]] = "d"

    assert "area" not in fleet.index().binomial.terms
    index = fleet.index(family="tweedie")
    assert "2 trips in area d" in failed(index)["levels_without_positives"]
    assert index.years["cv"].max() < 0.3


@pytest.mark.parametrize("family", ["delta_lognormal", "delta_gamma", "tweedie"])
def test_residuals_are_normal_under_the_right_model_only(make_fleet, family):
    def normality(fleet, column):
        residuals = quantile_residuals(fit(fleet, family=family).model)[column].drop_nulls()
        return stats.kstest(residuals, "norm").pvalue

    fleet = make_fleet(3000)
    if family == "tweedie":
        draw_tweedie(fleet)
    else:
        assert normality(fleet, "presence_residual") > 0.01
    if family == "delta_gamma":
        fleet.catch = (fleet.catch > 0) * fleet.effort * fleet.random.gamma(2, 1, fleet.count)
    assert normality(fleet, "catch_residual") > 0.01
    fleet.catch = fleet.catch * np.where(fleet.random.random(fleet.count) < 0.1, 30, 1)
    assert normality(fleet, "catch_residual") < 1e-6


def turn_over(fleet):
    """Forty vessels fish three years each, and the later ones are the more skilled."""
    first_year = np.linspace(-2, 5, 40).round()
    skill = 0.15 * first_year + fleet.random.normal(0, 0.3, 40)
    age = fleet.year - 2015
    active = (first_year <= age[:, None]) & (age[:, None] < first_year + 3)
    vessel = (fleet.random.random(active.shape) * active).argmax(axis=1)
    caught = fleet.random.random(fleet.count) < expit(skill[vessel])
    noise = fleet.random.normal(0, 0.5, fleet.count)
    fleet.catch = fleet.effort * ABUNDANCE[age] * np.exp(skill[vessel] + noise) * caught
    return vessel.astype(str)


def test_vessel_effects_agree_with_statsmodels(fleet):
    vessel = turn_over(fleet)
    ours = fit(fleet, {"vessel_id": vessel}, vessel_effects=True).model.amount

    data = table(fleet, vessel=vessel).query("catch > 0")
    era = data.groupby("vessel").year.transform("mean")
    data = data.assign(era=(era - era.mean()) / era.std(ddof=0))
    theirs = smf.mixedlm("np.log(cpue) ~ C(year) + area + era", data, groups="vessel").fit()
    np.testing.assert_allclose(ours.coefficients, theirs.fe_params, atol=1e-4)
    np.testing.assert_allclose(ours.link, theirs.fittedvalues, atol=1e-4)
    assert ours.dispersion == pytest.approx(theirs.scale, rel=1e-4)
    # statsmodels also allows for the error of the variances.
    np.testing.assert_allclose(np.sqrt(np.diag(ours.covariance)), theirs.bse_fe, rtol=0.01)


@pytest.mark.parametrize("family", ["delta_lognormal", "delta_gamma", "tweedie"])
def test_vessel_effects_see_through_a_turnover(make_fleet, family):
    fleet = make_fleet(18000)
    vessels = {"vessel_id": turn_over(fleet)}
    assert error(fit(fleet, vessels, family=family)) > 0.4
    assert error(fit(fleet, vessels, family=family, vessel_effects=True)) < 0.15


@pytest.mark.parametrize(
    ("vessels", "reason"),
    [
        (lambda fleet: {}, "too few of the trips name their vessel"),
        (lambda fleet: {"vessel_id": np.where(fleet.area == "a", "x", "")}, "name their vessel"),
        (lambda fleet: {"vessel_id": np.where(fleet.effort > 3, "x", "y")}, "need 3 vessels"),
        (lambda fleet: {"vessel_id": fleet.year.astype(str)}, "in more than one year"),
        (lambda fleet: {"vessel_id": fleet.ids}, "in more than one year"),
    ],
)
def test_vessel_effects_need_vessels_that_span_the_years(fleet, vessels, reason):
    with pytest.raises(NotAssessedError, match=reason):
        fit(fleet, vessels(fleet), vessel_effects=True)


def test_a_curve_sees_through_a_move_to_the_best_depth(make_fleet):
    fleet = make_fleet(9000)
    age = fleet.year - 2015
    depth = 150 + fleet.random.uniform(-1, 1, fleet.count) * (100 - 15 * age)
    rate = ABUNDANCE[age] * np.exp(-(((depth - 150) / 70) ** 2))
    fleet.catch = fleet.effort * rate * fleet.random.lognormal(0, 0.3, fleet.count)

    assert error(fit(fleet, {"depth_m": depth}, terms=("depth_m",))) > 0.25
    curved = fit(fleet, {"depth_m": depth}, smooth_terms=("depth_m",))
    assert error(curved) < 0.05
    knots = np.quantile(depth, [0.05, 0.35, 0.65, 0.95], method="inverted_cdf")
    # patsy's natural spline; it too is straight beyond the outer knots.
    bounds = f"lower_bound={knots[0]}, upper_bound={knots[3]}"
    spline = f"cr(depth, knots={knots[1:3].tolist()}, {bounds}, constraints='center')"
    formula = f"np.log(cpue) ~ C(year) + area + {spline}"
    theirs = smf.ols(formula, table(fleet, depth=depth)).fit()
    np.testing.assert_allclose(curved.model.amount.link, theirs.fittedvalues, atol=1e-8)


def test_a_curve_through_two_values_is_a_line(fleet):
    depth = {"depth_m": np.where(fleet.area == "a", 50.0, 90.0)}
    line, curve = (
        fit(fleet, depth, fixed_terms=("depth_m",), smooth_terms=smooth).index.years
        for smooth in ((), ("depth_m",))
    )
    np.testing.assert_allclose(curve["standardized"], line["standardized"])


def test_log_effort_sees_through_longer_trips(make_fleet):
    fleet = make_fleet(24000)
    age = fleet.year - 2015
    fleet.effort = fleet.random.lognormal(0.25 * age, 0.5)
    caught = fleet.random.random(fleet.count) < expit(np.log(fleet.effort) - 0.5)
    rate = ABUNDANCE[age] * fleet.random.lognormal(0, 0.3, fleet.count)
    fleet.catch = fleet.effort * rate * caught

    assert error(fit(fleet)) > 0.2
    assert error(fit(fleet, log_effort=True)) < 0.06


def test_log_effort_makes_no_trend_where_catch_is_proportional_to_effort(make_fleet):
    # A steady stock, met in schools. Correcting presence alone would show a steep fall.
    fleet = make_fleet(24000)
    fleet.effort = fleet.random.lognormal(0.25 * (fleet.year - 2015), 0.5)
    fleet.catch = fleet.random.poisson(0.4 * fleet.effort) * fleet.random.lognormal(0, 0.3, 24000)

    years = fit(fleet, log_effort=True).index.years
    assert abs(np.polyfit(years["year"], years["normalized"], 1)[0]) < 0.02


def test_principal_components_see_through_a_change_of_target(make_fleet):
    fleet = make_fleet(9000)
    age = fleet.year - 2015
    aimed = fleet.random.random(fleet.count) < 0.2 + 0.12 * age

    def catch(rate):
        return fleet.effort * rate * fleet.random.lognormal(0, 0.4, fleet.count)

    fleet.catch = catch(ABUNDANCE[age] * np.where(aimed, 4, 1))
    fleet.others = {
        "companion": catch(np.where(aimed, 5, 0.3)),
        "other": catch(np.where(aimed, 0.3, 5)),
        "everywhere": catch(1),
    }
    fleet.others["everywhere"][::50] = np.nan

    assert error(fit(fleet, selection="f1")) > 0.25
    fitted = fit(fleet, selection="pca")
    assert error(fitted) < 0.06
    assert "catch composition" in fitted.index.lognormal.terms


def test_principal_components_of_no_other_species_are_reported(fleet, failed):
    assert "catch composition" in failed(fleet.index(selection="pca"))["constant_terms"]


@pytest.mark.parametrize("family", ["delta_lognormal", "delta_gamma"])
def test_covariance_matches_the_spread_of_repeated_fleets(make_fleet, family):
    indices = [
        make_fleet(300, seed).quick_index(fixed_terms=("area",), family=family)
        for seed in range(80)
    ]
    logs = np.log([index.years["standardized"] for index in indices])
    stated = np.mean([index.log_covariance for index in indices], axis=0)

    cv = indices[0].years["cv"].to_numpy()
    np.testing.assert_allclose(np.diag(indices[0].log_covariance), np.log1p(cv**2))
    assert np.trace(np.cov(logs.T)) == pytest.approx(np.trace(stated), rel=0.2)
